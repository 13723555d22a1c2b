"""Rules for a rename that a wrapped wiki makes: they are copied first, and settled afterwards.

The audit log is the record of a rename under way, so every worker sees it.
"""

from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import select

from ...core.errors import ChangeRefused
from ...core.scopes import Target
from ..database.schema import NO_SUBJECT, audit, scope, subject
from . import moves
from .moves import Subtree
from .writer import Writer

BEGUN, DONE, UNDONE = "begin_rename", "finish_rename", "undo_rename"
# After this long, a rename that was never settled counts as dead. Its rules stay.
_PATIENCE_MICROSECONDS = 600 * 10**6


@dataclass(frozen=True)
class Copy:
    source: Target
    target: Target
    before: Subtree
    after: Subtree


def begin(
    writer: Writer, source: Target, target: Target, has_subpages: Callable[[], bool] | None
) -> Copy:
    """Refuses as `move` would, except that a page may go back to the rules that it left."""
    if _is_under_way(writer, target):
        raise ChangeRefused(f"another page is being renamed to {target.id!r}")
    moves.refuse_leaving_behind(writer, source, target)
    leaving = moves.read_subtree(writer, source)
    arriving = moves.rebased(leaving, source, target)
    present = moves.read_subtree(writer, target)
    if target.scope.key in source.level_keys() and _is_going_back(writer, source, target):
        # The page's own rules lie under the target too. They stay, and are not in its way.
        others = {id: held for id, held in present.items() if id not in leaving}
        arriving = present if others == arriving else arriving
    if present != arriving:
        may_replace = has_subpages is not None and _is_going_back(writer, source, target)
        below = {id: held for id, held in present.items() if id != target.id}
        if present and not (may_replace and all(arriving.get(id) == below[id] for id in below)):
            raise ChangeRefused(
                f"{source} cannot be renamed to {target.id!r}: {min(present)!r} already has other "
                "rules, restrictions or categories; forget them first"
            )
        if has_subpages and has_subpages():
            raise ChangeRefused(
                f"{source} cannot be renamed to {target.id!r}: its rules would come to govern the "
                "pages that are already under that name"
            )
        _replace(writer, target, present, arriving)
    writer.record(BEGUN, source.scope, to=target.id)
    return Copy(source, target, present, arriving)


def settle(writer: Writer, copy: Copy, is_done: bool) -> None:
    """Rules that somebody has changed meanwhile are theirs, and stay."""
    source, target = copy.source, copy.target
    if not is_done and moves.read_subtree(writer, target) == copy.after != copy.before:
        _replace(writer, target, copy.after, _restorable(writer, copy.before))
    gone = copy.before if is_done else copy.after
    writer.prune_users({who for held in gone.values() for who, _, _ in held.entries})
    writer.record(DONE if is_done else UNDONE, source.scope, to=target.id)


def _replace(writer: Writer, root: Target, old: Subtree, new: Subtree) -> None:
    moves.delete_objects(writer, root.type.name, old)
    moves.insert_objects(writer, root.type.name, new)


def _restorable(writer: Writer, subtree: Subtree) -> Subtree:
    """Raises if it names a subject or a category that has been removed since."""
    subjects = {who for held in subtree.values() for who, _, _ in held.entries} - {NO_SUBJECT}
    categories = {id for held in subtree.values() for id in held.categories}
    for table, ids in ((subject, subjects), (scope, categories)):
        if len(writer.rows(select(table.c.id).where(table.c.id.in_(ids)))) != len(ids):
            raise ChangeRefused("the rules that a failed rename replaced cannot be put back")
    return subtree


def _is_under_way(writer: Writer, target: Target) -> bool:
    latest = (
        select(audit.c.action, audit.c.made_at)
        .where(audit.c.other == target.scope.key, audit.c.action.in_((BEGUN, DONE, UNDONE)))
        .order_by(audit.c.id.desc())
    )
    return any(
        action == BEGUN and writer.now - made_at < _PATIENCE_MICROSECONDS
        for action, made_at in writer.rows(latest.limit(1))
    )


def _is_going_back(writer: Writer, source: Target, target: Target) -> bool:
    """Whether the last that happened at the target was this page's leaving it."""
    key = target.scope.key
    latest = (
        select(audit.c.action, audit.c.other)
        .where((audit.c.scope == key) | (audit.c.other == key))
        .where(audit.c.action.not_in((BEGUN, UNDONE)))
        .order_by(audit.c.id.desc())
    )
    return [tuple(row) for row in writer.rows(latest.limit(1))] == [(DONE, source.scope.key)]
