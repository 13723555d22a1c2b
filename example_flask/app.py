"""Puts the wiki together."""

import os
import secrets
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote
from wsgiref.types import WSGIEnvironment

from flask import Flask, Response
from flask_wtf import CSRFProtect
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from perm_middleware import PermissionStore
from perm_middleware.admin import AdminApp
from perm_middleware.flask import Permissions

from . import accounts, browsing, database, demo, editing, errors, history, moving, pages


def create_app(config: Mapping[str, Any] | None = None) -> Flask:
    app = Flask("example_flask", instance_path=str(Path("instance").resolve()))
    _configure(app, config or {})

    store = PermissionStore(app.config["DATABASE_URL"])
    store.upgrade()
    Permissions(app, store, identify=accounts.signed_in_name, strict=True)
    _mount_admin_pages(app, store)

    database.init_app(app, store)
    accounts.login_manager.init_app(app, add_context_processor=False)
    CSRFProtect(app)
    for module in (accounts, browsing, editing, errors, history, moving, pages):
        app.register_blueprint(module.blueprint)
    app.after_request(_add_security_headers)

    with app.app_context():
        demo.seed_if_empty()
    database.disconnect(app)
    return app


def _configure(app: Flask, config: Mapping[str, Any]) -> None:
    app.config.update(
        DATABASE_URL=os.environ.get("WIKI_DATABASE_URL"),
        SECRET_KEY=os.environ.get("WIKI_SECRET_KEY"),
        SESSION_COOKIE_NAME="wiki_session",
        SESSION_COOKIE_SAMESITE="Lax",
        MAX_CONTENT_LENGTH=2_000_000,
        MAX_FORM_MEMORY_SIZE=2_000_000,
        WTF_CSRF_TIME_LIMIT=None,  # An edit may take hours.
    )
    app.config.update(config)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    folder = Path(app.instance_path)
    if not app.config["DATABASE_URL"]:
        folder.mkdir(exist_ok=True)
        app.config["DATABASE_URL"] = f"sqlite:///{folder / 'wiki.db'}"
    if not app.secret_key:
        folder.mkdir(exist_ok=True)
        app.secret_key = _shared_secret(folder / "secret_key")


def _shared_secret(path: Path) -> str:
    """Made at the first start. Of several workers, the first to link its file wins."""
    if not path.exists():
        with tempfile.NamedTemporaryFile(dir=path.parent, buffering=0) as draft:
            draft.write(secrets.token_hex(32).encode())
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text()


def _mount_admin_pages(app: Flask, store: PermissionStore) -> None:
    def identify(environ: WSGIEnvironment) -> str | None:
        with app.request_context(environ):  # The admin pages share the wiki's sign-in.
            return accounts.signed_in_name()

    def wiki_url(environ: WSGIEnvironment) -> str:
        return quote(environ["SCRIPT_NAME"].removesuffix("admin"), encoding="latin-1")

    admin = AdminApp(
        store,
        secret_key=app.config["SECRET_KEY"],
        identify=identify,
        login_url=lambda environ: wiki_url(environ) + "login",
        site_url=wiki_url,
    )
    app.wsgi_app = DispatcherMiddleware(app.wsgi_app, {"/admin": admin})  # type: ignore[method-assign]


def _add_security_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = (
        "default-src 'self'; script-src 'none'; img-src 'self' data:; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
