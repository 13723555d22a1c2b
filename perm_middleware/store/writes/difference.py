"""The steps that lead from one `RuleSet` to another, in the words of the audit log."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from ...core import expiry
from ...core.decision import ALLOW, DENY, EFFECT_NAMES, RESTRICT
from ...core.roles import access_in, qualified_role, role_in
from ...core.rule_set import Entry, RuleSet, access_of
from ...core.scopes import Scope
from ...core.subjects import BUILT_IN_GROUPS, Subject
from ...core.types import CATEGORY

K = TypeVar("K")
V = TypeVar("V")

_ADDING = {ALLOW: "share", DENY: "deny", RESTRICT: "restrict"}


class Step(NamedTuple):
    """What one row of the audit log says."""

    action: str
    scope: Scope | None
    subject: Subject | None
    detail: dict[str, Any]

    @property
    def other(self) -> Scope | Subject | None:
        """The second party, under which the log is found too: a category, a group or a new name."""
        if "category" in self.detail:
            return Scope(CATEGORY, self.detail["category"])
        if "group" in self.detail:
            return Subject("group", self.detail["group"])
        if (name := self.detail.get("to")) and self.scope:
            return self.scope._replace(id=name)
        return self.subject._replace(name=name) if name and self.subject else None


def differing(old: Mapping[K, V], new: Mapping[K, V]) -> list[K]:
    """The keys whose values differ. An empty value is as good as none."""
    return [
        key for key in old.keys() | new.keys() if (old.get(key) or None) != (new.get(key) or None)
    ]


def scope_order(scope: Scope) -> tuple[bool, bool, str, str]:
    """Site-wide, then categories, then objects."""
    return scope.id is not None, not scope.is_category, scope.type, scope.id or ""


def steps_between(old: RuleSet, new: RuleSet) -> list[Step]:
    steps = [
        Step("set_feature", None, None, {"feature": name, "enabled": name in old.features_off})
        for name in sorted(old.features_off ^ new.features_off)
    ]
    for name in sorted((old.groups ^ new.groups).difference(BUILT_IN_GROUPS)):
        action = "add_group" if name in new.groups else "remove_group"
        steps.append(Step(action, None, Subject("group", name), {}))
    for name in sorted(old.categories ^ new.categories):
        action = "add_category" if name in new.categories else "remove_category"
        steps.append(Step(action, Scope(CATEGORY, name), None, {}))
    for scope in sorted(differing(old.entries, new.entries), key=scope_order):
        steps += entry_steps(scope, old.entries.get(scope, {}), new.entries.get(scope, {}))
    for scope in sorted(differing(old.categorized, new.categorized)):
        had, has = old.categorized.get(scope, set()), new.categorized.get(scope, set())
        for name in sorted(had ^ has):
            action = "categorize" if name in has else "uncategorize"
            steps.append(Step(action, scope, None, {"category": name}))
    for who in sorted(differing(old.memberships, new.memberships)):
        was, becomes = old.memberships.get(who, {}), new.memberships.get(who, {})
        for name in sorted(was.keys() - becomes.keys()):
            steps.append(Step("remove_member", None, who, {"group": name}))
        for name, expires in sorted(becomes.items() - was.items()):
            steps.append(Step("add_member", None, who, {"group": name, **_until(expires)}))
    return steps


def entry_steps(scope: Scope, old: Mapping[Entry, int], new: Mapping[Entry, int]) -> Iterator[Step]:
    was, becomes = access_of(old), access_of(new)
    if was != becomes:
        yield Step("set_access", scope, None, {"access": becomes})
    for entry in sorted(old.keys() - new.keys(), key=str):
        if role_in(entry.permission):
            yield Step("unassign", scope, entry.subject, {"role": qualified_role(entry.permission)})
    for entry, expires in sorted(new.items() - old.items(), key=str):
        if role_in(entry.permission):
            role = {"role": qualified_role(entry.permission)}
            yield Step("assign", scope, entry.subject, role | _until(expires))
    yield from _rule_steps(scope, _single_rules(old), _single_rules(new))


def _single_rules(entries: Mapping[Entry, int]) -> dict[Entry, int]:
    return {
        entry: expires
        for entry, expires in entries.items()
        if not (role_in(entry.permission) or access_in(entry.permission))
    }


def _rule_steps(scope: Scope, old: Mapping[Entry, int], new: Mapping[Entry, int]) -> Iterator[Step]:
    # (is added, subject, effect, expiry) -> permissions. A restriction's subject sorts first.
    gathered: dict[tuple[bool, Subject | tuple[()], int, int], list[str]] = defaultdict(list)
    for who, permission, effect in old.keys() - new.keys():
        gathered[False, who or (), effect, expiry.NEVER].append(permission)
    for (who, permission, effect), expires in new.items() - old.items():
        gathered[True, who or (), effect, expires].append(permission)
    for (is_added, subject, effect, expires), permissions in sorted(gathered.items()):
        detail: dict[str, Any] = {"permissions": sorted(permissions)}
        if is_added:
            yield Step(_ADDING[effect], scope, subject or None, detail | _until(expires))
        elif subject:
            yield Step("revoke", scope, subject, detail | {"effect": EFFECT_NAMES[effect]})
        else:
            yield Step("inherit", scope, None, detail)


def _until(expires: int) -> dict[str, str | None]:
    return {} if expires == expiry.NEVER else {"until": expiry.to_text(expires)}
