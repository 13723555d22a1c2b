"""The functions that `preset.toml` names: which pages a request is about."""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator
from html import unescape
from urllib.parse import unquote, urlsplit
from uuid import uuid4
from wsgiref.types import WSGIEnvironment

from ...core.perms import checker_of
from ...core.wiki_page import WIKI_PAGE
from ...wrapping.files import files_under, watching
from ...wsgi.refusals import RequestRefused
from ...wsgi.request.route_request import RouteRequest
from ...wsgi.request_state import PERMS_KEY
from ...wsgi.routing.checks import Check
from .server import SUFFIX, server, stored_pages, text_of

_RANDOM_KEY = "perm_middleware._wikmd_id"
DRAWING = re.compile(r"draw_[\w-]+", re.ASCII)

# By page: its stamp, and the lines of it that may name an image or a drawing.
_mentions: dict[str, tuple[tuple[int, int], str]] = {}


def front_page(request: RouteRequest, default: str) -> str:
    return str(server().cfg.homepage).removesuffix(SUFFIX)


def saved_name(request: RouteRequest, name: str) -> str:
    return with_random_id(request.environ, name)


def with_random_id(environ: WSGIEnvironment, name: str) -> str:
    """A final `{id}` is drawn once for the request, so that the page checked is the page saved."""
    if not name.endswith("{id}"):
        return name
    return name.removesuffix("{id}") + str(environ.setdefault(_RANDOM_KEY, uuid4().hex))


def image_shown(request: RouteRequest) -> Iterator[Check]:
    """An image belongs to no page, so any page that shows it will do."""
    pages = pages_with_image(posixpath.normpath(request.get("path:image_name") or ""))
    if pages:
        page = min(holding(request.environ, "view_attachments", pages) or pages)
        yield Check("view_attachments", id=f"const:{page}")
    else:
        yield Check("view_attachments", site=True)


def image_uploaded(request: RouteRequest) -> Iterator[Check]:
    """The editor does not say for which page. A forged Referer still has to name one of yours."""
    path = unquote(urlsplit(request.environ.get("HTTP_REFERER", "")).path)
    if page := path.partition("/edit/")[2]:
        yield Check("attach", id=f"const:{page}")
    else:
        yield Check("attach", site=True)


def drawing_saved(request: RouteRequest) -> Iterator[Check]:
    name = request.get("body:id") or ""
    if not DRAWING.fullmatch(name):  # The wiki would overwrite any file on the machine.
        raise RequestRefused(403, f"{name!r:.200} is not the name of a drawing")
    pages = pages_with_drawing(name)
    yield from (Check("edit", id=f"const:{page}") for page in pages)
    if not pages:
        yield Check("edit", site=True)


def pages_with_image(name: str) -> list[str]:
    return _pages_mentioning(f"{server().cfg.images_route}/{name}")


def pages_with_drawing(name: str) -> list[str]:
    return _pages_mentioning(f"[[{name}")


def closed_pictures(environ: WSGIEnvironment, text: str, page: str) -> Iterator[str]:
    """The images and drawings that saving this text would take from pages closed to the user."""
    lines, cfg = _lines_with_pictures(text), server().cfg
    for folder, sign, permission in (
        (cfg.images_route, f"{cfg.images_route}/", "view_attachments"),
        (cfg.drawings_route, "[[", "view"),
    ):
        root = os.path.join(cfg.wiki_directory, folder, "")
        with watching(None):
            names = [path[len(root) :] for path in files_under(root)] if lines else []
        for name in names:
            if sign + name in lines and _whole(sign + name).search(lines):
                pages = _pages_mentioning(sign + name)
                if pages and page not in pages and not holding(environ, permission, pages):
                    yield name


def holding(environ: WSGIEnvironment, permission: str, pages: Iterable[str]) -> set[str]:
    """Those on which the user holds it, found in batches."""
    ids = {page: [page] for page in pages}
    return checker_of(environ[PERMS_KEY]).permitted(WIKI_PAGE.name, ids, permission)


def _pages_mentioning(words: str) -> list[str]:
    global _mentions
    known = {}
    for page, stamp in stored_pages().items():
        known[page] = _mentions.get(page, ((0, -1), ""))
        if known[page][0] != stamp:
            known[page] = stamp, _lines_with_pictures(text_of(page))
    _mentions = known
    whole = _whole(words)
    return [page for page, (_, lines) in known.items() if whole.search(lines)]


def _whole(words: str) -> re.Pattern[str]:
    return re.compile(rf"{re.escape(words)}(?![\w.-]*\w)")


def _lines_with_pictures(markdown: str) -> str:
    signs = f"{server().cfg.images_route}/", "[[draw_"
    return "\n".join(e for e in _unescaped(markdown).splitlines() if any(s in e for s in signs))


def _unescaped(markdown: str) -> str:
    """As pandoc and then a browser read an address in it."""
    return unquote(unescape(re.sub(r"\\([^\w\s]|_)", r"\1", markdown)))
