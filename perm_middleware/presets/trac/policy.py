"""A Trac permission policy. It reaches what routes cannot see: search, lists, includes, buttons."""

from contextvars import Context
from typing import Any

from trac.perm import PermissionCache
from trac.web.api import HTTPServiceUnavailable
from trac.wiki.api import WikiSystem
from trac.wiki.model import WikiPage

from ...core.errors import PermsError
from ...core.perms import Perms, checker_of
from ...core.scopes import Target
from ...core.wiki_page import WIKI_PAGE
from ...wsgi.refusals import logger, printable
from .names import is_ambiguous

_ON_PAGES = {
    "WIKI_VIEW": "view",
    "WIKI_CREATE": "create",
    "WIKI_MODIFY": "edit",
    "WIKI_DELETE": "remove",
    "WIKI_RENAME": "rename",
    "WIKI_ADMIN": "lock",  # On a page, it sets the read-only flag and edits in spite of it.
}
_ON_ATTACHMENTS = {
    "ATTACHMENT_VIEW": "view_attachments",
    "ATTACHMENT_CREATE": "attach",
    "ATTACHMENT_DELETE": "attach",
}
# A report is SQL, which can read any page.
_UNFILTERED = ("REPORT_CREATE", "REPORT_MODIFY")
# Trac's menus ask about these on every page.
_IN_MENUS = ("WikiStart", "TitleIndex", "TracGuide")
# Trac asks about one page at a time. Past this many, and past this share of the wiki, it is taken
# to be making a list, and all pages are loaded at once.
_FEW_PAGES, _SMALL_SHARE = 10, 0.02


def unavailable(reason: object) -> Exception:
    """Trac shows an error's text to the user, so the reason goes to the log."""
    logger.error("refused a request inside Trac with 503: %s", printable(str(reason)))
    error: Exception = HTTPServiceUnavailable("Permissions cannot be checked just now.")
    return error


def _page_attached_to(resource: Any) -> str | None:
    parent = resource and resource.parent
    return str(parent.id) if parent and parent.realm == "wiki" else None


class PermsPolicy:
    """An `IPermissionPolicy` for one request. It says no, or leaves it to Trac."""

    def __init__(self, env: Any, perms: Perms) -> None:
        self._env = env
        self._perms = perms
        self._asked: set[str] = set()
        self._has_all_pages = False

    def check_permission(self, action: str, username: str, resource: Any, perm: Any) -> bool | None:
        if not self._permits(action, resource):
            return False
        if action == "ATTACHMENT_CREATE" and (name := _page_attached_to(resource)):
            return self._may_attach(name, username, resource)
        return None

    def allow_edit_conflict(self, request: Any) -> None:
        """Trac asks to view the version that an edit began from, which may be history by now.

        Version 0 is as much of a conflict, and the user's text is not lost to a refusal.
        """
        if request.method != "POST" or not request.path_info.startswith("/wiki/"):
            return
        form = request.args
        is_edit = form.get("action") == "edit" and "text" in form
        if is_edit and self._is_closed_history(form.get("page", ""), form.as_int("version")):
            form["version"] = "0"

    def _permits(self, action: str, resource: Any) -> bool:
        if action in _UNFILTERED:
            return self._holds(None, "view_unfiltered")
        if resource is None:
            return True
        if action in _ON_ATTACHMENTS and (parent := _page_attached_to(resource)) is not None:
            return self._holds(parent, _ON_ATTACHMENTS[action])
        if action not in _ON_PAGES or resource.realm != "wiki" or resource.id is None:
            return True
        name = str(resource.id)
        return self._holds(name, _ON_PAGES[action]) and not (
            action == "WIKI_VIEW" and self._is_closed_history(name, resource.version)
        )

    def _may_attach(self, name: str, username: str, attachment: Any) -> bool:
        """Left to itself, Trac would ask us for WIKI_MODIFY, and `attach` would need `edit`."""
        if WikiPage(self._env, name).readonly and not self._holds(name, "lock"):
            return False
        tracs_own = PermissionCache(self._env, username, attachment)
        # In an empty context, only Trac's own policies answer.
        return bool(Context().run(tracs_own.has_permission, "ATTACHMENT_CREATE"))

    def _is_closed_history(self, name: str, version: object) -> bool:
        if not version or self._holds(name, "history"):
            return False
        named, latest = WikiPage(self._env, name, version), WikiPage(self._env, name)
        return bool(0 < named.version < latest.version)

    def _holds(self, name: str | None, permission: str) -> bool:
        """On the page, or site-wide for None."""
        checker = checker_of(self._perms)
        try:
            if name is None:
                site_wide = checker.source.dictionary.target(WIKI_PAGE.name)
                return checker.holds(site_wide, permission)
            if (target := self._target(name)) is None:
                return False
            checker.preload(filter(None, map(self._target, self._worth_loading_with(name))))
            return checker.holds(target, permission)
        except PermsError as error:
            raise unavailable(error) from error

    def _worth_loading_with(self, name: str) -> list[str]:
        if self._has_all_pages or name in self._asked:
            return []
        self._asked.add(name)
        if len(self._asked) > _FEW_PAGES:
            pages = WikiSystem(self._env).pages
            self._has_all_pages = len(self._asked) > len(pages) * _SMALL_SHARE
            if self._has_all_pages:
                return [name, *pages]
        return [name, *_IN_MENUS]

    def _target(self, name: str) -> Target | None:
        """None for a name that no rule can be about."""
        dictionary = checker_of(self._perms).source.dictionary
        return None if is_ambiguous(name) else dictionary.valid_target(WIKI_PAGE.name, name)
