"""Questions about anybody, asked of a `RuleSet` at one moment. `decide` gives every verdict."""

from collections.abc import Iterator, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass

from . import expiry
from .decision import ALLOW, DENY, RESTRICT, Facts, Reason, decide, gather_levels, reason_for
from .dictionary import Dictionary
from .roles import access_in, role_in
from .rule_set import Entry, Rule, RuleSet, as_rule
from .scopes import Scope, ScopeRef, Target
from .subjects import (
    ADMINS,
    ANONYMOUS,
    AUTOMATIC_GROUPS,
    EVERYONE,
    REGISTERED,
    VISITOR,
    Identity,
    Subject,
)

_ADMINS = Subject("group", ADMINS)
# Stands for any signed-in user of whom the store knows nothing; no real name is empty.
STRANGER = Identity("")

# Each subject that a user counts as, with the one through which it was reached.
SubjectChains = Mapping[Subject, Subject | None]
# A reason, and the entry behind it as `Evaluator.level` gives it.
Settled = tuple[Reason, tuple[Scope, Entry, int] | None]


@dataclass(frozen=True, kw_only=True)
class WhoCan:
    """Members of directory groups are unknown to the store, so `users` cannot name them."""

    users: frozenset[str]
    groups: frozenset[str]

    def __str__(self) -> str:
        return (
            f"users: {', '.join(map(repr, sorted(self.users))) or 'none'}; "
            f"groups: {', '.join(map(repr, sorted(self.groups))) or 'none'} "
            "(members of directory groups are unknown to the store and are not listed)"
        )


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """True or false like the verdict; `str()` says why.

    `step` numbers the step of the decision that settled it. `chain` leads from a group that the
    user is in directly to the group that `rule` names, or to `Admins`.
    """

    allowed: bool
    step: int
    level: ScopeRef | None
    rule: Rule | None
    chain: tuple[str, ...]
    reason: str
    _question: str

    def __bool__(self) -> bool:
        return self.allowed

    def __str__(self) -> str:
        return f"{self._question} (step {self.step}): {self.reason}"


class Evaluator:
    def __init__(self, dictionary: Dictionary, rule_set: RuleSet, now: int | None = None) -> None:
        self.dictionary = dictionary
        self.rule_set = rule_set
        self.now = expiry.now() if now is None else now

    def subjects_of(self, identity: Identity) -> SubjectChains:
        """Breadth first, so that each chain of groups is a shortest one."""
        if identity.name is None:
            queue = [Subject("group", EVERYONE), Subject("group", ANONYMOUS)]
        else:
            groups = [
                EVERYONE,
                REGISTERED,
                *(g for g in identity.groups if g in self.rule_set.groups),
            ]
            queue = [Subject("user", identity.name), *(Subject("group", g) for g in groups)]
        reached: dict[Subject, Subject | None] = dict.fromkeys(queue)
        for member in queue:
            for name, expires in sorted(self.rule_set.memberships.get(member, {}).items()):
                if expires > self.now and (group := Subject("group", name)) not in reached:
                    reached[group] = member
                    queue.append(group)
        return reached

    def level(self, scope: Scope) -> Iterator[tuple[Scope, Entry, int]]:
        """The unexpired entries of a scope and of its categories, each with where it sits."""
        for source in self.rule_set.with_categories(scope):
            for entry, expires in self.rule_set.entries.get(source, {}).items():
                if expires > self.now:
                    yield source, entry, expires

    def rules_for(self, target: Target) -> "TargetRules":
        return TargetRules(self, target)

    def who_can(self, permission: str, target: Target) -> WhoCan:
        [qualified] = self.dictionary.permissions(target.scope, permission)
        target_rules = self.rules_for(target)

        def can(identity: Identity) -> bool:
            return qualified in target_rules.held(self.subjects_of(identity).keys())

        groups = {
            name
            for name in self.rule_set.groups
            if all(can(member) for member in typical_members(name))
        }
        users = frozenset(name for name in self.rule_set.users if can(Identity(name)))
        return WhoCan(users=users, groups=frozenset(groups))

    def settle(self, subjects: SubjectChains, qualified: str, rules: "TargetRules") -> Settled:
        reason = reason_for(rules.book, rules.target, rules.facts(subjects.keys()), qualified)
        decisive = reason.gate or reason
        effect = {"denied": DENY, "restricted": RESTRICT}.get(decisive.cause, ALLOW)
        behind = (
            (source, entry, expires)
            for source, entry, expires in (self.level(decisive.level) if decisive.level else ())
            if entry.effect == effect
            and decisive.permission in rules.book.spelled_out(entry.permission)
            and (entry.subject is None or entry.subject in subjects)
        )
        return reason, next(behind, None)

    def explain(self, identity: Identity, permission: str, target: Target) -> Explanation:
        [qualified] = self.dictionary.permissions(target.scope, permission)
        subjects = self.subjects_of(identity)
        reason, behind = self.settle(subjects, qualified, self.rules_for(target))
        decisive = reason.gate or reason
        text, rule, subject = str(reason), None, _ADMINS if decisive.cause == "admins" else None
        if behind:
            source, entry, expires = behind
            if subject := entry.subject:
                role = role_in(entry.permission)
                rule = as_rule(source, subject, decisive.permission, entry.effect, expires, role)
                text += f"; the rule: {rule}"
            elif access := access_in(entry.permission):
                text += f"; {source.id!r} is {access}"
            elif source.is_category:
                text += f"; the restriction comes from {source}"

        chain: list[str] = []
        while subject and subject.kind == "group":
            chain.insert(0, subject.name)
            subject = subjects[subject]
        if chain:
            text += f"; {identity} is in " + ", which is in ".join(map(repr, chain))
        verb = "may" if reason.allowed else "may not"
        return Explanation(
            allowed=reason.allowed,
            step=reason.step,
            level=decisive.level.ref if decisive.level else None,
            rule=rule,
            chain=tuple(chain),
            reason=text,
            _question=f"{identity} {verb} {qualified.partition('.')[2]} {target}",
        )


class TargetRules:
    """All that bears on one target. Users who count as the same subjects share one decision."""

    def __init__(self, evaluator: Evaluator, target: Target) -> None:
        self.target = target
        self.book = evaluator.dictionary.rulebooks[target.type.name]
        self._keys = target.level_keys()
        self._features_off = evaluator.rule_set.features_off
        self._rows: dict[Subject | None, list[tuple[str, str, int]]] = {None: [], _ADMINS: []}
        self._held: dict[frozenset[Subject | None], AbstractSet[str]] = {}
        for key in self._keys:
            for _, entry, _ in evaluator.level(Scope.from_key(key)):
                row = (key, entry.permission, entry.effect)
                self._rows.setdefault(entry.subject, []).append(row)

    def facts(self, subjects: AbstractSet[Subject]) -> Facts:
        rows = (row for subject in (None, *subjects) for row in self._rows.get(subject, ()))
        return Facts(gather_levels(rows), _ADMINS in subjects, self._features_off)

    def held(self, subjects: AbstractSet[Subject]) -> AbstractSet[str]:
        """Qualified names."""
        relevant = frozenset(subject for subject in subjects if subject in self._rows)
        if relevant not in self._held:
            self._held[relevant] = decide(self.book, self._keys, self.facts(relevant)).held
        return self._held[relevant]


def typical_members(group: str) -> list[Identity]:
    """Those who have this group and nothing else. `Everyone` has two kinds."""
    if group in AUTOMATIC_GROUPS:
        return {ANONYMOUS: [VISITOR], REGISTERED: [STRANGER]}.get(group, [VISITOR, STRANGER])
    return [Identity(STRANGER.name, (group,))]
