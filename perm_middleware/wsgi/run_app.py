"""Runs an application with `perms` set while its code runs, and at no other time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wsgi import FileWrapper

from ..core.context import Provider, providing
from ..core.errors import UsageError
from .caching import Headers, private_headers
from .refusals import REFUSABLE, Refuser
from .request_state import RequestState


def run_app(
    app: WSGIApplication,
    state: RequestState,
    start_response: StartResponse,
    refuser: Refuser,
    *,
    no_store: bool,
) -> Iterable[bytes]:
    """Call the app. Up to its first chunk, an error that has a refusal is answered with it."""
    head, environ = _Head(state, start_response, no_store=no_store), state.environ
    address = environ.get("SCRIPT_NAME", ""), environ.get("PATH_INFO", "")
    try:
        return _start(app, state, head)
    except Exception as error:
        cause = state.refused or error
        if head.is_sent or not isinstance(cause, REFUSABLE):
            raise
        # Bottle has decoded the path by now, and a dispatcher has moved the mount.
        environ["SCRIPT_NAME"], environ["PATH_INFO"] = address
        return refuse(cause, state, start_response, refuser)


def refuse(
    error: Exception, state: RequestState, start_response: StartResponse, refuser: Refuser
) -> Iterable[bytes]:
    """Log and answer an error. The site's own refusal page can use `perms`."""

    def refusal(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        return refuser(environ, error, state.is_visitor)(environ, start)

    state.refused = None
    return _start(refusal, state, _Head(state, start_response, is_refusal=True, no_store=True))


def consume(body: Iterable[bytes]) -> list[bytes]:
    """Runs the application to its end, for what has to be done after that."""
    try:
        return list(body)
    finally:
        _close(body)


@dataclass(slots=True, repr=False, eq=False)
class _Head:
    """Holds the status and headers back until the body starts, so that both can still change."""

    state: RequestState
    servers_start: StartResponse
    no_store: bool
    is_refusal: bool = False
    pending: tuple[str, Headers, Any] | None = None
    is_sent: bool = False
    servers_write: Callable[[bytes], object] = field(init=False)

    def start_response(
        self, status: str, headers: Headers, exc_info: Any = None
    ) -> Callable[[bytes], object]:
        if exc_info is None and (self.pending or self.is_sent):
            raise UsageError("the application called start_response twice without exc_info")
        self.pending = (status, headers, exc_info)
        if self.is_sent:  # The server knows whether it is too late, and raises if so.
            self.send(None)
        return self.write

    def write(self, data: bytes) -> None:
        if not self.is_sent:
            self.send(data)
        self.servers_write(data)

    def send(self, first_chunk: bytes | None, *, is_complete: bool = False) -> None:
        """A body that is still being made may yet read `perms`, so it counts as personal."""
        if self.state.refused and not (self.is_sent or self.is_refusal):
            raise self.state.refused
        if self.pending is None:
            return
        (status, headers, exc_info), self.pending = self.pending, None
        is_personal = self.is_refusal or self.state.is_personal()
        if is_personal or not (is_complete or _is_whole_body(first_chunk, headers)):
            headers = private_headers(headers, no_store=self.no_store)
        self.is_sent = True
        if exc_info is None:
            self.servers_write = self.servers_start(status, headers)
        else:
            self.servers_write = self.servers_start(status, headers, exc_info)


def _is_whole_body(chunk: bytes | None, headers: Headers) -> bool:
    length = None if chunk is None else str(len(chunk))
    return any(value == length and name.lower() == "content-length" for name, value in headers)


def _start(app: WSGIApplication, state: RequestState, head: _Head) -> Iterable[bytes]:
    environ = state.environ
    files = _watch_file_wrapper(environ)
    with providing(state.current):
        body = app(environ, head.start_response)
        try:
            if type(body) in (list, tuple) or _is_file(body, environ, files):
                head.send(None, is_complete=True)
                return body
            chunks = iter(body)
            first = next(chunks, None)
            while first == b"" and head.pending is None and not head.is_sent:
                first = next(chunks, None)
            head.send(first, is_complete=first is None)
        except BaseException:
            _close(body)
            raise
        return _Body(body, chunks, first, state.current)


def _watch_file_wrapper(environ: WSGIEnvironment) -> list[object]:
    """Some servers' wrapper is a function, whose results can only be known by sight."""
    made: list[object] = []
    wrapper = environ.get("wsgi.file_wrapper")
    if wrapper is not None and not isinstance(wrapper, type):

        def watched(*arguments: Any, **options: Any) -> object:
            made.append(wrapper(*arguments, **options))
            return made[-1]

        environ["wsgi.file_wrapper"] = watched
    return made


def _is_file(body: object, environ: WSGIEnvironment, made: list[object]) -> bool:
    """The server has to get its own wrapper back to send the file directly."""
    wrapper = environ.get("wsgi.file_wrapper", FileWrapper)
    return isinstance(body, wrapper) if isinstance(wrapper, type) else any(body is f for f in made)


def _close(body: object) -> None:
    if close := getattr(body, "close", None):
        close()


class _Body:
    """Not a generator: nothing may stay set between chunks, even if `close` is never called."""

    __slots__ = ("_body", "_chunks", "_first", "_provide")

    def __init__(
        self, body: object, chunks: Iterator[bytes], first: bytes | None, provide: Provider
    ) -> None:
        self._body = body
        self._chunks = iter(()) if first is None else chunks
        self._first = first
        self._provide = provide

    def __iter__(self) -> Iterator[bytes]:
        return self

    def __next__(self) -> bytes:
        if self._first is not None:
            first, self._first = self._first, None
            return first
        with providing(self._provide):
            return next(self._chunks)

    def close(self) -> None:
        with providing(self._provide):
            _close(self._body)
