"""Makes the wiki's pages offer what the user may do, and no more."""

import re
from functools import cache, partial
from typing import Any
from urllib.parse import unquote

from flask import request
from markupsafe import Markup
from otterwiki.auth import has_permission

from ...core.perms import Perms
from ...wrapping.flask_apps import adapt_pages
from ...wrapping.links import without_refused_links, would_refuse_post
from ...wrapping.share_link import share_url
from ...wsgi.middleware import REPORT_ONLY_KEY
from ...wsgi.request_state import PERMS_KEY
from .accounts import STORE_KEY
from .reader import Reader, paused_reading
from .repository import PAGE_SUFFIX, server

_REVISION = re.compile(r"\?revision=\w+$|/view/\w+$")
_RECURSIVE = re.compile(r'<input type="checkbox" id="delete-attachments".*?</label>', re.S)
# The wiki's hook for the sidebar would put the link below the index of all pages.
_AFTER_SHORTCUTS = '<div id="sidebar-toc"'
_SHARE_LINK = Markup(
    '<a href="{}" class="sidebar-link sidebar-link-with-icon">'
    '<span class="sidebar-icon"><i class="fas fa-user-plus"></i></span> Share</a>'
)


@cache
def install_menus() -> None:
    adapt_pages(server().app, STORE_KEY, _template_names, _adapted)


def _template_names() -> dict[str, Any]:
    if request.environ[REPORT_ONLY_KEY]:
        return {}
    return {"has_permission": partial(_has_permission, request.environ[PERMS_KEY])}


def _has_permission(perms: Perms, permission: str) -> bool:
    """Templates choose by it between "View Source" and "Create page", which names no page."""
    if not has_permission(permission):
        return False
    if permission == "UPLOAD" and perms.object:
        return perms.attach
    if permission == "WRITE":
        here = perms if perms.object else perms.site
        return any(name in here for name in ("edit", "create", "rename", "remove", "rollback"))
    return True


def _adapted(html: str, template: str | None) -> str:
    environ = request.environ
    if url := share_url(environ):
        html = html.replace(_AFTER_SHORTCUTS, f"{_SHARE_LINK.format(url)}{_AFTER_SHORTCUTS}", 1)
    with paused_reading() as reader:
        if request.endpoint == "delete" and would_refuse_post(environ, "", recursive="yes"):
            html = _RECURSIVE.sub("", html)
        wanted = partial(_is_in_doubt, reader)
        return without_refused_links(environ, html, wanted, revision=_REVISION)


def _is_in_doubt(reader: Reader | None, url: str) -> bool:
    """The sidebar may have a link to every page, and has been filtered."""
    return not (reader and reader.has_listed(unquote(url[1:]).lower() + PAGE_SUFFIX))
