"""The request context: where templates and views find the current `Perms`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import UsageError
from .perms import Perms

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


@contextmanager
def providing(provide: Provider) -> Iterator[None]:
    token = provider.set(provide)
    try:
        yield
    finally:
        provider.reset(token)
