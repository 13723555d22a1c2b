"""For each leak, what to put into perms.toml."""

from urllib.parse import unquote

from ...policy.toml_text import quoted
from . import words
from .browser import Request
from .crawl import numbers_in
from .page import HiddenPage
from .target import Attempt, Site

_PERMISSIONS = (
    (words.REMOVING, "remove"),
    (words.RENAMING, "rename"),
    (words.EDITING, "edit"),
    (words.HISTORY, "history"),
    (words.SOURCE, "source"),
)
_UNFILTERED = ("site = true", 'require = "view_unfiltered"')


def fix(site: Site, page: HiddenPage, attempt: Attempt, effect: str) -> tuple[str, str]:
    """A sentence, and some TOML."""
    request = attempt.request
    permission = _permission(page, request, effect)
    head, source = _locate(site, page, request)
    if attempt.way == "include":
        return (
            f"An include{f', {attempt.markup},' if attempt.markup else ''} shows the page inside "
            f"another. {_past_routes(site)} Or switch includes off. A route can only close the "
            "whole view, for every page:",
            _lines(*head, *_UNFILTERED),
        )
    around = page.around(unquote(unquote(request.path)))
    if attempt.way == "spelling" and "%25" in request.path and around:
        return (
            "The wiki decodes the address twice. Check it so too, with such a route for each view:",
            _lines(
                "[[route]]",
                f"path = {quoted('<path:id>'.join(around))}",
                "raw = 2",
                f'require = "{permission}"',
            ),
        )
    if attempt.step and not source:
        return (
            "The wiki takes this spelling for the same page. Add the step to the type's "
            "`normalize`, and run `doctor --mend`:",
            _lines(
                "[[type]]", f"name = {quoted(site.type)}", f"normalize = [{quoted(attempt.step)}]"
            ),
        )
    if attempt.source and not source and attempt.way != "search":
        needed = "view" if effect == "shows" else "edit"
        check = (f'require = "{needed}"', f"id = {quoted(attempt.source)}", "optional = true")
        return (
            "A parameter names the page. Add this check below the route that takes the request:",
            _lines("[[route.also]]", *check),
        )
    if source and attempt.way != "search":
        return (
            "The request is not checked against the page that it names. Put this route first:",
            _lines(*head, f"id = {quoted(source)}", f'require = "{permission}"'),
        )
    if attempt.way == "spelling" or numbers_in(request.path) or effect == "changes":
        return (
            f"The wiki finds the page in a way that the routes do not know. {_past_routes(site)} "
            "Or give the route a `resolve` function that does the same. Meanwhile, put first:",
            _lines(*head, "refuse = true"),
        )
    return (
        f"It shows pages that the request does not name. {_past_routes(site)} Or put this route "
        "first, and give view_unfiltered only to those who may read everything:",
        _lines(*head, *_UNFILTERED),
    )


def _past_routes(site: Site) -> str:
    if site.has_files:
        return (
            "[files] did not see it, so it comes from a cache or an index: name that under "
            '[files], as cache = "folder" or cache = "module:name", or switch it off.'
        )
    return "Add [files] if the wiki keeps a file for each page, and name its `cache` there."


def _permission(page: HiddenPage, request: Request, effect: str) -> str:
    deed = page.without_name(request.url)
    fallback = "edit" if effect == "changes" or request.method == "POST" else "view"
    return next((name for pattern, name in _PERMISSIONS if pattern.search(deed)), fallback)


def _locate(site: Site, page: HiddenPage, request: Request) -> tuple[list[str], str | None]:
    """The lines that pick the request out, and the source that holds the page's very name."""
    found = site.dispatch(request)
    path, source = unquote(request.path), None
    if found:
        head = ["[[route]]", f"endpoint = {quoted(found.endpoint)}"]
        named = [name for name, text in found.texts().items() if site.is_page(text.strip("/"))]
        source = f"path:{named[0]}" if named else None
    else:
        before, name, after = path.rpartition(f"/{page.name}")
        if name and after[:1] in ("", "/"):
            path, source = f"{before}/<path:id>{after}", "path:id"
        head = ["[[route]]", f"path = {quoted(path)}"]
    conditions = [
        f"{quoted(f'{place}:{name}')} = {quoted(value)}"
        for place, values in (("query", request.query), ("body", dict(request.fields)))
        for name, value in values.items()
        if words.ACTION.fullmatch(name)
    ]
    if conditions:
        head.append(f"when = {{ {', '.join(conditions)} }}")
    in_query = [name for name, value in request.query.items() if value == page.name]
    is_bare = not (found and found.texts()) and len(in_query) == 1
    if source is None and is_bare and request.method == "GET" and (found or path.count("/") == 1):
        source = f"query:{in_query[0]}"
    return head, source


def _lines(*lines: str) -> str:
    return "\n".join(lines)
