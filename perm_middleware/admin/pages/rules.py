"""The list of scopes, and the Advanced page of one scope."""

from collections import defaultdict
from typing import Any, NamedTuple

from ...core.decision import ALLOW, DENY
from ...core.errors import PermsError
from ...core.evaluator import Evaluator
from ...core.expiry import NEVER
from ...core.roles import role_in
from ...core.scopes import Scope
from ...core.subjects import ADMINS, Subject
from ...core.types import CATEGORY
from ...store.reads import listings
from ...store.reads.affected import ruled_scopes, scopes_naming
from ...store.writes.difference import scope_order
from ..forms.rules import Ticks, ticks
from ..inputs import typed_subject
from ..paging import matching, paged
from ..rendering import Page
from ..request_state import RequestState
from ..shares import Share, shares_in
from ..suggestions import suggestions
from .grid import Grid
from .scope_view import scope_view

_GRID_ROWS = 20
_SIDE_ROWS = 15


class Summary(NamedTuple):
    scope: Scope
    allowed: list[Share]
    denied: list[Subject]
    restricted: list[str]
    expired: int


class ListedRule(NamedTuple):
    subject: Subject
    is_deny: bool
    expires: int
    permissions: list[str]
    is_declared: bool


def scopes(state: RequestState) -> Page:
    args, authority = state.request.args, state.authority
    who = None
    if args.get("who"):
        authority.require_admins()
        who = typed_subject(args, state.dictionary)
    found = scopes_naming(state.connection, [who]) if who else ruled_scopes(state.connection)
    if not authority.is_admin:
        found.update(authority.starting_points)
    elif who is None:  # Even with no rules yet: a new site starts there.
        found.update(Scope(name, None) for name in state.store.types)
    if type := args.get("type"):
        found = {scope for scope in found if scope.type == type}
    ordered = sorted(matching(found, args, lambda s: s.id or str(s)), key=scope_order)
    page = paged(ordered if authority.is_admin else authority.managed(ordered), args)
    evaluator = state.evaluator([scope.key for scope in page.items])
    rows = [_summary(evaluator, scope) for scope in page.items]
    return Page(
        "scopes.html", {"page": page, "rows": rows, "who": who, "suggested": state.suggested_ids()}
    )


def _summary(evaluator: Evaluator, scope: Scope) -> Summary:
    entries = evaluator.rule_set.entries.get(scope, {})
    live = [entry for entry, expires in entries.items() if expires > evaluator.now]

    shares = shares_in(evaluator.dictionary, ((entry, entries[entry]) for entry in live))
    allowed = [share for share in shares if share.effect == ALLOW]
    denied = sorted({e.subject for e in live if e.subject and e.effect == DENY})
    restricted = sorted(entry.permission for entry in live if entry.subject is None)
    return Summary(scope, allowed, denied, restricted, len(entries) - len(live))


def scope(state: RequestState) -> Page:
    view, authority, args = scope_view(state), state.authority, state.request.args
    here, evaluator = view.scope, view.evaluator
    grid = Grid(evaluator, here, view.type, view.managed)
    pending = _pending(state, here)
    groups = sorted(evaluator.rule_set.groups) if authority.is_admin else []
    offered = [Subject("group", name) for name in groups if name != ADMINS]
    for who in filter(None, [*offered, *pending.added]):
        grid.row(who)
    rows = matching(grid.rows, args, lambda row: row.subject.name)
    values: dict[str, Any] = {
        **view.values,
        "grid": grid,
        "rows": paged(rows, args, size=_GRID_ROWS),
        "editable": {name for name in grid.columns if authority.may_hand_out(here, [name])},
        "pending": pending,
        "listed": paged(_beyond_the_grid(evaluator, here), args, "rules", _SIDE_ROWS),
        "is_restricted": any(e.subject is None for e in evaluator.rule_set.entries.get(here, ())),
        "suggested": [*groups, *suggestions(state.lists.users or ())] if groups else [],
    }
    if here.is_category:
        filed = listings.objects_in(state.connection, str(here.id))
        values["filed"] = paged(filed, args, "objects", _SIDE_ROWS)
        values["ids"] = state.suggested_ids()
    elif here.id and authority.is_admin:
        names = sorted(evaluator.rule_set.categorized.get(here, ()))
        values["filed"] = paged([Scope(CATEGORY, n) for n in names], args, "objects", _SIDE_ROWS)
        values["categories"] = listings.category_names(state.connection)
    return Page("scope.html", values)


def _pending(state: RequestState, here: Scope) -> Ticks:
    """The unsaved ticks of someone who comes back from a preview or a mistake."""
    try:
        return ticks(state, here)
    except PermsError:  # That is the mistake which this page is about to report.
        return Ticks({}, {})


def _beyond_the_grid(evaluator: Evaluator, here: Scope) -> list[ListedRule]:
    """The rules that a tick cannot stand for: denies, timed ones, and those no longer declared."""
    declared = {
        name for book in evaluator.dictionary.rulebooks.values() for name in book.everything
    }
    gathered = defaultdict(list)
    for (who, permission, effect), expires in evaluator.rule_set.entries.get(here, {}).items():
        if role_in(permission):  # The Share page has those.
            continue
        if who and (effect == DENY or expires != NEVER or permission not in declared):
            gathered[effect != DENY, who, expires, permission in declared].append(permission)
    return [
        ListedRule(who, not is_allow, expires, sorted(permissions), is_declared)
        for (is_allow, who, expires, is_declared), permissions in sorted(gathered.items())
    ]
