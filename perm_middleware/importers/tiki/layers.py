"""Finds the pages and categories behind the hashed ids of Tiki's rules."""

import hashlib
import string
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...core.errors import UsageError
from ...core.types import CATEGORY
from ...effects.wording import counted
from .permissions import CATEGORIES_FEATURE, PAGE_TYPE, PREFIX
from .report import Report
from .tables import Tables

Grants = set[tuple[str, str]]  # Tiki's group, and a permission without its prefix.

_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_PHP_SPACE = " \t\n\r\0\v"


@dataclass(slots=True)
class Page:
    name: str
    grants: Grants = field(default_factory=set)
    categories: set[int] = field(default_factory=set)  # Only those that Tiki would consult.
    is_closed: bool = False  # It inherits nothing, even if it has no grants.


@dataclass
class Layers:
    site_wide: Grants
    categories: dict[int, Grants]
    pages: dict[str, Page]  # By `page_key`.
    overruled: list[str]  # Pages whose own rules hide those of their categories.

    def deciding(self, page: Page) -> Grants | None:
        """The rules that decide for a page, or None if the site-wide ones do."""
        return page.grants or set().union(*(self.categories[id] for id in page.categories)) or None


def page_key(name: str) -> str:
    """A name as Tiki hashes it. PHP lowers letter by letter, so a last Σ does not become ς."""
    return name.strip(_PHP_SPACE).replace("Σ", "σ").lower()


def find_layers(tables: Tables, report: Report) -> Layers:
    hashed: dict[str, dict[str, Grants]] = {PAGE_TYPE: defaultdict(set), CATEGORY: defaultdict(set)}
    other_types = Counter[str]()
    for group, permission, type, id in tables.object_rules:
        if (rules := hashed.get(_type_name(type))) is not None:
            rules[id].add((group, permission.removeprefix(PREFIX)))
        else:
            other_types[type] += 1
    report.left_out.about(
        other_types, f"{counted(other_types.total(), 'rule')} on other types of object"
    )

    site_wide = {
        (group, permission.removeprefix(PREFIX)) for group, permission in tables.site_rules
    }
    pages = {page_key(name): Page(name) for (name,) in sorted(tables.pages)}
    layers = Layers(site_wide, _category_rules(tables, hashed[CATEGORY], report), pages, [])
    _attach_page_rules(tables, pages, hashed[PAGE_TYPE], report)
    _attach_categories(tables, layers, report)
    return layers


def _type_name(type: str) -> str:
    """MySQL compares it without regard to letter case or trailing spaces."""
    return type.lower().rstrip(" ")


def _hash(type: str, id: object) -> str:
    return hashlib.md5(f"{type}{id}".encode(), usedforsecurity=False).hexdigest()


def _category_rules(tables: Tables, hashed: dict[str, Grants], report: Report) -> dict[int, Grants]:
    listed = {id for id, _, _ in tables.categories}
    linked = {id for _, id in tables.links}
    rules = {id: set(hashed.get(_hash(CATEGORY, id), ())) for id in listed | linked}

    # A category can take another's rules for a role, with a group of its own playing that role.
    names = {id: name for id, name, _ in tables.groups}
    for id, template, role, player in tables.roles:
        if id in rules and player in names:
            for group, permission in hashed.get(_hash(CATEGORY, template), ()):
                if group == names.get(role):
                    rules[id].add((names[player], permission))

    if gone := hashed.keys() - {_hash(CATEGORY, id) for id in rules}:
        report.left_out.say(
            f"the rules of {counted(len(gone), 'deleted category', 'deleted categories')}"
        )
    # Tiki obeys the rules of a deleted category for as long as pages are linked to it.
    return {id: grants for id, grants in rules.items() if grants or id in listed}


def _attach_page_rules(
    tables: Tables, pages: dict[str, Page], hashed: dict[str, Grants], report: Report
) -> None:
    for key, page in pages.items():
        if grants := hashed.pop(_hash(PAGE_TYPE, key), None):
            page.grants = grants
    revived, superseded = [], []
    for (name,) in sorted(tables.pages) if hashed else ():
        page = pages[page_key(name)]
        for spelling in _older_spellings(name):
            if not (grants := hashed.pop(_hash(PAGE_TYPE, spelling), None)):
                continue
            if page.grants:
                superseded.append(name)
            else:
                page.grants = grants
                revived.append(name)
        _refuse_garbled(name, hashed)

    report.inexact.about(
        revived,
        "MAY WIDEN: pages whose rules are stored under another spelling of the hashed id; they "
        "apply here, though Tiki 23 overlooks them",
    )
    report.left_out.about(superseded, "rules under an older hashed id, on pages with newer rules")
    if hashed:
        report.left_out.say(
            f"{counted(sum(map(len, hashed.values())), 'rule')} of "
            f"{counted(len(hashed), 'deleted page')}: a new page of such a name starts without them"
        )


def _older_spellings(name: str) -> Iterator[str]:
    """What other versions of Tiki and PHP have hashed, the most recent first."""
    for text in dict.fromkeys((name.strip(_PHP_SPACE), name)):
        simple = text.replace("Σ", "σ").replace("İ", "i").lower()
        yield from dict.fromkeys((text.lower(), simple, text.translate(_ASCII_LOWER), text))


def _refuse_garbled(name: str, hashed: dict[str, Grants]) -> None:
    """UTF-8 that was stored as latin1 would make closed pages look deleted, and so open them."""
    if name.isascii():
        return
    try:
        # MySQL's latin1 is cp1252, with the five gaps filled from ISO 8859-1.
        meant = b"".join(c.encode("latin-1" if c <= "\xff" else "cp1252") for c in name).decode()
    except UnicodeError:
        return
    if any(_hash(PAGE_TYPE, each) in hashed for each in _older_spellings(meant)):
        raise UsageError(
            f"Tiki's database holds the page {meant!r} as {name!r}, so its rules would be missed: "
            "convert the database to UTF-8 first"
        )


def _attach_categories(tables: Tables, layers: Layers, report: Report) -> None:
    items = {id: item for id, type, item in tables.objects if _type_name(type) == PAGE_TYPE}
    enabled = tables.is_on(CATEGORIES_FEATURE)
    deleted, disabled, overruled, respelled = [], [], [], []
    for object_id, category in tables.links:
        if (item := items.get(object_id)) is None or category not in layers.categories:
            continue
        if (page := layers.pages.get(page_key(item))) is None:
            deleted.append(item)
        elif not enabled:
            disabled.append(page.name)
        elif page.grants:
            overruled.append(page.name)
            if layers.categories[category]:
                layers.overruled.append(page.name)
        else:
            page.categories.add(category)
            if layers.categories[category] and item.strip() != page.name.strip():
                respelled.append(page.name)

    ignored = "category links that Tiki ignored"
    report.left_out.about(deleted, "category links of deleted pages")
    report.left_out.about(disabled, f"{ignored}, since {CATEGORIES_FEATURE} is off")
    report.left_out.about(overruled, f"{ignored}, on pages with rules of their own")
    report.inexact.about(
        respelled,
        "MAY WIDEN: pages whose category link spells the name in another letter case; it applies "
        "here, though some versions of Tiki overlook it",
    )
