"""A wiki's hooks serve one wrapper at a time, so an inner one would switch off an outer one's."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..wsgi.refusals import RequestRefused

_is_wrapped: ContextVar[bool] = ContextVar("perm_middleware.preset", default=False)


@contextmanager
def sole_wrapper() -> Iterator[None]:
    """Goes around a preset's call into its wiki."""
    if _is_wrapped.get():
        raise RequestRefused(503, "the wiki is wrapped twice: give wrap() the bare wiki")
    token = _is_wrapped.set(True)
    try:
        yield
    finally:
        _is_wrapped.reset(token)
