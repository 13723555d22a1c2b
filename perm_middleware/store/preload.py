"""The one statement that loads all that bears on a user and some objects."""

from collections.abc import Sequence
from functools import cache

from ..core import expiry
from ..core.decision import Facts, Level
from ..core.dictionary import Dictionary
from ..core.errors import StoreUnavailable
from ..core.subjects import ADMINS, Identity
from . import compatibility, sql
from .database import Database
from .schema import BUILT_IN_IDS

# Rows that are not rules have these in place of an effect.
_IS_ADMIN, _FEATURE_OFF, _EPOCH = 3, 4, 5


@cache
def _statement(family: str, shape: sql.UserShape) -> str:
    then = sql.join(family)
    template = f"""WITH subjects AS ({sql.subject_ids(family, shape)})
SELECT s.name, r.permission, r.effect
FROM {sql.named(family, "perms_scope", "s", "{keys}")}
{then} perms_level l ON l.scope_id = s.id
{then} subjects ON 1 = 1
{then} perms_rule r ON r.scope_id = l.source_id AND r.subject_id = subjects.id
WHERE r.expires > {{now}}
UNION ALL SELECT '', '', {_IS_ADMIN} FROM subjects WHERE id = {BUILT_IN_IDS[ADMINS]}
UNION ALL SELECT name, '', {_FEATURE_OFF} FROM perms_feature_off
UNION ALL SELECT '', '', {_EPOCH} + epoch FROM perms_state"""
    mark = ":{}" if family == "sqlite" else "%({})s"
    return template.format(**{n: mark.format(n) for n in ("user", "groups", "keys", "now")})


class Preloader:
    def __init__(self, database: Database, dictionary: Dictionary) -> None:
        self._database = database
        self._dictionary = dictionary
        self._family = sql.family_of(database.dialect.name)
        self._checked_epoch: int | None = None

    def check_once(self) -> None:
        if self._checked_epoch is None:
            self._check()

    def _check(self) -> None:
        self._checked_epoch = None
        with self._database.snapshot() as connection:
            self._checked_epoch = compatibility.check(connection, self._dictionary)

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
        family = self._family
        parameters = sql.user_parameters(family, identity)
        parameters.update(keys=sql.name_list(family, keys), now=expiry.now())
        rows = self._database.query(_statement(family, sql.UserShape.of(identity)), parameters)
        if family == "mysql":
            rows = [(key.decode(), name.decode(), effect) for key, name, effect in rows]
        levels: dict[str, Level] = {}
        is_admin, features_off, epoch = False, set(), -1
        for key, permission, effect in rows:
            if effect < _IS_ADMIN:
                if key not in levels:
                    levels[key] = (set(), set(), set())
                levels[key][effect].add(permission)
            elif effect == _IS_ADMIN:
                is_admin = True
            elif effect == _FEATURE_OFF:
                features_off.add(key)
            else:
                epoch = effect - _EPOCH
        return Facts(levels, is_admin, features_off), epoch
