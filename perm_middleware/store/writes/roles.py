"""Assignments of roles, and an object's access."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sqlalchemy import Select, select

from ...core import expiry
from ...core.decision import ALLOW, RESTRICT, Rulebook
from ...core.errors import ChangeRefused, UsageError
from ...core.roles import (
    INHERITED,
    PRIVATE,
    READ_ONLY,
    READER,
    Access,
    qualified_role,
    role_in,
    spoken_name,
    stored_access,
)
from ...core.scopes import Scope, Target
from ...core.subjects import AUTOMATIC_GROUPS, Subject
from ..database.schema import BUILT_IN_IDS, closure, level, rule, scope, subject, tracked
from . import entries
from .moves import at_or_under
from .undo_journal import PRESENT, Fact
from .writer import Writer

_CAUSES_NAMED = 100

# Runs a query, as `Writer.rows` does.
Read = Callable[[Select[Any]], Sequence[Any]]


def assign(writer: Writer, at: Scope, who: Subject, role: str, expires: int) -> None:
    """`role` is a stored name."""
    if entries.put(writer, at, who, {(role, ALLOW): expires}):
        writer.record("assign", at, who, role=qualified_role(role), until=expiry.to_text(expires))


def unassign(writer: Writer, at: Scope, who: Subject, role: str) -> None:
    untrack(writer, at, who, role)
    if entries.put(writer, at, who, {(role, ALLOW): None}):
        writer.record("unassign", at, who, role=qualified_role(role))


def untrack(writer: Writer, at: Scope, who: Subject, role: str) -> None:
    """From now on this assignment is somebody's own decision, and follows no column."""
    if who.kind == "user" and (id := writer.find(who)) is not None:
        mark = tracked.delete().filter_by(scope=at.key, role=role, subject_id=id)
        if writer.execute(mark).rowcount:
            writer.journal.note(Fact("tracked", role, at, who), PRESENT, None)


def track(writer: Writer, at: Scope, who: Subject, role: str) -> None:
    """From now on this assignment, which must be there, follows a column."""
    writer.insert(tracked, [{"scope": at.key, "role": role, "subject_id": writer.find(who)}])
    writer.journal.note(Fact("tracked", role, at, who), None, PRESENT)


def set_access(writer: Writer, target: Target, access: Access, force: bool) -> None:
    type = target.type
    if access == READ_ONLY and READER not in type.roles:
        raise UsageError(
            f"read-only leaves the permissions of the role {READER!r}, which {type.name} lacks: "
            f'declare it, as in roles={{"{READER}": ["view"]}}'
        )
    wanted = {
        (stored_access(type.name, each), RESTRICT): expiry.NEVER if each == access else None
        for each in (READ_ONLY, PRIVATE)
    }
    present = entries.held(writer, target.scope, None)
    if all(present.get(key) == expires for key, expires in wanted.items()):
        return
    if access != INHERITED and not force:
        _refuse_openings(writer, target, access)
    entries.put(writer, target.scope, None, wanted)
    writer.record("set_access", target.scope, access=access, forced=force or None)


def openings(
    read: Read, book: Rulebook, target: Target, access: Access, now: int
) -> dict[tuple[Scope, Scope, Subject], list[str]]:
    """What the access leaves open, in words: by place, source of the rule, and subject."""
    closed = book.spelled_out(stored_access(target.type.name, access))
    found: dict[tuple[Scope, Scope, Subject], list[str]] = {}
    for place, source, who, name in sorted(_allows_that_stay(read, target, now)):
        if _keeps_open(book, name, closed):
            found.setdefault((place, source, who), []).append(spoken_name(name))
    return found


def _refuse_openings(writer: Writer, target: Target, access: Access) -> None:
    book = writer.dictionary.rulebooks[target.type.name]
    if not (found := openings(writer.rows, book, target, access, writer.now)):
        return
    causes = [
        f"{who} has {', '.join(names)} on {place.id!r}"
        + (f" through its {source}" if source != place else "")
        for (place, source, who), names in found.items()
    ]
    if (more := len(causes) - _CAUSES_NAMED) > 0:
        causes[_CAUSES_NAMED:] = [f"and {more} more"]
    raise ChangeRefused(
        f"{target} would not really be {access}: {'; '.join(causes)}. "
        "Take these away first, or force the change if they are meant to stay"
    )


def _keeps_open(book: Rulebook, name: str, closed: frozenset[str]) -> bool:
    given = book.spelled_out(name)
    if book.admin in given:
        return True
    if role_in(name) and book.gate in closed and book.gate not in given:
        return False  # Such a role, an author's, is made to lapse with the gate.
    return not closed.isdisjoint(given)


def _allows_that_stay(
    read: Read, target: Target, now: int
) -> Iterator[tuple[Scope, Scope, Subject, str]]:
    """Those at and under the object, but for its own list of people and ordinary groups."""
    automatic = [BUILT_IN_IDS[name] for name in AUTOMATIC_GROUPS]
    around = select(closure.c.ancestor_id).where(
        closure.c.group_id.in_(automatic), closure.c.expires > now
    )
    crowds = {id for (id,) in read(around)}
    source = scope.alias("source")
    allows = (
        select(scope.c.name, source.c.name, subject.c.id, subject.c.name, rule.c.permission)
        .join_from(scope, level, level.c.scope_id == scope.c.id)
        .join(source, source.c.id == level.c.source_id)
        .join(rule, rule.c.scope_id == level.c.source_id)
        .join(subject, subject.c.id == rule.c.subject_id)
        .where(at_or_under(target), rule.c.effect == ALLOW, rule.c.expires > now)
    )
    for place, origin, id, who, name in read(allows):
        if origin != target.scope.key or id in crowds:
            yield Scope.from_key(place), Scope.from_key(origin), Subject.from_key(who), name
