"""Chooses how page names are normalised, so that letter case is ignored but pages stay apart."""

from collections import defaultdict
from contextlib import suppress

from ...core.errors import InvalidName
from ...core.types import ObjectType
from .layers import Layers, Page
from .permissions import page_type
from .report import Report


def assign_ids(layers: Layers, report: Report) -> tuple[ObjectType, dict[str, Page]]:
    """The type, and the page for each id.

    `casefold` joins every spelling of a name, but also `Maße` and `Masse`, which Tiki can hold
    with different rules. Only such a site gets `lower`.
    """
    type = page_type(["strip", "casefold"])
    by_id = _pages_by_id(type, layers)
    if clashing := [p.name for pages in by_id.values() if _differ(layers, pages) for p in pages]:
        report.reshaped.about(
            clashing, "ids are normalised by lower, since casefold would merge these pages"
        )
        type = page_type(["strip", "lower"])
        by_id = _pages_by_id(type, layers)

    merged = {id: pages for id, pages in by_id.items() if _differ(layers, pages)}
    report.inexact.about(
        (page.name for pages in merged.values() for page in pages),
        "pages with different rules that share an id here, and keep only the rules they share",
    )
    named = {page.name for pages in by_id.values() for page in pages}
    report.inexact.about(
        (page.name for page in layers.pages.values() if page.name not in named),
        "pages whose names cannot be ids, so that every check on them is an error",
    )
    return type, {
        id: _common(layers, pages) if id in merged else pages[0] for id, pages in by_id.items()
    }


def _pages_by_id(type: ObjectType, layers: Layers) -> dict[str, list[Page]]:
    by_id: dict[str, list[Page]] = defaultdict(list)
    for key, page in layers.pages.items():
        # The two differ only under `lower`, for a name with a last Σ: both lead to its rules.
        for spelling in (page.name, key) if "Σ" in page.name else (key,):
            with suppress(InvalidName):
                pages = by_id[type.normalize_id(spelling)]
                if not pages or pages[-1] is not page:
                    pages.append(page)
    return by_id


def _differ(layers: Layers, pages: list[Page]) -> bool:
    return any(layers.deciding(page) != layers.deciding(pages[0]) for page in pages[1:])


def _common(layers: Layers, pages: list[Page]) -> Page:
    shared = set.intersection(*(layers.deciding(page) or layers.site_wide for page in pages))
    return Page(pages[0].name, shared, is_closed=True)
