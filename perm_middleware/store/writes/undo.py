"""Takes a change back, from its journal."""

import json
from collections.abc import Iterator, Sequence

from sqlalchemy import or_, select

from ...core.decision import RESTRICT
from ...core.errors import ChangeRefused
from ...core.roles import PRIVATE, READ_ONLY, access_in, role_in, stored_access
from ...core.rule_set import Entry
from ...core.scopes import Scope, Target
from ...core.subjects import Subject
from ...core.types import CATEGORY
from ..database.connections import translated_errors
from ..database.schema import audit, feature_off, journal, level, member, rule, tracked
from ..reads.rule_sets import batches
from . import entries, groups, removal, roles
from .difference import entry_steps
from .pending_renames import DONE
from .undo_journal import PRESENT, Difference, Fact, differences_of, undoable_changes
from .writer import Writer

# After one of these, a name may stand for something or somebody else.
_RENAMING = (
    *("move", "forget", DONE, "rename_user", "rename_group", "rename_category"),
    *("remove_user", "remove_group", "remove_category"),
)


def undo(writer: Writer, change_id: int) -> None:
    """Refused if the same things have changed since. The undo is a change like any other."""
    with translated_errors():
        differences = differences_of(writer.connection, change_id)
    if differences is None:
        raise ChangeRefused(
            f"change {change_id} cannot be undone: that works for rules, roles, access, members, "
            "categories and features, but not for a move, a rename or a very large change, "
            "nor once one of its names has been moved or removed"
        )
    if since := next(_changed_since(writer, change_id, differences), None):
        raise ChangeRefused(f"change {change_id} cannot be undone: {since} has changed since")
    for fact, before, _ in differences:
        if fact.kind == "tracked" and before:
            _require_its_column(writer, change_id, fact)
    writer.undoing = change_id
    try:
        _restore(writer, differences)
    finally:
        writer.undoing = None


def _require_its_column(writer: Writer, change_id: int, fact: Fact) -> None:
    """A column that stops naming someone who has lost the role already leaves no trace here."""
    dictionary, at, who = writer.dictionary, fact.scope, fact.subject
    refusal = f"change {change_id} cannot be undone"
    if not (dictionary.rows and at and who):
        raise ChangeRefused(
            f"{refusal} here: the role of {who} on {at} follows a column, so undo it on the admin "
            "pages of the application that tracks it"
        )
    with translated_errors():
        named = dictionary.rows.roles(writer.connection, dictionary.target(at.ref))
    if (fact.name, who.name) not in named:
        raise ChangeRefused(f"{refusal}: the row that gave {who} a role on {at} has changed since")


def _restore(writer: Writer, differences: Sequence[Difference]) -> None:
    for fact, before, _ in differences:
        if fact.kind == "group" and before:
            groups.add_group(writer, Subject("group", fact.name))
        elif fact.kind == "category" and before:
            entries.add_category(writer, Scope(CATEGORY, fact.name))
        elif fact.kind == "tracked" and fact.scope and fact.subject:
            # Now, while the user still has a row to find the mark by.
            roles.untrack(writer, fact.scope, fact.subject, fact.name)
    _restore_entries(writer, differences)
    # Leaving comes before joining, or a nesting that was turned round would look like a cycle.
    for fact, before, _ in sorted(differences, key=lambda each: each.before is not None):
        if fact.kind == "member" and fact.subject:
            group = Subject("group", fact.name)
            if before is None:
                groups.remove_member(writer, group, fact.subject)
            else:
                groups.add_member(writer, group, fact.subject, before)
        elif fact.kind == "categorized" and fact.scope:
            link = entries.categorize if before else entries.uncategorize
            link(writer, fact.scope, Scope(CATEGORY, fact.name))
        elif fact.kind == "feature_off":
            entries.set_feature(writer, fact.name, enabled=not before)
        elif fact.kind == "tracked" and before and fact.scope and fact.subject:
            roles.track(writer, fact.scope, fact.subject, fact.name)
    for fact, before, _ in differences:
        if fact.kind == "group" and not before:
            removal.remove_subject(writer, Subject("group", fact.name), force=False)
        elif fact.kind == "category" and not before:
            removal.remove_category(writer, Scope(CATEGORY, fact.name), force=False)


def _restore_entries(writer: Writer, differences: Sequence[Difference]) -> None:
    states: dict[Scope, tuple[dict[Entry, int], dict[Entry, int]]] = {}
    for (kind, name, at, who, effect), before, after in differences:
        if kind == "entry" and at:
            entries.put(writer, at, who, {(name, effect): before})
            for state, expires in zip(
                states.setdefault(at, ({}, {})), (after, before), strict=True
            ):
                if expires is not None:
                    state[Entry(who, name, effect)] = expires
    for at, (old, new) in states.items():
        for step in entry_steps(at, old, new):
            writer.record(step.action, step.scope, step.subject, **step.detail)


def _changed_since(
    writer: Writer, change_id: int, differences: Sequence[Difference]
) -> Iterator[str]:
    expected = {fact: after for fact, _, after in differences}
    for fact in list(expected):
        if fact.scope and access_in(fact.name):  # One setting, though each value is a fact.
            for access in (READ_ONLY, PRIVATE):
                expected.setdefault(fact._replace(name=stored_access(fact.scope.type, access)))
        elif fact.kind == "entry" and role_in(fact.name):  # A column may have given it anew.
            expected.setdefault(Fact("tracked", fact.name, fact.scope, fact.subject))
    for fact, value in expected.items():
        if _current(writer, fact) != value:
            yield _described(fact)
    for fact, before, _ in differences:
        if fact.kind in ("group", "category") and not before and _has_more(writer, fact, expected):
            yield _described(fact)
    [[last_id]] = writer.rows(select(journal.c.last_id).filter_by(id=change_id))
    for keys in batches({key for fact in expected for key in _names_in(writer, fact)}):
        names_one = or_(*(audit.c[column].in_(keys) for column in ("scope", "subject", "other")))
        later = select(audit.c.scope, audit.c.subject).where(
            audit.c.id > last_id, audit.c.action.in_(_RENAMING), names_one
        )
        for at, who in writer.rows(later.limit(1)):
            yield str(Scope.from_key(at) if at else Subject.from_key(who))
    lifted = {fact for fact, before, _ in differences if fact.effect == RESTRICT and not before}
    for at in {fact.scope for fact in lifted if fact.scope}:
        yield from map(_described, lifted.intersection(_restricted_since(writer, at, last_id)))


def _restricted_since(writer: Writer, at: Scope, last_id: int) -> Iterator[Fact]:
    """A second grant of a permission finds its restriction there, and relies on it all the same."""
    later = select(audit).where(audit.c.scope == at.key, audit.c.id > last_id)
    rows = writer.rows(later.order_by(audit.c.id.desc()))
    with translated_errors():
        changes = undoable_changes(writer.connection, [row.id for row in rows])
    undone: set[int] = set()
    for row in rows:
        detail = json.loads(row.detail)
        if changes.get(row.id) in undone:
            continue
        if "undoes" in detail:
            undone.add(detail["undoes"])
        elif row.action in ("grant", "restrict"):
            yield from (Fact("entry", name, at, None, RESTRICT) for name in detail["permissions"])
        elif row.action == "set_access" and detail["access"] in (READ_ONLY, PRIVATE):
            yield Fact("entry", stored_access(at.type, detail["access"]), at, None, RESTRICT)


def _current(writer: Writer, fact: Fact) -> int | None:
    if fact.kind == "feature_off":
        return PRESENT if writer.rows(select(feature_off).filter_by(name=fact.name)) else None
    if fact.kind == "entry" and fact.scope:
        return entries.held(writer, fact.scope, fact.subject).get((fact.name, fact.effect))
    if fact.kind == "tracked" and fact.scope and fact.subject:
        mark = {"scope": fact.scope.key, "role": fact.name, "subject_id": writer.find(fact.subject)}
        return PRESENT if writer.rows(select(tracked).filter_by(**mark)) else None
    if (named := writer.find(_named(fact))) is None:
        return None
    if fact.kind == "member" and fact.subject:
        link = {"member_id": writer.find(fact.subject), "group_id": named}
        return groups.expiry_of(writer, link)
    if fact.kind == "categorized" and fact.scope:
        link = {"scope_id": writer.find(fact.scope), "source_id": named}
        return PRESENT if writer.rows(select(level).filter_by(**link)) else None
    return PRESENT


def _has_more(writer: Writer, made: Fact, expected: dict[Fact, int | None]) -> bool:
    """Whether a group or category that the change made has got anything from a later one."""
    name, id = _named(made), writer.find(_named(made))
    if made.kind == "group":
        uses = (rule.c.subject_id == id, member.c.member_id == id, member.c.group_id == id)
    else:
        uses = (rule.c.scope_id == id, level.c.source_id == id)  # type: ignore[assignment]
    stored = sum(len(writer.rows(select(use.left).where(use))) for use in uses)
    # A category's own level stands for the fact that it exists.
    party = "subject" if made.kind == "group" else "scope"
    own = [f for f, value in expected.items() if value and name in (getattr(f, party), _named(f))]
    return stored > len(own) - (made.kind == "group")


def _named(fact: Fact) -> Scope | Subject:
    """What its `name` names, where that is a group or a category."""
    if fact.kind in ("group", "member"):
        return Subject("group", fact.name)
    return Scope(CATEGORY if fact.kind in ("category", "categorized") else "", fact.name)


def _names_in(writer: Writer, fact: Fact) -> Iterator[str]:
    """The keys of all that it names. An object moves with its ancestors."""
    yield _named(fact).key
    if fact.subject:
        yield fact.subject.key
    if at := fact.scope:
        yield at.key
        if at.type in writer.dictionary.rulebooks:
            yield from Target(writer.dictionary.type(at.type), at.id).level_keys()


def _described(fact: Fact) -> str:
    if fact.kind in ("entry", "tracked"):
        if fact.subject:
            return f"what {fact.subject} has on {fact.scope}"
        return f"what {fact.scope} inherits"
    if fact.kind == "feature_off":
        return f"the feature {fact.name}"
    inside = fact.subject or fact.scope
    return f"whether {inside} is in {_named(fact)}" if inside else str(_named(fact))
