"""Renaming and removing users, groups and categories."""

from collections.abc import Collection

from sqlalchemy import ColumnElement, select

from ...core.decision import ALLOW, DENY
from ...core.errors import ChangeRefused
from ...core.scopes import Scope
from ...core.subjects import BUILT_IN_GROUPS, Subject
from ..database.schema import audit, closure, level, member, rule, scope, subject, tracked
from ..reads.rule_sets import batches, entries_where
from .groups import groups_around, groups_inside, relink
from .undo_journal import PRESENT, Fact
from .writer import Writer


def _find(writer: Writer, action: str, name: Scope | Subject) -> int | None:
    """None if there is nothing to do: an unknown user, or a change that is being repeated."""
    if name[0] == "group" and name[1] in BUILT_IN_GROUPS:
        raise ChangeRefused(f"{name[1]} is built in, and cannot be renamed or removed")
    if writer.find(name) is None:
        if name[0] == "user":
            of_user = audit.c.subject == name.key
            writer.retire(of_user, since=of_user & (audit.c.action == action))
        if writer.has_recorded(action, name):
            return None
    return writer.find_declared(name)


def rename(writer: Writer, old: Scope | Subject, new: Scope | Subject) -> None:
    action = f"rename_{old[0]}"
    if _find(writer, action, old) is None:
        if old[0] != "user" and writer.find(new) is None:
            raise writer.unknown(old)
        return
    if old == new:
        return
    if writer.find(new) is not None:
        raise ChangeRefused(f"{old} cannot be renamed: {new} is already in the store")
    writer.rename(old, new)
    if isinstance(old, Scope):
        writer.record(action, scope=old, to=new[1])
    else:
        writer.record(action, subject=old, to=new[1])


def remove_subject(writer: Writer, who: Subject, force: bool) -> None:
    action = f"remove_{who.kind}"
    if (id := _find(writer, action, who)) is None:
        return
    if not force:
        through = (
            select(closure.c.ancestor_id)
            .join_from(member, closure, closure.c.group_id == member.c.group_id)
            .where(member.c.member_id == id)
            .where(member.c.expires > writer.now, closure.c.expires > writer.now)
        )
        _refuse_dropping_denies(writer, who, {id, *(group for (group,) in writer.rows(through))})
    nested, around = set(groups_inside(writer, id)) - {id}, groups_around(writer, id)
    _note_subject(writer, who, id)
    members = [each for (each,) in writer.rows(select(member.c.member_id).filter_by(group_id=id))]
    scopes = {each for (each,) in writer.rows(select(rule.c.scope_id).filter_by(subject_id=id))}
    for column in (
        rule.c.subject_id,
        member.c.member_id,
        member.c.group_id,
        closure.c.group_id,
        tracked.c.subject_id,
        subject.c.id,
    ):
        writer.execute(column.table.delete().where(column == id))
    writer.forget_ids()
    relink(writer, nested, around)
    writer.prune_users(members)
    writer.prune_scopes(scopes)
    writer.record(action, subject=who, forced=force or None)


def _note_entries(writer: Writer, condition: ColumnElement[bool]) -> None:
    for at, who, name, effect, expires in writer.rows(entries_where(condition)):
        fact = Fact("entry", name, Scope.from_key(at), who and Subject.from_key(who), effect)
        writer.journal.note(fact, expires, None)


def _note_subject(writer: Writer, who: Subject, id: int) -> None:
    """All that goes with it, for an undo."""
    _note_entries(writer, rule.c.subject_id == id)
    for at, role in writer.rows(select(tracked.c.scope, tracked.c.role).filter_by(subject_id=id)):
        writer.journal.note(Fact("tracked", role, Scope.from_key(at), who), PRESENT, None)
    ends = (member.c.member_id, member.c.group_id)
    for own, far in (ends, ends[::-1]):
        links = select(subject.c.name, member.c.expires).where(own == id, subject.c.id == far)
        for key, expires in writer.rows(links):
            other = Subject.from_key(key)
            inner, outer = (who, other) if own is member.c.member_id else (other, who)
            writer.journal.note(Fact("member", outer.name, subject=inner), expires, None)
    if who.kind == "group":
        writer.journal.note(Fact("group", who.name), PRESENT, None)


def _refuse_dropping_denies(writer: Writer, who: Subject, subject_ids: Collection[int]) -> None:
    for batch in batches(subject_ids):
        in_force = rule.c.subject_id.in_(batch) & (rule.c.expires > writer.now)
        denies = entries_where(in_force & (rule.c.effect == DENY)).limit(1)
        for scope_key, subject_key, permission, _, _ in writer.rows(denies):
            raise ChangeRefused(
                f"removing {who} would lift the deny of {permission} to "
                f"{Subject.from_key(subject_key)} on {Scope.from_key(scope_key)}; "
                "revoke the deny first, or force the removal"
            )


def remove_category(writer: Writer, category: Scope, force: bool) -> None:
    if (id := _find(writer, "remove_category", category)) is None:
        return
    linked = writer.rows(select(level.c.scope_id).filter_by(source_id=id))
    objects = {each for (each,) in linked} - {id}
    entries = writer.rows(select(rule).filter_by(scope_id=id))
    closing = [row for row in entries if row.effect != ALLOW and row.expires > writer.now]
    if objects and closing and not force:
        kind = "deny" if closing[0].effect == DENY else "restriction"
        raise ChangeRefused(
            f"removing {category} would lift its {kind} of {closing[0].permission} from "
            f"{len(objects)} object(s); take them out of it first, or force the removal"
        )
    _note_entries(writer, rule.c.scope_id == id)
    name = str(category.id)
    for batch in batches(objects):
        for (key,) in writer.rows(select(scope.c.name).where(scope.c.id.in_(batch))):
            writer.journal.note(Fact("categorized", name, Scope.from_key(key)), PRESENT, None)
    writer.journal.note(Fact("category", name), PRESENT, None)
    writer.delete_scopes([id])
    writer.prune_scopes(objects)
    writer.prune_users({row.subject_id for row in entries})
    writer.record("remove_category", category, forced=force or None)
