"""The functions that preset.toml names. Each takes a name as MoinMoin's URLs spell it."""

from contextlib import ExitStack
from typing import Any
from urllib.parse import unquote

from ...wrapping.flask_apps import find_flask_app
from ...wsgi.request.route_request import RouteRequest
from .items import ACCESS_KEY, Page, find_page, full_name, governs_others, page_of, split_name

_PROFILES = "userprofiles"
_FOUND_KEY = "perm_middleware._moin_pages"


def _page(request: RouteRequest, name: str) -> Page:
    found: dict[str, Page] = request.environ.setdefault(_FOUND_KEY, {})
    if name not in found:
        found[name] = _look_up(request, name)
    return found[name]


def _look_up(request: RouteRequest, name: str) -> Page:
    from .index import kept_open

    name = name.removesuffix("/")
    if access := request.environ.get(ACCESS_KEY):  # It is for a link on a page.
        page: Page = access.named(split_name(name))
        return page
    wiki = find_flask_app(request.app)
    with wiki.app_context(), ExitStack() as cleanup:
        return find_page(kept_open(wiki.storage, cleanup), split_name(name))


def exists(request: RouteRequest, id: str) -> bool:
    """Afresh, since it is asked again once the wiki has answered."""
    return _look_up(request, id).exists


def has_subpages(request: RouteRequest, id: str) -> bool:
    wiki = find_flask_app(request.app)
    with wiki.app_context():
        return governs_others(wiki.storage, id)


def ids(request: RouteRequest, name: str) -> list[str] | None:
    """All the item's names, starting with the one asked for."""
    return sorted(_page(request, name).ids, key=lambda id: id != name) or None


def main_id(request: RouteRequest, name: str) -> str | None:
    return found[0] if (found := ids(request, name)) else None


def further_ids(request: RouteRequest, name: str) -> list[str]:
    return (ids(request, name) or [])[1:]


def quoted_ids(request: RouteRequest, name: str) -> list[str] | None:
    return ids(request, unquote(name))


def ids_unless_file(request: RouteRequest, name: str) -> list[str] | None:
    return [] if _page(request, name).is_file else ids(request, name)


def ids_if_file(request: RouteRequest, name: str) -> list[str] | None:
    return ids(request, name) if _page(request, name).is_file else []


def ids_if_old_revision(request: RouteRequest, name: str) -> list[str] | None:
    """Images are embedded by the id of their latest revision, which is no look at history."""
    is_latest = request.get("path:rev") in (None, "current", _page(request, name).revision)
    return [] if is_latest else ids(request, name)


def new_ids(request: RouteRequest, targets: str) -> list[str]:
    """A rename takes a list of names, all in the page's own namespace."""
    page = _page(request, request.get("path:id") or "")
    names = [full_name(page.namespace, name.strip()) for name in targets.split(",") if name]
    return [name for name in names if name not in page.ids]


def all_pages(app: object) -> list[str]:
    found = [page_of(meta) for meta in _entries(app) if meta["namespace"] != _PROFILES]
    return [id for page in found if not page.is_deleted for id in page.ids]


def users(app: object) -> list[str]:
    """Rules go by an account's first name."""
    return [name for meta in _entries(app, namespace=_PROFILES) for name in meta["name"][:1]]


def _entries(app: object, **query: str) -> list[Any]:
    with find_flask_app(app).storage.ix["latest_meta"].searcher() as searcher:
        return list(searcher.documents(**query))
