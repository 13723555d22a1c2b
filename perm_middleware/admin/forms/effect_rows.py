"""A change's effects, cut down to what fits on a page."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...core.subjects import ANONYMOUS, AUTOMATIC_GROUPS, EVERYONE, REGISTERED, Subject
from ...effects.compare import Effect

_MOST_NAMES = 50


class Some(NamedTuple):
    first: Sequence[Any]
    total: int


class Shift(NamedTuple):
    """`crowd` is an automatic group. If it has all who sign in, the `spared` are exceptions."""

    gained: bool
    permissions: Sequence[str]
    places: Some
    crowd: str | None
    groups: Some
    users: Some
    spared: Some


def shift_of(effect: Effect) -> Shift:
    groups = effect.groups
    crowd = next((name for name in (EVERYONE, REGISTERED, ANONYMOUS) if name in groups), None)
    users, spared = effect.users, []
    if REGISTERED in groups:
        groups = ()
        spared = [Subject("group", name) for name in _ordinary(effect.other_groups)]
        spared += [Subject("user", name) for name in effect.other_users]
    people = map(_some, (_ordinary(groups), users, spared))
    return Shift(effect.gained, effect.permissions, _some(effect.places), crowd, *people)


def _ordinary(groups: Sequence[str]) -> list[str]:
    return [name for name in groups if name not in AUTOMATIC_GROUPS]


def _some(items: Sequence[Any]) -> Some:
    return Some(items[:_MOST_NAMES], len(items))
