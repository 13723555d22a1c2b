"""Listens to every session, and changes the rules of tracked rows in the same transaction.

Before a row is written, a mapper's event notes what is needed of its old state. After the flush,
`after_flush` reads what has become of the noted rows, and makes their rules follow.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any
from weakref import WeakKeyDictionary, WeakSet, ref

from sqlalchemy import Connection, Engine, event
from sqlalchemy.orm import InstanceState, Mapper, ORMExecuteState, Session, SessionTransaction

from ...core.errors import PermsError, UnknownName, UsageError
from ...core.scopes import Scope
from ...store.backend import Backend
from ...store.database.connections import translated_errors
from ...store.database.locks import take_write_lock
from ...store.writes.change import Change
from ...store.writes.writer import Writer
from ...wsgi.refusals import logger
from . import bulk
from .after_flush import Written, follow
from .cascades import Cascades
from .models import TrackedModel
from .rows import COMMITTED_IDS, TrackedRows, committed_ids, confirm_arrival

# Keys of `Session.info`.
_FLUSHES, _TRANSACTION = "perm_middleware.flushes", "perm_middleware.transaction"
_CONNECTIONS, _MAY_WRITE = "perm_middleware.connections", "perm_middleware.may_write"

_trackers: WeakSet["Tracker"] = WeakSet()
# Weak both ways, or a session that is dropped unclosed would keep its connection and its locks.
_sessions: WeakKeyDictionary[Connection, ref[Session]] = WeakKeyDictionary()


@dataclass
class _Flush:
    """What one flush writes through one connection."""

    tracker: "Tracker"
    rows: dict[TrackedModel, list[Written]] = field(default_factory=dict)
    is_locked: bool = False
    actor: str | None = None


@dataclass
class _Transaction:
    """What a session's transaction has done to rules."""

    trackers: set["Tracker"] = field(default_factory=set)
    # While a `with permissions.change()` block runs.
    block: tuple[Writer, SessionTransaction] | None = None
    awaits_commit: bool = False


class Tracker:
    """One application's. `actor` names the current user, and `on_end` hears of a commit."""

    def __init__(
        self,
        backend: Backend,
        db: Any,
        engine: Engine,
        actor: Callable[[], str | None],
        on_end: Callable[[], None],
    ) -> None:
        self.backend = backend
        self.db = db
        self.engine = engine
        self.actor = actor
        self.on_end = on_end
        self.rows = TrackedRows(backend, db)
        self.warnings: set[str] = set()  # Each is logged once.
        backend.dictionary.rows = self.rows
        _listen()
        _trackers.add(self)

    def add(self, model: TrackedModel) -> None:
        try:
            type = self.backend.dictionary.type(model.type)
            for role in model.role_names:
                self.backend.dictionary.role(Scope(type.name, None), role)
        except UnknownName as error:
            raise UnknownName(f"track({model}): {error}") from None
        tables: Any = model.mapper.tables
        for table in tables:
            if (bind := table.metadata.info.get("bind_key")) is not None:
                raise UsageError(
                    f"track({model}): it is in the bind {bind!r}, and the rules are in the default "
                    "database, so they cannot share a transaction"
                )
        if other := self.rows.models.get(type.name) or self.rows.model_of(model.mapper):
            raise UsageError(
                f"track({model}, {model.type!r}): {other} is tracked as {other.type!r} already; "
                "a model has one type, and a type one model"
            )
        self.rows.models[type.name] = model
        vars(self).pop("cascades", None)
        if not event.contains(model.mapper, "load", confirm_arrival):
            event.listen(model.mapper, "load", confirm_arrival, raw=True, propagate=True)

    @cached_property
    def cascades(self) -> Cascades:
        return Cascades(self.rows.models.values())

    @contextmanager
    def change(self, actor: str | None) -> Iterator[Change]:
        """Inside the transaction of `db.session`. If the block fails, its rows are undone too."""
        session: Session = self.db.session()
        session.flush()
        with self.backend.writing(actor, session.connection()) as writer:
            transaction = _transaction(session, self)
            with session.begin_nested() as savepoint:
                session.connection()  # A session makes its savepoint only when it is used.
                transaction.block = writer, savepoint
                try:
                    yield Change(writer)
                finally:
                    transaction.block = None
        transaction.awaits_commit = True

    def writing(self, actor: str | None, connection: Connection) -> AbstractContextManager[Writer]:
        """A flush inside an open change is part of that change."""
        writer: Writer | None = self.backend.database.open_writer
        if writer is not None and writer.connection is connection:
            return nullcontext(writer)
        return self.backend.writing(actor, connection)


def _tracker_of(connection: Connection | Engine) -> Tracker | None:
    # By the pool, which an engine shares with its copies from `execution_options`.
    pool = connection.engine.pool
    return next((each for each in list(_trackers) if each.engine.pool is pool), None)


def _transaction(session: Session, tracker: Tracker) -> _Transaction:
    transaction: _Transaction = session.info.setdefault(_TRANSACTION, _Transaction())
    transaction.trackers.add(tracker)
    return transaction


def _flush_of(row: InstanceState[Any], connection: Connection) -> _Flush | None:
    assert row.session is not None
    flushes = row.session.info.setdefault(_FLUSHES, {})
    if connection not in flushes:
        tracker = _tracker_of(connection)
        flushes[connection] = tracker and _Flush(tracker)
    flush: _Flush | None = flushes[connection]
    return flush


def _lock(flush: _Flush, connection: Connection) -> None:
    """Before the rows' own locks, as in `permissions.change()`, or the two could deadlock."""
    if flush.is_locked:
        return
    flush.is_locked, backend = True, flush.tracker.backend
    writer = backend.database.open_writer
    if writer is not None and writer.connection is not connection:
        raise UsageError(
            "a tracked row is flushed inside a store.change() of another transaction, which it "
            "would wait for: use permissions.change()"
        )
    if writer is None:
        backend.preloader.check_once()
        with suppress(Exception):  # As when `identify` itself adds the user's row.
            flush.actor = flush.tracker.actor()
        with translated_errors():
            take_write_lock(connection)


def _before_insert(mapper: Mapper[Any], connection: Connection, row: InstanceState[Any]) -> None:
    flush = _flush_of(row, connection)
    if flush is None or (model := flush.tracker.rows.model_of(mapper)) is None:
        return
    _lock(flush, connection)
    # Deleting a row and adding one with its key is sent as an UPDATE, with no event for the first.
    key = mapper.identity_key_from_instance(row.obj())
    if row.session and None not in key[1] and key in row.session.identity_map:
        _note_old(flush, model, connection, key[1], None)
    is_generated = row.dict.get(model.id_name) is None
    flush.rows.setdefault(model, []).append(Written(row, is_new=True, is_generated=is_generated))


def _before_update(mapper: Mapper[Any], connection: Connection, row: InstanceState[Any]) -> None:
    if (flush := _flush_of(row, connection)) is None:
        return
    if model := flush.tracker.rows.model_of(mapper):
        if model.changes_id(row) or model.changes_roles(row):
            _note_old(flush, model, connection, row.identity, row)
        else:  # With `post_update`, a relationship sets its column later.
            flush.rows.setdefault(model, []).append(Written(row))
    _note_cascades(flush, connection, row, is_deleted=False)


def _before_delete(mapper: Mapper[Any], connection: Connection, row: InstanceState[Any]) -> None:
    if (flush := _flush_of(row, connection)) is None:
        return
    if model := flush.tracker.rows.model_of(mapper):
        _note_old(flush, model, connection, row.identity, None)
    _note_cascades(flush, connection, row, is_deleted=True)


def _note_old(
    flush: _Flush,
    model: TrackedModel,
    connection: Connection,
    key: Any,
    row: InstanceState[Any] | None,
) -> None:
    """Without a `row`, it is being deleted."""
    _lock(flush, connection)
    stored = [key[0]] if model.id_is_key else [s.id for s in model.read(connection, [key]).values()]
    for id in stored:
        flush.rows.setdefault(model, []).append(Written(row, old_id=id, is_read=True))
        if row is not None and row.session is not None and model.changes_id(row):
            committed_ids(row.session).setdefault(row, id)


def _note_cascades(
    flush: _Flush, connection: Connection, row: InstanceState[Any], is_deleted: bool
) -> None:
    cascades = flush.tracker.cascades
    if keys := cascades.keys_from(row, is_deleted):
        _lock(flush, connection)
        for model, condition in cascades.reached(connection, row, keys):
            flush.rows.setdefault(model, []).extend(
                Written(None, key, stored.id, is_read=True, is_updated_by_database=not is_deleted)
                for key, stored in model.read_where(connection, condition).items()
            )


def _before_flush(session: Session, *details: object) -> None:
    session.info.pop(_FLUSHES, None)  # One that failed has left its notes.


def _after_flush(session: Session, context: object) -> None:
    for connection, flush in session.info.pop(_FLUSHES, {}).items():
        if flush is None:
            continue
        due = {
            model: matter
            for model, rows in flush.rows.items()
            if (matter := [each for each in rows if each.matters(model)])
        }
        if due:
            _lock(flush, connection)
            _transaction(session, flush.tracker)
            with flush.tracker.writing(flush.actor, connection) as writer:
                for model, rows in due.items():
                    follow(writer, model, rows)


def _after_transaction_create(session: Session, created: SessionTransaction) -> None:
    if created.parent is not None:  # The `bulk_*` methods have no other event.
        _watch_sql(session)
    transaction = session.info.get(_TRANSACTION)
    if transaction and transaction.block and created.nested:
        transaction.block[0].save()  # What came before the savepoint outlives its rollback.
        session.connection()


def _before_commit(session: Session) -> None:
    transaction = session.info.get(_TRANSACTION)
    if (
        transaction
        and transaction.block
        and session.get_nested_transaction() is transaction.block[1]
    ):
        raise UsageError("commit after the `with permissions.change()` block, not inside it")


def _after_commit(session: Session) -> None:
    if (transaction := session.info.get(_TRANSACTION)) and not session.in_nested_transaction():
        transaction.awaits_commit = False


def _after_soft_rollback(session: Session, ended: SessionTransaction) -> None:
    if not ended.nested:  # A flush goes on after the savepoint of one of its listeners.
        session.info.pop(_FLUSHES, None)


def _after_rollback(session: Session) -> None:
    if transaction := session.info.get(_TRANSACTION):
        transaction.awaits_commit = False
        savepoint = session.get_nested_transaction()
        if transaction.block and savepoint not in (None, transaction.block[1]):
            with suppress(PermsError):  # The change has failed then, and says so when it ends.
                transaction.block[0].reload()


def _after_transaction_end(session: Session, ended: SessionTransaction) -> None:
    if ended.parent is not None:
        return
    for key in (COMMITTED_IDS, _CONNECTIONS, _MAY_WRITE):
        session.info.pop(key, None)
    if transaction := session.info.pop(_TRANSACTION, None):
        for tracker in transaction.trackers:
            tracker.on_end()
        if transaction.awaits_commit:
            logger.warning("a permissions.change() is lost: db.session was closed without a commit")


def _before_statement(execution: ORMExecuteState) -> None:
    if not execution.is_select:
        _watch_sql(execution.session)
    if not execution.is_update:
        return
    tracker = _tracker_of(execution.session.get_bind(**execution.bind_arguments))
    model = tracker and bulk.model_written_by(execution, tracker.rows)
    if tracker and model and bulk.sets_id(execution, model):
        tracker.backend.preloader.check_once()
        bulk.refuse_opening(execution, model, tracker.backend.dictionary.type(model.type))


def _after_begin(session: Session, transaction: SessionTransaction, connection: Connection) -> None:
    session.info.setdefault(_CONNECTIONS, set()).add(connection)
    if _MAY_WRITE in session.info:
        _watch_sql(session)


def _watch_sql(session: Session) -> None:
    """Only once it may write: a listener costs 0.1 ms, and on the engine slows every check."""
    session.info[_MAY_WRITE] = True
    for connection in session.info.get(_CONNECTIONS, ()):
        if connection not in _sessions:
            event.listen(connection, "before_cursor_execute", _before_sql)
        _sessions[connection] = ref(session)


def _before_sql(connection: Connection, cursor: object, sql: str, *details: object) -> None:
    session = _sessions[connection]()
    if sql.startswith("SELECT") or (session and _FLUSHES in session.info):
        return
    if tracker := _tracker_of(connection):
        for warning in set(bulk.warnings_for(sql, tracker.rows)) - tracker.warnings:
            tracker.warnings.add(warning)
            logger.warning("%s", warning)


@cache
def _listen() -> None:
    """To all sessions, so that a script's own `Session(db.engine)` is tracked too."""
    event.listen(Mapper, "before_insert", _before_insert, raw=True)
    event.listen(Mapper, "before_update", _before_update, raw=True)
    event.listen(Mapper, "before_delete", _before_delete, raw=True)
    event.listen(Session, "after_begin", _after_begin)
    event.listen(Session, "before_flush", _before_flush)
    event.listen(Session, "after_flush", _after_flush)
    event.listen(Session, "after_transaction_create", _after_transaction_create)
    event.listen(Session, "before_commit", _before_commit)
    event.listen(Session, "after_commit", _after_commit)
    event.listen(Session, "after_rollback", _after_rollback)
    event.listen(Session, "after_soft_rollback", _after_soft_rollback)
    event.listen(Session, "after_transaction_end", _after_transaction_end)
    event.listen(Session, "do_orm_execute", _before_statement)
