"""`AdminApp`: who is let in, and which page answers."""

from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from werkzeug.exceptions import HTTPException, MethodNotAllowed, NotFound
from werkzeug.wrappers import Response

from ..core import context
from ..core.errors import ChangeRefused, InvalidName, UnknownName, UsageError
from ..core.perms import Perms
from ..store.store import PermissionStore, backend_of
from ..wsgi.catalog import Catalog
from ..wsgi.identity import Identify, challenge_of, identify_function
from ..wsgi.refusals import (
    REFUSABLE,
    LoginUrl,
    Refuser,
    RequestRefused,
    default_response,
    log_refusal,
)
from ..wsgi.request_state import LazyChecker
from .form_tokens import Signer
from .forms.saving import submit
from .inputs import AdminRequest
from .rendering import Page, Renderer, static_response
from .request_state import RequestState
from .routes import ROUTES, Route

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
# A refusal is one fixed page, with its style inline.
_REFUSAL_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
# What a person can put right by typing something else.
_MISTAKES = (InvalidName, UnknownName, UsageError, ChangeRefused)


class AdminApp:
    """The admin pages: a WSGI application to mount under any prefix.

        DispatcherMiddleware(wiki, {"/permissions": AdminApp(store, secret_key=key)})

    `identify` is as for the middleware. Visitors are sent to `login_url`, and every page links
    back to `site_url`. Each is a URL as the browser needs it, or a function of the environ.
    With a `catalog`, the forms suggest the site's pages and users, and take pasted addresses.
    """

    def __init__(
        self,
        store: PermissionStore,
        *,
        secret_key: str | bytes,
        identify: Identify | None = None,
        login_url: LoginUrl | None = None,
        site_url: LoginUrl | None = None,
        catalog: Catalog | None = None,
    ) -> None:
        if not isinstance(store, PermissionStore):
            raise UsageError(f"AdminApp takes a PermissionStore, not {type(store).__name__}")
        if not isinstance(catalog, Catalog | None):
            raise UsageError(f"catalog= takes a Catalog, not {type(catalog).__name__}")
        self._store = store
        self._catalog = catalog or Catalog(store)
        self._signer = Signer(secret_key)
        self._identify = identify_function(identify)
        self._renderer = Renderer(self._signer, site_url)
        self._refuser = Refuser(
            login_url=login_url,
            challenge=challenge_of(identify),
            under_mount=False,
            home_url=site_url,
        )

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        checker = LazyChecker(backend_of(self._store).source, lambda: self._identify(environ))
        request = AdminRequest(environ, populate_request=False)
        try:
            with request:
                state = RequestState(self._store, self._catalog, request, checker.identity)
                response = self._respond(state)
        except REFUSABLE as error:
            first_type = backend_of(self._store).dictionary.first_type
            with context.providing(lambda: Perms(checker, first_type, None)):  # Names the user.
                refusal = self._refuser.judge(environ, error, lambda: checker.identity.name is None)
            log_refusal(environ, refusal)
            response = default_response(environ, refusal)
            response.headers["Content-Security-Policy"] = _REFUSAL_POLICY
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response(environ, start_response)

    def _respond(self, state: RequestState) -> Response:
        request = state.request
        route = ROUTES.get(request.path)
        with state.reading():
            state.authority.require_anything()
            if route and not route.for_delegates:
                state.authority.require_admins()
        if not request.query_string.isascii():
            raise RequestRefused(400, "the query is not percent-encoded")
        if request.method in ("GET", "HEAD") and (static := static_response(request.path)):
            return static
        try:
            answer = self._answer(state, route)
        except _MISTAKES as error:
            status = 404 if isinstance(error, UnknownName) else 400
            answer = Page("error.html", {"problem": str(error)}, status)
        except HTTPException as error:
            answer = Page("error.html", {"problem": error.description}, error.code or 400)
        response = self._renderer.render(state, answer) if isinstance(answer, Page) else answer
        if route and response.status_code == 405:
            response.allow.update(route.methods)
        response.headers["Cache-Control"] = "private, no-store"
        return response

    def _answer(self, state: RequestState, route: Route | None) -> Page | Response:
        if route is None:
            raise NotFound("There is no admin page at this address.")
        if state.request.method not in route.methods:
            raise MethodNotAllowed()
        problem = None
        if state.request.method == "POST":
            try:
                self._check_origin(state)
                if state.request.form.get("step") != "edit":
                    return submit(state, route.forms, self._signer)
            except _MISTAKES as error:
                problem = error
        with state.reading():
            page = route.show(state)
        if problem is None:
            return page
        status = 409 if isinstance(problem, ChangeRefused) else 400
        return Page(page.template, {**page.values, "problem": str(problem)}, status)

    def _check_origin(self, state: RequestState) -> None:
        request = state.request
        if request.headers.get("Sec-Fetch-Site", "same-origin") not in ("same-origin", "none"):
            raise RequestRefused(403, "the form was sent from another site")
        self._signer.check_token(request.form.get("token", ""), state.identity.name)
