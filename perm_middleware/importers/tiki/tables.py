"""Reads Tiki's tables into plain rows. Nothing here writes to the database."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, column, inspect, make_url, null, select, table
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from ...core.errors import UsageError
from ...store.database.engines import engine_for
from ...store.database.schema import MYSQL_DIALECTS
from .permissions import ON_BY_DEFAULT, PREFERENCES

Progress = Callable[[int, int], None]  # Tables read, and tables in all.


@dataclass(frozen=True)
class Tables:
    """The rows of `_SOURCES`, with the columns in the order given there."""

    preferences: list[tuple[str, str]]
    users: list[tuple[int, str]]
    groups: list[tuple[int, str, int | None]]
    memberships: list[tuple[int, str, int | None, int | None]]
    inclusions: list[tuple[str, str]]
    site_rules: list[tuple[str, str]]
    object_rules: list[tuple[str, str, str, str]]
    pages: list[tuple[str]]
    categories: list[tuple[int, str, int | None]]
    objects: list[tuple[int, str, str]]
    links: list[tuple[int, int]]
    roles: list[tuple[int, int, int, int]]

    def is_on(self, preference: str) -> bool:
        default = "y" if preference in ON_BY_DEFAULT else "n"
        return dict(self.preferences).get(preference, default) == "y"


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode()
    return "" if value is None else str(value)


def _number_or_none(value: Any) -> int | None:
    return None if value is None else int(value)


_SOURCES: dict[str, tuple[str, dict[str, Callable[[Any], Any]]]] = {
    "preferences": ("tiki_preferences", {"name": _text, "value": _text}),
    "users": ("users_users", {"userId": int, "login": _text}),
    "groups": ("users_groups", {"id": int, "groupName": _text, "expireAfter": _number_or_none}),
    "memberships": (
        "users_usergroups",
        {"userId": int, "groupName": _text, "created": _number_or_none, "expire": _number_or_none},
    ),
    "inclusions": ("tiki_group_inclusion", {"groupName": _text, "includeGroup": _text}),
    "site_rules": ("users_grouppermissions", {"groupName": _text, "permName": _text}),
    "object_rules": (
        "users_objectpermissions",
        {"groupName": _text, "permName": _text, "objectType": _text, "objectId": _text},
    ),
    "pages": ("tiki_pages", {"pageName": _text}),
    "categories": ("tiki_categories", {"categId": int, "name": _text, "parentId": _number_or_none}),
    "objects": ("tiki_objects", {"objectId": int, "type": _text, "itemId": _text}),
    "links": ("tiki_category_objects", {"catObjectId": int, "categId": int}),
    "roles": (
        "tiki_categories_roles",
        {"categId": int, "categRoleId": int, "groupRoleId": int, "groupId": int},
    ),
}
# Older versions of Tiki lack these, together with the features that they serve.
_OPTIONAL = frozenset({"tiki_categories_roles", "expireAfter", "created", "expire"})


def read_tables(database_url: str, progress: Progress = lambda done, total: None) -> Tables:
    """Every failure is a `UsageError` of one line, without the URL: it may hold a password."""
    with _reading(database_url) as connection:
        present = {*inspect(connection).get_table_names(), *inspect(connection).get_view_names()}
        needed = [name for name, _ in _SOURCES.values() if name not in _OPTIONAL]
        if missing := [name for name in needed if name not in present]:
            lacks = "none of Tiki's tables" if missing == needed else f"no {', '.join(missing)}"
            raise UsageError(f"this is not a Tiki database: it has {lacks}")
        rows = {}
        for field, (name, columns) in _SOURCES.items():
            rows[field] = _rows(connection, name, columns) if name in present else []
            progress(len(rows), len(_SOURCES))
    return Tables(**rows)


def _rows(connection: Connection, name: str, columns: dict[str, Callable[[Any], Any]]) -> list[Any]:
    present = {each["name"].lower() for each in inspect(connection).get_columns(name)}
    if missing := [key for key in columns if key.lower() not in present and key not in _OPTIONAL]:
        raise UsageError(f"this is not a Tiki database: {name} has no column {missing[0]}")
    wanted = [column(key) if key.lower() in present else null().label(key) for key in columns]
    query = select(*wanted).select_from(table(name))
    if name == "tiki_preferences":  # The others include passwords and keys.
        query = query.where(column("name").in_(PREFERENCES))
    rows = connection.execute(query).all()
    converted = []
    for index, (key, convert) in enumerate(columns.items()):
        try:
            converted.append([convert(row[index]) for row in rows])
        except (TypeError, ValueError, OverflowError) as error:
            raise UsageError(f"Tiki's {name}.{key} holds an unreadable value: {error}") from None
    return list(zip(*converted, strict=True))


@contextmanager
def _reading(database_url: str) -> Iterator[Connection]:
    """One read-only transaction, so that the tables fit together where the engine allows."""
    engine = engine_for(_read_only(database_url))
    try:
        with engine.connect() as connection:
            if engine.dialect.name == "sqlite":
                connection.exec_driver_sql("BEGIN")
            else:
                connection.exec_driver_sql(
                    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
                )
            yield connection
    # PyMySQL lets a bad option in the URL, or text that it cannot decode, through unwrapped.
    except (SQLAlchemyError, OSError, TypeError, ValueError, AttributeError) as error:
        cause = " ".join(str(error.orig if isinstance(error, DBAPIError) else error).split())
        raise UsageError(f"cannot read Tiki's database: {cause}") from None
    finally:
        engine.dispose()


def _read_only(database_url: str) -> URL:
    try:
        url = make_url(database_url)
    except (ArgumentError, ValueError):
        raise UsageError(
            "name Tiki's database by a URL, such as mysql://user:password@host/tiki or "
            "sqlite:///tiki.db"
        ) from None
    if url.get_backend_name() in MYSQL_DIALECTS and not url.database:
        raise UsageError("the URL names no database: end it with one, as in mysql://user@host/tiki")
    if url.get_backend_name() != "sqlite" or "uri" in url.query:
        return url
    path = Path(url.database or "")
    if not path.is_file():
        raise UsageError(f"cannot read Tiki's database: there is no file {str(path)!r}")
    return url.set(database=path.resolve().as_uri(), query={"mode": "ro", "uri": "true"})
