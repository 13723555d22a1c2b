"""What the middleware would do with a request, without calling the application."""

from contextlib import closing
from dataclasses import dataclass, field
from wsgiref.types import WSGIEnvironment

from ..core.errors import PermissionDenied
from ..core.scopes import ObjectRef, Target
from ..core.subjects import UserLike
from .middleware import PermissionMiddleware, enforce, parts_of
from .page_renames import Rename
from .refusals import Refusal, RequestRefused
from .request.route_request import IncomingRequest
from .request_state import RequestState
from .routing.routes import RouteSpec
from .routing.table import Needs


@dataclass
class DryRun:
    route: RouteSpec | None = None
    target: Target | None = None
    held: list[str] = field(default_factory=list)
    checks: list[tuple[Target, str, bool]] = field(default_factory=list)
    refusal: Refusal | None = None


def dry_run(guard: PermissionMiddleware, environ: WSGIEnvironment, user: UserLike) -> DryRun:
    outcome, parts = DryRun(), parts_of(guard)
    request = IncomingRequest(guard.app, _at_home(guard, environ), parts.max_body)
    state = RequestState(parts.store, environ, lambda: user)
    try:
        if match := parts.table.match(request):
            outcome.route = match.route
            needs = parts.table.needs(request, match)
            outcome.target = needs.target
            outcome.checks = [
                (target, target.type.permission(name).name, state.checker.holds(target, name))
                for target, names, _ in needs.demands
                for name in names
            ]
            if needs.target:
                outcome.held = list(parts.store.perms(user, needs.target.scope.ref))
            enforce(state, match, needs)
            if rename := Rename.of_request(parts.store, match.route, request, needs):
                rename.begin(None, dry_run=True)
    except (PermissionDenied, RequestRefused) as error:
        outcome.refusal = parts.refuser.judge(environ, error, state.is_visitor)
    finally:
        request.body.close()
    return outcome


def locate(guard: PermissionMiddleware, environ: WSGIEnvironment) -> ObjectRef | None:
    """The object that a request is about, whoever asks. Raises what would refuse it to all."""
    RequestState(parts_of(guard).store, environ, lambda: None)  # A route may read `perms`.
    target = needs_of(guard, _at_home(guard, environ)).target
    return None if target is None or target.id is None else (target.type.name, target.id)


def needs_of(guard: PermissionMiddleware, environ: WSGIEnvironment) -> Needs:
    parts = parts_of(guard)
    request = IncomingRequest(guard.app, environ, parts.max_body)
    with closing(request.body):
        match = parts.table.match(request)
        return parts.table.needs(request, match) if match else Needs(None, ())


def _at_home(guard: PermissionMiddleware, environ: WSGIEnvironment) -> WSGIEnvironment:
    if router := parts_of(guard).table.router:  # It may answer to one host only.
        environ["HTTP_HOST"] = router.host
    return environ
