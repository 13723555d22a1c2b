"""Holds a site's routes against the wiki's own router, for `doctor`."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from ..wsgi.routing.made_up_environ import made_up_environ
from ..wsgi.routing.router import Dispatch, Endpoint, Router
from ..wsgi.routing.routes import RouteSpec
from ..wsgi.routing.table import Claim, RouteTable
from .routers.examples import Example, example
from .view_hints import cache_of

_ADVICE = {
    "uncovered": "Give each a [[route]] with `endpoint`; `refuse = true` keeps it closed.",
    "swallowed": "Put a [[route]] with `endpoint` for each above the wider one.",
    "unchecked": "Require a permission, add [files], or say `public = true` if that is meant.",
    "writing": "Give that method a [[route]] of its own; if it only reads, name it in `methods`.",
    "cache": "Name it as `cache` under [files], or say `cache = []` there if it is safe.",
    "namesakes": "Give each a [[route]] of its own, with the longer name as `endpoint`.",
}
_READING = {"view", "source", "export", "history", "view_comments", "view_attachments"}
_WRITING = {"POST", "PUT", "PATCH", "DELETE"}


class Gap(NamedTuple):
    kind: str
    message: str
    route: RouteSpec | None = None

    @property
    def advice(self) -> str:
        return _ADVICE[self.kind]


def find_gaps(table: RouteTable, router: Router) -> list[Gap]:
    """Tries one made-up URL for each rule and method. Nothing reaches the wiki."""
    endpoints = router.endpoints()
    gaps = [gap for endpoint in endpoints for gap in _gaps(table, router, endpoint)]
    for one, other in combinations(endpoints, 2):
        if one.is_namesake_of(other):
            gaps += _shared_routes(table, router, one, other)
    return list(dict.fromkeys(gaps))


def unchecked_routes(routes: Iterable[RouteSpec]) -> list[Gap]:
    """For a site without [files], where nothing filters what such an endpoint reads."""
    return [
        Gap("unchecked", f"the {route} requires nothing, and there is no [files]", route)
        for route in routes
        if route.endpoints and not (route.is_public or route.is_refused)
        if not (route.permissions or route.also)
    ]


def unchecked_writes(table: RouteTable, router: Router) -> list[Gap]:
    """For a site without [files], where nothing else stops a reader who posts to such a view."""
    gaps = []
    for endpoint in router.endpoints():
        for method in filter(_WRITING.__contains__, endpoint.methods):
            found = example(router, endpoint, method=method)
            for route, rule, _ in _claims(table, endpoint, found, method):
                # Without an action, or with none given. `swallowed` speaks for path routes.
                plain = route.checks.get("")
                if rule or route.conditions or route.is_public or not (plain and plain.require):
                    continue
                if _READING.issuperset(plain.require):
                    message = (
                        f"a {method} to the endpoint {endpoint.name} needs only "
                        f"{', '.join(plain.require)}, and there is no [files]"
                    )
                    gaps.append(Gap("writing", message, route))
    return list(dict.fromkeys(gaps))


def unnamed_caches(router: Router) -> list[Gap]:
    """For a site with [files], which checks a page only when its file is touched."""
    endpoints = {cache_of(each.view): each.name for each in reversed(router.endpoints())}
    return [
        Gap("cache", f"{name} seems to use a cache ({cache}), which can show a hidden page")
        for cache, name in endpoints.items()
        if cache
    ]


def _gaps(table: RouteTable, router: Router, endpoint: Endpoint) -> Iterator[Gap]:
    methods = endpoint.methods or ("GET", "POST")
    label = f"the endpoint {endpoint.name} ({endpoint.rule})"
    uncovered = []
    swallowed: dict[RouteSpec, Gap] = {}
    for method in methods:
        found = example(router, endpoint, method=method)
        claims = _claims(table, endpoint, found, method)
        if not claims:
            uncovered.append(method)
        for claim in claims:
            if found and (effect := _swallowing(claim, router, found, method)):
                message = (
                    f"{label} falls under the wider route {claim.rule}: "
                    f"{method} {found.url} {effect}"
                )
                swallowed.setdefault(claim.route, Gap("swallowed", message, claim.route))
    yield from swallowed.values()
    # Where the router does not know the methods, the view may not take those that are left out.
    if uncovered and (endpoint.methods or len(uncovered) == len(methods)):
        which = "" if len(uncovered) == len(methods) else f"{', '.join(uncovered)} of "
        fate = "may be let through unchecked" if table.allows_unmatched else "is refused"
        message = f"no route covers {which}{label}, so it {fate}"
        if not example(router, endpoint, method=uncovered[0]):
            message += ", unless a path route takes it: no address for it could be made up"
        yield Gap("uncovered", message)


def _claims(
    table: RouteTable, endpoint: Endpoint, found: Example | None, method: str
) -> list[Claim]:
    """Without an example, only the routes that name the endpoint are known to take it."""
    if found is None:
        return table.claims(method, None, Dispatch(endpoint.name, {}, endpoint.alias))
    return table.claims(method, made_up_environ(method, found.url), found.dispatch)


def _swallowing(claim: Claim, router: Router, found: Example, method: str) -> str | None:
    """What goes wrong if a path route takes this request; None if it seems made for it."""
    route = claim.route
    if claim.rule is None or route.is_refused or (route.is_site_wide and not _only_reads(route)):
        return None
    if eaten := _eaten(claim, found):
        if route.is_public:
            return "is public"
        where = "site-wide" if route.is_site_wide else f"on {eaten!r}"
        return f"is checked for {', '.join(route.permissions) or 'nothing'} {where}"
    if method != "GET" and _only_reads(route) and "method" not in route.conditions:
        reading = router.dispatch(made_up_environ("GET", found.url, host=router.host))
        if reading and reading.endpoint != found.dispatch.endpoint:
            return f"needs no more than {reading.endpoint} does"
    return None


def _only_reads(route: RouteSpec) -> bool:
    return _READING.issuperset(route.permissions)


def _eaten(claim: Claim, found: Example) -> str | None:
    """A variable of the route that holds more than any one variable of the endpoint."""
    for name, argument in claim.arguments.items():
        is_spelled_out = f"):{name}>" in str(claim.rule) and "<any(" in str(claim.rule)
        text = str(argument).strip("/")
        if not (is_spelled_out or any(text in value for value in found.values.values())):
            return str(argument)
    return None


def _shared_routes(
    table: RouteTable, router: Router, one: Endpoint, other: Endpoint
) -> Iterator[Gap]:
    def by_short_name(endpoint: Endpoint) -> list[RouteSpec]:
        method, found = next(iter(endpoint.methods), "GET"), example(router, endpoint)
        routes = [claim.route for claim in _claims(table, endpoint, found, method)]
        return [each for each in routes if endpoint.name in each.endpoints and not each.is_refused]

    others = by_short_name(other)
    for route in by_short_name(one):
        if route in others:
            message = f"one route takes two functions of one name: {one.alias!r}, {other.alias!r}"
            yield Gap("namesakes", message, route)
