"""The admin pages, served inside the application's own request, so that its sign-in holds."""

import hashlib
from collections.abc import Callable
from functools import lru_cache, partial
from io import BytesIO
from typing import Any

from flask import Flask, redirect, request
from werkzeug.exceptions import BadRequest
from werkzeug.wrappers import Response

from ..core.errors import UsageError
from ..core.scopes import Scope
from ..wsgi.refusals import RequestRefused, logger
from ..wsgi.routing.made_up_environ import with_body
from ..wsgi.urls import local_path

_MAX_BODY = 2**20
_SHORT_KEY = 16


class AdminMount:
    """`make_admin` takes a secret key, and gives the WSGI application."""

    def __init__(self, app: Flask, path: str, make_admin: Callable[[bytes], Any]) -> None:
        if not (isinstance(path, str) and path.startswith("/") and path.strip("/")):
            raise UsageError(f"admin= takes a path such as '/_permissions', not {path!r}")
        self._app = app
        self.path = path.rstrip("/")
        self._admin_for = lru_cache(maxsize=1)(make_admin)
        if len(self._secret_key()) < _SHORT_KEY and not (app.debug or app.testing):
            logger.warning(
                "SECRET_KEY is short enough to guess, and whoever does can sign in to the admin "
                "pages: make one with secrets.token_hex()"
            )

    def _secret_key(self) -> bytes:
        if not (key := self._app.secret_key):
            raise UsageError("admin= signs its forms with the app's SECRET_KEY: set that first")
        return key.encode() if isinstance(key, str) else key

    def covers(self, path: str) -> bool:
        return f"{path}/".startswith(f"{self.path}/")

    def url(self, scope: Scope | None) -> str:
        from ..admin.routes import share_path  # Most workers never need the admin pages.

        page = share_path(scope.type, str(scope.id)) if scope else "/"
        return local_path(self._script_name()) + page

    def _script_name(self) -> str:
        mount: str = request.environ.get("SCRIPT_NAME", "")
        return mount.rstrip("/") + self.path.encode().decode("latin-1")

    def claim_request(self) -> Callable[[], Response] | None:
        """If the request is for the admin pages: what answers it, after `before_request`."""
        if not self.covers(request.path) or isinstance(request.routing_exception, BadRequest):
            return None
        # A catch-all route's own hooks, and a CSRF check for its own forms, do not apply.
        request.url_rule = request.view_args = None
        body = b""
        while len(body) <= _MAX_BODY and (chunk := request.stream.read(_MAX_BODY)):
            body += chunk
        if len(body) > _MAX_BODY:
            raise RequestRefused(413, "the form is too large for the admin pages")
        vars(request)["stream"] = BytesIO(body)  # A `before_request` function may read it too.
        return partial(self._answer, body)

    def _answer(self, body: bytes) -> Response:
        if request.path == self.path:
            return redirect(self.url(None), 308)
        environ = with_body(request.environ, body, request.content_type or "") | {
            "SCRIPT_NAME": self._script_name(),
            "PATH_INFO": request.path.removeprefix(self.path).encode().decode("latin-1"),
        }
        # Read each time: a factory may replace its default key after `init_app`.
        admin = self._admin_for(hashlib.sha256(self._secret_key()).digest())
        return Response.from_app(admin, environ, buffered=True)
