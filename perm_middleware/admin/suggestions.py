"""The site's pages and people, for forms that suggest names and tell one that matches nothing."""

from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from ..core.errors import UsageError
from ..core.types import ObjectType
from ..store.reads.similar_names import loosely
from ..wsgi.catalog import Catalog
from ..wsgi.refusals import logger

MOST_SUGGESTIONS = 1000
_MOST_COMPARED = 5000


class Missing(NamedTuple):
    """A name matches nothing."""

    meant: str | None


class CachedCatalog:
    """Reads each list once in a request. None where the site has none. Nothing is filtered."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self._ids: dict[str, list[str] | None] = {}

    def ids(self, type: ObjectType) -> list[str] | None:
        if type.name not in self._ids:
            self._ids[type.name] = _read(lambda: self.catalog.ids(type))
        return self._ids[type.name]

    @cached_property
    def users(self) -> frozenset[str] | None:
        names = _read(self.catalog.users)
        return None if names is None else frozenset(names)


def _read(names: Callable[[], list[str] | None]) -> list[str] | None:
    """A broken list must not keep an admin from closing a page."""
    try:
        return names()
    except UsageError:
        logger.exception("the admin pages go without suggestions")
        return None


def nearest(name: str, known: Collection[str]) -> list[str]:
    """The names that were probably meant, the likeliest first."""
    wanted = loosely(name)
    if twins := sorted(each for each in known if each != name and loosely(each) == wanted):
        return twins
    if len(known) > _MOST_COMPARED:  # Comparing is slow, and most slips leave the ends alone.
        ends = (each for each in known if each[:2] == name[:2] or each[-2:] == name[-2:])
        known = sorted(ends, key=lambda each: (abs(len(each) - len(name)), each))[:_MOST_COMPARED]
    return get_close_matches(name, known, n=5, cutoff=0.7)


def suggestions(names: Iterable[str]) -> list[str]:
    """A page has room for only so many. Of ids, the shortest are the sections."""
    return sorted(sorted(set(names), key=lambda name: (len(name), name))[:MOST_SUGGESTIONS])
