"""What `track` says about a model, and how its ids and roles are read from the database."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Column, ColumnElement, Connection, Integer, inspect, select, tuple_
from sqlalchemy.orm import InstanceState, Mapper, QueryableAttribute

from ...core.errors import UsageError
from ...store.database.locks import latest
from ...store.reads.rule_sets import batches

# The values of a row's primary key.
Key = tuple[Any, ...]

_KEYS_AT_ONCE = 500


class StoredRow(NamedTuple):
    id: Any
    users: Mapping[str, Any]  # By role.


class TrackedModel:
    """A mapped class whose rows are the objects of one type."""

    def __init__(self, model: Any, type: str, id: Any, roles: Mapping[str, Any] | None) -> None:
        mapper = inspect(model, raiseerr=False)
        if not isinstance(mapper, Mapper):
            raise UsageError(f"track takes a model class first, not {model!r}")
        if not isinstance(roles, Mapping | None):
            raise UsageError(f"roles= maps each role to a column, and cannot be {roles!r}")
        self.mapper: Mapper[Any] = mapper
        self.type = type
        self.key_names = [mapper.get_property_by_column(c).key for c in mapper.primary_key]
        if id is None and len(self.key_names) > 1:
            raise UsageError(f"{self} has a key of several columns: name one column with id=")
        self.id_name = self.key_names[0] if id is None else self._column_name(id, "id=")
        self.role_names = {
            role: self._column_name(column, f"the role {role!r}")
            for role, column in (roles or {}).items()
        }

    def __str__(self) -> str:
        return self.mapper.class_.__name__

    def _column_name(self, attribute: Any, what: str) -> str:
        if not (
            isinstance(attribute, QueryableAttribute)
            and issubclass(self.mapper.class_, attribute.parent.class_)
            and isinstance(self.mapper.columns.get(attribute.key), Column)
        ):
            raise UsageError(
                f"{what} takes a column of {self}, such as {self}.{self.key_names[0]}, "
                f"not {attribute!s:.80}"
            )
        return attribute.key

    def same_as(self, other: "TrackedModel") -> bool:
        return vars(self) == vars(other)

    @property
    def id(self) -> Any:
        return getattr(self.mapper.class_, self.id_name)

    @property
    def id_is_key(self) -> bool:
        return self.key_names == [self.id_name]

    @property
    def id_is_serial(self) -> bool:
        return self.id_is_key and isinstance(self.mapper.primary_key[0].type, Integer)

    def changes_id(self, row: InstanceState[Any]) -> bool:
        return self._changes(row, self.id_name)

    def changes_roles(self, row: InstanceState[Any]) -> bool:
        return any(self._changes(row, name) for name in self.role_names.values())

    def _changes(self, row: InstanceState[Any], name: str) -> bool:
        column = self.mapper.columns[name]
        is_set_by_itself = column.onupdate is not None or column.server_onupdate is not None
        return is_set_by_itself or row.attrs[name].history.has_changes()

    def read(self, connection: Connection, keys: Collection[Key]) -> dict[Key, StoredRow]:
        """From the database, since defaults, cascades and other sessions write there too."""
        found = {}
        for condition in among(self._attributes(self.key_names), list(keys)):
            found.update(self.read_where(connection, condition))
        return found

    def read_where(
        self, connection: Connection, condition: ColumnElement[bool], *, lock: bool = True
    ) -> dict[Key, StoredRow]:
        names = [*self.key_names, self.id_name, *self.role_names.values()]
        query = select(*self._attributes(names)).where(condition)
        size = len(self.key_names)
        return {
            row[:size]: StoredRow(
                row[size], dict(zip(self.role_names, row[size + 1 :], strict=True))
            )
            for row in connection.execute(latest(connection, query) if lock else query)
        }

    def ids_among(self, connection: Connection, ids: Collection[Any]) -> list[Any]:
        """Once for each row that has one of them, as the column's collation sees it."""
        return [
            id
            for condition in among([self.id], [(id,) for id in ids])
            for id in connection.scalars(latest(connection, select(self.id).where(condition)))
        ]

    def ids_from(self, connection: Connection, prefix: str) -> list[str]:
        query = select(self.id).where(self.id.startswith(prefix, autoescape=True))
        # LIKE may ignore case.
        return [id for id in connection.scalars(latest(connection, query)) if id.startswith(prefix)]

    def _attributes(self, names: Sequence[str]) -> list[Any]:
        return [getattr(self.mapper.class_, name) for name in names]


def among(columns: Sequence[Any], values: Sequence[Key]) -> Iterator[ColumnElement[bool]]:
    """Conditions that together find the rows with these values."""
    for batch in batches(values, _KEYS_AT_ONCE):
        if len(columns) == 1:
            yield columns[0].in_([value for (value,) in batch])
        else:
            yield tuple_(*columns).in_(batch)
