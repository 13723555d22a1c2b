"""`init`: a first perms.toml, database, admin and rules."""

import os
from pathlib import Path

import click

from ... import presets
from ...config import load_config
from ...config.config import Wiring, wiring_of
from ...core.errors import UsageError
from ...core.subjects import ADMINS, EVERYONE, REGISTERED
from ...effects.wording import counted
from ...policy.toml_text import quoted
from ...store.store import PermissionStore, backend_of
from ...store.writes.audit import current_revision
from ...store.writes.change import writer_of
from ...wrapping.draft_routes import WARNING, draft_routes
from ...wrapping.routers import find_router
from .. import passwords
from ..output import say
from ..session import Session, pass_session

_STARTER_ROLES: dict[str, dict[str, str]] = {
    "public": {EVERYONE: "reader", REGISTERED: "editor"},
    "members": {REGISTERED: "editor"},
    "closed": {},
}

_TEMPLATE = """\
# How this site is wired. Its groups and rules are in the database.

# A relative path is relative to this file.
database = {database}

# The routes, page names and sign-in of a known wiki: {presets}.
{preset}

# What `perm-middleware serve` runs: "module:name", or "module:factory()". A preset knows its own.
{app}

# Who is asking: "remote_user", "flask_login", "django" or "module:function".
# A preset knows its own.
# identity = "remote_user"
# identity = {{ source = "htpasswd", file = "htpasswd" }}
# identity = {{ source = "header", header = "X-Remote-User", proxies = ["127.0.0.1"] }}

# Where a visitor who is refused goes to sign in. A preset knows its own.
# login_url = "/login"

# Where the admin pages are. Without this line there are none.
admin_path = "/_permissions"

# The role that a signed-in user gets on a page that they create.
# creator_role = "author"

# To try it on a live site: log what would be refused, and let it through. It protects nothing.
# report_only = true

"""
_STORAGE = """\
# If the wiki keeps a file for each page: whatever it does to one is then checked too.
# [files]
# folder = "pages"
# suffix = ".md"

# If several spellings reach the same page. After a change, run `perm-middleware doctor --mend`.
# [[type]]
# name = "wiki_page"
# normalize = ["lower", "spaces_to:_"]

"""
_EXAMPLE_ROUTES = """\
# Routes of your own come before a preset's. The first that matches wins; all else is refused.
# [[route]]
# path = "/static/<path:file>"
# public = true
#
# [[route]]
# path = "/wiki/<path:id>"
# methods = ["GET"]
# require = "view"
"""


@click.command()
@click.option("--admin", metavar="NAME", prompt="The first admin's user name in the wiki")
@click.option("--preset", type=click.Choice(presets.NAMES), help="The wiki to wrap.")
@click.option("--app", metavar="MODULE:NAME", help="The WSGI application to wrap.")
@click.option("--database", metavar="URL", default="sqlite:///perms.db", show_default=True)
@click.option(
    "--start",
    type=click.Choice(list(_STARTER_ROLES)),
    default="closed",
    show_default=True,
    help="public: all read, signed-in users write. members: signed-in users only. "
    "closed: admins only.",
)
@pass_session
def init(
    session: Session, admin: str, preset: str | None, app: str | None, database: str, start: str
) -> None:
    """Write perms.toml, and make the database, a first admin and starter rules.

    With --app it loads the wiki, and drafts a closed route for each endpoint of its router.

    \b
    Examples:
      perm-middleware init --preset trac --admin ann --start members
      perm-middleware init --app mywiki:application --admin ann --start public
    """
    if not session.uses_config:
        raise UsageError("init writes a configuration file; name its database with --database")
    path = session.config_path
    text = _TEMPLATE.format(
        database=quoted(database),
        presets=", ".join(presets.NAMES),
        preset=f"preset = {quoted(preset)}" if preset else '# preset = "trac"',
        app=f"app = {quoted(app)}" if app else '# app = "mywiki:application"',
    )
    _create(path, text, is_secret="@" in database or "password" in database)
    try:
        wiring = wiring_of(load_config(path))
        store = wiring.store
        try:
            routes, next_step = _routes(wiring, path)
            with path.open("a", encoding="utf-8") as stream:
                stream.write(routes if preset else _STORAGE + routes)
            is_new = _seed(store, session.actor, admin, start)
        finally:
            store.engine.dispose()
    except BaseException:
        path.unlink()  # So that the command can be run again, corrected.
        raise
    say(f"Wrote {path}, and made {admin!r} an admin.")
    if not is_new:
        say("The database was already in use, so it got no starter rules.")
    for group, role in _STARTER_ROLES[start].items() if is_new else ():
        say(f"{group} has the role {role}: {', '.join(store.types['wiki_page'].roles[role])}.")
    for line in next_step.splitlines():
        say(line)


def _routes(wiring: Wiring, path: Path) -> tuple[str, str]:
    """The end of the file, and what to do next. A wiki that does not load yet stops nothing."""
    by_hand = f"Next: add the wiki's routes to {path}"
    if wiring.preset:
        if wiring.identity or wiring.options["login_url"] or wiring.preset.login_url:
            return _EXAMPLE_ROUTES, "Next: perm-middleware serve"
        return _EXAMPLE_ROUTES, (
            f"Next: this wiki has no accounts, so choose an identity in {path}; "
            "then perm-middleware serve"
        )
    if not wiring.has_app:
        return _EXAMPLE_ROUTES, by_hand
    try:
        router = find_router(wiring.loaded_app)
        draft = router and draft_routes(router)
    except (Exception, SystemExit) as error:
        say(f"No routes were drafted: {passwords.cause_of(error)}", err=True)
        return _EXAMPLE_ROUTES, f"{by_hand}, or delete it and run init again once the wiki loads"
    if not (router and draft):
        say("No routes were drafted: the wiki is not built on Flask, Django or Bottle.", err=True)
        return _EXAMPLE_ROUTES, by_hand
    count = counted(len({endpoint.name for endpoint in router.endpoints()}), "endpoint")
    warnings = sum(line.startswith(WARNING) for line in draft.splitlines())
    note = f" Read the {counted(warnings, 'warning')} among them." if warnings else ""
    return draft, (
        f"Found {count}, and drafted a closed route for each.{note}\n"
        f"Next: in {path}, choose an identity and say what each route needs; "
        "then run `doctor` and `probe`"
    )


def _create(path: Path, text: str, is_secret: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if is_secret else 0o666)
    except FileExistsError:
        raise UsageError(f"{path} exists already; edit it, or move it away") from None
    with open(file, "w", encoding="utf-8") as stream:
        stream.write(text)


def _seed(store: PermissionStore, actor: str, admin: str, start: str) -> bool:
    backend_of(store).dictionary.user_name(admin)
    store.upgrade()
    with store.change(actor) as change:
        is_new = current_revision(writer_of(change).connection) == 0
        change.add_member(ADMINS, user=admin)
        for group, role in _STARTER_ROLES[start].items() if is_new else ():
            change.assign(role, on="wiki_page", group=group)
    return is_new
