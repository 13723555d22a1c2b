"""Puts a permission policy and a request filter first in Trac's lists, for wrapped requests only.

Naming them in trac.ini would not do. Trac would fail without the wrapper, and an edit to that
file, which Trac reloads at any time, could take the policy away unnoticed.
"""

import gc
import os
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from typing import Any
from wsgiref.types import WSGIEnvironment

from trac.perm import PermissionSystem
from trac.web.chrome import Chrome
from trac.web.main import RequestDispatcher

from ...jinja import PermsExtension
from ...store.store import PermissionStore
from ...wsgi.middleware import REPORT_ONLY_KEY
from ...wsgi.request_state import PERMS_KEY
from . import account_manager
from .menus import adapt_page
from .policy import PermsPolicy, unavailable

current_guard: ContextVar["Guard | None"] = ContextVar("perm_middleware.trac", default=None)


@cache
def install_hooks() -> None:
    PermissionSystem.policies = _WithOursFirst(PermissionSystem.policies, Guard.policies)
    RequestDispatcher.filters = _WithOursFirst(RequestDispatcher.filters, Guard.filters)
    # Trac collects all garbage after each request, and would walk SQLAlchemy's modules each time.
    gc.collect()
    gc.freeze()


class _WithOursFirst:
    """Stands in for one of Trac's options that list components."""

    def __init__(self, option: Any, ours: Callable[["Guard", Any], list[Any]]) -> None:
        self._option = option
        self._ours = ours

    def __get__(self, component: Any, owner: type) -> Any:
        theirs, guard = self._option.__get__(component, owner), current_guard.get()
        if component is None or guard is None:
            return theirs
        return [*self._ours(guard, component.env), *theirs]


class Guard:
    """For one wrapped request: it has the policy, and is the `IRequestFilter`."""

    def __init__(
        self, environ: WSGIEnvironment, env_path: str | None, store: PermissionStore
    ) -> None:
        self._environ, self._env_path, self._store = environ, env_path, store
        self._policies: list[PermsPolicy] = []  # Filled once Trac has opened its environment.

    def policies(self, env: Any) -> list[PermsPolicy]:
        if not self._policies and not self._environ[REPORT_ONLY_KEY]:
            self._policies.append(PermsPolicy(env, self._environ[PERMS_KEY]))
        return self._policies

    def filters(self, env: Any) -> list["Guard"]:
        self._env = env
        return [self]

    def pre_process_request(self, request: Any, handler: Any) -> Any:
        expected = self._env_path
        if self._environ[REPORT_ONLY_KEY]:
            return handler
        if expected and not (
            os.path.exists(expected) and os.path.samefile(expected, self._env.path)
        ):
            raise unavailable(f"users and pages are looked up in {expected}, not {self._env.path}")
        for policy in self.policies(self._env):
            policy.allow_edit_conflict(request)
        account_manager.check_request(self._env, request, self._store)
        return handler

    def post_process_request(self, request: Any, *response: Any) -> tuple[Any, ...]:
        """Trac calls this before it renders a page, or an error."""
        chrome = Chrome(self._env)
        if chrome.jenv is None:
            chrome.load_template("layout.html")  # Makes the Jinja environment.
        if "perms" not in chrome.jenv.globals:
            chrome.jenv.add_extension(PermsExtension)
        if response[0]:  # A template, and so no stored file.
            adapt_page(self._environ, request)
        return response
