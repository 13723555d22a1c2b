"""Sends requests exactly as written: Werkzeug's client would tidy the odd ones."""

from io import BytesIO
from typing import NamedTuple
from urllib.parse import unquote_to_bytes
from wsgiref.util import setup_testing_defaults

from werkzeug.datastructures import Headers

from perm_middleware import Route

FORM = "application/x-www-form-urlencoded"
ROUTES = [
    Route("/static/<path:file>", public=True),
    Route("/edit/<path:id>", "wiki_page", require="edit"),
    Route("/history/<path:id>", "wiki_page", require="history"),
    Route("/wiki/<path:id>", "wiki_page", require="view"),
    Route("/item/<int:id>", "wiki_page", require="view"),
    Route("/search", "wiki_page", require="view_unfiltered", site=True),
]


class Answer(NamedTuple):
    status: int
    headers: Headers
    text: str


class Recorder:
    """An app that notes what reaches it, and never reads `perms`."""

    def __init__(self):
        self.bodies, self.environ = [], None

    def __call__(self, environ, start_response):
        self.environ = environ
        self.bodies.append(environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0)))
        start_response("200 OK", [("Content-Type", "text/plain")])
        return [b"the page"]

    @property
    def perms(self):
        return self.environ["perm_middleware.perms"]


def environ_of(url, user=None, *, method=None, body=None, type=FORM, **more):
    path, _, query = url.partition("?")
    environ = {
        "REQUEST_METHOD": method or ("GET" if body is None else "POST"),
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(path).decode("latin-1"),
        "QUERY_STRING": query,
        "REQUEST_URI": url,
        "REMOTE_ADDR": "127.0.0.1",
    }
    if user is not None:
        environ["REMOTE_USER"] = user
    if body is not None:
        body = body.encode() if isinstance(body, str) else body
        environ |= {"wsgi.input": BytesIO(body), "CONTENT_LENGTH": str(len(body))}
        environ["CONTENT_TYPE"] = type
    setup_testing_defaults(environ)
    return environ | more


def caller(app):
    def call(*arguments, **options):
        head, chunks = [], []

        def start_response(status, headers, exc_info=None):
            head[:] = int(status[:3]), Headers(headers)
            return chunks.append

        body = app(environ_of(*arguments, **options), start_response)
        try:
            chunks.extend(body)
        finally:
            getattr(body, "close", lambda: None)()
        return Answer(*head, b"".join(chunks).decode())

    call.app = app
    return call
