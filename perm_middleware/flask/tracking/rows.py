"""A tracked row stands for its object."""

from collections.abc import Iterator
from typing import Any, cast
from uuid import UUID
from weakref import WeakKeyDictionary

from flask import has_request_context, request
from sqlalchemy import BigInteger, Connection, Uuid, exists, literal, select
from sqlalchemy.orm import InstanceState, Mapper, Session
from sqlalchemy.orm.attributes import instance_state

from ...core.checker import Checker
from ...core.errors import InvalidName, UsageError
from ...core.scopes import ObjectRef, Target
from ...store.backend import Backend
from ...store.database.schema import scope
from ...store.reads.list_filter.columns import id_column
from ...wsgi.refusals import RequestRefused
from .after_flush import roles_of
from .models import TrackedModel

# In `Session.info`: the committed id of each row whose id the transaction has changed.
COMMITTED_IDS = "perm_middleware.committed_ids"
# In the environ: the checks that were passed for rows that did not exist.
_AWAITED = "perm_middleware.flask.awaited"

Need = tuple[Target, str]


class TrackedRows:
    """One application's tracked models, by type name. It is the dictionary's `rows`."""

    def __init__(self, backend: Backend, db: Any) -> None:
        self._backend = backend
        self._db = db
        self.models: dict[str, TrackedModel] = {}

    def model_of(self, mapper: Mapper[Any]) -> TrackedModel | None:
        return next((each for each in self.models.values() if mapper.isa(each.mapper)), None)

    def _model_of_row(self, row: object) -> TrackedModel | None:
        return next((m for m in self.models.values() if isinstance(row, m.mapper.class_)), None)

    def ref(self, row: object) -> ObjectRef | None:
        if (model := self._model_of_row(row)) is None:
            return None
        if (id := self._id(model, instance_state(row))) is None:
            raise UsageError(
                f"this {model} has no {model.id_name} yet, so it is no object: "
                "give it one, and add it to the session first"
            )
        return self._backend.dictionary.type(model.type).name, id

    def _id(self, model: TrackedModel, row: InstanceState[Any]) -> Any:
        """The id under which its rules are seen: checks read what is committed, changes all."""
        session, database = row.session, self._backend.database
        is_as_loaded = row.key and not row.modified and model.id_name in row.dict
        if is_as_loaded and (session is None or COMMITTED_IDS not in session.info):
            return row.identity[0] if model.id_is_key and row.identity else row.dict[model.id_name]
        is_changing = database.open_writer is not None
        if session is not None:
            history = row.attrs[model.id_name].history
            if row.pending or (history.added and (is_changing or not history.deleted)):
                session.flush()
            committed = session.info.get(COMMITTED_IDS, {}).get(row)
            if committed is not None and not (is_changing or database.is_in_memory):
                return committed
        if model.id_is_key and row.identity:  # It needs no statement, even if the row is expired.
            return row.identity[0]
        earlier = row.attrs[model.id_name].history.deleted
        return earlier[0] if earlier else row.attrs[model.id_name].value

    def beside(self, row: object) -> Iterator[Target]:
        """The session's other rows of the model, as far as their ids are loaded and valid."""
        model = self._model_of_row(row)
        if model is None or (session := instance_state(row).session) is None:
            return
        type = self._backend.dictionary.type(model.type)
        for other in session.identity_map.all_states():
            if issubclass(other.class_, model.mapper.class_):
                key = other.identity if model.id_is_key else None
                id: Any = key[0] if key else other.dict.get(model.id_name)
                try:
                    yield Target(type, type.normalize_id(id))
                except InvalidName:
                    continue

    def roles(self, connection: Connection, target: Target) -> set[tuple[str, str]]:
        """What the columns of the object's row ask for now: stored roles, each with its user."""
        if (model := self.models.get(target.type.name)) is None:
            return set()
        try:
            is_it = model.id == _as_value(model, str(target.id))
        except RequestRefused:  # No row can have this id.
            return set()
        rows = model.read_where(connection, is_it).values()
        own = [row for row in rows if str(row.id) == target.id]  # The column may ignore case.
        return roles_of(self._backend.dictionary, target.type, own[0]) if len(own) == 1 else set()

    def confirm(self, checker: Checker, needs: list[Need]) -> None:
        """Make sure that the row which the view will find is the object that was checked.

        An object with rules of its own was there. For one without, the view's query may find a
        row that was committed with its restriction after the check, or one that the database
        takes for equal, such as `secret` for `SECRET`.
        """
        for target in dict.fromkeys(target for target, _ in needs):
            model = self.models.get(target.type.name)
            if not (model and target.id) or target.scope.key in checker.answer(target).facts.levels:
                continue
            has_rules = exists().where(scope.c.name == target.scope.key)
            query = select(model.id, has_rules).where(model.id == _as_value(model, target.id))
            found = self._db.session.connection().execute(query).all()
            own = [need for need in needs if need[0] == target]
            if not found:
                request.environ.setdefault(_AWAITED, []).append((model, checker, own))
            elif target.id not in [str(id) for id, _ in found]:
                raise RequestRefused(404, f"{target} is spelled {found[0][0]!r} in its row")
            elif found[0][1]:
                _check_again(checker, own)


def confirm_arrival(row: InstanceState[Any], context: object) -> None:
    """Listens for each row that is loaded: it may be one that was not there for the check."""
    awaited = request.environ.get(_AWAITED, ()) if has_request_context() else ()
    for model, checker, needs in awaited:
        if row.mapper.isa(model.mapper):
            id = row.dict.get(model.id_name)
            if id is None or str(id) == needs[0][0].id:
                _check_again(checker, needs)


def _check_again(checker: Checker, needs: list[Need]) -> None:
    checker.forget()
    for target, permission in needs:
        if not checker.holds(target, permission):
            raise RequestRefused(404, f"{target} came with rules just after it was checked")


def _as_value(model: TrackedModel, id: str) -> Any:
    """The id as its column takes it. Another spelling, such as `007`, would find the same row."""
    column, kind = id_column(model.id)
    try:
        if kind == "integer" and str(int(id)) == id and int(id).bit_length() < 64:
            return literal(int(id), BigInteger)
        if kind == "uuid" and str(UUID(id)) == id:
            return id if isinstance(column.type, Uuid) and not column.type.as_uuid else UUID(id)
    except ValueError:
        pass
    if kind != "text":
        raise RequestRefused(404, f"no {model} can have the {model.id_name} {id!r}")
    return id


def committed_ids(session: Session) -> WeakKeyDictionary[InstanceState[Any], Any]:
    ids = session.info.setdefault(COMMITTED_IDS, WeakKeyDictionary())
    return cast(WeakKeyDictionary[InstanceState[Any], Any], ids)
