"""The SQL that the preload and the list filter share.

Both are written as text, since their speed rests on a join order that Core cannot express.
"""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..core.subjects import ANONYMOUS, EVERYONE, REGISTERED, Identity
from .schema import BUILT_IN_IDS, MYSQL_DIALECTS, NO_SUBJECT


class UserShape(NamedTuple):
    """As much of a user as changes a statement's text."""

    signed_in: bool
    has_directory_groups: bool

    @classmethod
    def of(cls, identity: Identity) -> "UserShape":
        return cls(identity.name is not None, bool(identity.groups))


def family_of(dialect_name: str) -> str:
    return "mysql" if dialect_name in MYSQL_DIALECTS else dialect_name


def join(family: str) -> str:
    """An inner join that reads its tables in the order written."""
    return {"sqlite": "CROSS JOIN", "mysql": "STRAIGHT_JOIN"}.get(family, "JOIN")


def unindexed(family: str, column: str) -> str:
    """A condition on this filters the rows found, instead of multiplying the index lookups."""
    return {"sqlite": f"+{column}", "mysql": f"CONCAT({column})"}.get(family, f"({column} || '')")


def named(family: str, table: str, alias: str, json_list: str) -> str:
    """A FROM item: the rows of `table` whose names are in a JSON list, each found by index."""
    if family == "sqlite":
        return (
            f"json_each({json_list}) {alias}_n "
            f"CROSS JOIN {table} {alias} ON {alias}.name = {alias}_n.value"
        )
    if family == "postgresql":
        return (
            f"json_array_elements_text(CAST({json_list} AS json)) {alias}_n(value) "
            f"JOIN {table} {alias} ON {alias}.name = {alias}_n.value"
        )
    return (
        f"JSON_TABLE({json_list}, '$[*]' COLUMNS (value TEXT CHARACTER SET ascii PATH '$')) "
        f"{alias}_n STRAIGHT_JOIN {table} {alias} ON {alias}.name = UNHEX({alias}_n.value)"
    )


def name_list(family: str, names: Sequence[str]) -> str:
    """The value for `named`. One parameter holds any number of names."""
    return json.dumps([name.encode().hex() for name in names] if family == "mysql" else names)


def subject_ids(family: str, shape: UserShape) -> str:
    """Selects `id`: every subject that the user counts as. Takes {user}, {groups} and {now}."""
    then = join(family)
    automatic = BUILT_IN_IDS[EVERYONE], BUILT_IN_IDS[REGISTERED if shape.signed_in else ANONYMOUS]
    selects = [
        f"SELECT {NO_SUBJECT} AS id",
        "SELECT perms_c.ancestor_id FROM perms_closure perms_c "
        f"WHERE perms_c.group_id IN {automatic} AND perms_c.expires > {{now}}",
    ]
    if shape.signed_in:
        selects += [
            "SELECT perms_u.id FROM perms_subject perms_u WHERE perms_u.name = {user}",
            "SELECT perms_c.ancestor_id FROM perms_subject perms_u "
            f"{then} perms_member perms_m ON perms_m.member_id = perms_u.id "
            f"{then} perms_closure perms_c ON perms_c.group_id = perms_m.group_id "
            "WHERE perms_u.name = {user} AND perms_m.expires > {now} AND perms_c.expires > {now}",
        ]
    if shape.has_directory_groups:
        selects.append(
            "SELECT perms_c.ancestor_id "
            f"FROM {named(family, 'perms_subject', 'perms_g', '{groups}')} "
            f"{then} perms_closure perms_c ON perms_c.group_id = perms_g.id "
            "WHERE perms_c.expires > {now}"
        )
    return " UNION ".join(selects)


def user_parameters(family: str, identity: Identity) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    if identity.name is not None:
        key = "user:" + identity.name
        parameters["user"] = key.encode() if family == "mysql" else key
    if identity.groups:
        parameters["groups"] = name_list(family, ["group:" + name for name in identity.groups])
    return parameters
