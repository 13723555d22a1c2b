"""Every address: its page, its forms, and whether delegates may come in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from . import question_pages, rule_forms, rule_pages, site_forms, site_pages
from .edit import ReadForm
from .rendering import Page
from .sitting import Sitting


@dataclass(frozen=True)
class Route:
    """`forms` are by their `action` field. A page `for_delegates` checks its own scope."""

    show: Callable[[Sitting], Page]
    forms: Mapping[str, ReadForm] = field(default_factory=dict)
    for_delegates: bool = False

    @property
    def methods(self) -> tuple[str, ...]:
        return ("GET", "HEAD", "POST") if self.forms else ("GET", "HEAD")


_RULES = {"grid": rule_forms.grid, "add_rule": rule_forms.add, "withdraw": rule_forms.remove}
_INHERITING = {
    **_RULES,
    "restrict_all": rule_forms.restrict_all,
    "inherit_all": rule_forms.inherit_all,
    "categorize": site_forms.categorize,
    "uncategorize": site_forms.uncategorize,
}
_CATEGORY = {"rename": site_forms.rename_category, "remove": site_forms.remove_category}
_GROUP = {
    "add_member": site_forms.add_member,
    "remove_member": site_forms.remove_member,
    "rename": site_forms.rename_group,
    "remove": site_forms.remove_group,
}

ROUTES = {
    "/": Route(rule_pages.scopes, for_delegates=True),
    "/object": Route(rule_pages.scope, _INHERITING, for_delegates=True),
    "/check": Route(question_pages.check, for_delegates=True),
    "/who-can": Route(question_pages.who_can, for_delegates=True),
    "/site": Route(rule_pages.scope, _RULES),
    "/category": Route(rule_pages.scope, _INHERITING | _CATEGORY),
    "/categories": Route(site_pages.categories, {"add": site_forms.add_category}),
    "/groups": Route(site_pages.groups, {"add": site_forms.add_group}),
    "/group": Route(site_pages.group, _GROUP),
    "/features": Route(site_pages.features, {"switch": site_forms.switch_feature}),
    "/log": Route(site_pages.log),
}
