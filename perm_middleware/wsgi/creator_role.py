"""`creator_role`: gives a role on a page to the signed-in user whose request has made it."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from threading import Lock
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ..core import expiry
from ..core.errors import PermsError, UsageError
from ..core.names import fold_word, printable, unknown
from ..core.roles import READER, stored_role
from ..core.scopes import Target
from ..core.subjects import Subject
from ..store.store import PermissionStore, backend_of
from ..store.writes import moves, roles
from .refusals import RequestRefused, logger
from .request.route_request import IncomingRequest
from .request_state import RequestState
from .routing.checks import Demand
from .routing.routes import RouteSpec
from .routing.table import Needs
from .run_app import consume

_CREATION_KEY = "perm_middleware._creation"
_READING_METHODS = ("GET", "HEAD", "OPTIONS")
_MAY_BE_A_PREVIEW = (
    "creator_role is not given to %s: another request may have made the page, "
    "and this one's answer does not show that it was a save"
)
_SAVES_WITH_200 = (
    "creator_role takes a plain 200 for a save, which is sound only while this is the site's one "
    "process: for several machines, have the wiki answer a save with a 201, or add [files]"
)
_SAVES_WITH_REDIRECT = (
    "creator_role takes a redirect for a save, so a Cancel can earn it while another process saves "
    "that name: have the wiki answer a save with a 201, add [files], or serve from one process"
)

# Whether a name has subpages, or a function that finds out. None leaves it to the route.
Subpages = bool | Callable[[], bool] | None


class CreatorRole:
    """The setting. It also knows which requests of this process may be making which page."""

    def __init__(self, store: PermissionStore, role: object, routes: Sequence[RouteSpec]) -> None:
        if not isinstance(role, str):
            raise UsageError(f"creator_role takes the name of a role, not {role!r}")
        self.backend = backend_of(store)
        self.name = fold_word(role, "role")
        known = {name for type in store.types.values() for name in type.roles}
        if self.name not in known:
            raise unknown("role", role, known, " in creator_role")
        self.types = [type for type in store.types.values() if self.name in type.roles]
        needs_subpages = all(type.separator for type in self.types)
        if not any(each.exists and (each.has_subpages or not needs_subpages) for each in routes):
            functions = "exists and has_subpages" if needs_subpages else "exists"
            raise UsageError(f"creator_role needs {functions} on the routes that save a page")
        self.warn_once = cache(lambda message: logger.warning(message))
        self._lock = Lock()
        self._under_way: dict[Target, list[Creation]] = {}

    def enter(self, target: Target, creation: "Creation") -> None:
        with self._lock:
            others = self._under_way.setdefault(target, [])
            for other in others:
                if other.user != creation.user:
                    other.is_contested = creation.is_contested = True
            others.append(creation)

    def leave(self, target: Target, creation: "Creation") -> None:
        with self._lock:
            self._under_way[target].remove(creation)
            if not self._under_way[target]:
                del self._under_way[target]


class Creation:
    """One request. A page is its own if it was missing before the wiki ran, and is there after."""

    def __init__(
        self,
        role: CreatorRole,
        route: RouteSpec,
        request: IncomingRequest,
        state: RequestState,
        needs: Needs,
    ) -> None:
        self._role = role
        self._route = route
        self._request = request
        self._state = state
        self._new_names = {each.target for each in needs.demands if each.is_new_name}
        self._pages: dict[Target, bool] = {}  # Whether a hook has seen this very request make it.
        self._status = 0
        self.user: str | None = None
        self.is_contested = False
        self._missing: list[Target] = []
        if request.environ.get("REQUEST_METHOD") not in _READING_METHODS:
            written = dict.fromkeys(each.target for each in needs.demands if _is_writing(each))
            self._missing = [target for target in written if self._is_free(target)]
        if self._missing and not request.body.is_read:
            # Or a slow upload would leave time for someone else to make the page.
            is_here = self._fetch_body()
            self._missing = [each for each in self._missing if is_here and self._is_free(each)]

    def _fetch_body(self) -> bool:
        try:
            self._request.body.fetch()
        except RequestRefused:
            if self._request.body.is_lost:
                raise
        return self._request.body.is_read

    def _is_free(self, target: Target, has_subpages: Subpages = None) -> bool:
        exists, ask = self._route.exists, self._route.has_subpages
        if target.id is None or target.type not in self._role.types or target in self._new_names:
            return False
        if exists is None or exists(self._request, target.id):
            return False
        if has_subpages is None and target.type.separator:
            has_subpages = ask is None or ask(self._request, target.id)
        return not (has_subpages() if callable(has_subpages) else has_subpages)

    def note(self, target: Target, has_subpages: Subpages) -> None:
        # The wiki is running, and the site's functions must not change its request.
        if target in self._pages or self._request.call(
            lambda _: self._is_free(target, has_subpages)
        ):
            self._add(target, is_seen=True)

    def _add(self, target: Target, *, is_seen: bool) -> None:
        if target not in self._pages:
            self.user = self._state.checker.identity.name
            self._role.enter(target, self)
        self._pages[target] = is_seen

    def around(self, app: WSGIApplication) -> WSGIApplication:
        def run(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
            def start(status: str, *more: Any) -> Callable[[bytes], object]:
                self._status = int(status[:3])
                return start_response(status, *more)

            environ[_CREATION_KEY] = self
            try:
                for target in self._missing:
                    self._add(target, is_seen=False)
                body = app(environ, start)
                if self._pages:
                    body = consume(body)
                    self._settle()
                return body
            finally:
                del environ[_CREATION_KEY]
                for target in self._pages:
                    self._role.leave(target, self)

        return run

    def _settle(self) -> None:
        if self.user is None or self._status >= 400 or self._state.refused:
            return
        for target, is_seen in self._pages.items():
            try:
                exists = self._route.exists
                if not (exists and exists(self._request, str(target.id))):
                    continue
                if is_seen or self._status == 201 or self._passes_for_a_save(target):
                    self._assign(target, self.user)
            except PermsError as error:  # The wiki has acted, and the user should hear its answer.
                reason = printable(f"{self.user!r} on {target}: {error}")
                logger.error("creator_role could not be given to %s", reason)

    def _passes_for_a_save(self, target: Target) -> bool:
        """Beside someone else's save, a plain 200 may be a preview, and a redirect a Cancel."""
        has_workers = self._state.environ.get("wsgi.multiprocess")
        if self.is_contested or (has_workers and self._status < 300):
            logger.warning(_MAY_BE_A_PREVIEW, printable(f"{self.user!r} on {target}"))
            return False
        if has_workers or self._status < 300:
            self._role.warn_once(_SAVES_WITH_REDIRECT if has_workers else _SAVES_WITH_200)
        return True

    def _assign(self, target: Target, user: str) -> None:
        with self._role.backend.writing(user) as writer:
            if not moves.read_subtree(writer, target):
                role = stored_role(target.type.name, self._role.name)
                roles.assign(writer, target.scope, Subject("user", user), role, expiry.NEVER)


def _is_writing(demand: Demand) -> bool:
    type = demand.target.type
    reading = {type.gate, *type.roles.get(READER, ())}
    return any(type.permission(name).name not in reading for name in demand.permissions)


def note_new_page(environ: WSGIEnvironment, target: Target, has_subpages: Subpages = None) -> None:
    """For a hook inside the wiki, just before that makes a page which no route may have named.

    It asks the route's `exists`, now and once the wiki has answered; and its `has_subpages`, unless
    the answer is given. Without `creator_role` it does nothing.
    """
    if creation := environ.get(_CREATION_KEY):
        creation.note(target, has_subpages)
