"""Tiki's groups as groups here: without cycles, and with built-in names that mean the same."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from ...core.expiry import NEVER
from ...core.rule_set import RuleSet
from ...core.subjects import (
    ADMINS,
    ANONYMOUS,
    BUILT_IN_GROUPS,
    EVERYONE,
    REGISTERED,
    Subject,
    ancestors,
)
from .naming import as_mysql_compares, claim_name, is_storable
from .permissions import PREFIX, SITE_ADMIN
from .report import Report
from .tables import Tables


class Groups:
    """Translates Tiki's group names. `write` puts the groups and their nesting in a site.

    Tiki follows inclusions only for signed-in users, so its `Anonymous` is two things: all
    visitors, and an ordinary group that signed-in users may be in. Only the second nests.
    """

    def __init__(self, tables: Tables, report: Report) -> None:
        self._report = report
        self._includes: dict[str, dict[str, int]] = defaultdict(dict)
        for group, included in tables.inclusions:
            if included not in (group, REGISTERED):  # Whoever is in a group is signed in anyway.
                self._includes[group][included] = NEVER
        listed = {name for _, name, _ in tables.groups} | {ANONYMOUS, REGISTERED}
        joined = {row[1] for row in tables.memberships} | {row[1] for row in tables.inclusions}
        _report_unlisted(tables, listed, joined, report)
        self._reach = {name: set(ancestors(self._includes, name)) for name in listed | joined}

        site_admins = {
            group
            for group, permission in tables.site_rules
            if permission.removeprefix(PREFIX) == SITE_ADMIN and group in self._reach
        }
        # The store refuses to put all visitors, or all who sign in, inside Admins.
        self.public_admins = site_admins & {ANONYMOUS, *self._reach[REGISTERED]}
        self._admins = site_admins - self.public_admins
        self._names = self._choose_names(ANONYMOUS in joined)
        self._heads = self._choose_heads()

    def name(self, group: str) -> str | None:
        """The group that members of Tiki's `group` join; None if signing in is enough."""
        name = self._names[group]
        return None if name == REGISTERED else name

    def reaches_registered(self, groups: Iterable[str]) -> bool:
        """Whether these groups bring, by themselves, all that `Registered` includes."""
        reached = {REGISTERED}.union(*(self._reach[group] for group in groups))
        return self._reach[REGISTERED] <= reached

    def subjects(self, group: str) -> list[Subject]:
        """Who gets a rule that Tiki has for `group`: nobody, if the group is gone."""
        names = [self._heads[group]] if group in self._heads else []
        if group == ANONYMOUS:
            names = [EVERYONE] if names == [REGISTERED] else [ANONYMOUS, *names]
        return [Subject("group", name) for name in names]

    def write(self, rule_set: RuleSet) -> None:
        rule_set.groups.update(self._names.values())
        links = [(self._heads[group], ADMINS) for group in self._admins]
        for group, name in self._names.items():
            head = self._heads[group]
            links.append((name, head))
            links += [
                (head, self._names[included])
                for included in self._includes.get(group, ())
                if self._heads[included] != head
            ]
        for member, group in links:
            if group not in (member, REGISTERED):
                rule_set.memberships.setdefault(Subject("group", member), {})[group] = NEVER

        self._report.imported.about(self._admins, f"groups with tiki_p_admin, now in {ADMINS}")
        self._report.reshaped.about(
            self.public_admins,
            "WARNING: Tiki gives tiki_p_admin to all visitors or to all who sign in; they cannot "
            f"be in {ADMINS}, so these groups get admin_wiki on every page",
        )
        self._report.left_out.about(
            self._includes.get(ANONYMOUS, ()),
            f"for visitors, the groups that {ANONYMOUS} includes, which Tiki does not give them",
        )

    def _choose_names(self, anonymous_has_members: bool) -> dict[str, str]:
        names = {group: group for group in self._reach}
        clashing = {EVERYONE, ANONYMOUS} | (set() if self._admins_fits() else {ADMINS})
        if ANONYMOUS in self._reach[REGISTERED]:
            names[ANONYMOUS] = REGISTERED
            self._report.reshaped.say(
                f"rules for {ANONYMOUS} are for {EVERYONE}, since {REGISTERED} includes it"
            )
        elif not anonymous_has_members:
            del names[ANONYMOUS]
        taken = {*names, *BUILT_IN_GROUPS}
        for group, name in sorted(names.items()):
            if name in clashing or not is_storable(name):
                names[group] = claim_name(group, "Tiki", taken)
                who = "its signed-in members are in" if group == ANONYMOUS else "it is now"
                self._report.reshaped.say(
                    f"the group name {group!r} is built in or unusable here: {who} {names[group]!r}"
                )
        return names

    def _admins_fits(self) -> bool:
        """Tiki's Admins can be the built-in one if it is as mighty, and no cycle would result."""
        included = (self._reach[group] for group in self._includes.get(ADMINS, ()))
        return ADMINS in self._admins and not any(self._admins & reach for reach in included)

    def _choose_heads(self) -> Mapping[str, str]:
        """The groups of a cycle have the same rights, so one takes all their rules and members."""
        heads: dict[str, str] = {}
        for group in sorted(self._names):
            if group in heads:
                continue
            cycle = [other for other in self._reach[group] if group in self._reach[other]]
            names = {self._names[other] for other in cycle}
            head = REGISTERED if REGISTERED in names else self._names[group]
            heads.update(dict.fromkeys(cycle, head))
            if len(cycle) > 1:
                self._report.reshaped.about(
                    cycle, f"a cycle of inclusions, whose rules are now all for {head!r}"
                )
        return heads


def _report_unlisted(tables: Tables, listed: set[str], joined: set[str], report: Report) -> None:
    # Tiki matches rules to groups in PHP, exactly, but looks inclusions up in MySQL.
    known = set(map(as_mysql_compares, listed))
    unlisted = joined.union(group for group, _ in tables.inclusions) - listed
    respelled = {name for name in unlisted if as_mysql_compares(name) in known}
    report.inexact.about(
        respelled,
        "other spellings of a group's name, which share its inclusions in Tiki but not here",
    )
    # Tiki never checks that a group exists, so a deleted one works while it has members.
    report.reshaped.about(
        joined - listed - respelled, "deleted groups, kept since they still have members"
    )
