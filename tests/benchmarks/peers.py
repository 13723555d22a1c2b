"""The peers, each loaded with as much of the workload as it can express.

Neither gets ancestors, categories, restrictions, denies, features or expiry.
"""

from perm_middleware.core.decision import ALLOW

from .workload import PERMISSIONS

AUTOMATIC = ("Everyone", "Registered")


def allow_rules(site):
    """Yields (page or None for site-wide, subject, bare permission)."""
    for scope, entries in site.entries.items():
        for entry in entries:
            if entry.effect == ALLOW and not scope.is_category:
                yield scope.id, entry.subject, entry.permission.partition(".")[2]


class Guardian:
    """It has no nesting either: users are in their own groups, Everyone and Registered.

    Users and pages are model instances that are already loaded, as they are in a Django view.
    """

    def __init__(self, url, workload):
        import django
        from django.conf import settings
        from django.core.management import call_command

        engine = {"sqlite": "sqlite3", "postgresql": "postgresql"}[url.get_backend_name()]
        database = {"ENGINE": f"django.db.backends.{engine}", "NAME": url.database}
        if engine == "postgresql":
            database |= {"HOST": url.host, "PORT": url.port, "USER": url.username}
            database |= {"PASSWORD": url.password or ""}
        settings.configure(
            DATABASES={"default": database},
            INSTALLED_APPS=[
                *("django.contrib.auth", "django.contrib.contenttypes", "guardian"),
                f"{__package__}.guardian_site",
            ],
            AUTHENTICATION_BACKENDS=[
                "django.contrib.auth.backends.ModelBackend",
                "guardian.backends.ObjectPermissionBackend",
            ],
            ANONYMOUS_USER_NAME=None,
            DEFAULT_AUTO_FIELD="django.db.models.AutoField",
        )
        django.setup()
        if workload:
            # Apps without migrations get their tables first, and this one refers to auth's.
            call_command("migrate", verbosity=0)
            call_command("migrate", run_syncdb=True, verbosity=0)
            self._load(workload)

    def _load(self, workload):
        from django.contrib.auth.models import Group, Permission, User
        from django.db import transaction

        from .guardian_site.models import Page, PageGroupPermission, PageUserPermission

        site = workload.site
        users, groups, pages = (
            {name: id for id, name in enumerate(names, start=1)}
            for names in (sorted(site.users), sorted(site.groups), workload.pages)
        )
        permissions = dict(Permission.objects.values_list("codename", "id"))
        rows = [User(id=id, username=name) for name, id in users.items()]
        rows += [Group(id=id, name=name) for name, id in groups.items()]
        rows += [Page(id=id, name=name) for name, id in pages.items()]
        rows += [
            User.groups.through(user_id=users[member.name], group_id=groups[group])
            for member, own in site.memberships.items()
            if member.kind == "user"
            for group in (*own, *AUTOMATIC)
        ]
        for page, who, name in allow_rules(site):
            rule = {"permission_id": permissions[name]}
            if page is None:
                rows.append(Group.permissions.through(group_id=groups[who.name], **rule))
                continue
            rule["content_object_id"] = pages[page]
            if who.kind == "user":
                rows.append(PageUserPermission(user_id=users[who.name], **rule))
            else:
                rows.append(PageGroupPermission(group_id=groups[who.name], **rule))
        with transaction.atomic():
            for model in dict.fromkeys(map(type, rows)):
                model.objects.bulk_create([row for row in rows if type(row) is model], 5000)

    def user(self, name):
        """A fresh instance, since Django keeps permissions on it."""
        from django.contrib.auth.models import User

        return User.objects.get(username=name)

    def pages(self, names):
        from .guardian_site.models import Page

        return list(Page.objects.filter(name__in=names))

    def perms(self, user, page):
        from guardian.core import ObjectPermissionChecker

        return ObjectPermissionChecker(user).get_perms(page), user.get_all_permissions()

    def many(self, user, pages):
        from guardian.core import ObjectPermissionChecker

        checker = ObjectPermissionChecker(user)
        checker.prefetch_perms(pages)
        return [checker.get_perms(page) for page in pages]

    def first_fifty(self, user, start=None):
        """Site-wide permissions are left out: with them it returns every page, unfiltered."""
        from guardian.shortcuts import get_objects_for_user

        from .guardian_site.models import Page

        pages = get_objects_for_user(user, "view", Page, accept_global_perms=False)
        if start:
            pages = pages.filter(name__gte=start)
        return list(pages.order_by("name")[:50])

    def statements_in(self, work):
        from django.db import connection
        from django.test.utils import CaptureQueriesContext

        with CaptureQueriesContext(connection) as captured:
            work()
        return len(captured)


class Casbin:
    """All in memory, with nested groups, and indexed by page and permission."""

    MODEL = """
        [request_definition]
        r = sub, obj, act
        [policy_definition]
        p = sub, obj, act
        [role_definition]
        g = _, _
        [policy_effect]
        e = some(where (p.eft == allow))
        [matchers]
        m = r.obj == p.obj && r.act == p.act && g(r.sub, p.sub)
    """

    def __init__(self, folder):
        import casbin

        files = str(folder / "model.conf"), str(folder / "policy.csv")
        self.enforcer = casbin.FastEnforcer(*files, cache_key_order=[1, 2])

    @classmethod
    def write(cls, folder, site):
        lines = [f"p, {who.name}, {page or '*'}, {name}" for page, who, name in allow_rules(site)]
        lines += [
            f"g, {member.name}, {group}"
            for member, own in site.memberships.items()
            for group in (*own, *(AUTOMATIC if member.kind == "user" else ()))
        ]
        (folder / "policy.csv").write_text("\n".join(lines))
        (folder / "model.conf").write_text("\n".join(map(str.strip, cls.MODEL.splitlines())))

    def perms(self, user, page):
        enforce = self.enforcer.enforce
        return {n for n in PERMISSIONS if enforce(user, page, n) or enforce(user, "*", n)}
