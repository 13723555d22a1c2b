"""What a change found and what it left, kept so that it can be undone."""

import json
from collections.abc import Collection
from typing import Literal, NamedTuple

from sqlalchemy import Connection, select

from ...core.scopes import Scope
from ...core.subjects import Subject
from ..database.schema import journal

# A larger change, such as an import, keeps no journal.
MOST_FACTS = 10_000
# The value of a fact that has no time of expiry. A fact that is not stored has None.
PRESENT = 1


class Fact(NamedTuple):
    """One thing that a store can hold.

    An `entry` has a scope, a subject unless it is a restriction, a stored name and an effect. A
    `member` has a subject and the group's name; `categorized`, a scope and the category's name.
    `tracked` says that an assignment follows a column: it has a scope, a user and a stored name.
    The others have only a name.
    """

    kind: Literal["entry", "tracked", "member", "categorized", "feature_off", "group", "category"]
    name: str
    scope: Scope | None = None
    subject: Subject | None = None
    effect: int = 0


class Difference(NamedTuple):
    fact: Fact
    before: int | None
    after: int | None


class Journal:
    """Gathers the differences of one open change."""

    def __init__(self) -> None:
        self._differences: dict[Fact, Difference] = {}
        self._is_whole = True

    def note(self, fact: Fact, before: int | None, after: int | None) -> None:
        if self._is_whole:
            earlier = self._differences.get(fact)
            self._differences[fact] = Difference(fact, earlier.before if earlier else before, after)
            self._is_whole = len(self._differences) <= MOST_FACTS

    def abandon(self) -> None:
        """For a write that is not noted: half an undo would be worse than none."""
        self._is_whole = False

    @property
    def differences(self) -> list[Difference]:
        return [each for each in self._differences.values() if each.before != each.after]

    def as_text(self) -> str | None:
        """None if there is nothing to undo, or no way to."""
        rows = [
            [kind, name, at and at.key, who and who.key, effect, before, after]
            for (kind, name, at, who, effect), before, after in self.differences
        ]
        return json.dumps(rows) if rows and self._is_whole else None


def differences_of(connection: Connection, change_id: int) -> list[Difference] | None:
    """None for a change that cannot be undone."""
    text = connection.scalar(select(journal.c.facts).where(journal.c.id == change_id))
    if text is None:
        return None
    return [
        Difference(
            Fact(kind, name, at and Scope.from_key(at), who and Subject.from_key(who), effect),
            before,
            after,
        )
        for kind, name, at, who, effect, before, after in json.loads(text)
    ]


def undoable_changes(connection: Connection, audit_ids: Collection[int]) -> dict[int, int]:
    """For each of these audit rows that can be undone, its change: the id of that's first row."""
    if not audit_ids:
        return {}
    first, last = min(audit_ids), max(audit_ids)
    spans = select(journal.c.id, journal.c.last_id).where(
        journal.c.id.between(first - MOST_FACTS, last), journal.c.last_id >= first
    )
    wanted = set(audit_ids)
    return {
        id: start
        for start, end in connection.execute(spans)
        for id in range(start, end + 1)
        if id in wanted
    }
