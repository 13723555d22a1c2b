"""Addresses within the site, spelled so that no browser takes them for another site's."""

from collections.abc import Callable
from urllib.parse import quote, unquote_to_bytes, urlsplit
from wsgiref.types import WSGIEnvironment

from .routing.made_up_environ import without_body


def mounted(url: str, environ: WSGIEnvironment) -> str:
    """A path, put under the application's mount unless it is there already."""
    mount = local_path(environ.get("SCRIPT_NAME", "")).rstrip("/")
    return mount + url if url.startswith("/") and not url.startswith(("//", mount + "/")) else url


def local_url(environ: WSGIEnvironment) -> str:
    """The request's path and query."""
    path = local_path(environ.get("SCRIPT_NAME", "") + environ.get("PATH_INFO", ""))
    query = quote(environ.get("QUERY_STRING", ""), "%&=+/:;,@", "latin-1", "replace")
    return f"{path}?{query}" if query else path


def local_path(path: str) -> str:
    return "/" + quote(path.lstrip("/"), "/+:@,", "latin-1", "replace")


def way_back(
    environ: WSGIEnvironment, is_page: Callable[[WSGIEnvironment], bool] | None = None
) -> str | None:
    """Where to return after signing in: by GET, which at a form's target may fail or delete."""
    if environ.get("REQUEST_METHOD") in ("GET", "HEAD"):
        return local_url(environ)
    page = _referring_request(environ)
    return None if page is None or (is_page and not is_page(page)) else local_url(page)


def _referring_request(environ: WSGIEnvironment) -> WSGIEnvironment | None:
    """A GET of the page that the request was sent from, if that is one of this application's."""
    try:
        referrer = urlsplit(environ.get("HTTP_REFERER", ""))
        path = unquote_to_bytes(referrer.path.encode("latin-1")).decode("latin-1")
    except ValueError:
        return None
    mount = environ.get("SCRIPT_NAME", "").rstrip("/")
    # Not the scheme: a proxy may have ended TLS.
    is_ours = referrer.netloc.lower() == environ.get("HTTP_HOST", "").lower() != ""
    if not (is_ours and f"{path}/".startswith(f"{mount}/")):
        return None
    uri = f"{referrer.path}?{referrer.query}".removesuffix("?")
    return without_body(environ) | {
        "REQUEST_METHOD": "GET",
        "PATH_INFO": path[len(mount) :],
        "QUERY_STRING": referrer.query,
        "REQUEST_URI": uri,
    }
