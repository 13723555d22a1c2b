"""The part of the store that a change touches, read off its steps."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sqlalchemy import Connection

from ..core.dictionary import Dictionary
from ..core.rule_set import RuleSet
from ..core.scopes import Scope, Target
from ..core.subjects import ADMINS, Subject
from ..store.reads import affected
from ..store.reads.listings import category_names
from ..store.reads.rule_sets import load_rule_set
from ..store.writes.difference import Step

# A change that reaches more places with rules or categories than this may be told by a sample.
MANY_PLACES = 2000
SAMPLE_SIZE = 300

_FOR_ONE_SUBJECT = {"share", "deny", "revoke", "assign", "unassign"}
_FOR_ANYBODY = {"grant", "restrict", "inherit", "set_access", "forget", "move", "categorize"}
_FOR_ANYBODY |= {"uncategorize", "add_category", "rename_category", "remove_category"}
_ON_MEMBERS = {"add_member", "remove_member"}
_ON_A_SUBJECT = {"remove_user", "rename_user", "remove_group", "rename_group"}


class Affected(NamedTuple):
    """The places and the users whose access may change. None stands for all."""

    places: Collection[Scope] | None
    users: Collection[str] | None
    is_sample: bool = False


@dataclass
class ChangedPart:
    scopes: set[Scope]  # Written to.
    subjects: set[Subject]  # Whose rules or memberships changed.
    # Those whose rules now count for other people: groups that were joined or left, and subjects
    # that were removed or renamed.
    sources: set[Subject] = field(default_factory=set)
    anybody: bool = False
    anywhere: bool = False
    # Whether rules may have changed at other scopes than `scopes`.
    other_rules: bool = False

    def add(self, step: Step) -> None:
        action, scope, other = step.action, step.scope, step.other
        if action == "add_group":
            return
        named = [each for each in (step.subject, other) if isinstance(each, Subject)]
        self.subjects.update(named[:1])
        if scope and (action in _FOR_ONE_SUBJECT or action in _FOR_ANYBODY):
            self.scopes.add(scope)
            if action in ("move", "rename_category") and isinstance(other, Scope):
                self.scopes.add(other)
            # Site-wide, a grant restricts nothing.
            self.anybody |= action in _FOR_ANYBODY and scope.id is not None
        elif action in _ON_MEMBERS:
            self.sources.update(named[1:])
        elif action in _ON_A_SUBJECT:
            self.subjects.update(named)
            self.sources.update(named)
            self.other_rules = True
        else:
            self.anybody = self.anywhere = True
            self.other_rules |= action != "set_feature"

    def find_affected(
        self, connection: Connection, dictionary: Dictionary, *, sample: bool
    ) -> Affected:
        """To be asked before the change is made."""
        users = None if self.anybody else affected.users_among(connection, self.subjects)
        sources = {*self.sources, *affected.groups_around(connection, self.sources)}
        named = {*self.scopes, *affected.scopes_naming(connection, sources)}
        others: Iterable[Scope] = ()
        if self.anywhere or Subject("group", ADMINS) in sources or any(not s.id for s in named):
            if not (sample and affected.has_more_scopes_than(connection, MANY_PLACES)):
                return Affected(None, users)
            if len(named) < SAMPLE_SIZE:
                others = affected.topmost_scopes(connection, SAMPLE_SIZE)
        elif not (sample and len(named) > MANY_PLACES):
            others = affected.with_heirs(connection, dictionary.types, named)
            if not (sample and len(others) > MANY_PLACES):
                return Affected(others, users)
        ranked = sorted({*named, *others}, key=lambda s: (s not in named, len(s.id or ""), s.key))
        site_wide = (Scope(type.name, None) for type in dictionary.types)
        return Affected({*self.scopes, *site_wide, *ranked[:SAMPLE_SIZE]}, users, True)

    def load_after(
        self, connection: Connection, dictionary: Dictionary, reached: Affected, before: RuleSet
    ) -> RuleSet:
        """Of a whole site, the rules that cannot have changed are not read again."""
        if reached.places is not None or self.other_rules or any(s.id for s in self.scopes):
            return load_affected(connection, dictionary, reached)
        fresh = load_affected(connection, dictionary, reached._replace(places=()))
        entries = {at: held for at, held in before.entries.items() if at not in self.scopes}
        return replace(fresh, entries=entries | fresh.entries, categorized=before.categorized)


def load_affected(connection: Connection, dictionary: Dictionary, reached: Affected) -> RuleSet:
    """With the names of all categories, even those that no loaded object has."""
    levels = None
    if reached.places is not None:
        types = dictionary.types_by_name
        levels = {place.key for place in reached.places} | {Scope(name, None).key for name in types}
        for place in reached.places:
            if place.type in types:
                levels.update(Target(types[place.type], place.id).level_keys())
    rule_set = load_rule_set(connection, levels=levels, users=reached.users)
    rule_set.categories = set(category_names(connection))
    return rule_set
