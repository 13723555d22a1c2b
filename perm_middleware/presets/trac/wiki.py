"""A wrapped Trac: its environment, its sign-in, and the call into it."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from contextvars import Context
from pathlib import Path
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

from trac.core import TracError
from trac.env import open_environment
from trac.web.api import Request
from trac.web.main import RequestDispatcher
from werkzeug.test import create_environ

from ...core.context import setting
from ...store.store import PermissionStore
from ...wsgi.identity import remote_user
from ...wsgi.refusals import RequestRefused, logger, printable
from ...wsgi.routing.made_up_environ import without_body
from ..guarded_wiki import GuardedWiki
from . import account_manager
from .accounts import names_in, password_files_of
from .hooks import Guard, current_guard, install_hooks

_ENV_PATH = "trac.env_path"
_HARMLESS_REQUEST = {
    "REQUEST_METHOD": "HEAD",
    "PATH_INFO": "/chrome/common/css/trac.css",
    "QUERY_STRING": "",
}


class TracWiki(GuardedWiki):
    def __init__(
        self,
        app: WSGIApplication,
        store: PermissionStore,
        env_path: Path | None,
        password_file: Path | None = None,
    ) -> None:
        super().__init__(app, self._guarded)
        install_hooks()
        self._store = store
        self._env_path = env_path and str(env_path)
        self._password_files = [password_file] if password_file else password_files_of(app)
        self._scripts_path: str | None = None

    def _guarded(self, environ: WSGIEnvironment) -> AbstractContextManager[None]:
        if self._env_path:
            environ[_ENV_PATH] = self._env_path
        return setting(current_guard, Guard(environ, self._path(environ), self._store))

    def _path(self, environ: WSGIEnvironment) -> str | None:
        named = self._env_path or environ.get(_ENV_PATH) or os.environ.get("TRAC_ENV")
        if not (named or self._scripts_path):
            self._scripts_path = self._ask_script(environ)
        return named or self._scripts_path

    def _ask_script(self, environ: WSGIEnvironment) -> str | None:
        """A WSGI script such as Trac's own trac.wsgi sets the key only once it is called."""
        probe = {**without_body(environ), **_HARMLESS_REQUEST}
        with suppress(OSError):  # Trac's way to say that it has no environment either.
            body = self.app(probe, lambda *head: lambda chunk: None)
            getattr(body, "close", lambda: None)()
        return probe.get(_ENV_PATH)

    def environment(self, environ: WSGIEnvironment) -> Any:
        if not (path := self._path(environ)):
            raise RequestRefused(
                503,
                "Trac's environment is unknown: set trac.env_path in perms.toml, "
                "or the variable TRAC_ENV",
            )
        try:
            return open_environment(path, use_cache=True)
        except TracError as error:
            raise RequestRefused(503, f"Trac's environment cannot be opened: {error}") from error

    def identify(self, environ: WSGIEnvironment) -> str | None:
        """Asks Trac's own authenticators, so that its options and login plugins count."""
        env = self.environment(environ)
        dispatcher = RequestDispatcher(env)
        # AccountManager would count a POST as a failed sign-in, and renew a "remember me" cookie
        # that the browser then never gets.
        request = Request({**without_body(environ), "REQUEST_METHOD": "GET"}, None)
        request.incookie.pop("trac_auth_session", None)
        dispatcher.set_default_callbacks(request)
        # In an empty context: a plugin that checks a permission must not ask us who the user is.
        name = Context().run(dispatcher.authenticate, request)
        # Trac passes REMOTE_USER on as it comes, with UTF-8 spelled as Latin-1.
        user = None if name == "anonymous" else remote_user({"REMOTE_USER": name})
        if user and not request.remote_user and self._was_removed(user, env):
            logger.warning("%s counts as a visitor: not in the password file", printable(user))
            return None
        if user and (lack := account_manager.lack(env, name)):
            logger.warning("%s counts as a visitor: %s", printable(user), lack)
            return None
        return user

    def users(self) -> set[str]:
        """Those who have signed in, and those who have a password."""
        env = self.environment(create_environ())
        names = {*env.get_known_users(as_dict=True), *account_manager.users(env)}
        return {*self._listed(env), *map(account_manager.as_signed_in, names)}

    def _was_removed(self, user: str, env: Any) -> bool:
        return bool(self._password_files) and user not in self._listed(env)

    def _listed(self, env: Any) -> Iterator[str]:
        """The names in the password files, as Trac spells them."""
        ignore_case = env.config.getbool("trac", "ignore_auth_case")
        for file in self._password_files:
            yield from names_in(file, ignore_case=ignore_case)
