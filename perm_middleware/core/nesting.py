"""Groups inside groups."""

from collections.abc import Hashable, Mapping
from heapq import heappop, heappush
from itertools import count
from typing import TypeVar

from .expiry import NEVER

Group = TypeVar("Group", bound=Hashable)


def ancestors(parents: Mapping[Group, Mapping[Group, int]], start: Group) -> dict[Group, int]:
    """`start` and each group that it is in, with the time when the last chain to it breaks.

    A chain lasts as long as its shortest-lived link, so the longest-lived are followed first.
    """
    found: dict[Group, int] = {}
    order = count()
    queue = [(-NEVER, next(order), start)]
    while queue:
        negated, _, group = heappop(queue)
        if group not in found:
            found[group] = -negated
            for parent, expires in parents.get(group, {}).items():
                heappush(queue, (max(negated, -expires), next(order), parent))
    return found
