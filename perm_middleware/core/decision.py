"""The decision, and its reasons. Permissions have their stored names here: `wiki_page.view`."""

from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from typing import Literal, NamedTuple

from .roles import PRIVATE, READ_ONLY, READER, stored_access, stored_role
from .scopes import Scope, Target
from .types import ObjectType

# A stored rule's effect, and its index in a Level.
ALLOW, DENY, RESTRICT = 0, 1, 2
EFFECT_NAMES = ("allow", "deny", "restrict")
EVERY_PERMISSION = "*"

# What one level says to one user: the permissions allowed, denied and restricted there.
Level = tuple[set[str], set[str], set[str]]


class Rulebook:
    """What the decision needs to know of a type, worked out once."""

    def __init__(self, type: ObjectType) -> None:
        self.qualified = {name: f"{type.name}.{name}" for name in type.permissions}
        self.everything = frozenset(self.qualified.values())
        self.wildcard = f"{type.name}.*"
        self.gate = self.qualified[type.gate] if type.gate else None
        self.admin = self.qualified[type.admin] if type.admin else None
        self.features: dict[str, set[str]] = {}
        for name, permission in type.permissions.items():
            for feature in filter(None, (type.feature, permission.feature)):
                self.features.setdefault(feature, set()).add(self.qualified[name])
        self.roles = {
            stored_role(type.name, role): frozenset(self.qualified[name] for name in names)
            for role, names in type.roles.items()
        }
        private = self.everything - {self.admin}
        reading = self.roles.get(stored_role(type.name, READER), frozenset())
        # The stored names that stand for several permissions.
        self.shorthands = {
            EVERY_PERMISSION: self.everything,
            self.wildcard: self.everything,
            stored_access(type.name, PRIVATE): private,
            stored_access(type.name, READ_ONLY): private - reading,
            **self.roles,
        }
        self._shorthand_names = frozenset(self.shorthands)

    def spelled_out(self, stored: str) -> frozenset[str]:
        """This type's permissions that one stored name stands for: none, if it is undeclared."""
        return self.shorthands.get(stored, self.everything & {stored})

    def covered(self, stored: AbstractSet[str]) -> AbstractSet[str]:
        """The stored names, with wildcards, roles and access spelled out."""
        if self._shorthand_names.isdisjoint(stored):
            return stored
        spelled = set(stored)
        for name in self._shorthand_names.intersection(stored):
            spelled.remove(name)
            spelled |= self.shorthands[name]
        return spelled

    def features_of(self, permission: str | None) -> list[str]:
        """Those that switch a permission."""
        return sorted(name for name, switched in self.features.items() if permission in switched)

    def names_covering(self, permission: str) -> tuple[str, ...]:
        """Every stored name that stands for a permission, itself first."""
        return permission, *(name for name, its in self.shorthands.items() if permission in its)


class Facts(NamedTuple):
    """All that is stored and unexpired about one user and some objects."""

    levels: Mapping[str, Level]  # By scope key. A level that says nothing may be missing.
    is_admin: bool
    features_off: AbstractSet[str]


class Outcome(NamedTuple):
    """What the user holds, and what was still in the running after each earlier step."""

    held: AbstractSet[str]
    switched_on: AbstractSet[str]
    undenied: AbstractSet[str]
    allowed: AbstractSet[str]
    before_gate: AbstractSet[str]


def decide(book: Rulebook, level_keys: Iterable[str], facts: Facts) -> Outcome:
    """Decide every permission of a type at once, for the object with these levels, nearest first.

    1. Nobody holds a permission whose feature is off.
    2. Admins hold all the others.
    3. A deny at any level takes a permission away.
    4. What is left must be allowed at a level no farther than the nearest that restricts it.
       If the type's admin permission passes that test, all that is left does.
    5. Without the gate permission, nothing is held.
    """
    switched_on = book.everything
    for feature in facts.features_off:
        switched_on = switched_on.difference(book.features.get(feature, ()))
    if facts.is_admin:
        return Outcome(switched_on, switched_on, switched_on, switched_on, switched_on)

    allowed: set[str] = set()
    denied: set[str] = set()
    closed: set[str] = set()
    for key in level_keys:
        if level := facts.levels.get(key):
            allowed |= book.covered(level[ALLOW]) - closed
            denied |= level[DENY]
            if level[RESTRICT]:
                closed |= book.covered(level[RESTRICT])

    undenied = switched_on - denied
    is_type_admin = book.admin in allowed and book.admin not in denied
    before_gate = undenied if is_type_admin else undenied & allowed
    held = before_gate if book.gate is None or book.gate in before_gate else frozenset()
    return Outcome(held, switched_on, undenied, allowed, before_gate)


def gather_levels(rows: Iterable[tuple[str, str, int]]) -> dict[str, Level]:
    """Sort rows of (level key, permission, effect) into levels."""
    levels: dict[str, Level] = {}
    for key, permission, effect in rows:
        if key not in levels:
            levels[key] = (set(), set(), set())
        levels[key][effect].add(permission)
    return levels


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
    """Which step and which level settled one permission. The verdict is `decide`'s alone."""
    keys = target.level_keys()
    outcome = decide(book, keys, facts)
    held = permission in outcome.held

    def nearest(effect: int, name: str) -> Scope | None:
        for key in keys:
            if key in facts.levels and name in book.covered(facts.levels[key][effect]):
                return Scope.from_key(key)
        return None

    if permission not in outcome.switched_on:
        off = tuple(name for name in book.features_of(permission) if name in facts.features_off)
        return Reason(held, "feature_off", permission, features=off)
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
