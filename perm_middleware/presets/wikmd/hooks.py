"""The preset's changes to the wiki. Each leaves a request alone that did not come through it."""

import re
from functools import cache, partial
from html import escape
from types import SimpleNamespace
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment
from zlib import crc32

from flask import abort, make_response, redirect, request
from wikmd import knowledge_graph

from ...core.errors import PermissionDenied
from ...wrapping.files import HiddenFile
from ...wsgi.middleware import REPORT_ONLY_KEY
from ...wsgi.request_state import PERMS_KEY, refuse_anyway
from ..flask_wikis import FlaskWiki, only_if, wrapped_request
from ..guarded_wiki import hooked
from ..page_links import PageLinks
from .pages import (
    DRAWING,
    closed_pictures,
    holding,
    pages_with_drawing,
    pages_with_image,
    with_random_id,
)
from .search import Index
from .server import ENDPOINT, SUFFIX, server, stored_pages

_BUTTON = r'<a class="nostyle"[^>]*href="{}.*?</a>'
_SHARE = (
    _BUTTON.format("/edit/"),
    r'\g<0>{% if share_url() %}<a class="btn btn-secondary my-2 my-sm-0" '
    r'style="float:right; margin-right:10px" href="{{ share_url() }}">Share</a>{% endif %}',
)
_EDIT = only_if("offered('edit')", _BUTTON.format("/edit/"))
_IS_FIXED = "request.endpoint == 'edit' and not offered('rename')"
_EDITS = {
    "base.html": [
        only_if("offered('create', or_site_wide=true)", r'<a [^>]*href="/add_new">.*?</a>')
    ],
    "index.html": [_SHARE, _EDIT],
    "content.html": [
        _SHARE,
        _EDIT,
        only_if("offered('remove')", _BUTTON.format("#removeModal")),
        only_if("offered('remove')", r'<form action="/remove/.*?</form>'),
    ],
    "new.html": [
        ('name="PN"', rf"\g<0>{{% if {_IS_FIXED} %}} readonly{{% endif %}}"),
        only_if("offered('attach', or_site_wide=true)", r'<input type="file" multiple>'),
    ],
}
_PICTURE = re.compile(r' src="(data:image/[\w+]+;base64,[\w+/=]*)"', re.ASCII)
_SETTLED = re.compile(r"/(add_new|list|knowledge-graph|search)\Z|/(toggle-|list/|static/)")


_hook = partial(hooked, wrapped_request)


def guard(app: WSGIApplication) -> WSGIApplication:
    _hook_once()
    cfg = server().cfg
    actions = {"edit": ["edit", "create"], "remove": ["remove"], "login": [], cfg.images_route: []}
    home = cfg.homepage.removesuffix(SUFFIX)
    return FlaskWiki(app, ENDPOINT, _EDITS, PageLinks(_SETTLED, actions, home))


@cache
def _hook_once() -> None:
    wiki, index = server(), Index()
    views = wiki.app.view_functions
    wiki.Search = _hook(wiki.Search, partial(_search, index))
    wiki.fetch_page_name = _hook(wiki.fetch_page_name, _page_name)
    wiki.im.delete_image = _hook(wiki.im.delete_image, _delete_image)
    knowledge_graph.find_links = _hook(knowledge_graph.find_links, _graph)
    views["nav_id_to_page"] = _hook(views["nav_id_to_page"], _graph_node)
    views["display_image"] = _hook(views["display_image"], _image)
    views[ENDPOINT] = _hook(views[ENDPOINT], _page)
    for plugin in wiki.plugins:
        if hasattr(plugin, "get_html"):
            plugin.get_html = _hook(plugin.get_html, _include)
        if hasattr(plugin, "look_for_existing_drawid"):
            plugin.look_for_existing_drawid = _hook(plugin.look_for_existing_drawid, _drawing)


def _search(index: Index, environ: WSGIEnvironment, original: Any, folder: str) -> Any:
    return SimpleNamespace(search=partial(index.search, environ))


def _page_name(environ: WSGIEnvironment, original: Any) -> str:
    """Every save begins here. To name a picture in a page is to show it to that page's readers."""
    name = with_random_id(environ, request.form["PN"])
    page = (request.view_args or {}).get("page", name)
    for picture in closed_pictures(environ, request.form.get("CT", ""), page):
        _refuse(environ, f"the text names {picture!r:.200}, which only closed pages show")
    return name


def _page(environ: WSGIEnvironment, original: Any, file_page: str) -> Any:
    """The wiki sends everybody from a missing page to the form that creates it."""
    response = original(file_page)
    is_missing = getattr(response, "status_code", 200) == 302
    if is_missing and not (environ[REPORT_ONLY_KEY] or environ[PERMS_KEY].create):
        abort(404)
    return response


def _include(environ: WSGIEnvironment, original: Any, page: str) -> Any:
    """Or one hidden page would take all the other includes of a page with it."""
    try:
        return original(page)
    except HiddenFile:
        return "", ""


def _drawing(environ: WSGIEnvironment, original: Any, name: str) -> Any:
    """The wiki would put any file on the machine into the page: `[[draw_x/../../../key]]`."""
    if not DRAWING.fullmatch(name):
        return ""
    if environ[REPORT_ONLY_KEY]:
        return original(name)
    # Markup can spell the name in ways that no save is refused for.
    is_shown = holding(environ, "view", pages_with_drawing(name))
    return _as_picture(name, original(name)) if is_shown else ""


def _as_picture(name: str, stored: str) -> str:
    """A drawing is stored as the HTML that its editor sent, which may have scripts."""
    if found := _PICTURE.search(stored):
        click = 'title="Click to edit image" onclick="DiagramEditor.editElement(this);"'
        return f'<img {click} id="{name}" src="{found[1]}">'
    return escape(stored).replace("\\", "&#92;")  # The wiki hands it to `re.sub`.


def _image(environ: WSGIEnvironment, original: Any, image_name: str) -> Any:
    """An upload can be HTML or SVG, whose scripts would act with their reader's permissions."""
    response = make_response(original(image_name))
    if response.mimetype != "application/pdf":  # Browsers show none in a sandbox.
        response.headers["Content-Security-Policy"] = "sandbox"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


def _delete_image(environ: WSGIEnvironment, original: Any, name: str) -> None:
    """Its name is the request's whole body, which no route can read."""
    pages = set(pages_with_image(name))
    if "/" in name or holding(environ, "attach", pages) != pages:
        _refuse(environ, f"deleting the image {name!r:.200} needs attach on all its pages")
    original(name)


def _refuse(environ: WSGIEnvironment, reason: str) -> None:
    if not environ[REPORT_ONLY_KEY]:
        error = PermissionDenied(reason)
        refuse_anyway(environ, error)
        raise error


def _graph(environ: WSGIEnvironment, original: Any) -> list[dict[str, Any]]:
    """The wiki numbers the pages as it finds them, and so differently for each user."""
    nodes: list[dict[str, Any]] = original()
    for node in nodes:
        node["id"] = _number(node["path"])
        for link in node["links"]:
            link["id"] = _number(link["filename"])
    return nodes


def _graph_node(environ: WSGIEnvironment, original: Any, id: str) -> Any:
    """The wiki would look the number up in the last graph that anybody was shown."""
    pages = [page for page in stored_pages() if str(_number(page)) == id]
    if not environ[REPORT_ONLY_KEY]:
        pages = list(holding(environ, "view", pages))
    return redirect("/" + min(pages, default=""))


def _number(page: str) -> int:
    return crc32(page.encode(errors="replace"))
