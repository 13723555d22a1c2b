"""The request context: where templates and views find the current `Perms`."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Generic, TypeVar

from .errors import UsageError
from .perms import Perms

T = TypeVar("T")
# A function, so that a request that never reads `perms` never identifies its user.
Provider = Callable[[], Perms]

provider: ContextVar[Provider | None] = ContextVar("perm_middleware.perms", default=None)


def current_perms() -> Perms:
    provide = provider.get()
    if provide is None:
        raise UsageError(
            "there is no `perms` here: wrap the application in PermissionMiddleware or "
            "Permissions, or outside a request use `with store.as_user(...)`"
        )
    return provide()


def providing(provide: Provider) -> AbstractContextManager[None]:
    return setting(provider, provide)


class setting(Generic[T]):
    """For a `with` block. A generator would cost every request several microseconds more."""

    def __init__(self, variable: ContextVar[T], value: T) -> None:
        self._variable, self._value = variable, value

    def __enter__(self) -> None:
        self._token = self._variable.set(self._value)

    def __exit__(self, *error: object) -> None:
        self._variable.reset(self._token)
