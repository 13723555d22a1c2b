"""Reads a decision back: which step and which level settled one permission."""

from typing import Literal, NamedTuple

from .decision import ALLOW, DENY, RESTRICT, Facts, Rulebook, decide
from .scopes import Scope, Target

Cause = Literal[
    "feature_off", "admins", "denied", "allowed", "type_admin", "restricted", "no_rule", "gate"
]
_STEPS: dict[Cause, int] = {"feature_off": 1, "admins": 2, "denied": 3, "gate": 5}


class Reason(NamedTuple):
    """`permission` is the one that settled it: the one asked about, the admin or the gate."""

    allowed: bool
    cause: Cause
    permission: str
    level: Scope | None = None
    features: tuple[str, ...] = ()
    gate: "Reason | None" = None

    @property
    def step(self) -> int:
        return _STEPS.get(self.cause, 4)

    def __str__(self) -> str:
        name = self.permission.partition(".")[2]
        return {
            "feature_off": f"the feature {' and '.join(self.features)} is switched off",
            "admins": "members of Admins hold every permission",
            "denied": f"{name} is denied on {self.level}",
            "allowed": f"{name} is allowed on {self.level}",
            "type_admin": f"{name}, which gives every permission, is allowed on {self.level}",
            "restricted": f"{name} is restricted on {self.level}, and no rule from there down "
            "allows it to this user",
            "no_rule": f"no rule at any level allows {name} to this user",
            "gate": f"it needs the gate permission {name}, and {self.gate}",
        }[self.cause]


def reason_for(book: Rulebook, target: Target, facts: Facts, permission: str) -> Reason:
    """The verdict is `decide`'s alone; this only finds where it came from."""
    keys = target.level_keys()
    outcome = decide(book, keys, facts)
    held = permission in outcome.held

    def nearest(effect: int, name: str) -> Scope | None:
        for key in keys:
            if key in facts.levels and name in book.covered(facts.levels[key][effect]):
                return Scope.from_key(key)
        return None

    if permission not in outcome.switched_on:
        off = sorted(f for f in facts.features_off if permission in book.features.get(f, ()))
        return Reason(held, "feature_off", permission, features=tuple(off))
    if facts.is_admin:
        return Reason(held, "admins", permission)
    if permission not in outcome.undenied:
        return Reason(held, "denied", permission, nearest(DENY, permission))
    if permission not in outcome.before_gate:
        level = nearest(RESTRICT, permission)
        return Reason(held, "restricted" if level else "no_rule", permission, level)
    if book.gate and not held:
        gate = reason_for(book, target, facts, book.gate)
        return Reason(held, "gate", book.gate, gate.level, gate=gate)
    if book.admin and permission not in outcome.allowed:
        return Reason(held, "type_admin", book.admin, nearest(ALLOW, book.admin))
    return Reason(held, "allowed", permission, nearest(ALLOW, permission))
