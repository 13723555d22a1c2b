"""A change's effects, cut down to what fits on a page and what its reader may know."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..core.subjects import ANONYMOUS, AUTOMATIC_GROUPS, EVERYONE, REGISTERED
from ..policy.effects import Effect
from ..policy.preview import Result
from ..store.difference import Step
from .authority import Authority

_MOST_NAMES = 60


class Some(NamedTuple):
    first: Sequence[Any]
    total: int


class Shift(NamedTuple):
    """`crowd` is an automatic group. With `Registered` in it, `groups` are the exceptions."""

    gained: bool
    permissions: Sequence[str]
    places: Some
    crowd: str | None
    groups: Some
    users: Some


class Outlook(NamedTuple):
    steps: Sequence[Step]
    shifts: list[Shift]
    is_exact: bool


def outlook_of(result: Result, authority: Authority) -> Outlook:
    effects = result.effects
    listed = effects.exact if effects.is_complete else effects.totals
    managed = set(authority.managed({place for effect in listed for place in effect.places}))
    shifts = [
        _shift(effect, _some(places))
        for effect in listed
        if (places := [place for place in effect.places if place in managed])
    ]
    return Outlook(result.steps, shifts, effects.is_complete)


def _shift(effect: Effect, places: Some) -> Shift:
    groups = effect.groups
    crowd = next((name for name in (EVERYONE, REGISTERED, ANONYMOUS) if name in groups), None)
    named = effect.other_groups if REGISTERED in groups else groups
    ordinary = _some([name for name in named if name not in AUTOMATIC_GROUPS])
    return Shift(effect.gained, effect.permissions, places, crowd, ordinary, _some(effect.users))


def _some(items: Sequence[Any]) -> Some:
    return Some(items[:_MOST_NAMES], len(items))
