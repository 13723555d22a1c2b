"""What `Permissions` does to one Flask application."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial, update_wrapper
from typing import Any, NamedTuple, cast
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, current_app, has_request_context, request
from werkzeug.routing import Rule

from ..core.context import current_perms, provider
from ..core.errors import PermissionDenied, PermsError, UnknownName, UsageError
from ..core.perms import CurrentPerms, Perms
from ..core.scopes import Target
from ..core.subjects import UserLike
from ..store.store import PermissionStore, backend_of
from ..wsgi.refusals import REFUSABLE
from ..wsgi.request.paths import clean_path
from ..wsgi.request_state import LazyChecker, RequestState
from ..wsgi.run_app import run_app
from .admin_mount import AdminMount
from .guards import Guard, View, guards_among, marks_of, serves_static_files
from .refusals import FlaskRefuser
from .tracking.tracker import Tracker

EXTENSION = "perm_middleware"


class Passed(NamedTuple):
    inputs: Mapping[str, object]
    target: Target


class FlaskRequestState(RequestState):
    """Remembers the guards that were passed, so that each is one decision."""

    __slots__ = ("passed",)
    passed: dict[Guard, Passed]


class GuardedApp:
    tracker: Tracker | None = None
    admin: AdminMount | None = None

    def __init__(
        self,
        app: Flask,
        store: PermissionStore,
        identify: Callable[[], UserLike],
        refuser: FlaskRefuser,
        *,
        strict: bool,
        no_store: bool,
    ) -> None:
        self.app = app
        self.store = store
        self.strict = strict
        self._no_store = no_store
        self._dictionary = backend_of(store).dictionary
        self._identify = identify
        self.refuser = refuser
        # One environ may pass through several applications.
        self._state_key = f"perm_middleware.flask.{id(self)}"

    def install(self) -> None:
        app = self.app
        for rule in app.url_map.iter_rules():
            self._verify(rule)
        # Flask has no hook after all `before_request` functions, nor ahead of all error handlers.
        wrappers: dict[str, View] = {
            "wsgi_app": self._run,
            "add_url_rule": self._add_url_rule,
            "preprocess_request": self._preprocess_request,
            "handle_user_exception": self._handle_user_exception,
            "handle_exception": self._handle_exception,
        }
        for name, around in wrappers.items():
            original = getattr(app, name)
            setattr(app, name, update_wrapper(partial(around, original), original, updated=()))
        app.after_request(self._identify_for_stream)
        app.extensions[EXTENSION] = self

    def state(self) -> FlaskRequestState:
        """The current request's. A `test_request_context` has none until it is asked for."""
        return request.environ.get(self._state_key) or self._begin(request.environ)

    def enforce(self, guards: list[Guard], arguments: Mapping[str, object]) -> None:
        """Raise unless all allow the request. `perms` is then about the first one's object."""
        state, due = self.state(), {}
        for guard in guards:
            inputs, earlier = guard.inputs(arguments), state.passed.get(guard)
            if earlier is None or not _are_alike(earlier.inputs, inputs):
                target = guard.target(self._dictionary, inputs)
                if earlier is None or earlier.target != target:
                    due[guard] = Passed(inputs, target)
        if not due:
            return
        targets = [each.target for each in due.values()]
        first = next((each for each in targets if each.id), targets[0])
        if first.id or state.perms.object is None:
            state.focus(first.type, first)
        state.checker.preload(targets)
        for guard, each in due.items():
            state.checker.require(each.target, guard.permission)
        if self.tracker:
            needs = [(each.target, guard.permission) for guard, each in due.items()]
            self.tracker.rows.confirm(state.checker, needs)
        state.passed.update(due)

    def require_user(self) -> None:
        if self.state().is_visitor():
            raise PermissionDenied(f"a visitor asked for {request.endpoint or request.path!r}")

    def actor(self) -> str | None:
        """The current user. A view may yet sign somebody in, so asking settles nothing."""
        if current_guarded_app() is not self:
            return current_perms().user if provider.get() else None
        if self.state().is_personal():
            return perms.user
        return self._dictionary.identity(self._identify()).name

    def _begin(self, environ: WSGIEnvironment) -> FlaskRequestState:
        state = environ[self._state_key] = FlaskRequestState(self.store, environ, self._identify)
        state.passed = {}
        return state

    def _run(
        self, wsgi_app: WSGIApplication, environ: WSGIEnvironment, start_response: StartResponse
    ) -> Iterable[bytes]:
        state, refuser = self._begin(environ), self.refuser.plain
        return run_app(wsgi_app, state, start_response, refuser, no_store=self._no_store)

    def _add_url_rule(
        self,
        add: View,
        rule: str,
        endpoint: str | None = None,
        view_func: View | None = None,
        *args: Any,
        **options: Any,
    ) -> None:
        add(rule, endpoint, view_func, *args, **options)
        if view_func is not None:
            for added in self.app.url_map.iter_rules(endpoint or view_func.__name__):
                self._verify(added)

    def _verify(self, rule: Rule) -> None:
        """Find misspellings at start-up instead of at the first request."""
        if self.admin and self.admin.covers(rule.rule):
            raise UsageError(f"the route {rule} lies under admin={self.admin.path!r}")
        marks = [m for verb in rule.methods or () for m in marks_of(self.app, rule.endpoint, verb)]
        for guard in guards_among(marks):
            try:
                self._dictionary.type(guard.type).permission(guard.permission)
            except UnknownName as error:
                raise UnknownName(f"{guard}: {error}") from None
            lacking = guard.lacks(rule.arguments)
            if lacking and not any(self.app.url_value_preprocessors.values()):
                raise UsageError(f"{guard}: the route {rule} has no argument {lacking[0]!r}")

    def _preprocess_request(self, before_request: View, *args: Any) -> Any:
        clean_path(request.environ)
        admin_pages = self.admin.claim_request() if self.admin else None
        answer = before_request(*args)
        if answer is not None:
            return answer
        self._forget_early_answers()
        if admin_pages:
            self.require_user()
            return admin_pages()
        if endpoint := endpoint_to_run():
            self._guard(endpoint)
        return None

    def _forget_early_answers(self) -> None:
        """A `before_request` function has read `perms`, maybe before another signed the user in."""
        state = self.state()
        if state.is_personal():
            state.checker = LazyChecker(backend_of(self.store).source, self._identify)
            state.checker.was_asked = True
            state.focus(self._dictionary.first_type, None)
            state.passed = {}

    def _guard(self, endpoint: str) -> None:
        marks = marks_of(self.app, endpoint, request.method)
        if self.strict and not marks and not serves_static_files(self.app, endpoint):
            raise UsageError(
                f"strict=True: the view {endpoint!r} ({request.method} "
                f"{request.url_rule}) has neither @require nor @public, nor @signed_in"
            )
        if "signed_in" in marks:
            self.require_user()
        self.enforce(guards_among(marks), request.view_args or {})

    def _identify_for_stream(self, response: Response) -> Response:
        """A streamed body may read `perms` when the request context is gone."""
        if response.is_streamed and not response.direct_passthrough and response.status_code < 400:
            with suppress(PermsError):  # It is raised again if the body does read `perms`.
                self.state().is_visitor()
        return response

    def _handle_user_exception(self, handle: View, *args: Any) -> Any:
        *context, error = args
        try:
            if isinstance(error, REFUSABLE):
                return self._refuse(error, partial(handle, *context))
            return handle(*args)
        except REFUSABLE as second:  # The error page reads `perms`, and the database is down.
            return self._refuse(second, None)

    def _handle_exception(self, handle: View, *args: Any) -> Any:
        if isinstance(args[-1], REFUSABLE):  # From an `after_request` function: `_run` answers.
            raise args[-1]
        return handle(*args)

    def _refuse(self, error: Exception, handle: View | None) -> Response:
        return self.refuser.answer(error, handle, self.state().is_visitor)


def _are_alike(one: Mapping[str, object], other: Mapping[str, object]) -> bool:
    """By identity, since `1 == True`. Flask hands the view the very values that were checked."""
    return one.keys() == other.keys() and all(one[name] is other[name] for name in one)


def endpoint_to_run() -> str | None:
    """None where Flask answers by itself: a routing error, or an automatic OPTIONS."""
    rule = request.url_rule
    if rule is None or request.routing_exception is not None:
        return None
    if request.method == "OPTIONS" and getattr(rule, "provide_automatic_options", False):
        return None
    return cast(str, rule.endpoint)


def current_guarded_app() -> GuardedApp | None:
    """That of the current request."""
    return current_app.extensions.get(EXTENSION) if has_request_context() else None


def _find_perms() -> Perms:
    # A request context that was made for a test, or copied to a thread, has no provider.
    if provider.get() is None and (guarded := current_guarded_app()):
        return guarded.state().perms
    return current_perms()


perms: Perms = CurrentPerms(_find_perms)
