"""Finds the places and the users that a change or a subject reaches, without reading the others."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from sqlalchemy import Connection, Select, exists, func, or_, select, true

from ...core import expiry
from ...core.decision import ALLOW
from ...core.scopes import Scope, Target
from ...core.subjects import AUTOMATIC_GROUPS, Subject
from ...core.types import ObjectType
from ..database.schema import BUILT_IN_IDS, closure, level, member, rule, scope, subject
from .rule_sets import batches, categorized_where, starts_with

_RANGES_PER_STATEMENT = 100
# Above this many objects, reading all names is quicker than asking for each one's descendants.
_MOST_RANGES = 2000


def _keys(names: Iterable[Scope | Subject]) -> list[str]:
    return sorted(name.key for name in names)


def _for_subjects(
    connection: Connection, query: Select[Any], subjects: Iterable[Subject]
) -> Iterator[Any]:
    """The first column of a query on `subject`, for these."""
    for keys in batches(_keys(subjects)):
        yield from connection.scalars(query.where(subject.c.name.in_(keys)))


def groups_around(connection: Connection, subjects: Collection[Subject]) -> set[Subject]:
    """The groups that these are in, at any depth. Expired links count too."""
    around = subject.alias("around")
    query = (
        select(around.c.name)
        .join_from(subject, member, member.c.member_id == subject.c.id)
        .join(closure, closure.c.group_id == member.c.group_id)
        .join(around, around.c.id == closure.c.ancestor_id)
    )
    return set(map(Subject.from_key, _for_subjects(connection, query, subjects)))


def users_among(connection: Connection, subjects: Collection[Subject]) -> set[str] | None:
    """The users, and those in the groups at any depth. None if that is anybody."""
    nested = select(closure.c.group_id).join_from(
        subject, closure, closure.c.ancestor_id == subject.c.id
    )
    inside = set(_for_subjects(connection, nested, (s for s in subjects if s.kind == "group")))
    if any(BUILT_IN_IDS[name] in inside for name in AUTOMATIC_GROUPS):
        return None
    members = select(subject.c.name).join_from(member, subject, subject.c.id == member.c.member_id)
    found = set(subjects)
    for ids in batches(inside):
        keys = connection.scalars(members.where(member.c.group_id.in_(ids))).all()
        found.update(map(Subject.from_key, keys))
    return {who.name for who in found if who.kind == "user"}


def scopes_naming(connection: Connection, subjects: Collection[Subject]) -> set[Scope]:
    """Those with a rule for one of the subjects."""
    query = (
        select(scope.c.name)
        .join_from(subject, rule, rule.c.subject_id == subject.c.id)
        .join(scope, scope.c.id == rule.c.scope_id)
        .distinct()
    )
    return set(map(Scope.from_key, _for_subjects(connection, query, subjects)))


def scopes_allowing(
    connection: Connection, subjects: Collection[Subject], permissions: Collection[str]
) -> set[Scope]:
    """The objects and types whose level allows one of these permissions to one of these now."""
    query = (
        select(scope.c.name)
        .join_from(subject, rule, rule.c.subject_id == subject.c.id)
        .join(level, level.c.source_id == rule.c.scope_id)
        .join(scope, scope.c.id == level.c.scope_id)
        .where(rule.c.permission.in_(permissions))
        .where(rule.c.effect == ALLOW, rule.c.expires > expiry.now())
    )
    found = set(_for_subjects(connection, query, subjects))
    return {each for each in map(Scope.from_key, found) if not each.is_category}


def ruled_scopes(connection: Connection) -> set[Scope]:
    """Those with a rule or a restriction."""
    query = select(scope.c.name).where(exists().where(rule.c.scope_id == scope.c.id))
    return set(map(Scope.from_key, connection.scalars(query).all()))


def with_heirs(
    connection: Connection, types: Iterable[ObjectType], scopes: Collection[Scope]
) -> set[Scope]:
    """The scopes, the objects of the categories among them, and the stored descendants of both."""
    places = set(scopes)
    for keys in batches(_keys(each for each in scopes if each.is_category)):
        links = categorized_where(true())
        found = connection.scalars(links.where(links.selected_columns[1].in_(keys)))
        places.update(map(Scope.from_key, found))
    for type in types:
        roots = {each.key for each in places if each.type == type.name and each.id}
        if not type.separator:
            continue
        prefixes = sorted(key + type.separator for key in roots)
        if len(prefixes) > _MOST_RANGES:
            prefixes = [Scope(type.name, None).key]
        for batch in batches(prefixes, _RANGES_PER_STATEMENT):
            under = or_(*(starts_with(scope.c.name, prefix) for prefix in batch))
            for key in connection.scalars(select(scope.c.name).where(under)):
                place = Scope.from_key(key)
                if not roots.isdisjoint(Target(type, place.id).level_keys()):
                    places.add(place)
    return places


def has_more_scopes_than(connection: Connection, count: int) -> bool:
    return connection.scalar(select(scope.c.id).offset(count).limit(1)) is not None


def topmost_scopes(connection: Connection, count: int) -> list[Scope]:
    """The shortest ids are those at the top, from which most others inherit."""
    query = select(scope.c.name).where(~starts_with(scope.c.name, "category:"))
    query = query.order_by(func.length(scope.c.name), scope.c.name).limit(count)
    return list(map(Scope.from_key, connection.scalars(query)))
