"""Turns a column of the application into the text that the store knows its ids by."""

from typing import Any, Literal

from sqlalchemy import ColumnElement, Enum, Integer, String, TypeDecorator, Uuid

from ....core.errors import UsageError

IdKind = Literal["text", "integer", "uuid"]


def id_column(column: Any) -> tuple[ColumnElement[Any], IdKind]:
    """Accepts a Core column or an ORM attribute, and tells what it holds."""
    if hasattr(column, "__clause_element__"):
        column = column.__clause_element__()
    # A name without a table could be taken for one of the condition's own columns.
    # SQLAlchemy has no public way to ask an expression for its tables.
    if not isinstance(column, ColumnElement) or not column._from_objects:
        raise UsageError(f"where() takes a column of a table, such as Page.name, not {column!r}")
    type = column.type
    while isinstance(type, TypeDecorator) and not _converts_values(type):
        type = type.impl_instance
    if isinstance(type, Uuid):
        return column, "uuid"
    if isinstance(type, Integer):
        return column, "integer"
    if isinstance(type, String) and not isinstance(type, Enum):
        return column, "text"
    raise UsageError(
        f"where() takes a text, integer or UUID column, and {column} is {column.type!r}; if the "
        "database holds it as one of those, say which with sqlalchemy.type_coerce()"
    )


def _converts_values(decorator: TypeDecorator[Any]) -> bool:
    """Then the database may hold something else than the ids that Python sees."""
    hooks = ("process_bind_param", "process_result_value", "bind_processor", "result_processor")
    hooks += ("bind_expression", "column_expression")  # type: ignore[assignment]
    return any(getattr(type(decorator), h) is not getattr(TypeDecorator, h) for h in hooks)


def concat(family: str, *parts: str) -> str:
    return f"CONCAT({', '.join(parts)})" if family == "mysql" else f"({' || '.join(parts)})"


def id_text(family: str, kind: IdKind, column: str) -> str:
    """SQL for the id as text that compares exactly, whatever the column's collation."""
    text = {
        "sqlite": f"(CAST({column} AS TEXT) COLLATE BINARY)",
        "postgresql": f'(CAST({column} AS text) COLLATE "C")',
        "mysql": f"(CAST({column} AS CHAR CHARACTER SET utf8mb4) COLLATE utf8mb4_bin)",
    }[family]
    if kind != "uuid":
        return text
    # Kept natively or as 32 hexadecimal digits, depending on the database and the column.
    digits = f"LOWER(REPLACE({text}, '-', ''))"
    spans = ((1, 8), (9, 4), (13, 4), (17, 4), (21, 12))
    parts = [part for span in spans for part in ("'-'", f"SUBSTR({digits}, {span[0]}, {span[1]})")]
    return concat(family, *parts[1:])


def as_bytes(family: str, text: str) -> str:
    return f"CAST({text} AS {'BINARY' if family == 'mysql' else 'BLOB'})"
