"""The one statement that loads all that bears on a user and some objects."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from ...core import expiry
from ...core.decision import ALLOW, DENY, RESTRICT, Facts, Level
from ...core.dictionary import Dictionary
from ...core.errors import StoreUnavailable
from ...core.subjects import Identity
from ..database import compatibility
from ..database.connections import Database
from . import preload_mariadb, sql
from .misspelt_groups import MisspeltGroups

_EFFECTS = {str(effect): effect for effect in (ALLOW, DENY, RESTRICT)}


@cache
def _statement(family: str, shape: sql.UserShape, tracks_rows: bool, lists_groups: bool) -> str:
    scopes = sql.named(family, "perms_scope", "perms_s", "{keys}")
    rules = sql.users_rules(family, sql.subject_ids(family, shape))
    if family == "mysql":  # Its GROUP_CONCAT cuts long results short, which could drop a deny.
        levels = (
            f"SELECT perms_s.name, CONCAT(perms_r.effect, perms_r.permission) FROM {scopes} "
            f"{sql.levels_of_scope(family)} {rules} "
            "WHERE perms_r.expires > {now}"
        )
        if tracks_rows:
            levels += f" UNION ALL SELECT perms_s.name, '' FROM {scopes}"
    else:
        gather = "GROUP_CONCAT" if family == "sqlite" else "STRING_AGG"
        levels = (
            f"SELECT perms_s.name, (SELECT {gather}(perms_r.effect || perms_r.permission, ',') "
            f"FROM perms_level perms_l {rules} "
            f"WHERE {sql.LEVEL_OF_SCOPE} AND perms_r.expires > {{now}}) FROM {scopes}"
        )
    text = "CHAR" if family == "mysql" else "TEXT"
    template = f"""{levels}
UNION ALL SELECT '{sql.IS_ADMIN}', 'yes' FROM perms_state WHERE {sql.is_admin(family, shape)}
UNION ALL SELECT '{sql.FEATURE_OFF}', name FROM perms_feature_off
UNION ALL SELECT '{sql.EPOCH}', CAST(epoch AS {text}) FROM perms_state"""
    if lists_groups:
        template += f"\nUNION ALL SELECT '{sql.GROUP}', name FROM perms_subject WHERE id > 0"
    mark = ":{}" if family == "sqlite" else "%({})s"
    return template.format(**{n: mark.format(n) for n in ("user", "groups", "keys", "now")})


class Preloader:
    def __init__(self, database: Database, dictionary: Dictionary) -> None:
        self._database = database
        self._dictionary = dictionary
        self._family = sql.family_of(database.dialect.name)
        self._checked_epoch: int | None = None
        self._misspelt_groups = MisspeltGroups()

    def check_once(self) -> None:
        if self._checked_epoch is None:
            self._check()

    def _check(self) -> None:
        self._checked_epoch = None
        self._checked_epoch = self._database.read(
            lambda connection: compatibility.check(connection, self._dictionary)
        )

    def load(self, identity: Identity, keys: Sequence[str]) -> Facts:
        self.check_once()
        facts, epoch = self._fetch(identity, keys)
        if epoch != self._checked_epoch:
            # Another process has migrated the tables or changed how ids are spelled.
            self._check()
            facts, epoch = self._fetch(identity, keys)
            if epoch != self._checked_epoch:
                raise StoreUnavailable("the permission tables are being changed; try again")
        return facts

    def _fetch(self, identity: Identity, keys: Sequence[str]) -> tuple[Facts, int]:
        # A guard on a tracked row wants to know whether the object has rules for anybody.
        tracks_rows = self._dictionary.rows is not None
        levels: dict[str, Level] = {}
        is_admin, features_off, epoch, groups = False, set(), -1, []
        lists_groups = self._misspelt_groups.wants_names(identity)
        for key, value in self._rows(identity, keys, tracks_rows, lists_groups):
            if key == sql.EPOCH:
                epoch = int(value)
            elif key == sql.IS_ADMIN:
                is_admin = True
            elif key == sql.FEATURE_OFF:
                features_off.add(value)
            elif key == sql.GROUP:
                groups.append(value.removeprefix("group:"))
            elif value:
                level = levels.get(key) or levels.setdefault(key, (set(), set(), set()))
                for rule in set(value.split(",")):
                    level[_EFFECTS[rule[0]]].add(rule[1:])
            elif tracks_rows:
                levels.setdefault(key, (set(), set(), set()))
        if lists_groups:
            self._misspelt_groups.learn(groups)
        self._misspelt_groups.look_at(identity)
        return Facts(levels, is_admin, features_off), epoch

    def _rows(
        self, identity: Identity, keys: Sequence[str], tracks_rows: bool, lists_groups: bool
    ) -> Sequence[Any]:
        family, shape = self._family, sql.UserShape.of(identity)
        parameters = sql.user_parameters(family, identity)
        parameters["now"] = expiry.now()
        is_short = (
            family == "mysql" and 0 < len(keys) <= preload_mariadb.MOST_KEYS and not lists_groups
        )
        if is_short and (found := preload_mariadb.rows(self._database, shape, keys, parameters)):
            return found
        parameters["keys"] = sql.name_list(family, keys)
        statement = _statement(family, shape, tracks_rows, lists_groups)
        rows = self._database.query(statement, parameters)
        if family == "mysql":
            return [(key.decode(), value.decode()) for key, value in rows]
        return rows
