"""The environ of a request that nobody sent."""

from io import BytesIO
from urllib.parse import unquote_to_bytes
from wsgiref.types import WSGIEnvironment

from werkzeug.test import EnvironBuilder


def made_up_environ(
    method: str, url: str, form: str | None = None, *, host: str = "localhost"
) -> WSGIEnvironment:
    """`url` is a path with its query. Werkzeug would tidy it, but its oddities are the question."""
    kind = None if form is None else "application/x-www-form-urlencoded"
    builder = EnvironBuilder(method=method, data=form, content_type=kind, base_url=f"http://{host}")
    sent = url.partition("#")[0].encode(errors="surrogateescape")
    path, _, query = sent.partition(b"?")
    return builder.get_environ() | {
        "PATH_INFO": unquote_to_bytes(path).decode("latin-1"),
        "QUERY_STRING": query.decode("latin-1"),
        "REQUEST_URI": sent.decode("latin-1"),
        "RAW_URI": sent.decode("latin-1"),
        "REMOTE_ADDR": "127.0.0.1",
    }


def with_body(environ: WSGIEnvironment, body: bytes, type: str) -> WSGIEnvironment:
    """A copy, whose reader leaves the real request's input alone."""
    size = str(len(body))
    copy = {**environ, "wsgi.input": BytesIO(body), "CONTENT_LENGTH": size, "CONTENT_TYPE": type}
    copy.pop("HTTP_TRANSFER_ENCODING", None)
    return copy


def without_body(environ: WSGIEnvironment) -> WSGIEnvironment:
    return with_body(environ, b"", "")
