"""The routers of Flask, Django and Bottle. A framework is imported only if the wiki uses it.

Start with `find_router` below; `wsgi.routing.router` says what each must offer.
"""

from collections.abc import Sequence
from wsgiref.types import WSGIEnvironment

from ...wsgi.routing.router import Dispatch, Endpoint, Router
from ..layers import DJANGO, is_a, layers, mounts_of


def find_router(app: object) -> Router | None:
    """Also behind middleware. None if the application is built on none of the three."""
    found = layers(app)
    routers = list(filter(None, map(_router_of, found)))
    mounts = [prefix for layer in found for prefix in mounts_of(layer)]
    return _Outermost(routers, mounts) if routers else None


def _router_of(layer: object) -> Router | None:
    if is_a(layer, "flask.app.Flask"):
        from .flask import FlaskRouter

        return FlaskRouter(layer)  # type: ignore[arg-type]
    if is_a(layer, "bottle.Bottle"):
        from .bottle import BottleRouter

        return BottleRouter(layer)
    # The handler of static files is a subclass that only passes other requests on.
    if is_a(layer, DJANGO) and "application" not in vars(layer):
        from .django import DjangoRouter

        return DjangoRouter(layer)
    return None


class _Outermost:
    """One router speaks for the site, though there may be other applications beside it.

    What goes to one of their mounts has no endpoint, even if a catch-all rule fits it. Where other
    code chooses between them, each refuses a request that was checked for the first.
    """

    def __init__(self, routers: Sequence[Router], prefixes: Sequence[str]) -> None:
        self._router, self._routers = routers[0], routers
        self._prefixes = tuple(f"{prefix}/" for prefix in prefixes)

    @property
    def host(self) -> str:
        return self._router.host

    def endpoints(self) -> Sequence[Endpoint]:
        return self._router.endpoints()

    def dispatch(self, environ: WSGIEnvironment) -> Dispatch | None:
        is_mounted = f"{environ.get('PATH_INFO', '')}/".startswith(self._prefixes)
        return None if is_mounted else self._router.dispatch(environ)

    def watch(self) -> None:
        for router in self._routers:
            router.watch()
