"""Removes an allow or a deny alone, where `Change.revoke` removes both."""

from ..core.decision import DENY
from ..core.scopes import Scope
from ..core.subjects import Subject
from .schema import rule
from .writer import Writer


def withdraw(
    writer: Writer, scope: Scope, who: Subject, permissions: list[str], effect: int
) -> None:
    """`permissions` are stored names, which need not be declared any more."""
    scope_id, subject_id = writer.find_declared(scope), writer.find_declared(who)
    if scope_id is None or subject_id is None:
        return
    rows = rule.delete().filter_by(scope_id=scope_id, subject_id=subject_id, effect=effect)
    if writer.execute(rows.where(rule.c.permission.in_(permissions))).rowcount:
        writer.prune_scopes([scope_id])
        writer.prune_users([subject_id])
        kind = "deny" if effect == DENY else "allow"
        writer.record("revoke", scope, who, permissions=permissions, effect=kind)
