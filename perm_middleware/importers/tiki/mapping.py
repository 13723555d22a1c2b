"""Turns Tiki's tables into a site that gives Tiki's verdicts under this library's decision.

In Tiki the nearest layer with any rule decides every permission. Here that becomes a restriction
of all permissions on each page and category with a rule, and no categories for such a page.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ...core import expiry
from ...core.decision import ALLOW, RESTRICT
from ...core.dictionary import Dictionary
from ...core.rule_set import Entry, RuleSet
from ...core.scopes import Scope
from ...core.subjects import BUILT_IN_GROUPS
from ...core.types import CATEGORY
from ...effects.wording import counted
from .categories import category_names
from .groups import Groups
from .layers import Grants, Layers, find_layers
from .members import write_members
from .page_ids import assign_ids
from .permissions import (
    FEATURES,
    GLOBAL_SCOPE,
    PERMISSIONS,
    PREFIX,
    SITE_ADMIN,
    UNMATCHED_PREFERENCES,
    WIKI_ADMIN,
)
from .report import Notes, Report
from .tables import Tables


class Imported(NamedTuple):
    dictionary: Dictionary
    rule_set: RuleSet
    report: Report


def convert(tables: Tables, *, per_permission: bool = False) -> Imported:
    rule_set, report = RuleSet(), Report()
    groups = Groups(tables, report)
    groups.write(rule_set)
    write_members(tables, groups, rule_set, report)

    layers = find_layers(tables, report)
    type, pages = assign_ids(layers, report)
    dictionary = Dictionary([type])
    rules = _Rules(dictionary, groups, layers.site_wide, rule_set, per_permission)
    categories = category_names(tables, layers.categories, report)
    rule_set.categories.update(categories.values())
    rules.write(Scope(type.name, None), layers.site_wide)
    for number, name in categories.items():
        if grants := layers.categories[number]:
            rules.write(Scope(CATEGORY, name), grants)
    for id, page in pages.items():
        if page.grants or page.is_closed:
            rules.write(Scope(type.name, id), page.grants)
        elif page.categories:
            rule_set.categorized[Scope(type.name, id)] = {
                categories[each] for each in page.categories
            }

    off = [feature for feature in FEATURES if not tables.is_on(feature)]
    rule_set.features_off.update(map(dictionary.feature, off))
    report.imported.about(off, "features switched off, whose permissions nobody holds")
    for preference, difference in UNMATCHED_PREFERENCES.items():
        if tables.is_on(preference):
            report.inexact.say(f"{preference} is on: {difference}")
    _report_unused_rules(layers, groups, report)
    if per_permission:
        _report_per_permission(layers, report)
    elif len(rule_set.entries) > 1:
        report.reshaped.about(
            (
                PREFIX + permission
                for _, permission in layers.site_wide
                if permission in GLOBAL_SCOPE
            ),
            "site-wide rules that Tiki applies everywhere, repeated wherever there are rules",
        )
    _report_totals(rule_set, len(layers.pages), report)
    return Imported(dictionary, rule_set, report)


class _Rules:
    """Writes one layer's rules as a scope's entries."""

    def __init__(
        self,
        dictionary: Dictionary,
        groups: Groups,
        site_wide: Grants,
        rule_set: RuleSet,
        per_permission: bool,
    ) -> None:
        self._dictionary, self._groups, self._rule_set = dictionary, groups, rule_set
        self._per_permission = per_permission
        self._qualified = dictionary.rulebooks[dictionary.first_type.name].qualified
        self._allows: dict[tuple[str, str], list[Entry]] = {}
        self._everywhere = {(group, WIKI_ADMIN) for group in groups.public_admins}
        if not per_permission:
            # Repeating these few costs less than restricting the other permissions one by one.
            self._everywhere |= {grant for grant in site_wide if grant[1] in GLOBAL_SCOPE}

    def write(self, scope: Scope, grants: Grants) -> None:
        entries = [entry for grant in grants | self._everywhere for entry in self._allow(grant)]
        if scope.id is not None:
            entries += [Entry(None, name, RESTRICT) for name in self._restricted(scope, grants)]
        if entries:
            self._rule_set.entries[scope] = dict.fromkeys(entries, expiry.NEVER)

    def _allow(self, grant: tuple[str, str]) -> list[Entry]:
        if grant not in self._allows:
            group, permission = grant
            subjects = self._groups.subjects(group) if permission in PERMISSIONS else []
            self._allows[grant] = [Entry(s, self._qualified[permission], ALLOW) for s in subjects]
        return self._allows[grant]

    def _restricted(self, scope: Scope, grants: Grants) -> Iterable[str]:
        if not self._per_permission:
            return [self._dictionary.every_permission(scope)]
        named = {permission for _, permission in grants} - GLOBAL_SCOPE
        return [self._qualified[name] for name in named if name in PERMISSIONS]


def _report_unused_rules(layers: Layers, groups: Groups, report: Report) -> None:
    local = set().union(*layers.categories.values(), *(p.grants for p in layers.pages.values()))
    grants = local | {grant for grant in layers.site_wide if grant[1] != SITE_ADMIN}
    report.left_out.about(
        (PREFIX + name for _, name in grants if name not in PERMISSIONS and name != SITE_ADMIN),
        "rules for permissions that are not the wiki's",
    )
    report.left_out.about(
        (group for group, name in local if name == SITE_ADMIN),
        "tiki_p_admin on a page or category, where Tiki gave these groups nothing by it",
    )
    report.left_out.about(
        (group for group, _ in local | layers.site_wide if not groups.subjects(group)),
        "rules for deleted groups",
    )


def _report_per_permission(layers: Layers, report: Report) -> None:
    report.inexact.say(
        "WIDENS: with --per-permission, a page inherits each permission that its rules do not "
        "name; `plan` shows who gains what"
    )
    report.inexact.about(
        layers.overruled,
        "WIDENS: pages that inherit from the site-wide rules, not from their categories' rules, "
        "since those links are left out",
    )


def _report_totals(rule_set: RuleSet, pages: int, report: Report) -> None:
    rules = {"site": 0, "category": 0, "page": 0}
    places = dict(rules)
    for scope, entries in rule_set.entries.items():
        kind = "site" if scope.id is None else "category" if scope.is_category else "page"
        rules[kind] += sum(entry.effect == ALLOW for entry in entries)
        places[kind] += 1
    ends = [
        until
        for member, groups in rule_set.memberships.items()
        if member.kind == "user"
        for until in groups.values()
    ]
    now = expiry.now()
    inclusions = sum(map(len, rule_set.memberships.values())) - len(ends)
    links = sum(map(len, rule_set.categorized.values()))
    totals = Notes()
    totals.say(
        f"{counted(len(rule_set.groups) - len(BUILT_IN_GROUPS), 'group')} "
        "besides the built-in ones, "
        f"with {counted(inclusions, 'inclusion')}"
    )
    totals.say(
        f"{counted(len(ends), 'membership')} of {counted(len(rule_set.users), 'user')}; "
        f"{sum(now < until < expiry.NEVER for until in ends):,} will expire, "
        f"{sum(until <= now for until in ends):,} already did"
    )
    totals.say(
        f"{counted(len(rule_set.categories), 'category', 'categories')}, with "
        f"{counted(links, 'link')} to pages"
    )
    totals.say(
        f"{counted(rules['site'], 'site-wide rule')}, {rules['category']:,} on "
        f"{counted(places['category'], 'category', 'categories')}, and {rules['page']:,} on "
        f"{places['page']:,} of {counted(pages, 'page')}"
    )
    report.imported[:0] = totals
