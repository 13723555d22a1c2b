"""Warns of a directory group that misses a stored one by its spelling, and so escapes its denies.

The stored names come along with a check's own statement now and then. They serve no decision.
"""

import logging
from collections.abc import Iterable
from time import monotonic

from ...core.subjects import BUILT_IN_GROUPS, Identity
from .similar_names import loosely

REFRESH_SECONDS = 60
_MOST_REMEMBERED = 10_000

logger = logging.getLogger("perm_middleware")


class MisspeltGroups:
    def __init__(self) -> None:
        self._due = float("-inf")
        self._by_loose_name: dict[str, str] = {}
        self._stored: set[str] = set()
        self._seen: set[str] = set()

    def wants_names(self, identity: Identity) -> bool:
        return bool(identity.groups) and monotonic() >= self._due

    def learn(self, names: Iterable[str]) -> None:
        self._due = monotonic() + REFRESH_SECONDS
        stored = set(names).difference(BUILT_IN_GROUPS)
        if stored != self._stored or len(self._seen) > _MOST_REMEMBERED:
            self._by_loose_name = {loosely(name): name for name in stored}
            self._stored, self._seen = stored, set(stored)

    def look_at(self, identity: Identity) -> None:
        for name in identity.groups:
            if name not in self._seen:
                self._seen.add(name)
                if meant := self._by_loose_name.get(loosely(name)):
                    logger.warning(
                        "the directory group %r is not the stored group %r, whose rules and "
                        "denies do not reach its members: set normalize_group, or rename one",
                        *(name, meant),
                    )
