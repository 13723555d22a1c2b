"""The call from a preset into its wiki, during which the preset's hooks are at work."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import wraps
from itertools import chain
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wsgi import ClosingIterator

from ..core.context import setting
from ..wsgi.caching import Headers
from ..wsgi.refusals import RequestRefused

Function = Callable[..., Any]
Guarding = Callable[[WSGIEnvironment], AbstractContextManager[object]]
_is_calling: ContextVar[bool] = ContextVar("perm_middleware.preset", default=False)


class GuardedWiki:
    """`guarding` sets the hooks to work. The wikis have made the whole page when they answer."""

    def __init__(self, app: WSGIApplication, guarding: Guarding) -> None:
        self.app = app
        self._guarding = guarding

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """Returns once the wiki has answered, even if middleware in between puts off calling it."""
        if _is_calling.get():  # The inner wrapper's hooks would take the place of the outer one's.
            raise RequestRefused(503, "the wiki is wrapped twice: give wrap() the bare wiki")
        has_answered = False

        def start(status: str, headers: Headers, exc_info: Any = None) -> Callable[[bytes], object]:
            nonlocal has_answered
            is_first, has_answered = not has_answered, True
            # Trac adds `exc_info` to every 403 and 404, and Werkzeug would raise it.
            return start_response(status, headers, None if is_first else exc_info)

        with self._guarding(environ), setting(_is_calling, True):
            body = self.app(environ, start)
            return body if has_answered else _advanced(body, lambda: has_answered)


def hooked(current: Callable[[], object], theirs: Function, hook: Function) -> Function:
    """The wiki's own function while `current` gives None. Else the hook, which gets both first."""

    @wraps(theirs)
    def call(*arguments: Any, **options: Any) -> Any:
        if (state := current()) is None:
            return theirs(*arguments, **options)
        return hook(state, theirs, *arguments, **options)

    return call


def _advanced(body: Iterable[bytes], is_far_enough: Callable[[], bool]) -> Iterable[bytes]:
    close = getattr(body, "close", lambda: None)
    early = []
    try:
        chunks = iter(body)
        while not is_far_enough() and (chunk := next(chunks, None)) is not None:
            early.append(chunk)
    except BaseException:
        close()
        raise
    return ClosingIterator(chain(early, chunks), close)
