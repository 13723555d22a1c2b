"""The audit log: who changed what, and when."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, or_, select

from ...core import expiry
from ...core.scopes import Scope
from ...core.subjects import Subject
from ..database.schema import audit, state
from .undo_journal import undoable_changes


@dataclass(frozen=True)
class AuditRow:
    id: int
    made_at: datetime
    actor: str | None
    action: str
    scope: Scope | None
    subject: Subject | None
    detail: dict[str, Any]
    change_id: int | None = None  # For `undo`. None if its change cannot be undone.


def current_revision(connection: Connection) -> int:
    """Goes up with every change that altered something."""
    revision: int = connection.execute(select(state.c.revision)).scalar_one()
    return revision


def read_audit(
    connection: Connection,
    *,
    actor: str | None = None,
    action: str | None = None,
    scope: Scope | None = None,
    subject: Subject | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
    before_id: int | None = None,
    limit: int = 50,
) -> list[AuditRow]:
    """Newest first. For the next page, pass the last row's id as `before_id`."""
    query = select(audit).order_by(audit.c.id.desc()).limit(limit)
    if actor is not None:
        query = query.where(audit.c.actor == actor)
    if action is not None:
        query = query.where(audit.c.action == action)
    # `other` is a scope in the rows that have one. Its key cannot tell: a type may be "group".
    if scope is not None:
        is_other = (audit.c.other == scope.key) & audit.c.scope.is_not(None)
        query = query.where(or_(audit.c.scope == scope.key, is_other))
    if subject is not None:
        is_other = (audit.c.other == subject.key) & audit.c.scope.is_(None)
        query = query.where(or_(audit.c.subject == subject.key, is_other))
    if since is not None:
        query = query.where(audit.c.made_at >= expiry.from_datetime(since))
    if until is not None:
        query = query.where(audit.c.made_at < expiry.from_datetime(until))
    if before_id is not None:
        query = query.where(audit.c.id < before_id)
    rows = connection.execute(query).all()
    changes = undoable_changes(connection, [row.id for row in rows])
    return [
        AuditRow(
            row.id,
            expiry.to_datetime(row.made_at),  # type: ignore[arg-type]  # Never NEVER.
            row.actor,
            row.action,
            Scope.from_key(row.scope) if row.scope else None,
            Subject.from_key(row.subject) if row.subject else None,
            json.loads(row.detail),
            changes.get(row.id),
        )
        for row in rows
    ]
