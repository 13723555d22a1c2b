"""Finds the tracked rows that the database itself may delete or alter through a foreign key.

With `ON DELETE CASCADE` and `passive_deletes`, the session never hears of them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from sqlalchemy import ColumnElement, Connection, ForeignKeyConstraint, FromClause, and_, select
from sqlalchemy.orm import InstanceState, Mapper

from ...store.database.locks import latest
from .models import Key, TrackedModel, among

_ACTIONS = ("CASCADE", "SET NULL", "SET DEFAULT")


class Cascades:
    """It may find too many: what became of each row is read after the flush."""

    def __init__(self, models: Iterable[TrackedModel]) -> None:
        self._models = list(models)
        # Only the keys that lead on to a tracked table, by the table that they refer to.
        self._keys_to: dict[FromClause, list[ForeignKeyConstraint]] = defaultdict(list)
        tables: list[Any] = list({table for model in self._models for table in model.mapper.tables})
        for table in tables:
            for key in table.foreign_key_constraints:
                if any((each or "").upper() in _ACTIONS for each in (key.ondelete, key.onupdate)):
                    self._keys_to[key.referred_table].append(key)
                    if key.referred_table not in tables:
                        tables.append(key.referred_table)

    def keys_from(self, row: InstanceState[Any], is_deleted: bool) -> list[ForeignKeyConstraint]:
        """Those that the row's delete or update sets off."""
        keys = [key for table in row.mapper.tables for key in self._keys_to.get(table, ())]
        return [key for key in keys if is_deleted or _changes_referred(row, key)]

    def reached(
        self, connection: Connection, row: InstanceState[Any], keys: list[ForeignKeyConstraint]
    ) -> Iterator[tuple[TrackedModel, ColumnElement[bool]]]:
        """Conditions on tracked models. Ask before the row is written."""
        mapper: Mapper[Any] = row.mapper
        itself = and_(
            *(c == v for c, v in zip(mapper.primary_key, row.identity or (), strict=True))
        )
        due: list[Any] = [(key, mapper.persist_selectable, itself) for key in keys]
        seen: dict[ForeignKeyConstraint, set[Key]] = defaultdict(set)  # A tree may have a loop.
        while due:
            key, source, condition = due.pop()
            query = select(*(each.column for each in key.elements)).select_from(source)
            found = connection.execute(latest(connection, query.where(condition)))
            values = set(map(tuple, found)) - seen[key]
            seen[key] |= values
            for referring in among([each.parent for each in key.elements], list(values)):
                yield from ((m, referring) for m in self._models if key.table in m.mapper.tables)
                due += [(next, key.table, referring) for next in self._keys_to.get(key.table, ())]


def _changes_referred(row: InstanceState[Any], key: ForeignKeyConstraint) -> bool:
    referred = {each.column for each in key.elements}
    return any(
        row.attrs[attribute.key].history.has_changes()
        for attribute in row.mapper.column_attrs
        if referred.intersection(attribute.columns)
    )
