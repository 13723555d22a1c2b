"""`PermissionMiddleware`."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wsgi import ClosingIterator

from ..core.errors import PermissionDenied, UsageError
from ..store.store import PermissionStore, backend_of
from .creator_role import Creation, CreatorRole
from .identity import Identify, challenge_of, identify_function, remote_user
from .page_renames import NewNameDenied, Rename
from .refusals import (
    REFUSABLE,
    LoginUrl,
    OnRefusal,
    Refuser,
    RequestRefused,
    log_refusal,
    logger,
    require_login_url,
)
from .request.body import DEFAULT_MAX_BODY
from .request.route_request import IncomingRequest
from .request_state import RequestState
from .routing.checks import require_flags
from .routing.router import CHECKED_KEY, Router
from .routing.routes import Route, route_spec
from .routing.table import Match, Needs, RouteTable
from .run_app import refuse, run_app
from .switch_user import SWITCH_QUERY, switch_url, switch_user

# For presets, whose hooks run inside the wiki.
REPORT_ONLY_KEY = "perm_middleware.report_only"
GUARD_KEY = "perm_middleware._guard"
REPORT_ONLY_WARNING = "REPORT-ONLY MODE: nothing is refused, and every page is open to everybody"


class PermissionMiddleware:
    """Finds each request's object, loads the user's permissions on it, and refuses or goes on.

        app = PermissionMiddleware(app, store, routes=[
            Route("/static/<path:file>", public=True),
            Route("/wiki/<path:id>", "wiki_page", require="view"),
        ], login_url="/login")

    The app finds them in `environ["perm_middleware.perms"]`, and its templates in `perms`.
    """

    def __init__(
        self,
        app: WSGIApplication,
        store: PermissionStore,
        routes: Iterable[Route],
        *,
        identify: Identify | None = None,
        login_url: LoginUrl | None = None,
        on_refusal: OnRefusal | None = None,
        allow_unmatched: bool = False,
        report_only: bool = False,
        max_body: int = DEFAULT_MAX_BODY,
        router: Router | None = None,
        no_store: bool = False,
        switch_user_url: LoginUrl | None = None,
        creator_role: str | None = None,
    ) -> None:
        if not callable(app) or not isinstance(store, PermissionStore):
            raise UsageError("PermissionMiddleware takes a WSGI application and a PermissionStore")
        if type(max_body) is not int or max_body < 1:
            raise UsageError(f"max_body takes a number of bytes, not {max_body!r}")
        require_flags(allow_unmatched=allow_unmatched, report_only=report_only, no_store=no_store)
        require_login_url(login_url)
        require_login_url(switch_user_url, "switch_user_url")
        routes = list(routes)
        if router is None and any(isinstance(r, Route) and route_spec(r).endpoints for r in routes):
            router = self.find_router(app)
        self.app = app
        self._store = store
        self._table = RouteTable(routes, backend_of(store).dictionary, allow_unmatched, router)
        self._identify = identify_function(identify)
        self._screen = getattr(identify, "screen", None)
        challenge = challenge_of(identify)
        self._switches_user = bool(challenge) and not (switch_user_url or login_url)
        self._refuser = Refuser(
            login_url=login_url,
            challenge=challenge,
            on_refusal=on_refusal,
            switch_user_url=switch_url if self._switches_user else switch_user_url,
            is_page=self._is_page,
        )
        self._no_store = no_store
        self._creator_role = None
        if creator_role is not None:
            self._creator_role = CreatorRole(store, creator_role, list(map(route_spec, routes)))
        self._report_only = report_only
        self._max_body = max_body
        if report_only:
            logger.warning(REPORT_ONLY_WARNING)
        self.prepare(app)

    def find_router(self, app: WSGIApplication) -> Router | None:
        """This and `prepare` are for `wrapping.middleware`, which knows the frameworks."""
        return None

    def prepare(self, app: WSGIApplication) -> None:
        """Called once, at start-up."""

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if self._screen:
            self._screen(environ)
        environ[REPORT_ONLY_KEY] = self._report_only
        environ[GUARD_KEY] = self
        request = IncomingRequest(self.app, environ, self._max_body)
        try:
            response = self._respond(request, environ, start_response)
        except BaseException:
            request.body.close()
            raise
        return ClosingIterator(response, request.body.close) if request.body.on_disk else response

    def _respond(
        self, request: IncomingRequest, environ: WSGIEnvironment, start_response: StartResponse
    ) -> Iterable[bytes]:
        is_ours = self._identify is remote_user  # It changes nothing, so it need not be watched.
        identify = (
            partial(self._identify, environ) if is_ours else partial(request.call, self._identify)
        )
        state = RequestState(self._store, environ, identify)
        try:
            try:
                app = self._check(request, state)
            finally:
                request.hand_over()
        except REFUSABLE as error:
            if not self._report_only or request.body.is_lost:
                return refuse(error, state, start_response, self._refuser)
            self._report(error, state)
            app = self.app
        if self._report_only:
            state.environ.pop(CHECKED_KEY, None)
        return run_app(app, state, start_response, self._refuser, no_store=self._no_store)

    def _check(self, request: IncomingRequest, state: RequestState) -> WSGIApplication:
        """Raises, or gives what is to answer the request."""
        if self._switches_user and state.environ.get("QUERY_STRING", "").startswith(SWITCH_QUERY):
            return switch_user(state)
        match = self._table.match(request)
        if match is None:
            return self.app
        needs = self._table.needs(request, match)
        app = self.app
        try:
            enforce(state, match, needs)
        except PermissionDenied as error:
            if not self._report_only:
                raise
            self._report(error, state)  # A rename goes ahead, so its rules must too.
        else:
            if self._creator_role:
                app = Creation(self._creator_role, match.route, request, state, needs).around(app)
        request.body.require_whole()
        if rename := Rename.of_request(self._store, match.route, request, needs):
            rename.begin(state.checker.identity.name, checker=state.checker)
            app = rename.around(app)
        return app

    def _is_page(self, environ: WSGIEnvironment) -> bool:
        try:
            match = self._table.match(IncomingRequest(self.app, environ, self._max_body))
        except RequestRefused:
            return False
        return match is None or not match.route.is_refused

    def _report(self, error: Exception, state: RequestState) -> None:
        refusal = self._refuser.judge(state.environ, error, state.is_visitor)
        log_refusal(state.environ, refusal, "REPORT-ONLY MODE would have refused")


class Parts(NamedTuple):
    """The internal interface of a `PermissionMiddleware`."""

    store: PermissionStore
    table: RouteTable
    identify: Identify
    refuser: Refuser
    max_body: int


def parts_of(guard: PermissionMiddleware) -> Parts:
    return Parts(guard._store, guard._table, guard._identify, guard._refuser, guard._max_body)


def enforce(state: RequestState, match: Match, needs: Needs) -> None:
    state.focus(match.type, needs.target)
    state.checker.preload([demand.target for demand in needs.demands])
    for demand in needs.demands:
        try:
            for permission in demand.permissions:
                state.checker.require(demand.target, permission)
        except PermissionDenied as error:
            if demand.is_new_name:
                raise NewNameDenied(str(error), feature_off=error.feature_off) from error
            raise
