"""The list of people, and the page of one. Both are for `Admins` alone."""

from datetime import timedelta
from typing import Any

from ...core.decision import ALLOW, DENY
from ...core.scopes import Scope
from ...core.subjects import AUTOMATIC_GROUPS, Identity, Subject
from ...store.reads.affected import scopes_naming
from ...store.writes.difference import scope_order
from ..forms.people import person_of
from ..paging import matching, paged
from ..rendering import Page
from ..request_state import RequestState
from ..shares import Share, shares_in
from ..suggestions import suggestions

SOON = timedelta(days=14)
_ROWS = 20


def people(state: RequestState) -> Page:
    args, accounts = state.request.args, state.lists.users
    rule_set = state.evaluator([], None).rule_set
    names = rule_set.users.union(accounts or ())
    values = {
        "page": paged(matching(sorted(names, key=lambda n: (n.casefold(), n)), args), args),
        "memberships": rule_set.memberships,
        "has_list": accounts is not None,
        "without_account": () if accounts is None else rule_set.users - accounts,
        "suggested": suggestions(names),
    }
    return Page("people.html", values)


def person(state: RequestState) -> Page:
    args, who = state.request.args, person_of(state)
    evaluator = state.evaluator([], [who.name])
    subjects, now = evaluator.subjects_of(Identity(who.name)), evaluator.now
    automatic = {Subject("group", name) for name in AUTOMATIC_GROUPS}
    shares = _shares_of(state, subjects.keys() - automatic)
    in_force = [(at, each) for at, each in shares if each.expires > now]
    memberships = {
        Subject("group", name): expires
        for name, expires in sorted(evaluator.rule_set.memberships.get(who, {}).items())
    }
    ends: list[tuple[int, Scope | Subject, Share | None]] = [
        *((expires, group, None) for group, expires in memberships.items()),
        *((each.expires, at, each) for at, each in shares if each.effect == ALLOW),
    ]
    soon = now + SOON // timedelta(microseconds=1)
    lists: dict[str, list[Any]] = {
        "ending": sorted((end for end in ends if now < end[0] <= soon), key=lambda end: end[0]),
        "own": [p for p in shares if p[1].effect == ALLOW and p[1].subject == who],
        "through": [p for p in in_force if p[1].effect == ALLOW and p[1].subject != who],
        "denied": [p for p in in_force if p[1].effect == DENY],
    }
    values = {
        **{name: paged(items, args, name, _ROWS) for name, items in lists.items()},
        "person": who,
        "memberships": memberships.items(),
        "nested": [(group, inner) for group, inner in subjects.items() if inner not in (None, who)],
        "missing": state.missing_user(who.name),
        "has_list": state.lists.users is not None,
        "SOON_DAYS": SOON.days,
    }
    return Page("person.html", values)


def _shares_of(state: RequestState, subjects: set[Subject]) -> list[tuple[Scope, Share]]:
    scopes = scopes_naming(state.connection, subjects)
    entries = state.evaluator([at.key for at in scopes]).rule_set.entries
    return [
        (at, each)
        for at in sorted(scopes, key=scope_order)
        for each in shares_in(
            state.dictionary, (pair for pair in entries[at].items() if pair[0].subject in subjects)
        )
    ]
