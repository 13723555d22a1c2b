"""Works out what applying a policy would do, and then does exactly that or nothing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..core.dictionary import Dictionary
from ..core.errors import ChangeRefused
from ..core.evaluator import Evaluator
from ..core.rule_set import RuleSet
from ..core.scopes import Scope
from ..core.subjects import ADMINS, Identity, Subject
from ..effects.compare import DEFAULT_LIMIT, Effects, Progress, compare
from ..effects.holders import holders_in
from ..effects.slips import Review, SiteNames, find_slips, first_of_each_kind
from ..effects.wording import some
from ..store.database import compatibility
from ..store.database.connections import translated_errors
from ..store.reads.rule_sets import load_rule_set
from ..store.store import PermissionStore, backend_of
from ..store.writes.audit import AuditRow, current_revision, read_audit
from ..store.writes.bulk import take_steps
from ..store.writes.difference import Step, steps_between
from ..store.writes.writer import Writer
from .expectations import Failure, UnmetExpectations, failures_in, stranger_warnings
from .export import needs_version_2, undeclared_in
from .reader import Policy

_RECENT_ROWS = 2000
# For each step that may open something, the actions that it takes back.
_TAKES_BACK = {
    "share": ("revoke", "remove_user", "remove_group"),
    "assign": ("unassign", "remove_user", "remove_group"),
    "add_member": ("remove_member", "remove_user", "remove_group"),
    "revoke": ("deny",),
    "inherit": ("restrict", "grant"),
    "set_access": ("set_access",),
    "uncategorize": ("categorize",),
}


@dataclass(frozen=True)
class Plan:
    """`before` is the store at `revision`. `failures` are those that `after` would have."""

    policy: Policy
    revision: int
    has_tables: bool
    before: RuleSet
    after: RuleSet
    steps: list[Step]
    effects: Effects
    warnings: list[str]
    failures: list[Failure]


def make_plan(
    store: PermissionStore,
    policy: Policy,
    *,
    limit: int | None = DEFAULT_LIMIT,
    progress: Progress | None = None,
    names: SiteNames | None = None,
) -> Plan:
    """Writes nothing. A database without tables counts as empty."""
    dictionary, revision, before = backend_of(store).dictionary, 0, RuleSet()
    recent: list[AuditRow] = []
    with backend_of(store).database.snapshot() as connection:
        if has_tables := compatibility.stored_version(connection) is not None:
            compatibility.check(connection, dictionary)
            revision, before = current_revision(connection), load_rule_set(connection)
            recent = read_audit(connection, limit=_RECENT_ROWS)
    after = _with_unmanaged(policy, before)
    steps = steps_between(before, after)
    if steps and policy.is_blank:
        raise ChangeRefused(
            f"{policy.name} declares nothing, and would wipe the site; "
            f"if that is meant, add the line [group.{ADMINS}]"
        )
    effects, warnings = Effects(), list(_warnings(dictionary, policy, before, after))
    if steps:
        warnings += _taken_back(steps, recent)
        old, new = holders_in(dictionary, before, after)
        effects = compare(old, new, limit=limit, progress=progress)
        scopes = {step.scope for step in steps if step.scope}
        # A name that takes the place of a nearly equal one may have been spoiled on its way here.
        replaced: list[Scope | Subject] = [Subject("user", name) for name in before.users]
        replaced += before.entries
        slips = find_slips(Review(before, new, scopes, names or SiteNames(), similar=replaced))
        warnings += map(str, slips if limit is None else first_of_each_kind(slips))
    failures = failures_in(Evaluator(dictionary, after), policy.expectations)
    return Plan(policy, revision, has_tables, before, after, steps, effects, warnings, failures)


def apply_plan(
    store: PermissionStore,
    plan: Plan,
    *,
    actor: str | None = None,
    progress: Progress | None = None,
) -> None:
    """One transaction. Making the tables comes before it, since MariaDB cannot roll that back."""
    if not plan.has_tables:
        store.upgrade()
    with backend_of(store).writing(actor) as writer:
        if writer.revision != plan.revision:
            raise ChangeRefused(
                "the store has changed since the plan was made, so nothing was applied; "
                "run the command again to see the new plan"
            )
        take_steps(writer, plan.before, plan.after, plan.steps, progress)
        _check_stored(writer, plan.policy)


def _check_stored(writer: Writer, policy: Policy) -> None:
    """Against the rows as written, and now: a rule may have expired since the plan."""
    levels = {key for each in policy.expectations for key in each.target.level_keys()}
    users = {each.who.name for each in policy.expectations if each.who.kind == "user"}
    with translated_errors():
        stored = load_rule_set(writer.connection, levels=levels, users=users)
    if failures := failures_in(Evaluator(writer.dictionary, stored), policy.expectations):
        raise UnmetExpectations(failures)


def _with_unmanaged(policy: Policy, current: RuleSet) -> RuleSet:
    """Memberships that the file leaves alone stay, and so do the groups that they need."""
    kept = {w: of for w, of in current.memberships.items() if w.kind not in policy.managed_kinds}
    rule_set = policy.rule_set
    return replace(
        rule_set,
        groups=rule_set.groups.union(*kept.values(), (w.name for w in kept if w.kind == "group")),
        users=rule_set.users | {who.name for who in kept if who.kind == "user"},
        memberships=rule_set.memberships | kept,
    )


def _warnings(
    dictionary: Dictionary, policy: Policy, before: RuleSet, after: RuleSet
) -> Iterator[str]:
    if _has_admin(Evaluator(dictionary, before)) and not _has_admin(Evaluator(dictionary, after)):
        yield f"no stored user would be left in {ADMINS}"
    if policy.was_decomposed:
        yield f"{policy.name} was saved in decomposed Unicode (NFD), and is read as composed"
    if policy.version == 1 and needs_version_2(before):
        yield (
            "this file is of version 1, so it removes every role and every private or read-only "
            "access that the store has; to keep them, start from a new `export`"
        )
    if kept := sorted(after.groups - policy.rule_set.groups):
        yield f"these groups stay, without rules, for memberships that are unmanaged: {some(kept)}"
    yield from stranger_warnings(after, policy.expectations)
    if before != after and (
        types := undeclared_in(dictionary, before).types | undeclared_in(dictionary, after).types
    ):
        yield f"the effect on types that are not declared is not shown: {some(sorted(types))}"


def _taken_back(steps: list[Step], recent: list[AuditRow]) -> Iterator[str]:
    """A file that is older than the store opens again what was closed by hand since."""
    # Only single changes have an undo, so that tells them from those of an earlier `apply`.
    by_hand: dict[tuple[object, ...], list[AuditRow]] = defaultdict(list)
    for row in recent:
        if row.change_id is not None:
            who = None if row.action == "grant" else row.subject
            by_hand[row.action, row.scope, who, _second_party(row.detail)].append(row)
    rows = set()
    for action, scope, who, detail in steps:
        for closing in _TAKES_BACK.get(action, ()) if detail.get("effect") != "allow" else ():
            keys = (closing, scope, who, _second_party(detail)), (closing, None, who, None)
            for row in (row for key in keys for row in by_hand.get(key, ())):
                names = row.detail.get("permissions")
                if not names or set(names).intersection(detail["permissions"]):
                    rows.add(row.id)
    if rows:
        yield (
            "this takes back what was closed outside the file, in these rows of the `log`: "
            f"{some(sorted(rows))}; if the file is older than they are, start from a new `export`"
        )


def _second_party(detail: Mapping[str, Any]) -> object:
    return detail.get("group") or detail.get("category") or detail.get("role")


def _has_admin(evaluator: Evaluator) -> bool:
    admins = Subject("group", ADMINS)
    return any(admins in evaluator.subjects_of(Identity(name)) for name in evaluator.rule_set.users)
