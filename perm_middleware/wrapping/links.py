"""Takes the links and forms that the routes would refuse off a page that a wiki has rendered.

It is a courtesy, and guards nothing. Give it the output of templates, never a stored file.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from html import escape, unescape
from typing import NamedTuple
from urllib.parse import unquote, urlencode, urljoin, urlsplit
from wsgiref.types import WSGIEnvironment

from werkzeug.wsgi import get_current_url

from ..core.checker import Checker
from ..core.errors import PermissionDenied, PermsError
from ..core.perms import checker_of
from ..wsgi.dry_run import needs_of
from ..wsgi.middleware import GUARD_KEY, REPORT_ONLY_KEY
from ..wsgi.refusals import RequestRefused, logger, printable
from ..wsgi.request_state import PERMS_KEY
from ..wsgi.routing.checks import Demand
from ..wsgi.routing.made_up_environ import with_body

# Marks the made-up requests. A route's function may answer these from what the page has loaded.
LINK_KEY = "perm_middleware._is_link"
# Where the admin pages are mounted. No route of the wiki's speaks for those.
ADMIN_PATH_KEY = "perm_middleware._admin_path"

# Every tag is read as a browser reads it, so that no cut begins inside an attribute or a script.
_ATTRIBUTES = r"""(?:[^>=]++|=\s*+"[^"]*+"|=\s*+'[^']*+'|=)*+"""
_RAW = "script|style|textarea|title|xmp|iframe|noscript|noembed|noframes"
_OTHER = rf"!--.*?(?:-->|\Z)|(?:{_RAW})\b.*?(?:</(?:{_RAW})\b|\Z)|[a-z]{_ATTRIBUTES}>|"
_NEXT_TAG = re.compile(
    rf"(?:[^<]++|<(?!(?:a|link|form|input)\s|/form>)(?:{_OTHER}))*+"
    rf"(?:(<(a|link|form|input|/form)({_ATTRIBUTES})>)|<|\Z)",
    re.I | re.S,
)
_ATTRIBUTE = re.compile(r"""([^\s=/]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S*))""")
_LABEL = re.compile(rf"(?:[^<]++|</?(?:i|span)\b{_ATTRIBUTES}>)*+</a>")
_ICON = re.compile(r"<i\s")
_ITEM_START = re.compile(r'<li(?: class="[\w -]*")?>\s*\Z')
_ITEM_END = re.compile(r"\s*</li>")
_GAP = "<!-- -->"  # Or the text before a cut could join that after it, and make a tag.


class _Request(NamedTuple):
    url: str  # As the page has it.
    method: str = "GET"
    fields: tuple[tuple[str, str], ...] | None = None  # A form's hidden ones.


class _Element(NamedTuple):
    tag: str
    start: int
    end: int  # That of a link's start tag, or of a whole form.
    request: _Request


def without_refused_links(
    environ: WSGIEnvironment,
    html: str,
    wanted: Callable[[str], bool] = lambda url: True,
    *,
    revision: re.Pattern[str] | None = None,
) -> str:
    """Buttons and menu items go; other links leave their text. It costs at most one statement.

    `wanted` says which addresses are worth asking about. `revision` finds the part of an address
    that names an old revision: a link that is refused only for that leads to the page instead.
    """
    if environ.get(REPORT_ONLY_KEY, True):
        return html
    elements = list(_elements(html, wanted))
    requests = {each.request for each in elements}
    latest = {each: _Request(revision.sub("", each.url)) for each in requests} if revision else {}
    try:
        verdicts = _Verdicts(environ, requests.union(latest.values()))
    except PermsError:  # The page itself was permitted, and each link is checked when it is used.
        return html
    pieces, done = [], 0
    for element in elements:
        tag, start, end, request = element
        if start < done or verdicts.is_open(request):
            continue
        replacement = _GAP
        if tag == "a":
            if request in latest and verdicts.is_open(latest[request]):
                replacement = f'<a href="{escape(latest[request].url)}">'
            elif not verdicts.is_to_hidden_page(request) and (whole := _button(html, element)):
                start, end = whole
            # No attribute stays: the link's style could tell whether a hidden page exists.
            elif label := _LABEL.match(html, end):  # Wikis colour even an empty <a> as a link.
                replacement, end = f"<span>{label[0].removesuffix('</a>')}</span>", label.end()
            else:
                replacement = "<a>"
        pieces += [html[done:start], replacement]
        done = end
    return "".join([*pieces, html[done:]])


def would_refuse_post(environ: WSGIEnvironment, url: str, **fields: str) -> bool:
    """For a control that is no link, and no form of its own."""
    request = _Request(url, "POST", tuple(fields.items()))
    return not (environ[REPORT_ONLY_KEY] or _Verdicts(environ, {request}).is_open(request))


def _elements(html: str, wanted: Callable[[str], bool]) -> Iterator[_Element]:
    form: _Element | None = None
    fields: list[tuple[str, str]] = []
    for found in _NEXT_TAG.finditer(html):
        tag = (found[2] or "").lower()
        values = {n: a or b or c for n, a, b, c in _ATTRIBUTE.findall(found[3] or "")}
        if tag in ("a", "link"):
            url = unescape(values.get("href", "")).strip()
            is_link = tag == "a" or values.get("rel") == "alternate"
            if is_link and url and not url.startswith("#") and wanted(url):
                yield _Element(tag, *found.span(1), _Request(url))
        elif tag == "form":
            url, method = unescape(values.get("action", "")), values.get("method", "GET").upper()
            form, fields = _Element(tag, *found.span(1), _Request(url, method)), []
        elif tag == "input" and values.get("type") == "hidden" and "name" in values:
            fields.append((unescape(values["name"]), unescape(values.get("value", ""))))
        elif tag == "/form" and form:
            if wanted(form.request.url):
                request = form.request._replace(fields=tuple(fields))
                yield form._replace(end=found.end(), request=request)
            form = None


def _button(html: str, link: _Element) -> tuple[int, int] | None:
    """Where it starts and ends, if the link is all of a list's item, or has an icon."""
    if not (label := _LABEL.match(html, link.end)):
        return None
    before = _ITEM_START.search(html, max(0, link.start - 200), link.start)
    if before and (after := _ITEM_END.match(html, label.end())):
        return before.start(), after.end()
    return (link.start, label.end()) if _ICON.search(label[0]) else None


class _Verdicts:
    def __init__(self, environ: WSGIEnvironment, requests: set[_Request]) -> None:
        self._environ = {**environ, LINK_KEY: True}
        self._page = get_current_url(environ)
        self._root = urlsplit(get_current_url(environ, root_only=True))
        self._checker: Checker = checker_of(environ[PERMS_KEY])
        # None where the routes refuse everybody.
        self._demands = {request: self._demands_of(request) for request in requests}
        demands = [each for demands in self._demands.values() for each in demands or ()]
        self._checker.preload(demand.target for demand in demands)

    def is_open(self, request: _Request) -> bool:
        demands, holds = self._demands[request], self._checker.holds
        return demands is not None and all(
            holds(demand.target, name) for demand in demands for name in demand.permissions
        )

    def is_to_hidden_page(self, request: _Request) -> bool:
        """A plain link to one, as in a list that somebody wrote. It is no button."""
        demands = self._demands[request] or ()
        return bool(demands) and all(
            demand.permissions == (demand.target.type.gate,) for demand in demands
        )

    def _demands_of(self, request: _Request) -> Sequence[Demand] | None:
        try:
            environ = self._made_up(request)
        except ValueError:  # No address at all.
            return ()
        if environ is None:
            return ()
        try:
            return needs_of(environ[GUARD_KEY], environ).demands
        except (RequestRefused, PermissionDenied) as error:
            # A form may fit its route only once it is filled in.
            is_final = request.fields is None and getattr(error, "status", 403) == 403
            return None if is_final else ()
        except Exception:  # Or an odd link in its text would take the whole page down.
            logger.exception("a route failed on the link %s", printable(request.url))
            return ()

    def _made_up(self, request: _Request) -> WSGIEnvironment | None:
        """None for an address outside the wiki, or on the admin pages."""
        url = urlsplit(urljoin(self._page, request.url))
        mount = self._root.path.rstrip("/")
        if url[:2] != self._root[:2] or not f"{url.path}/".startswith(f"{mount}/"):
            return None
        path, query, body = url.path.removeprefix(mount) or "/", url.query, b""
        admin_path = self._environ.get(ADMIN_PATH_KEY)
        if admin_path and f"{path}/".startswith(f"{admin_path}/"):
            return None
        if request.fields is not None:
            fields = urlencode(request.fields)
            query, body = (fields, b"") if request.method == "GET" else (query, fields.encode())
        raw = f"{url.path}?{query}".rstrip("?").encode().decode("latin-1")
        form_type = "application/x-www-form-urlencoded" if body else ""
        return with_body(self._environ, body, form_type) | {
            "REQUEST_METHOD": request.method,
            "PATH_INFO": unquote(path.encode().decode("latin-1"), "latin-1"),
            "QUERY_STRING": query.encode().decode("latin-1"),
            "REQUEST_URI": raw,
            "RAW_URI": raw,
        }
