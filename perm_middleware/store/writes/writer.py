"""What every change needs: the write lock, row ids, and the audit log."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Executable,
    Select,
    Table,
    bindparam,
    func,
    select,
)
from sqlalchemy.exc import SQLAlchemyError

from ...core import expiry
from ...core.dictionary import Dictionary
from ...core.errors import StoreUnavailable, UnknownName, UsageError
from ...core.names import exact_name, key_text, unknown
from ...core.scopes import Scope
from ...core.subjects import Subject, UserName
from ..database import compatibility
from ..database.connections import Database, translated_errors, unavailable
from ..database.drivers import commits_by_itself, driver_of
from ..database.locks import latest, take_write_lock
from ..database.schema import (
    NO_SUBJECT,
    audit,
    journal,
    level,
    member,
    rule,
    scope,
    spelling,
    state,
    subject,
)
from ..reads.rule_sets import batches, starts_with
from .difference import Step
from .undo_journal import MOST_FACTS, Journal, undoable_changes

_FIND = {t: select(t.c.id).where(t.c.name == bindparam("name")) for t in (scope, subject)}
# The actions whose writes are noted in the journal. A change with any other cannot be undone.
_JOURNALED = {
    *("grant", "share", "deny", "revoke", "restrict", "inherit"),
    *("assign", "unassign", "set_access"),
    *("add_group", "remove_group", "add_member", "remove_member", "remove_user", "set_feature"),
    *("add_category", "remove_category", "categorize", "uncategorize"),
}


class RollBack(Exception):
    """Raised inside a change that is only being tried."""


class Writer:
    """One open change. Writers take turns, so what one reads stays true until it commits."""

    def __init__(self, connection: Connection, dictionary: Dictionary, actor: str | None) -> None:
        self.connection = connection
        self.dictionary = dictionary
        self.actor = actor
        self.now = expiry.now()
        self.revision = 0
        self.journal = Journal()
        self.undoing: int | None = None  # The change that is being taken back.
        self.change_id: int | None = None  # Set at the end, if this one can be undone.
        self.is_open = True
        self._failed = False
        self._ids: dict[Table, dict[str, int]] = {scope: {}, subject: {}}
        self._last_id: dict[tuple[Table, bool], int] = {}
        self.steps: list[Step] = []  # Those that the audit log is yet to get.
        self._made_at: dict[int, int] = {}  # By audit row.

    def execute(self, statement: Executable, parameters: Any = None) -> Any:
        if not self.is_open:
            raise UsageError("this change has ended; open another with store.change()")
        try:
            return self.connection.execute(statement, parameters)
        except SQLAlchemyError as error:
            self._failed = True
            raise unavailable(error) from error

    def rows(self, query: Select[Any], **parameters: Any) -> Sequence[Any]:
        """Read the latest committed state. On MariaDB that does not hold inside a subquery."""
        rows: Sequence[Any] = self.execute(latest(self.connection, query), parameters).all()
        return rows

    def insert(self, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            self.execute(table.insert(), rows)

    def delete(self, column: Column[Any], values: Collection[int | str]) -> None:
        for batch in batches(values):
            self.execute(column.table.delete().where(column.in_(batch)))

    def record(
        self, action: str, scope: Scope | None = None, subject: Subject | None = None, **detail: Any
    ) -> None:
        """Add an audit row. Call it only when something has really changed."""
        self.revision += 1
        self._made_at[self.revision] = expiry.now()
        if action not in _JOURNALED or len(self.steps) >= MOST_FACTS:
            self.journal.abandon()
        detail = {k: v for k, v in (detail | {"undoes": self.undoing}).items() if v is not None}
        self.steps.append(Step(action, scope, subject, detail))

    def has_recorded(self, action: str, name: Scope | Subject) -> bool:
        """Tells a repeated removal, which is harmless, from a misspelt name."""
        column = "scope" if isinstance(name, Scope) else "subject"
        query = select(audit.c.id).where(audit.c[column] == name.key, audit.c.action == action)
        return bool(self.rows(query.limit(1))) or any(
            (step.action, getattr(step, column)) == (action, name) for step in self.steps
        )

    def retire(self, of_name: ColumnElement[bool], since: ColumnElement[bool]) -> None:
        """End the undo of the changes with these audit rows, since the last time that was logged.

        For a name that is moved or removed while it has nothing. That leaves no row in the log,
        and an undo would give the old rules to whatever has the name next.
        """
        last = select(func.coalesce(func.max(audit.c.id), 0)).where(since).correlate(None)
        later = select(audit.c.id).where(of_name, audit.c.id > last.scalar_subquery())
        if ids := [id for (id,) in self.rows(later)]:
            with translated_errors():
                self.delete(journal.c.id, set(undoable_changes(self.connection, ids).values()))

    def find(self, name: Scope | Subject) -> int | None:
        table = _table_of(name)
        if name.key not in self._ids[table]:
            if not (found := self.rows(_FIND[table], name=name.key)):
                return None
            self._ids[table][name.key] = found[0][0]
        return self._ids[table][name.key]

    def find_declared(self, name: Scope | Subject) -> int | None:
        """Like `find`, but a group or a category has to exist."""
        id = self.find(name)
        if id is None and name.must_be_added:
            raise self.unknown(name)
        return id

    def unknown(self, name: Scope | Subject) -> UnknownName:
        column = _table_of(name).c.name
        known = self.rows(select(column).where(starts_with(column, f"{name[0]}:")))
        return unknown(name[0], str(name[1]), [key.partition(":")[2] for (key,) in known])

    def ensure(self, name: Scope | Subject) -> int:
        """The id of a row, which is made if it is a user's, an object's or a type's."""
        id = self.find_declared(name)
        return self.create([name])[0] if id is None else id

    def create(self, names: Sequence[Scope | Subject]) -> list[int]:
        """Make rows that do not exist yet, all scopes or all subjects."""
        if not names:
            return []
        table = _table_of(names[0])
        ids = {n.key: self._next_id(table, table is subject and n[0] == "user") for n in names}
        self.insert(table, [{"id": id, "name": key} for key, id in ids.items()])
        if table is scope:
            self.insert(level, [{"scope_id": id, "source_id": id} for id in ids.values()])
        self._ids[table].update(ids)
        return list(ids.values())

    def _next_id(self, table: Table, downwards: bool) -> int:
        if (table, downwards) not in self._last_id:
            [[last]] = self.rows(select((func.min if downwards else func.max)(table.c.id)))
            self._last_id[table, downwards] = min(last, NO_SUBJECT) if downwards else last or 0
        self._last_id[table, downwards] += -1 if downwards else 1
        return self._last_id[table, downwards]

    def rename(self, old: Scope | Subject, new: Scope | Subject) -> None:
        table = _table_of(old)
        self.execute(table.update().where(table.c.name == old.key).values(name=new.key))
        self._ids[table].clear()

    def delete_scopes(self, ids: Collection[int]) -> None:
        """With their entries and their links to and from categories."""
        for column in (rule.c.scope_id, level.c.scope_id, level.c.source_id, scope.c.id):
            self.delete(column, ids)
        if ids:
            self._ids[scope].clear()

    def prune_scopes(self, ids: Collection[int]) -> None:
        """Delete the objects and types among these that have nothing left."""
        for batch in batches(ids):
            in_use = (
                select(rule.c.scope_id).where(rule.c.scope_id.in_(batch)).distinct(),
                select(level.c.scope_id).where(
                    level.c.scope_id.in_(batch), level.c.source_id != level.c.scope_id
                ),
                select(scope.c.id).where(
                    scope.c.id.in_(batch), starts_with(scope.c.name, "category:")
                ),
            )
            self.delete_scopes(set(batch) - {id for query in in_use for (id,) in self.rows(query)})

    def prune_users(self, ids: Collection[int]) -> None:
        """Delete the users among these subjects who have no rule and no membership left."""
        for batch in batches(ids):
            in_use = {
                id
                for column in (rule.c.subject_id, member.c.member_id)
                for (id,) in self.rows(select(column).where(column.in_(batch)).distinct())
            }
            if unused := set(batch) - in_use:
                is_user = starts_with(subject.c.name, "user:")
                self.execute(subject.delete().where(subject.c.id.in_(unused), is_user))
                self.forget_ids()

    def forget_ids(self) -> None:
        """Call after deleting or renaming rows of `scope` or `subject` by hand."""
        for ids in self._ids.values():
            ids.clear()

    def recorded_spellings(self) -> dict[str, str]:
        return {row.name: row.recorded for row in self.rows(select(spelling))}

    def record_spellings(self, names: Collection[str]) -> None:
        """Record this store's spelling of each, and have running processes check theirs again."""
        if names:
            ours = self.dictionary.spellings()
            self.execute(spelling.delete().where(spelling.c.name.in_(names)))
            self.insert(spelling, [{"name": name, "recorded": ours[name]} for name in names])
            self.execute(state.update().values(epoch=state.c.epoch + 1))

    def lock(self) -> None:
        take_write_lock(self.connection)
        self.revision = self.rows(select(state.c.revision))[0][0]
        self.now = expiry.now()

    def finish(self) -> None:
        if self._failed:  # The caller swallowed the error, but the change is only half made.
            raise StoreUnavailable("a statement of this change failed, so none of it is kept")
        if not self.steps:
            return
        first = self.revision - len(self.steps) + 1
        self.insert(audit, [self._audit_row(*each) for each in enumerate(self.steps, first)])
        self.execute(state.update().values(revision=self.revision))
        if facts := self.journal.as_text():
            self.change_id = first
            self.insert(journal, [{"id": first, "last_id": self.revision, "facts": facts}])

    def _audit_row(self, id: int, step: Step) -> dict[str, Any]:
        names = {"scope": step.scope, "subject": step.subject, "other": step.other}
        row = {"id": id, "made_at": self._made_at[id], "actor": self.actor, "action": step.action}
        keys = {column: name and name.key for column, name in names.items()}
        return {**row, **keys, "detail": json.dumps(step.detail)}

    def save(self) -> None:
        """Before a savepoint of the caller's: write out what its rollback must not take along."""
        self.journal.abandon()
        self.finish()
        self.steps.clear()

    def reload(self) -> None:
        """After the rollback of that savepoint: forget all that was learnt since."""
        self.steps.clear()
        self.forget_ids()
        self._last_id.clear()
        self.lock()


def _table_of(name: Scope | Subject) -> Table:
    return scope if isinstance(name, Scope) else subject


@contextmanager
def writing(
    database: Database,
    dictionary: Dictionary,
    actor: UserName | None,
    connection: Connection | None = None,
    *,
    check_spellings: bool = True,
) -> Iterator[Writer]:
    """Open a change, in a transaction of its own or inside that of `connection`."""
    actor = None if actor in (None, "") else exact_name(key_text(actor, "actor"), "actor's name")
    if connection is not None and not isinstance(connection, Connection):
        raise UsageError("connection= takes a Connection; for a Session, pass session.connection()")
    if database.open_writer is not None:
        raise UsageError("a change is already open in this thread, and a second would wait for it")
    joined = connection is not None
    if not joined and database.is_locked_by_caller:
        raise UsageError(
            "this thread's open transaction has changed permissions, and a change of its own would "
            "wait for it: commit first, or join it with connection= or permissions.change()"
        )
    with nullcontext(connection) if connection else database.transaction() as connection:
        writer = Writer(connection, dictionary, actor)
        with translated_errors():
            compatibility.check_version(connection)
            writer.lock()
            # Asked after a write, when a transaction must be open.
            if joined and commits_by_itself(connection.dialect.name, driver_of(connection)):
                raise UsageError("connection= is in autocommit mode, so it cannot hold a change")
        if joined:
            database.note_joined(connection)
        try:
            with database.changing(writer), _savepoint(connection) if joined else nullcontext():
                recorded = writer.recorded_spellings()
                if check_spellings:
                    compatibility.check_spellings(recorded, dictionary)
                writer.record_spellings(dictionary.spellings().keys() - recorded.keys())
                yield writer
                writer.finish()
        finally:
            writer.is_open = False


@contextmanager
def _savepoint(connection: Connection) -> Iterator[None]:
    """A caller who catches the error and commits must not commit half a change."""
    with translated_errors():
        savepoint = connection.begin_nested()
    try:
        yield
    except BaseException:
        if savepoint.is_active:  # A Session whose flush fails has rolled everything back already.
            with suppress(SQLAlchemyError):
                savepoint.rollback()
        raise
    if not savepoint.is_active:
        raise UsageError(
            "the connection's transaction ended inside the `with store.change()` block"
        )
    with translated_errors():
        savepoint.commit()
