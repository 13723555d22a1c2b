"""Removes the rules and restrictions of permissions that are no longer declared."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select

from ...core.errors import ChangeRefused, UsageError
from ...core.names import unknown
from ...core.roles import qualified_role
from ...core.scopes import Scope
from ...core.subjects import Subject
from ..database.schema import rule, scope, subject, tracked
from .writer import Writer


def prune(writer: Writer, names: Sequence[str]) -> None:
    """`names` are stored names. They must be given: a store that shares its database takes the
    other stores' permissions for undeclared, and their denies must not go by accident.
    """
    declared = writer.dictionary.stored_names
    undeclared = {name for (name,) in writer.rows(select(rule.c.permission).distinct())} - declared
    if undeclared and not names:
        raise UsageError(f"name the ones to remove; undeclared are: {' '.join(sorted(undeclared))}")
    # A role may be named as everywhere else, unless a permission has that name.
    stored = declared | undeclared
    roles = {qualified_role(name): name for name in stored}
    names = [name if name in stored else roles.get(name, name) for name in names]
    for name in names:
        if name in declared:
            raise ChangeRefused(f"{name} is declared: use `revoke`, `unassign` or `inherit`")
        if name not in undeclared:
            raise unknown("undeclared permission", name, undeclared)

    is_named = rule.c.permission.in_(names)
    rows = writer.rows(
        select(scope.c.id, subject.c.id, scope.c.name, subject.c.name, rule.c.permission)
        .join_from(rule, scope, scope.c.id == rule.c.scope_id)
        .outerjoin(subject, subject.c.id == rule.c.subject_id)
        .where(is_named)
    )
    removed: dict[tuple[str, str], set[str]] = defaultdict(set)
    for _, _, place, who, name in rows:
        removed[place, who or ""].add(name)
    writer.journal.abandon()
    writer.execute(tracked.delete().where(tracked.c.role.in_(names)))
    writer.execute(rule.delete().where(is_named))
    writer.prune_scopes({row[0] for row in rows})
    writer.prune_users({row[1] for row in rows} - {None})
    for (place, who), permissions in sorted(removed.items()):
        action, holder = ("revoke", Subject.from_key(who)) if who else ("inherit", None)
        writer.record(action, Scope.from_key(place), holder, permissions=sorted(permissions))
