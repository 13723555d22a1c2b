"""Lets a wrapped wiki rename a page, with the rules at the new name before the page is."""

from collections.abc import Callable, Iterable
from functools import partial
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ..core.checker import Checker
from ..core.errors import ChangeRefused, InvalidName, PermissionDenied, PermsError, UsageError
from ..core.names import printable
from ..core.scopes import Target
from ..store.store import PermissionStore, backend_of
from ..store.writes import moves, pending_renames
from ..store.writes.writer import RollBack, Writer
from .refusals import RequestRefused, logger
from .request.route_request import RouteRequest
from .routing.routes import RouteSpec
from .routing.table import Needs
from .run_app import consume

# Holds the source and the list of targets while a rename is under way. For the guard on files.
RENAMING_KEY = "perm_middleware._renaming"

# One wording for a name with a hidden page, with rules, or with subpages: which, is not for all.
_NAME_IS_NOT_FREE = (
    "The page was not renamed: that name cannot be used. "
    "Go back and choose another, or ask an administrator to free it."
)
_NAME_IS_TAKEN = (
    "The page was not renamed: there is a page of that name already. Go back and choose another."
)
_NAME_IS_TOO_LONG = (
    "The page was not renamed: the names of its subpages would get too long. "
    "Go back and choose a shorter name."
)
_WOULD_BE_OPENED = (
    "The page was not renamed: it would lose the protection of the section that it is in. "
    "Go back and choose a name in the same section, or ask an administrator to move it."
)


class NewNameDenied(PermissionDenied):
    """The user may rename the page, but not to this."""

    advice = (
        "The page was not renamed: you may not give a page that name. "
        "Go back and choose another, in a section where you may create pages."
    )


class Rename:
    """Call `begin`, let the wiki act, and then `settle`. The two tests take a normalised id."""

    def __init__(
        self,
        store: PermissionStore,
        source: Target,
        targets: Iterable[Target],
        exists: Callable[[str], bool],
        has_subpages: Callable[[str], bool] | None,
    ) -> None:
        self._writing = backend_of(store).writing
        self._exists = exists
        self._has_subpages = has_subpages
        self._source = source
        self._targets = [target for target in dict.fromkeys(targets) if target != source]
        self._copies: list[pending_renames.Copy] = []
        self._actor: str | None = None

    @classmethod
    def of_request(
        cls, store: PermissionStore, route: RouteSpec, request: RouteRequest, needs: Needs
    ) -> "Rename | None":
        source, targets = needs.target, [each.target for each in needs.demands if each.is_new_name]
        if not targets:
            return None
        if not (source and source.id and route.exists) or any(
            target.type is not source.type for target in targets
        ):
            raise UsageError(f"{route}: a rename needs one object, and new names of the same type")
        has_subpages = route.has_subpages and partial(route.has_subpages, request)
        return cls(store, source, targets, partial(route.exists, request), has_subpages)

    def begin(
        self, actor: str | None, *, dry_run: bool = False, checker: Checker | None = None
    ) -> None:
        """Raises `RequestRefused` with status 409 if the rename could open something.

        Its advice tells as much as the user of `checker` may know.
        """
        self._actor = actor
        # Asked ahead of the transaction, which may hold the only connection.
        visible = [each for each in self._targets if checker and checker.answer(each).held]
        is_admin = checker is not None and checker.answer(self._source).facts.is_admin
        try:
            with self._writing(actor) as writer:
                self._copies = [self._copy(writer, each, each in visible) for each in self._targets]
                if dry_run:
                    raise RollBack
        except RollBack:
            self._copies = []
        except RequestRefused as error:
            if is_admin:
                error.advice = f"{error.advice} The cause: {error}."
            raise

    def _copy(self, writer: Writer, target: Target, is_visible: bool) -> pending_renames.Copy:
        if self._exists(str(target.id)):
            reason = f"{self._source} cannot be renamed: {target.id!r} exists"
            raise RequestRefused(409, reason, _NAME_IS_TAKEN if is_visible else _NAME_IS_NOT_FREE)
        ask = self._has_subpages and partial(self._has_subpages, str(target.id))
        advice = _WOULD_BE_OPENED
        try:
            moves.refuse_leaving_behind(writer, self._source, target)
            advice = _NAME_IS_NOT_FREE
            return pending_renames.begin(writer, self._source, target, ask)
        except ChangeRefused as error:
            raise RequestRefused(409, str(error), advice) from error
        except InvalidName as error:
            raise RequestRefused(409, str(error), _NAME_IS_TOO_LONG) from error

    def around(self, app: WSGIApplication) -> WSGIApplication:
        """Runs the wiki to its end, since only then is it known whether the page has moved."""

        def run(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
            environ[RENAMING_KEY] = self._source, self._targets
            try:
                return consume(app(environ, start_response))
            finally:
                self.settle()

        return run

    def settle(self) -> None:
        try:
            done = [self._exists(str(copy.target.id)) for copy in self._copies]
            with self._writing(self._actor) as writer:
                for copy, is_done in zip(self._copies, done, strict=True):
                    pending_renames.settle(writer, copy, is_done)
        except PermsError as error:  # The wiki has acted, and the user should hear its answer.
            reason = printable(f"{self._source} stay at the new name: {error}")
            logger.error("a rename could not be settled, so the rules of %s", reason)
