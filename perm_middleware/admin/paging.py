"""Cuts long lists into pages."""

from collections.abc import Callable, Iterable, Sized
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

from .inputs import Fields, number

T = TypeVar("T")

PAGE_SIZE = 50


@dataclass(frozen=True)
class Paged(Generic[T]):
    items: list[T]
    parameter: str
    number: int
    first: int
    has_next: bool
    total: int | None  # Unknown for a lazy list.


def paged(
    items: Iterable[T], args: Fields, parameter: str = "page", size: int = PAGE_SIZE
) -> Paged[T]:
    page = max(number(args, parameter), 1)
    total = len(items) if isinstance(items, Sized) else None
    if total is not None:  # The last page may have emptied since its link was made.
        page = min(page, max(total - 1, 0) // size + 1)
    start = (page - 1) * size
    found = list(islice(items, start, start + size + 1))
    return Paged(found[:size], parameter, page, start + 1, len(found) > size, total)


def matching(items: Iterable[T], args: Fields, name: Callable[[T], str] = str) -> list[T]:
    """Those whose name holds the searched text, in any letter case."""
    wanted = args.get("q", "").strip().casefold()
    return [item for item in items if wanted in name(item).casefold()]
