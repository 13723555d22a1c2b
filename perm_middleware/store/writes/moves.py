"""Moving and forgetting an object together with its descendants."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from sqlalchemy import ColumnElement, select

from ...core.decision import ALLOW, DENY, EVERY_PERMISSION
from ...core.errors import ChangeRefused
from ...core.scopes import Scope, Target
from ..database.schema import audit, level, rule, scope, tracked
from ..reads.rule_sets import batches, starts_with
from .writer import Writer


@dataclass
class Holdings:
    """What one object has: (subject id, permission, effect) -> expiry, and category ids."""

    entries: dict[tuple[int, str, int], int] = field(default_factory=dict)
    categories: set[int] = field(default_factory=set)

    def merged(self, arriving: "Holdings") -> "Holdings":
        """Of two equal rules, a deny keeps the later expiry and an allow the earlier."""
        entries = dict(self.entries)
        for key, expires in arriving.entries.items():
            entries[key] = (min if key[2] == ALLOW else max)(expires, entries.get(key, expires))
        return Holdings(entries, self.categories | arriving.categories)


# By object id.
Subtree = dict[str, Holdings]


def at_or_under(root: Target, key: ColumnElement[str] = scope.c.name) -> ColumnElement[bool]:
    itself, separator = key == root.scope.key, root.type.separator
    return itself | starts_with(key, root.scope.key + separator) if separator else itself


def read_subtree(writer: Writer, root: Target) -> Subtree:
    """The object and its descendants, as far as they have anything."""
    subtree: Subtree = {}
    inside = at_or_under(root)
    entries = select(scope.c.name, rule).join_from(scope, rule, rule.c.scope_id == scope.c.id)
    for row in writer.rows(entries.where(inside)):
        holdings = subtree.setdefault(row.name.partition(":")[2], Holdings())
        holdings.entries[row.subject_id, row.permission, row.effect] = row.expires
    links = select(scope.c.name, level).join_from(scope, level, level.c.scope_id == scope.c.id)
    for row in writer.rows(links.where(inside, level.c.source_id != scope.c.id)):
        subtree.setdefault(row.name.partition(":")[2], Holdings()).categories.add(row.source_id)
    return subtree


def delete_objects(writer: Writer, type_name: str, ids: Collection[str]) -> None:
    """Exactly these. Users who are left with nothing are the caller's to prune."""
    for keys in batches([Scope(type_name, id).key for id in ids]):
        found = writer.rows(select(scope.c.id).where(scope.c.name.in_(keys)))
        writer.delete_scopes([id for (id,) in found])


def insert_objects(writer: Writer, type_name: str, subtree: Mapping[str, Holdings]) -> None:
    """For objects that have nothing yet."""
    scope_ids = writer.create([Scope(type_name, id) for id in subtree])
    placed = list(zip(scope_ids, subtree.values(), strict=True))
    rules = [
        {"scope_id": id, "subject_id": who, "permission": name, "effect": how, "expires": expires}
        for id, holdings in placed
        for (who, name, how), expires in holdings.entries.items()
    ]
    writer.insert(rule, rules)
    links = [{"scope_id": id, "source_id": each} for id, held in placed for each in held.categories]
    writer.insert(level, links)


def rebased(subtree: Subtree, source: Target, target: Target) -> Subtree:
    """The subtree under its new name. Raises if an id would get too long or too deep."""
    old, new = str(source.id), str(target.id)
    moved: Subtree = {}
    for id, holdings in subtree.items():
        new_id = target.type.normalize_id(new + id[len(old) :])
        moved[new_id] = moved.get(new_id, Holdings()).merged(holdings)
    return moved


def refuse_leaving_behind(writer: Writer, source: Target, target: Target) -> None:
    """Refuse if an ancestor of the source alone has a restriction, or a deny that is in force."""
    left = set(source.level_keys()[1:]) - set(target.level_keys())
    closing = (
        select(scope.c.name, rule.c.permission, rule.c.effect)
        .join_from(scope, level, level.c.scope_id == scope.c.id)
        .join(rule, rule.c.scope_id == level.c.source_id)
        .where(scope.c.name.in_(left), rule.c.effect != ALLOW, rule.c.expires > writer.now)
    )
    for key, permission, effect in writer.rows(closing):
        if permission.partition(".")[0] in (source.type.name, EVERY_PERMISSION):
            raise ChangeRefused(
                f"moving {source} to {target.id!r} would leave behind the "
                f"{'deny' if effect == DENY else 'restriction'} of {permission} on its ancestor "
                f"{Scope.from_key(key).id!r}; force the move if that is meant"
            )


def move(writer: Writer, source: Target, target: Target, force: bool) -> None:
    if source.type is not target.type:
        raise ChangeRefused(f"{source} cannot become a {target.type.name}: a move keeps the type")
    if source == target:
        return
    leaving = read_subtree(writer, source)
    arriving = rebased(leaving, source, target)
    present = read_subtree(writer, target)
    # A page may move up to its parent's name: what is about to leave is not in its way.
    if source.scope.key not in target.level_keys() or force:
        present = {id: holdings for id, holdings in present.items() if id not in leaving}
    if not force:
        if present:
            raise ChangeRefused(
                f"{source} cannot move to {target.id!r}: {min(present)!r} already has rules, "
                "restrictions or categories; forget them first, or force the move to merge the two"
            )
        refuse_leaving_behind(writer, source, target)
    if not leaving:
        writer.retire(
            at_or_under(source, audit.c.scope) | at_or_under(target, audit.c.scope),
            since=_logged("move", source) & (audit.c.other == target.scope.key),
        )
        return
    colliding = arriving.keys() & present.keys()
    for id in colliding:
        arriving[id] = present[id].merged(arriving[id])
    delete_objects(writer, source.type.name, leaving.keys() | colliding)
    insert_objects(writer, source.type.name, arriving)
    _move_tracked(writer, source, target)
    writer.record("move", source.scope, to=target.id, forced=force or None)


def _move_tracked(writer: Writer, source: Target, target: Target) -> None:
    leaving = at_or_under(source, tracked.c.scope)
    if rows := writer.rows(select(tracked).where(leaving)):
        writer.execute(tracked.delete().where(leaving))
        old, new = source.scope.key, target.scope.key
        # After a forced move, what was at the target keeps its roles, so they must go on following.
        there = writer.rows(select(tracked).where(at_or_under(target, tracked.c.scope)))
        arriving = {(new + key[len(old) :], *rest) for key, *rest in rows} - set(map(tuple, there))
        writer.insert(tracked, [dict(zip(tracked.c.keys(), r, strict=True)) for r in arriving])


def forget(writer: Writer, root: Target) -> None:
    if subtree := read_subtree(writer, root):
        writer.execute(tracked.delete().where(at_or_under(root, tracked.c.scope)))
        delete_objects(writer, root.type.name, subtree)
        writer.prune_users({who for held in subtree.values() for who, _, _ in held.entries})
        writer.record("forget", root.scope, objects=len(subtree))
    else:
        writer.retire(at_or_under(root, audit.c.scope), since=_logged("forget", root))


def _logged(action: str, target: Target) -> ColumnElement[bool]:
    return (audit.c.action == action) & (audit.c.scope == target.scope.key)
