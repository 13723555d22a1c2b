"""What one person may administer, as one snapshot or one open change sees it."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice

from sqlalchemy import Connection

from ..core.dictionary import Dictionary
from ..core.errors import PermissionDenied
from ..core.evaluator import Evaluator
from ..core.scopes import Scope, Target
from ..core.subjects import ADMINS, Identity, Subject
from ..store.reads.affected import scopes_allowing
from ..store.reads.rule_sets import load_rule_set

_OBJECTS_AT_ONCE = 200


class Authority:
    """A member of `Admins` manages everything; a delegate, the objects where they hold `admin`."""

    def __init__(self, connection: Connection, dictionary: Dictionary, identity: Identity) -> None:
        if identity.name is None:  # Whatever the rules give to visitors: a change needs an actor.
            raise PermissionDenied("a visitor cannot use the admin pages")
        self._connection = connection
        self._dictionary = dictionary
        self.identity = identity
        rule_set = load_rule_set(connection, levels=[], users=[identity.name])
        self.subjects = Evaluator(dictionary, rule_set).subjects_of(identity).keys()
        self.is_admin = Subject("group", ADMINS) in self.subjects

    def require_admins(self) -> None:
        if not self.is_admin:
            raise PermissionDenied(f"{self.identity} is not in {ADMINS}")

    def require_anything(self) -> None:
        if not (self.is_admin or any(self._holding_admin(self._roots))):
            raise PermissionDenied(f"{self.identity} administers nothing")

    def require(self, scope: Scope) -> None:
        if not any(self.managed([scope])):
            raise PermissionDenied(f"{self.identity} does not administer {scope}")

    def may_hand_out(self, scope: Scope, permissions: Iterable[str]) -> bool:
        """Whether, on a scope that they manage, they may allow and restrict these stored names.

        A role or an access counts as each of its permissions.
        """
        if self.is_admin:
            return True
        book = self._dictionary.rulebooks[scope.type]
        return all(each and book.admin not in each for each in map(book.spelled_out, permissions))

    def managed(self, scopes: Iterable[Scope]) -> Iterator[Scope]:
        """Those that this person manages, in order. Lazy, so that a page pays for its own rows."""
        if self.is_admin:
            return iter(scopes)
        return self._holding_admin(s for s in scopes if s.id is not None and self._has_root(s))

    @property
    def starting_points(self) -> list[Scope]:
        """The objects where a delegate's authority may begin. They need no rule of their own."""
        return [scope for scope in self._roots if scope.id is not None]

    @cached_property
    def _roots(self) -> set[Scope]:
        books = self._dictionary.rulebooks
        permissions = [n for b in books.values() if b.admin for n in b.names_covering(b.admin)]
        found = scopes_allowing(self._connection, self.subjects, permissions)
        return {scope for scope in found if scope.type in books}

    def _has_root(self, scope: Scope) -> bool:
        """A quick way to rule most objects out. It lets none in."""
        return scope.type in self._dictionary.rulebooks and any(
            Scope.from_key(key) in self._roots for key in self._target(scope).level_keys()
        )

    def _holding_admin(self, scopes: Iterable[Scope]) -> Iterator[Scope]:
        targets = map(self._target, scopes)
        while batch := list(islice(targets, _OBJECTS_AT_ONCE)):
            levels = {key for target in batch for key in target.level_keys()}
            evaluator = Evaluator(
                self._dictionary, load_rule_set(self._connection, levels=levels, users=[])
            )
            for target in batch:
                target_rules = evaluator.rules_for(target)
                if target_rules.book.admin in target_rules.held(self.subjects):
                    yield target.scope

    def _target(self, scope: Scope) -> Target:
        return Target(self._dictionary.type(scope.type), scope.id)
