"""What a bulk statement, which passes no row through a flush, is about to do to tracked rows."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, select, true
from sqlalchemy.orm import ORMExecuteState

from ...core.decision import ALLOW
from ...core.errors import ChangeRefused, InvalidName
from ...core.scopes import Target
from ...core.types import ObjectType
from ...store.database.locks import latest
from ...store.database.schema import level, rule, scope
from ...store.reads.rule_sets import batches
from .models import TrackedModel, among
from .rows import TrackedRows

_NAME = r"""(?:[\w"`]{1,99}\.)?["`[]?((?<=["`[])[^"`\]]+|[\w$-]+)"""
_WRITE = re.compile(
    rf"\b(update|delete\s+from|into|truncate)\s+(?:(?:or\s+\w+|only|ignore|table)\s+)?{_NAME}"
)
_ASSIGNMENT = re.compile(rf"""(?:\bset\b|,)\s*{_NAME}["`\]]?\s*=""")


def model_written_by(execution: ORMExecuteState, rows: TrackedRows) -> TrackedModel | None:
    """The statement may name the model, or only its table."""
    if execution.bind_mapper and (model := rows.model_of(execution.bind_mapper)):
        return model
    table = getattr(execution.statement, "table", None)
    return next((each for each in rows.models.values() if table in each.mapper.tables), None)


def sets_id(update: ORMExecuteState, model: TrackedModel) -> bool:
    statement = update.statement
    # SQLAlchemy has no public way to ask a statement what it sets.
    values = getattr(statement, "_ordered_values", None) or getattr(statement, "_values", None)
    names = {getattr(column, "key", column) for column in dict(values or ())}
    given = update.parameters or {}
    for row in [given] if isinstance(given, Mapping) else given:
        names.update(row.keys() - (model.key_names if _is_by_key(update) else ()))
    return model.id_name in names or model.mapper.columns[model.id_name].key in names


def warnings_for(sql: str, rows: TrackedRows) -> Iterator[str]:
    """From the text, which is all that raw SQL and the session's `bulk_*` methods have."""
    for verb, table in _WRITE.findall(sql.lower()):
        for model in rows.models.values():
            if table not in (each.name.lower() for each in model.mapper.tables):
                continue
            columns, assigned = model.mapper.columns, _ASSIGNMENT.findall(sql.lower())
            if columns[model.id_name].name.lower() in assigned:
                yield (
                    f"a bulk statement on {model} sets its {model.id_name}, and the rules do not "
                    "follow, so a private row is open under its new one: for each row run "
                    "`flask perms move OLD NEW`, and only then `flask perms sync`"
                )
            elif verb != "update" or any(
                columns[name].name.lower() in assigned for name in model.role_names.values()
            ):  # Most bulk updates are of other columns, such as a counter.
                yield f"a bulk statement on {model} goes past track(): run `flask perms sync`"


def refuse_opening(update: ORMExecuteState, model: TrackedModel, type: ObjectType) -> None:
    """A row with a new id would leave behind what closes it, and `sync` could not tell whose."""
    if update.session.autoflush:
        update.session.flush()
    connection = update.session.connection(update.bind_arguments)
    ids: dict[str, Any] = {}
    for condition in _rows_of(update, model):
        for row in model.read_where(connection, condition).values():
            with suppress(InvalidName):  # It is no object, so it has no rules.
                levels = Target(type, type.normalize_id(row.id)).level_keys()[:-1]
                ids.update(dict.fromkeys(levels, row.id))
    closed = (
        select(scope.c.name)
        .join_from(scope, level, level.c.scope_id == scope.c.id)
        .join(rule, rule.c.scope_id == level.c.source_id)
        .where(rule.c.effect != ALLOW)
    )
    for keys in batches(ids):
        query = latest(connection, closed.where(scope.c.name.in_(keys)).limit(1))
        if key := connection.scalar(query):
            raise ChangeRefused(
                f"a bulk UPDATE of {model}.{model.id_name} would open {ids[key]!r}, whose "
                f"restrictions and denies cannot follow it: set {model.id_name} on the loaded rows"
            )


def _is_by_key(update: ORMExecuteState) -> bool:
    """In a list of rows for a model, the key says which row each is."""
    return update.is_orm_statement and isinstance(update.parameters, list)


def _rows_of(update: ORMExecuteState, model: TrackedModel) -> Iterator[ColumnElement[bool]]:
    """Conditions that find the rows which it changes; all rows where that is not plain."""
    given: Any = update.parameters
    where = getattr(update.statement, "whereclause", None)
    if _is_by_key(update):
        keys = [tuple(row.get(name) for name in model.key_names) for row in given]
        yield from among([getattr(model.mapper.class_, name) for name in model.key_names], keys)
    else:
        yield true() if given or where is None else where
