"""Makes the wiki's pages offer what the user may do, and no more."""

import re
from typing import Any

from flask import current_app, request
from moin.themes import ThemeSupport

from ...wrapping.links import without_refused_links
from ...wrapping.share_link import share_url
from .access import Access
from .items import ACCESS_KEY, Page

_REVISION = re.compile(r"/(?:\+|%2B)show/(?:\+|%2B)\w+(?=/)")
# The index has these for everybody. They are no links: a script sends what is ticked or typed.
_REMOVING = re.compile(r'<span [^<>]*id="moin-(?:delete|destroy)-trigger".*?</span>', re.S)
_CREATING = re.compile(
    r'<span [^<>]*id="moin-create-new-item".*?</span>|<form class="moin-new-item".*?</form>', re.S
)


class _WithShareLink(ThemeSupport):  # type: ignore[misc]
    def navibar(self, fqname: Any) -> list[tuple[str, ...]]:
        """The one menu that every theme draws from a list."""
        title = "Say who may read and edit this item"
        link = "userlink", share_url(request.environ) or "", "Share", title, "fa fa-user-plus"
        return [*super().navibar(fqname), link]


def template_names() -> dict[str, Any]:
    if share_url(request.environ):
        return {"theme_supp": _WithShareLink(current_app.cfg)}  # type: ignore[attr-defined]
    return {}


def adapted(html: str, template: str | None) -> str:
    if template == "index.html":
        html = _without_idle_buttons(html, request.environ[ACCESS_KEY])
    return without_refused_links(request.environ, html, revision=_REVISION)


def _without_idle_buttons(html: str, access: Access) -> str:
    parent = Page(((request.view_args or {}).get("item_name", "").strip("/"),))
    if not any(access.holds(page, "remove") for page in access.listed):
        html = _REMOVING.sub("", html)
    if not (access.holds(parent, "create") or access.holds(parent, "attach")):
        html = _CREATING.sub("", html)
    return html
