"""Who gains and who loses which permission where, between two states of a site.

The store keeps no list of objects, so effects are told of *places*: each type site-wide, and each
object that has rules, restrictions or categories in either state. Any other object fares as its
nearest ancestor among these, or else as the type does site-wide. A category whose own rules change
is a place too: it stands for a top-level object that has that category and nothing else.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.dictionary import Dictionary
from ..core.rule_set import RuleSet
from ..core.scopes import Scope, Target
from ..core.subjects import ANONYMOUS, EVERYONE, REGISTERED
from ..core.types import CATEGORY, ObjectType
from ..store.writes.bulk import Progress as Progress
from .holders import Chain, Holders, People, level_keys_at, rules_for

DEFAULT_LIMIT = 30


@dataclass(frozen=True)
class Effect:
    """Each of these people gains, or loses, each of these permissions at each of these places."""

    gained: bool
    type: str
    permissions: tuple[str, ...]  # Bare names, in the type's order.
    places: tuple[Scope, ...]
    bits: int = field(repr=False)
    people: People = field(repr=False, compare=False)

    @property
    def groups(self) -> tuple[str, ...]:
        """Those where it happens to a member who has that group and nothing else."""
        names = self.people.groups_in(self.bits)
        return (EVERYONE, *names) if names[:2] == (ANONYMOUS, REGISTERED) else names

    @property
    def other_groups(self) -> tuple[str, ...]:
        return self.people.groups_in(~self.bits)

    @property
    def users(self) -> tuple[str, ...]:
        return self.people.users_in(self.bits)

    @property
    def other_users(self) -> tuple[str, ...]:
        """Complete if it happens to anybody signed in. Otherwise few users may have been read."""
        return self.people.users_in(~self.bits & self.people.all)


@dataclass(frozen=True)
class Effects:
    """False if nobody's access changes.

    `exact` is all that happens if `is_complete`, and otherwise the first part of it. `totals`
    always covers everything, but loosely: *some* of its people are affected at each of its places.
    """

    exact: tuple[Effect, ...] = ()
    totals: tuple[Effect, ...] = ()
    is_complete: bool = True

    def __bool__(self) -> bool:
        return bool(self.totals)

    @property
    def listed(self) -> tuple[Effect, ...]:
        """The totals, if there were too many effects to tell apart."""
        return self.exact if self.is_complete else self.totals


class _Shift(NamedTuple):
    gained: bool
    type: str
    people: int
    permission: str
    places: list[Scope]


def compare(
    old: Holders,
    new: Holders,
    *,
    places: Iterable[Scope] | None = None,
    renamed: Mapping[Scope, Scope] | None = None,
    all_categories: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    progress: Progress | None = None,
) -> Effects:
    """`limit` bounds the different sets of people in `exact`.

    Sites that were loaded in part need `places`. `renamed` gives a place's name in `new`. With
    `all_categories`, a category among the places is told of even if its rules stay as they are.
    """
    dictionary, people = old.evaluator.dictionary, old.people
    if places is None:
        places = every_place(dictionary, old.evaluator.rule_set, new.evaluator.rule_set)
    alike = _by_chains(old, new, places, renamed or {}, all_categories)

    exact: dict[tuple[bool, str, int], dict[str, list[Scope]]] = {}
    anywhere: dict[tuple[bool, str, str], int] = defaultdict(int)
    reached: dict[tuple[bool, str, str], list[Scope]] = defaultdict(list)
    is_complete = True
    for gained, type, who, permission, where in _shifts(old, new, alike, progress):
        anywhere[gained, type, permission] |= who
        reached[gained, type, permission] += where
        if is_complete and limit is not None and len(exact) >= limit:
            is_complete = (gained, type, who) in exact
        if is_complete or (gained, type, who) in exact:
            exact.setdefault((gained, type, who), {}).setdefault(permission, []).extend(where)

    listed = (_Shift(*key, *each) for key, by_name in exact.items() for each in by_name.items())
    summed = (_Shift(*key[:2], anywhere[key], key[2], where) for key, where in reached.items())
    return Effects(
        _merged(dictionary, people, listed), _merged(dictionary, people, summed), is_complete
    )


def every_place(dictionary: Dictionary, *rule_sets: RuleSet) -> set[Scope]:
    places = {Scope(type.name, None) for type in dictionary.types}
    return places.union(*(rule_set.scopes() for rule_set in rule_sets))


def _place_order(place: Scope) -> tuple[bool, bool, str]:
    return place.id is not None, place.type != CATEGORY, place.id or ""


def _by_chains(
    old: Holders,
    new: Holders,
    places: Iterable[Scope],
    renamed: Mapping[Scope, Scope],
    all_categories: bool,
) -> dict[tuple[ObjectType, Chain, Chain], list[Scope]]:
    """Gather the places that fare alike, and leave out those where nothing can have changed."""
    dictionary = old.evaluator.dictionary
    before, after = old.evaluator.rule_set, new.evaluator.rule_set
    same_otherwise = old.by_group == new.by_group and before.features_off == after.features_off
    alike: dict[tuple[ObjectType, Chain, Chain], list[Scope]] = defaultdict(list)

    def add(place: Scope, type: ObjectType, old_keys: list[str], new_keys: list[str]) -> None:
        was, becomes = old.chain(old_keys), new.chain(new_keys)
        if was != becomes or not same_otherwise:
            alike[type, was, becomes].append(place)

    for place in sorted(places, key=lambda place: (_place_order(place), place.type)):
        if type := dictionary.types_by_name.get(place.type):
            keys = Target(type, place.id).level_keys()
            moved = renamed.get(place)
            add(place, type, keys, Target(type, moved.id).level_keys() if moved else keys)
        elif place.is_category and place.id in before.categories and place.id in after.categories:
            is_told = all_categories or old.in_force(place) != new.in_force(place)
            for type in dictionary.types if is_told else ():
                keys = level_keys_at(type, place)
                add(place, type, keys, keys)
    return alike


def _shifts(
    old: Holders,
    new: Holders,
    alike: Mapping[tuple[ObjectType, Chain, Chain], list[Scope]],
    progress: Progress | None,
) -> Iterator[_Shift]:
    switched = old.evaluator.rule_set.features_off ^ new.evaluator.rule_set.features_off
    same_otherwise = old.admins == new.admins and not switched
    books = old.evaluator.dictionary.rulebooks
    target_rules = {
        name: rules_for(book, name) for book in books.values() for name in book.everything
    }
    for done, ((type, old_chain, new_chain), places) in enumerate(alike.items()):
        if progress:
            progress(done, len(alike))
        book = books[type.name]
        was, becomes = old.standing(book, old_chain), new.standing(book, new_chain)
        differing = {name for name in was if was[name] != becomes[name]}
        for bare, name in book.qualified.items():
            if same_otherwise and differing.isdisjoint(target_rules[name]):
                continue
            had, has = old.of(book, name, was), new.of(book, name, becomes)
            changed = had ^ has
            for gained, who in ((True, changed & has), (False, changed & had)):
                if who:
                    yield _Shift(gained, type.name, who, bare, places)


def _merged(dictionary: Dictionary, people: People, shifts: Iterable[_Shift]) -> tuple[Effect, ...]:
    """One effect for the permissions that share their people and places. Gains come first."""
    names: dict[tuple[bool, str, int, frozenset[Scope]], list[str]] = defaultdict(list)
    for gained, type, who, permission, places in shifts:
        names[gained, type, who, frozenset(places)].append(permission)

    def in_order(type: str, permissions: Sequence[str]) -> tuple[str, ...]:
        return tuple(name for name in dictionary.type(type).permissions if name in permissions)

    effects = [
        Effect(
            gained, type, in_order(type, held), tuple(sorted(places, key=_place_order)), who, people
        )
        for (gained, type, who, places), held in names.items()
    ]
    return tuple(sorted(effects, key=lambda each: (not each.gained, _place_order(each.places[0]))))
