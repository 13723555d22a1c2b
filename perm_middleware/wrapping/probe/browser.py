"""One person's requests to the guarded wiki, made in process."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from io import StringIO
from typing import Any
from urllib.parse import parse_qsl, urlencode
from wsgiref.types import WSGIApplication, WSGIEnvironment

from ...core.subjects import User
from ...wsgi.routing.made_up_environ import made_up_environ
from . import words
from .markup import Document, Fields, Form, local_url, parse

_USER_KEY = "perm_middleware.probe_user"
_LARGEST_BODY = 20 * 2**20


def probe_identity(environ: WSGIEnvironment) -> User | None:
    """Takes the place of the site's identify function, so that any `identity` can be probed."""
    user: User | None = environ.get(_USER_KEY)
    return user


@dataclass(frozen=True)
class Request:
    method: str
    url: str  # A path with its query, percent-encoded.
    fields: Fields = ()
    is_json: bool = False

    @classmethod
    def of_form(cls, form: Form, values: Mapping[str, str] = {}) -> "Request":
        fields = tuple({**dict(form.fields), **values}.items())
        if form.method == "GET":
            return cls("GET", f"{form.action.partition('?')[0]}?{urlencode(fields)}")
        return cls("POST", form.action, fields)

    def __str__(self) -> str:
        return f"{self.method} {self.url}"

    @property
    def path(self) -> str:
        return self.url.partition("?")[0]

    @property
    def query(self) -> dict[str, str]:
        return dict(parse_qsl(self.url.partition("?")[2], keep_blank_values=True))

    @property
    def body(self) -> str | None:
        if self.method == "GET":
            return None
        return json.dumps(dict(self.fields)) if self.is_json else urlencode(self.fields)

    def with_query(self, values: Mapping[str, str]) -> "Request":
        return replace(self, url=f"{self.path}?{urlencode({**self.query, **values})}")

    def with_fields(self, values: Mapping[str, str]) -> "Request":
        return replace(self, fields=tuple({**dict(self.fields), **values}.items()))

    def with_values(self, values: Mapping[str, str]) -> "Request":
        """In the query of a GET, and else in the body."""
        return self.with_query(values) if self.method == "GET" else self.with_fields(values)

    def environ(self, host: str) -> WSGIEnvironment:
        environ = made_up_environ(self.method, self.url, self.body, host=host)
        return environ | {"CONTENT_TYPE": "application/json"} if self.is_json else environ


@dataclass(frozen=True)
class Answer:
    request: Request
    host: str
    status: int
    headers: list[tuple[str, str]]
    body: bytes

    def header(self, name: str) -> str:
        return next((value for key, value in self.headers if key.lower() == name), "")

    @property
    def is_refusal(self) -> bool:
        return 400 <= self.status < 500

    @property
    def location(self) -> str | None:
        """Where a redirect leads, unless that is another site."""
        target = self.header("location") if 300 <= self.status < 400 else ""
        return local_url(target, self.request.url, self.host) if target else None

    @cached_property
    def document(self) -> Document:
        is_markup = "ml" in (self.header("content-type") or "html")
        text = self.body.decode(errors="replace") if is_markup else ""
        return parse(text, self.request.url, self.host)


class Browser:
    """Keeps cookies and tokens against forgery, as a real one would."""

    def __init__(self, app: WSGIApplication, host: str, user: User) -> None:
        self.user = user
        self.cookies: dict[str, str] = {}
        self.authorization: str | None = None
        self._app = app
        self._host = host
        self._tokens: dict[str, str] = {}

    def send(self, request: Request) -> Answer:
        answer = Answer(request, self._host, *_call(self._app, self._environ(request)))
        for key, value in answer.headers:
            if key.lower() == "set-cookie":
                name, _, content = value.partition(";")[0].partition("=")
                self.cookies[name.strip()] = content
        self.cookies = {name: v for name, v in self.cookies.items() if v not in ("", '""')}
        if words.TOKEN.search(answer.body.decode("latin-1")):
            self._tokens |= answer.document.tokens
        return answer

    def _environ(self, request: Request) -> WSGIEnvironment:
        in_cookie = next((v for name, v in self.cookies.items() if words.TOKEN.search(name)), None)
        token = next(iter(self._tokens.values()), in_cookie)
        if request.method != "GET":
            # A form that somebody else was shown has their token.
            theirs = {name: token or v for name, v in request.fields if words.TOKEN.search(name)}
            request = request.with_fields(theirs | self._tokens)
        optional = {
            "REMOTE_USER": self.user.name and self.user.name.encode().decode("latin-1"),
            "HTTP_AUTHORIZATION": self.authorization,
            "HTTP_COOKIE": "; ".join(f"{name}={value}" for name, value in self.cookies.items()),
            "HTTP_X_CSRFTOKEN": token,
        }
        return request.environ(self._host) | {
            _USER_KEY: self.user,
            "HTTP_ACCEPT": "text/html,*/*;q=0.8",
            "HTTP_REFERER": f"https://{self._host}/",
            "HTTP_USER_AGENT": "perm-middleware probe",
            "SERVER_PORT": "443",  # A site that insists on HTTPS would answer with redirects alone.
            "wsgi.url_scheme": "https",
            "wsgi.errors": StringIO(),
            **{key: value for key, value in optional.items() if value},
        }


def _call(
    app: WSGIApplication, environ: WSGIEnvironment
) -> tuple[int, list[tuple[str, str]], bytes]:
    """Werkzeug's test client loses what is sent through `write`, and raises `exc_info`."""
    status, headers, body = 500, [], bytearray()

    def start(line: str, sent: Any, exc_info: Any = None) -> Callable[[bytes], object]:
        nonlocal status, headers
        status, headers = int(line[:3]), sent
        return body.extend

    chunks: Iterable[bytes] = ()
    with suppress(Exception):  # A server would answer 500, or break off. What was sent counts.
        try:
            for chunk in (chunks := app(environ, start)):
                body.extend(chunk)
                if len(body) > _LARGEST_BODY:
                    break
        finally:
            getattr(chunks, "close", lambda: None)()
    return status, headers, bytes(body)
