"""The functions that `preset.toml` names: which pages a request is about."""

from collections.abc import Iterable, Iterator

from werkzeug.exceptions import HTTPException

from ...core.errors import PermissionDenied
from ...wrapping.links import LINK_KEY
from ...wsgi.refusals import RequestRefused
from ...wsgi.request.paths import clean_path
from ...wsgi.request.route_request import RouteRequest
from ...wsgi.routing.checks import Check
from .repository import (
    PAGE_SUFFIX,
    changes,
    commit_of,
    deleted_files,
    every_change,
    files_under,
    folder_of,
    is_page,
    owner,
    server,
    stored_as,
)


def exists(request: RouteRequest, id: str) -> bool:
    return bool(stored_as(id + PAGE_SUFFIX))


def has_subpages(request: RouteRequest, id: str) -> bool:
    """Attachments count, since the page's rules govern them too."""
    return bool(files_under(id))


def has_subpages_or_past(request: RouteRequest, id: str) -> bool:
    """For `creator_role`: the revisions of a deleted page are read under the rules of its name."""
    return has_subpages(request, id) or any(
        f"{owner(file).lower()}/".startswith(f"{id}/") for file in deleted_files()
    )


def is_taken(request: RouteRequest, id: str) -> bool:
    """For renames: a folder without a page can be renamed, and is in the way of another."""
    return exists(request, id) or has_subpages(request, id)


def page(request: RouteRequest, name: str) -> str:
    """Refuses a URL in which the wiki's router finds something else, such as a plugin's view."""
    path, method = clean_path(request.environ), request.environ["REQUEST_METHOD"]
    try:
        _, arguments = server().app.url_map.bind("").match(path, method)
    except HTTPException:
        arguments = {}
    if arguments.get("path", arguments.get("pagepath")) != name:
        raise RequestRefused(403, f"OtterWiki does not take this URL for the page {name!r}")
    return name


def front_page(request: RouteRequest, default: str) -> str:
    name = _front_page_setting()
    return name if name and not name.startswith("/-/") else default


def front_page_unless_redirected(request: RouteRequest) -> Iterator[Check]:
    if not _front_page_setting().startswith("/-/"):
        yield Check("view", id="const:Home", resolve=front_page)


def subpages_renamed(request: RouteRequest) -> Iterator[Check]:
    yield from checks_on("rename", _pages_below(request))
    yield Check("create", id="body:new_pagename", new_name=True, optional=True)


def subpages_deleted(request: RouteRequest) -> Iterator[Check]:
    return checks_on("remove", _pages_below(request))


def commit_shown(request: RouteRequest) -> Iterator[Check]:
    for file in _files_of_commit(request):
        needs = ["history"] if is_page(file) else ["history", "view_attachments"]
        yield from checks_on(needs, [owner(file)])


def commit_reverted(request: RouteRequest) -> Iterator[Check]:
    files = _files_of_commit(request)
    # git undoes a change wherever the file has moved to since, and a rename without its rules.
    has_moved = any(how != "D" and not server().storage.exists(file) for file, how in files.items())
    if has_moved or {"A", "D"} <= set(files.values()):
        yield Check("admin", site=True)
    for file, how in files.items():
        undoing = {"A": "remove", "D": "create"}.get(how, "edit") if is_page(file) else "attach"
        yield from checks_on(["rollback", undoing], [owner(file)])


def checks_on(require: str | list[str], names: Iterable[str]) -> Iterator[Check]:
    for name in dict.fromkeys(names):
        # A file at the top of the repository belongs to no page.
        yield Check(require, id=f"const:{name}") if name else Check("admin", site=True)


def _front_page_setting() -> str:
    return server().app.config.get("HOME_PAGE") or ""


def _pages_below(request: RouteRequest) -> Iterator[str]:
    return map(owner, files_under(folder_of(request.get("path:id") or "").lower()))


def _files_of_commit(request: RouteRequest) -> dict[str, str]:
    revision = request.get("path:revision") or ""
    if LINK_KEY in request.environ:  # A changelog has two links for each of a hundred commits.
        log = every_change(request.environ)
        if files := next((log[each] for each in log if each.startswith(revision)), None):
            return files
    # HEAD may be another commit by the time that the wiki looks.
    commit = None if revision == "HEAD" else commit_of(revision)
    files = changes(commit) if commit else {}
    if not files:  # The same answer as for a hidden page.
        raise PermissionDenied("the revision names no commit that changes a page")
    return files


def all_pages(app: object) -> list[str]:
    return [owner(file) for file in server().storage.list()[0] if is_page(file)]


def users(app: object) -> list[str]:
    from otterwiki.models import User

    with server().app.app_context():
        return [account.email for account in User.query]
