"""`PermissionStore`: the door to everything that is stored."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import MappingProxyType
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Engine

from ..core import context
from ..core.checker import Decision
from ..core.dictionary import Dictionary
from ..core.errors import UsageError
from ..core.evaluator import Explanation, WhoCan
from ..core.normalize import Normalize
from ..core.perms import Perms
from ..core.roles import Access
from ..core.rule_set import Rule
from ..core.scopes import ObjectRef, ScopeRef, Target
from ..core.subjects import UserLike, UserName
from ..core.types import ObjectType
from ..core.wiki_page import WIKI_PAGE
from .backend import Backend
from .database.connections import DEFAULT_TIMEOUT, Database
from .database.engines import DatabaseRef
from .reads import listings, sql
from .reads.list_filter.condition import permitted
from .upgrade import upgrade
from .writes.change import Change

Ref = TypeVar("Ref", bound=ObjectRef)

# None is an error wherever a scope is meant, so it cannot also mean "left out".
_NOT_GIVEN: Any = type("NotGiven", (), {"__repr__": lambda self: "<not given>"})()


class PermissionStore:
    """Groups, categories and rules in a SQL database. One store serves all threads.

        store = PermissionStore("sqlite:///perms.db")
        store.upgrade()
        with store.change(actor="ann") as change:
            change.grant("view", on="wiki_page", group="Everyone")
        store.perms("bob", ("wiki_page", "Home")).view

    `database` is a URL or an Engine. With `read_database`, permission checks go to that replica.
    A check that the database has not answered after `timeout` seconds raises `StoreUnavailable`.
    """

    def __init__(
        self,
        database: DatabaseRef = "sqlite:///perms.db",
        types: Iterable[ObjectType] = (WIKI_PAGE,),
        *,
        normalize_user: Normalize | None = None,
        normalize_group: Normalize | None = None,
        read_database: DatabaseRef | None = None,
        on_decision: Callable[[Decision], object] | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> None:
        if on_decision is not None and not callable(on_decision):
            raise UsageError("on_decision= takes a function")
        self._dictionary = Dictionary(types, normalize_user, normalize_group)
        primary = Database(database, timeout)
        replica = primary if read_database is None else Database(read_database, timeout)
        self._backend = Backend(self._dictionary, primary, replica, on_decision)

    @property
    def types(self) -> Mapping[str, ObjectType]:
        """The dictionary of types, by normalised name."""
        return MappingProxyType(self._dictionary.types_by_name)

    @property
    def engine(self) -> Engine:
        """The engine of the primary database."""
        return self._backend.database.engine

    def upgrade(self) -> None:
        """Create or migrate the tables. Harmless to repeat, also from many workers at once."""
        upgrade(self._backend.database, self._dictionary)

    @contextmanager
    def change(
        self, actor: UserName | None = None, *, connection: Connection | None = None
    ) -> Iterator[Change]:
        """One transaction. With `connection`, it is part of the caller's, who commits it."""
        with self._backend.writing(actor, connection) as writer:
            yield Change(writer)

    def perms(self, user: UserLike, on: ScopeRef) -> Perms:
        """All of a user's permissions on an object, or site-wide, from one statement."""
        checker, target = self._backend.checker(user), self._dictionary.target(on)
        checker.answer(target)
        return Perms(checker, target.type, target)

    def can(self, user: UserLike, permission: str, on: ScopeRef) -> bool:
        return self._backend.checker(user).check(self._dictionary.target(on), permission)

    def perms_many(self, user: UserLike, objects: Iterable[Ref]) -> dict[Ref, Perms]:
        """One statement for each 1,000 objects."""
        checker, resolved = self._backend.checker(user), self._resolve(objects)
        checker.preload(target for _, target in resolved)
        return {ref: Perms(checker, target.type, target) for ref, target in resolved}

    def filter(self, user: UserLike, permission: str, objects: Iterable[Ref]) -> list[Ref]:
        """The objects on which the user holds the permission, in the order given."""
        checker, resolved = self._backend.checker(user), self._resolve(objects)
        if not resolved:
            self._dictionary.require_somewhere(permission)
        checker.preload(target for _, target in resolved)
        return [ref for ref, target in resolved if checker.holds(target, permission)]

    def where(
        self, user: UserLike, permission: str, type: str, column: Any, *, normalized: bool = False
    ) -> ColumnElement[bool]:
        """A condition for the application's own query, in the same database.

            select(Page).where(store.where("bob", "view", "wiki_page", Page.name))

        For a type that normalises its ids, `normalized=True` vouches that the column holds
        what `ObjectType.normalize_id` returns.
        """
        family, dictionary = sql.family_of(self.engine.dialect.name), self._dictionary
        identity, object_type = dictionary.identity(user), dictionary.type(type)
        condition = permitted(
            family, dictionary, identity, permission, object_type, column, normalized
        )
        self._backend.preloader.check_once()
        return condition

    def explain(self, user: UserLike, permission: str, on: ScopeRef) -> Explanation:
        """The verdict, with the step, level, rule and chain of groups that gave it."""
        identity, target = self._dictionary.identity(user), self._dictionary.target(on)
        evaluator = self._backend.evaluator(target.level_keys(), identity.names)
        return evaluator.explain(identity, permission, target)

    def who_can(self, permission: str, on: ScopeRef) -> WhoCan:
        """The known users who hold it, and the groups whose membership alone gives it."""
        target = self._dictionary.target(on)
        return self._backend.evaluator(target.level_keys(), None).who_can(permission, target)

    def groups_of(self, user: UserLike) -> frozenset[str]:
        """Every group that the user is in now: directly, by nesting, or built in."""
        identity = self._dictionary.identity(user)
        subjects = self._backend.evaluator([], identity.names).subjects_of(identity)
        return frozenset(subject.name for subject in subjects if subject.kind == "group")

    def access(self, object: ObjectRef) -> Access:
        """The object's own setting: "inherited", "read-only" or "private"."""
        scope = self._dictionary.object_target(object).scope
        with self._backend.snapshot() as connection:
            return listings.access(connection, scope)

    def is_restricted(self, on: ScopeRef, permission: str | None = None) -> bool:
        """At its own level, which includes its categories. With no permission named: any."""
        scope = self._dictionary.scope(on)
        names = None if permission is None else self._dictionary.permissions(scope, permission)
        with self._backend.snapshot() as connection:
            return listings.is_restricted(connection, self._dictionary, scope, names)

    def rules(
        self, on: ScopeRef = _NOT_GIVEN, *, user: UserName | None = None, group: str | None = None
    ) -> list[Rule]:
        """The allows and denies stored at a scope, for a subject, or both; expired ones too.

        An assignment is listed as an allow for each permission of its role.
        """
        scope = None if on is _NOT_GIVEN else self._dictionary.scope(on)
        who = None if user is None and group is None else self._dictionary.subject(user, group)
        with self._backend.snapshot() as connection:
            return listings.rules(connection, self._dictionary, scope, who)

    @contextmanager
    def as_user(self, user: UserLike, on: ScopeRef = _NOT_GIVEN) -> Iterator[Perms]:
        """Set `perms` for templates outside a request: mail, jobs, tests."""
        if on is _NOT_GIVEN:
            perms = Perms(self._backend.checker(user), self._dictionary.first_type, None)
        else:
            perms = self.perms(user, on)
        with context.providing(lambda: perms):
            yield perms

    def _resolve(self, objects: Iterable[Ref]) -> list[tuple[Ref, Target]]:
        return [(ref, self._dictionary.object_target(ref)) for ref in objects]


def backend_of(store: PermissionStore) -> Backend:
    """The store's internal interface."""
    return store._backend
