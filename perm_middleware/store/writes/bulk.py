"""Makes the store match a whole `RuleSet`, in bulk statements."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from sqlalchemy import Table, select, text

from ...core.rule_set import RuleSet
from ...core.scopes import Scope
from ...core.subjects import BUILT_IN_GROUPS, Subject
from ...core.types import CATEGORY
from ..database.schema import NO_SUBJECT, closure, feature_off, level, member, rule, scope, subject
from ..reads.rule_sets import batches
from .difference import Step, differing
from .groups import rebuild_closure
from .tracking import match_records
from .writer import Writer

Name = TypeVar("Name", Scope, Subject)
# Hears how many steps of how many are done.
Progress = Callable[[int, int], object]

_STEPS_WORTH_ANALYSING = 1000


def take_steps(
    writer: Writer,
    old: RuleSet,
    new: RuleSet,
    steps: Sequence[Step],
    progress: Progress | None = None,
) -> None:
    """Write only what differs, with an audit row for each of the `steps` between the two.

    `old` is the whole store. `new` must be sound: names normalised, groups and categories
    declared, and no cycles.
    """
    if steps:
        write_difference(writer, old, new, progress)
    for step in steps:
        writer.record(step.action, step.scope, step.subject, **step.detail)
    if len(steps) >= _STEPS_WORTH_ANALYSING:
        _refresh_statistics(writer)


def write_difference(
    writer: Writer, old: RuleSet, new: RuleSet, progress: Progress | None = None
) -> None:
    """The rows alone. The caller answers for the audit log."""
    writer.journal.abandon()  # An earlier policy file takes such a change back.
    subject_ids, gone_subjects = _match_names(writer, subject, _subjects(new))
    scope_ids, gone_scopes = _match_names(writer, scope, _scopes(new))

    changed = differing(old.entries, new.entries)
    writer.delete(rule.c.scope_id, [scope_ids[at.key] for at in changed if at in old.entries])
    rules = [
        {
            "scope_id": scope_ids[at.key],
            "subject_id": subject_ids[who.key] if who else NO_SUBJECT,
            "permission": permission,
            "effect": effect,
            "expires": expires,
        }
        for at in sorted(changed, key=lambda at: scope_ids[at.key])
        for (who, permission, effect), expires in new.entries.get(at, {}).items()
    ]
    done = 0
    for rows in batches(rules):
        writer.insert(rule, rows)
        done += len(rows)
        if progress:
            progress(done, len(rules))

    changed = differing(old.categorized, new.categorized)
    for batch in batches([scope_ids[at.key] for at in changed if at in old.categorized]):
        is_link = level.c.source_id != level.c.scope_id
        writer.execute(level.delete().where(level.c.scope_id.in_(batch), is_link))
    links = [
        {"scope_id": scope_ids[at.key], "source_id": scope_ids[Scope(CATEGORY, name).key]}
        for at in sorted(changed)
        for name in new.categorized.get(at, ())
    ]
    writer.insert(level, links)

    members = differing(old.memberships, new.memberships)
    leaving = [subject_ids[who.key] for who in members if who in old.memberships]
    writer.delete(member.c.member_id, leaving)
    memberships = [
        {
            "member_id": subject_ids[who.key],
            "group_id": subject_ids[Subject("group", name).key],
            "expires": expires,
        }
        for who in sorted(members)
        for name, expires in new.memberships.get(who, {}).items()
    ]
    writer.insert(member, memberships)

    match_records(writer, new, subject_ids)
    writer.delete_scopes(gone_scopes)
    writer.delete(subject.c.id, gone_subjects)
    writer.forget_ids()
    if old.groups != new.groups or any(who.kind == "group" for who in members):
        writer.delete(closure.c.group_id, gone_subjects)
        groups = {*new.groups, *BUILT_IN_GROUPS}
        rebuild_closure(writer, {subject_ids[Subject("group", name).key] for name in groups})

    writer.delete(feature_off.c.name, old.features_off - new.features_off)
    writer.insert(feature_off, [{"name": name} for name in new.features_off - old.features_off])


def _subjects(rule_set: RuleSet) -> set[Subject]:
    return {
        *(Subject("group", name) for name in (*rule_set.groups, *BUILT_IN_GROUPS)),
        *(who for who, groups in rule_set.memberships.items() if groups),
        *(entry.subject for entry in rule_set.all_entries() if entry.subject),
    }


def _scopes(rule_set: RuleSet) -> set[Scope]:
    return {
        *(Scope(CATEGORY, name) for name in rule_set.categories),
        *(at for at, held in rule_set.entries.items() if held),
        *(at for at, names in rule_set.categorized.items() if names),
    }


def _match_names(
    writer: Writer, table: Table, wanted: Iterable[Name]
) -> tuple[dict[str, int], list[int]]:
    """Make the rows that are missing. Returns every row's id by key, and the ids not wanted."""
    by_key = {name.key: name for name in wanted}
    ids: dict[str, int] = dict(writer.rows(select(table.c.name, table.c.id)))
    missing = sorted(by_key.keys() - ids.keys())
    ids.update(zip(missing, writer.create([by_key[key] for key in missing]), strict=True))
    return ids, [id for key, id in ids.items() if key not in by_key]


def _refresh_statistics(writer: Writer) -> None:
    """Or PostgreSQL plans for empty tables until autovacuum comes by.

    SQLite's statements fix their own join order, and MariaDB's ANALYZE would commit.
    """
    if writer.connection.dialect.name == "postgresql":
        tables = (subject, member, closure, scope, level, rule, feature_off)
        writer.execute(text(f"ANALYZE {', '.join(table.name for table in tables)}"))
