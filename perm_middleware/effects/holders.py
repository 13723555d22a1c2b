"""Who holds a permission, for all people at once.

A set of people is an int with one bit for each. No rule of the decision is restated here: `decide`
is tabulated over its few yes-or-no inputs, and the tables are applied to whole sets.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache
from graphlib import TopologicalSorter
from typing import TypeAlias

from ..core import expiry
from ..core.decision import ALLOW, DENY, RESTRICT, Facts, Outcome, Rulebook, decide, gather_levels
from ..core.dictionary import Dictionary
from ..core.evaluator import Evaluator
from ..core.rule_set import Entry, RuleSet
from ..core.scopes import Scope, Target
from ..core.subjects import ADMINS, ANONYMOUS, EVERYONE, REGISTERED, Subject
from ..core.types import ObjectType

Entries = frozenset[Entry]
# The entries in force at one level, a set for each scope that adds to it.
Level = frozenset[Entries]
# The levels of a place that say anything, nearest first. Equal chains give equal verdicts.
Chain = tuple[Level, ...]
# For each permission, the people to whom a chain allows it and those to whom it denies it.
Standing = dict[str, tuple[int, int]]
# A verdict, or the index of the input to ask next, with the tables for yes and for no.
Table: TypeAlias = "bool | tuple[int, Table, Table]"


class People:
    """The known users, and for each group a member who has that group and nothing else."""

    visitor, signed_in, crowd = 1, 2, 3

    def __init__(self, groups: Iterable[str], users: Iterable[str]) -> None:
        ordinary = sorted(set(groups) - {EVERYONE, ANONYMOUS, REGISTERED})
        self.groups = [ANONYMOUS, REGISTERED, *ordinary]
        self.users = sorted(users)
        self.all = (1 << len(self.groups) + len(self.users)) - 1
        self._positions = {
            Subject("group" if position < len(self.groups) else "user", name): position
            for position, name in enumerate((*self.groups, *self.users))
        }

    def bit_of(self, who: Subject) -> int:
        """A user, or the member who stands for a group. `Everyone` has two."""
        if who == ("group", EVERYONE):
            return self.crowd
        return 1 << self._positions[who] if who in self._positions else 0

    def groups_in(self, people: int) -> tuple[str, ...]:
        return _selected(self.groups, people & (1 << len(self.groups)) - 1)

    def users_in(self, people: int) -> tuple[str, ...]:
        return _selected(self.users, people >> len(self.groups))

    def by_subject(self, evaluator: Evaluator) -> dict[Subject, int]:
        """The people who count as each group, in one pass over the memberships."""
        rule_set = evaluator.rule_set
        # Setting a bit of an int would copy the whole int.
        users: dict[str, bytearray] = defaultdict(lambda: bytearray(len(self._positions) // 8 + 1))
        nested: dict[str, list[str]] = {name: [] for name in rule_set.groups}
        for who, groups in rule_set.memberships.items():
            position = self._positions.get(who)
            for group, expires in groups.items():
                if expires > evaluator.now and who.kind == "group":
                    nested[group].append(who.name)
                elif expires > evaluator.now and position is not None:
                    users[group][position >> 3] |= 1 << (position & 7)
        automatic = {EVERYONE: self.all, REGISTERED: self.all ^ self.visitor}
        counted: dict[Subject, int] = {}
        for name in TopologicalSorter(nested).static_order():
            subject = Subject("group", name)
            found = automatic.get(name, self.bit_of(subject))
            found |= int.from_bytes(users.get(name, b""), "little")
            for inner in nested[name]:
                found |= counted[Subject("group", inner)]
            counted[subject] = found
        return counted


def _selected(names: Sequence[str], bits: int) -> tuple[str, ...]:
    return tuple(name for name, bit in zip(names, f"{bits:b}"[::-1], strict=False) if bit == "1")


class Holders:
    """One site at one moment, by default with all the people whom it knows.

    Two that have one `shared` use one object for equal sets of entries, which compares at once.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        people: People | None = None,
        shared: dict[Entries, Entries] | None = None,
    ) -> None:
        people = people or People(evaluator.rule_set.groups, evaluator.rule_set.users)
        self._shared = {} if shared is None else shared
        self.evaluator = evaluator
        self.by_group = people.by_subject(evaluator)
        self.admins = self.by_group.get(Subject("group", ADMINS), 0)
        self._all = people.all
        self.people = people
        self._types = evaluator.dictionary.types_by_name
        self._in_force: dict[Scope, Entries] = {}
        self._levels: dict[str, Level] = {}
        self._tables: dict[str, tuple[list[str], Table]] = {}
        # For each permission, the latest inputs and result: siblings mostly repeat them.
        self._last_standing: dict[str, tuple[tuple[int, ...], tuple[int, int]]] = {}
        self._last_holders: dict[str, tuple[list[int], int]] = {}
        # Bounded, since a large site has many chains; those of ancestors stay in use.
        self.standing = lru_cache(512)(self._standing)

    def counted_as(self, who: Subject) -> int:
        """The people for whom a subject's rules count."""
        return self.by_group.get(who, 0) if who.kind == "group" else self.people.bit_of(who)

    def places_at(self, scope: Scope) -> list["Place"]:
        """A category is a place for each type, and the scope of an undeclared type is none."""
        if scope.is_category:
            return [Place(self, type, scope) for type in self._types.values()]
        return [Place(self, self._types[scope.type], scope)] if scope.type in self._types else []

    def chain(self, level_keys: Iterable[str]) -> Chain:
        return tuple(filter(None, map(self._level, level_keys)))

    def _level(self, key: str) -> Level:
        if key not in self._levels:
            sources = self.evaluator.rule_set.with_categories(Scope.from_key(key))
            self._levels[key] = frozenset(filter(None, map(self.in_force, sources)))
        return self._levels[key]

    def in_force(self, scope: Scope) -> Entries:
        if scope not in self._in_force:
            entries, now = self.evaluator.rule_set.entries.get(scope, {}), self.evaluator.now
            found = frozenset(entry for entry, until in entries.items() if until > now)
            self._in_force[scope] = self._shared.setdefault(found, found)
        return self._in_force[scope]

    def _standing(self, book: Rulebook, chain: Chain) -> Standing:
        if not chain:
            return dict.fromkeys(book.everything, (0, 0))
        here: dict[str, list[int]] = defaultdict(lambda: [0, 0, 0])
        for entries in chain[0]:
            for subject, permission, effect in entries:
                who = self._all if subject is None else self.counted_as(subject)
                for name in names_in(book, permission):
                    here[name][effect] |= who
        standing = dict(self.standing(book, chain[1:]))
        allowed, denied = _inheritance(book)
        for name in here:
            inputs = (*here[name], *standing[name])
            last = self._last_standing.get(name)
            if last is None or last[0] != inputs:
                found = _among(self._all, allowed, inputs), _among(self._all, denied, inputs)
                last = self._last_standing[name] = inputs, found
            standing[name] = last[1]
        return standing

    def of(self, book: Rulebook, permission: str, standing: Standing) -> int:
        """The people who hold a permission."""
        if permission not in self._tables:
            features_off = frozenset(self.evaluator.rule_set.features_off)
            self._tables[permission] = _verdict(book, permission, features_off)
        names, table = self._tables[permission]
        inputs = [self.admins]
        for name in names:
            inputs += standing[name]
        last = self._last_holders.get(permission)
        if last is None or last[0] != inputs:
            last = self._last_holders[permission] = inputs, _among(self._all, table, inputs)
        return last[1]


class Place:
    """Who holds what at one scope. Permissions have their bare names; an unknown one has nobody."""

    def __init__(self, holders: Holders, type: ObjectType, scope: Scope) -> None:
        self.holders, self.type, self.scope = holders, type, scope
        self._book = holders.evaluator.dictionary.rulebooks[type.name]
        self.level_keys = level_keys_at(type, scope)

    @cached_property
    def _standing(self) -> Standing:
        return self.holders.standing(self._book, self.holders.chain(self.level_keys))

    @cached_property
    def restricted(self) -> set[str]:
        """At its own level."""
        level = self.holders.evaluator.level(self.scope)
        return {
            n for _, entry, _ in level if entry.effect == RESTRICT for n in self.names_in(entry)
        }

    def holders_of(self, name: str) -> int:
        qualified = self._book.qualified.get(name)
        return self.holders.of(self._book, qualified, self._standing) if qualified else 0

    def denied(self, name: str) -> int:
        return self._standing[self._book.qualified[name]][1]

    def features_off(self, name: str) -> list[str]:
        off, qualified = self.holders.evaluator.rule_set.features_off, self._book.qualified[name]
        return [each for each in self._book.features_of(qualified) if each in off]

    def names_in(self, entry: Entry) -> list[str]:
        return [name.partition(".")[2] for name in names_in(self._book, entry.permission)]


def level_keys_at(type: ObjectType, scope: Scope) -> list[str]:
    """Nearest first. A category stands for a top-level object that has it and nothing else."""
    if scope.is_category:
        return [scope.key, Scope(type.name, None).key]
    return Target(type, scope.id).level_keys()


def holders_in(
    dictionary: Dictionary, before: RuleSet, after: RuleSet, now: int | None = None
) -> tuple[Holders, Holders]:
    """Of the same people, and at the same moment."""
    now = expiry.now() if now is None else now
    people = People(before.groups | after.groups, before.users | after.users)
    shared: dict[Entries, Entries] = {}
    old, new = (Evaluator(dictionary, rule_set, now) for rule_set in (before, after))
    return Holders(old, people, shared), Holders(new, people, shared)


@lru_cache(4096)
def names_in(book: Rulebook, stored: str) -> tuple[str, ...]:
    """The type's permissions that a stored name stands for, qualified and in the type's order."""
    covered = book.covered({stored})
    return tuple(name for name in book.qualified.values() if name in covered)


def rules_for(book: Rulebook, permission: str) -> list[str]:
    """The permissions whose rules have a say in this one. Itself first: that settles the most."""
    return list(dict.fromkeys(filter(None, (permission, book.admin, book.gate))))


@lru_cache(64)
def _inheritance(book: Rulebook) -> tuple[Table, Table]:
    """Whether a permission is allowed and denied, given one level and all those beyond it."""
    name = min(book.everything)
    rows = [("here", name, effect) for effect in (ALLOW, DENY, RESTRICT)]
    rows += [("beyond", name, effect) for effect in (ALLOW, DENY)]

    def outcome(answers: Sequence[bool]) -> Outcome:
        levels = gather_levels(row for row, applies in zip(rows, answers, strict=True) if applies)
        return decide(book, ("here", "beyond"), Facts(levels, False, frozenset()))

    return (
        _tabulate(lambda answers: name in outcome(answers).allowed, len(rows)),
        _tabulate(lambda answers: name not in outcome(answers).undenied, len(rows)),
    )


@lru_cache(1024)
def _verdict(
    book: Rulebook, permission: str, features_off: frozenset[str]
) -> tuple[list[str], Table]:
    """Its inputs: being in Admins, then being allowed and denied each of the names returned."""
    names = rules_for(book, permission)
    rows = [("all", name, effect) for name in names for effect in (ALLOW, DENY)]

    def holds(answers: Sequence[bool]) -> bool:
        levels = gather_levels(row for row, yes in zip(rows, answers[1:], strict=True) if yes)
        return permission in decide(book, ["all"], Facts(levels, answers[0], features_off)).held

    return names, _tabulate(holds, 1 + len(rows))


def _tabulate(
    verdict: Callable[[Sequence[bool]], bool], inputs: int, answers: tuple[bool, ...] = ()
) -> Table:
    if len(answers) == inputs:
        return verdict(answers)
    yes, no = (_tabulate(verdict, inputs, (*answers, answer)) for answer in (True, False))
    return yes if yes == no else (len(answers), yes, no)


def _among(people: int, table: Table, inputs: Sequence[int]) -> int:
    """Those of `people` for whom the table says yes. Each input holds those it is true of."""
    found = 0
    while people and isinstance(table, tuple):
        index, yes, table = table
        if inside := people & inputs[index]:
            people ^= inside
            if yes:
                found |= _among(inside, yes, inputs)
    return found | people if table is True else found
