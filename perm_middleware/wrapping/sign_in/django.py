"""The user of a wrapped Django site's own session."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any
from wsgiref.types import WSGIEnvironment

from ...core.errors import UsageError
from ...wsgi.refusals import RequestRefused
from ...wsgi.routing.made_up_environ import without_body
from ..layers import DJANGO, is_a, layers


class DjangoIdentity:
    """The user name of an active account, or the attribute named."""

    def __init__(self, app: object, attribute: str | None = None) -> None:
        if not any(is_a(layer, DJANGO) for layer in layers(app)):
            raise UsageError(f"the identity django needs a Django application, not {app!r:.200}")
        from django.apps import apps

        if not apps.is_installed("django.contrib.auth"):
            raise UsageError("the identity django needs django.contrib.auth in INSTALLED_APPS")
        from django.conf import settings
        from django.contrib.auth import get_user_model

        if attribute is not None and not hasattr(get_user_model(), attribute):
            raise UsageError(f"Django's user model has no attribute {attribute!r}")
        self._attribute = attribute
        self._cookie = settings.SESSION_COOKIE_NAME
        self._open_session = import_module(settings.SESSION_ENGINE).SessionStore

    def __call__(self, environ: WSGIEnvironment) -> str | None:
        from django.contrib.auth import get_user
        from django.core.handlers.wsgi import WSGIRequest

        request = WSGIRequest(without_body(environ))
        if not (key := request.COOKIES.get(self._cookie)):
            return None
        with using_database():
            request.session = _SessionCopy(self._open_session(key).items())
            user = get_user(request)
            # Not every backend turns an inactive account away.
            if not (user.is_authenticated and user.is_active):
                return None
            return self._name(user)

    def users(self) -> list[str]:
        from django.contrib.auth import get_user_model

        with using_database():
            accounts = get_user_model()._default_manager.all()  # Django documents this name.
            return [name for each in accounts if each.is_active and (name := self._name(each))]

    def _name(self, user: Any) -> str | None:
        name = getattr(user, self._attribute) if self._attribute else user.get_username()
        return None if name is None else str(name)


class _SessionCopy(dict[str, Any]):
    """Renewing or ending the session is left to the wiki, which can tell the browser."""

    def cycle_key(self) -> None:
        pass

    def flush(self) -> None:
        pass


@contextmanager
def using_database() -> Iterator[None]:
    """Django tidies its connections at the end of a request, but never sees a refused one.

    One that was open already is left alone, since a view may be using it.
    """
    from django.db import Error, connections

    were_open = [each for each in connections.all() if each.connection is not None]
    try:
        yield
    except Error as error:
        were_open = [each for each in were_open if each.in_atomic_block]
        raise RequestRefused(503, f"Django's session cannot be read: {error}") from error
    finally:
        for connection in connections.all():
            if connection not in were_open:
                connection.close_if_unusable_or_obsolete()
