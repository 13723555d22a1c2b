"""Looks up what is stored, without deciding anything."""

from sqlalchemy import Connection, and_, select, true

from ..core.decision import EVERY_PERMISSION, RESTRICT
from ..core.names import unknown
from ..core.scopes import Scope
from ..core.site import Rule, as_rule
from ..core.subjects import Subject
from . import schema
from .loading import entries_where, starts_with


def require_declared(connection: Connection, name: Scope | Subject | None) -> None:
    """A misspelt group or category is an error, not an empty answer."""
    if name is not None and name[0] in ("group", "category"):
        column = (schema.scope if isinstance(name, Scope) else schema.subject).c.name
        if connection.scalar(select(column).where(column == name.key)) is None:
            keys = connection.scalars(select(column).where(starts_with(column, f"{name[0]}:")))
            raise unknown(name[0], str(name[1]), [key.partition(":")[2] for key in keys])


def rules(connection: Connection, scope: Scope | None, who: Subject | None) -> list[Rule]:
    require_declared(connection, scope)
    require_declared(connection, who)
    condition = and_(
        schema.rule.c.effect != RESTRICT,
        schema.scope.c.name == scope.key if scope else true(),
        schema.subject.c.name == who.key if who else true(),
    )
    return [
        as_rule(Scope.from_key(at), Subject.from_key(whose), permission, effect, expires)
        for at, whose, permission, effect, expires in sorted(
            map(tuple, connection.execute(entries_where(condition)))
        )
    ]


def is_restricted(connection: Connection, scope: Scope, permissions: list[str] | None) -> bool:
    require_declared(connection, scope)
    level, rule = schema.level, schema.rule
    restricted = set(
        connection.scalars(
            select(rule.c.permission)
            .join_from(schema.scope, level, level.c.scope_id == schema.scope.c.id)
            .join(rule, rule.c.scope_id == level.c.source_id)
            .where(schema.scope.c.name == scope.key, rule.c.subject_id == schema.NO_SUBJECT)
        )
    )
    if EVERY_PERMISSION in restricted:
        return True
    if permissions is None:
        return any(scope.is_category or name.startswith(f"{scope.type}.") for name in restricted)
    return any(restricted & {name, f"{name.partition('.')[0]}.*"} for name in permissions)
