"""Changes to groups and memberships, and the closure table that follows them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import product
from typing import Any

from sqlalchemy import Column, select

from ...core import expiry
from ...core.errors import ChangeRefused
from ...core.subjects import ADMINS, AUTOMATIC_GROUPS, Subject, ancestors
from ..database.schema import BUILT_IN_IDS, closure, member
from ..reads.rule_sets import batches
from .undo_journal import PRESENT, Fact
from .writer import Writer


def add_group(writer: Writer, group: Subject) -> None:
    if writer.find(group) is None:
        [id] = writer.create([group])
        writer.insert(closure, [{"group_id": id, "ancestor_id": id, "expires": expiry.NEVER}])
        writer.journal.note(Fact("group", group.name), None, PRESENT)
        writer.record("add_group", subject=group)


def add_member(writer: Writer, group: Subject, who: Subject, expires: int) -> None:
    if group.name in AUTOMATIC_GROUPS:
        raise ChangeRefused(f"{group.name} takes no members: it fills itself")
    group_id, member_id = writer.ensure(group), writer.ensure(who)
    link = {"member_id": member_id, "group_id": group_id}
    old = expiry_of(writer, link)
    if old == expires:
        return
    inside = groups_inside(writer, member_id) if who.kind == "group" else []
    if inside:
        _check_nesting(writer, group, group_id, who, inside)
    if old is not None:
        writer.execute(member.delete().filter_by(**link))
    writer.insert(member, [{**link, "expires": expires}])
    if inside:
        relink(writer, inside, groups_around(writer, group_id))
    writer.journal.note(Fact("member", group.name, subject=who), old, expires)
    writer.record("add_member", None, who, group=group.name, until=expiry.to_text(expires))


def expiry_of(writer: Writer, link: Mapping[str, int | None]) -> int | None:
    return next((at for (at,) in writer.rows(select(member.c.expires).filter_by(**link))), None)


def _check_nesting(
    writer: Writer, group: Subject, group_id: int, who: Subject, inside: Collection[int]
) -> None:
    """Expired links count too: they are still stored, and an export has to be valid."""
    if group_id in inside:
        raise ChangeRefused(f"putting {who} in {group} would make a cycle of groups")
    automatic = [name for name in AUTOMATIC_GROUPS if BUILT_IN_IDS[name] in inside]
    to_admins = select(closure).filter_by(group_id=group_id, ancestor_id=BUILT_IN_IDS[ADMINS])
    if automatic and writer.rows(to_admins):
        raise ChangeRefused(f"putting {who} in {group} would put {automatic[0]} inside {ADMINS}")


def remove_member(writer: Writer, group: Subject, who: Subject) -> None:
    if group.name in AUTOMATIC_GROUPS:
        raise ChangeRefused(f"{group.name} fills itself, and nobody can leave it; deny instead")
    group_id, member_id = writer.ensure(group), writer.find_declared(who)
    link = {"member_id": member_id, "group_id": group_id}
    if member_id is not None and (old := expiry_of(writer, link)) is not None:
        writer.execute(member.delete().filter_by(**link))
        if who.kind == "group":
            relink(writer, groups_inside(writer, member_id), groups_around(writer, group_id))
        else:
            writer.prune_users([member_id])
        writer.journal.note(Fact("member", group.name, subject=who), old, None)
        writer.record("remove_member", None, who, group=group.name)


def groups_inside(writer: Writer, group_id: int) -> list[int]:
    """The group and those nested in it, at any depth."""
    return [id for (id,) in writer.rows(select(closure.c.group_id).filter_by(ancestor_id=group_id))]


def groups_around(writer: Writer, group_id: int) -> list[int]:
    """The group and those that it is in, at any depth."""
    return [id for (id,) in writer.rows(select(closure.c.ancestor_id).filter_by(group_id=group_id))]


def relink(writer: Writer, inside: Collection[int], around: Collection[int]) -> None:
    """Mend the closure after a change to one link, given all groups below it and all above.

    Only chains from `inside` to `around` are affected. Each runs within `inside`, takes one link
    out of it, and goes on outside; the closure still holds for the first part and the last.
    """
    below, above = set(inside), set(around)
    exits = [row for row in _rows(writer, member.c.member_id, below) if row.group_id not in below]
    onward: dict[int, list[Any]] = defaultdict(list)
    for row in _rows(writer, closure.c.group_id, {link.group_id for link in exits}):
        if row.ancestor_id in above:
            onward[row.group_id].append(row)
    exits = [link for link in exits if link.group_id in onward]
    leading: dict[int, list[Any]] = defaultdict(list)
    for row in _rows(writer, closure.c.ancestor_id, {link.member_id for link in exits}):
        leading[row.ancestor_id].append(row)
    lasting: dict[tuple[int, int], int] = {}
    for link in exits:
        for first, last in product(leading[link.member_id], onward[link.group_id]):
            pair = first.group_id, last.ancestor_id
            breaks = min(first.expires, link.expires, last.expires)
            lasting[pair] = max(breaks, lasting.get(pair, breaks))
    for some, others in product(batches(below), batches(above)):
        stale = closure.c.group_id.in_(some) & closure.c.ancestor_id.in_(others)
        writer.execute(closure.delete().where(stale))
    rows = [{"group_id": a, "ancestor_id": b, "expires": at} for (a, b), at in lasting.items()]
    writer.insert(closure, rows)


def _rows(writer: Writer, column: Column[int], ids: Collection[int]) -> Iterator[Any]:
    for batch in batches(ids):
        yield from writer.rows(select(column.table).where(column.in_(batch)))


def rebuild_closure(writer: Writer, group_ids: Collection[int]) -> None:
    """Work every group's ancestors out afresh. `group_ids` must be all that there are."""
    parents: dict[int, dict[int, int]] = {}
    for row in _rows(writer, member.c.member_id, group_ids):
        parents.setdefault(row.member_id, {})[row.group_id] = row.expires
    writer.delete(closure.c.group_id, group_ids)
    rows = [
        {"group_id": id, "ancestor_id": ancestor, "expires": expires}
        for id in group_ids
        for ancestor, expires in ancestors(parents, id).items()
    ]
    writer.insert(closure, rows)
