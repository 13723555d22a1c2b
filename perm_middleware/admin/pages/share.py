"""The Share page of one scope: who has access, its own setting, and the people with roles."""

from collections.abc import Iterator
from typing import NamedTuple

from ...core.decision import ALLOW, DENY
from ...core.evaluator import Evaluator
from ...core.roles import INHERITED, READER, Access, access_in, stored_role
from ...core.rule_set import access_of
from ...core.scopes import Scope
from ...core.subjects import ADMINS, AUTOMATIC_GROUPS, Subject
from ...core.types import ObjectType
from ..forms.share import CUSTOM, REMOVE, row_key
from ..left_open import openings
from ..paging import paged
from ..rendering import Page
from ..request_state import RequestState
from ..shares import Share, shares_in
from ..suggestions import suggestions
from .audience import audiences
from .scope_view import ScopeView, scope_view

_SIDE_ROWS = 15


class Row(NamedTuple):
    share: Share
    key: str
    may_change: bool


class Role(NamedTuple):
    name: str
    description: str
    may_assign: bool


def share(state: RequestState) -> Page:
    view = scope_view(state, users=None)
    scope, type, evaluator = view.scope, view.type, view.evaluator
    args, authority = state.request.args, state.authority
    entries = {
        entry: expires
        for entry, expires in evaluator.rule_set.entries.get(scope, {}).items()
        if entry.permission.partition(".")[0] in (type.name, "*")
    }
    rows = [
        Row(each, row_key(each), authority.may_hand_out(scope, each.stored))
        for each in shares_in(state.dictionary, entries.items())
        if each.effect == ALLOW
    ]
    reaching = list(_reaching(view))
    inherited = [(each, at) for each, at in reaching if each.effect == ALLOW and at != scope]
    restricted = sorted(name for who, name, _ in entries if who is None and access_in(name) is None)
    roles = [_role(state, scope, type, name) for name in type.roles]
    offered = [role.name for role in roles if role.may_assign]
    access = _access(evaluator, scope) if scope.id and not scope.is_category else None
    values = {
        **view.values,
        "audiences": audiences(evaluator, scope, type, view.managed),
        "access": access,
        "openings": access
        and openings(state.connection, state.dictionary, state.identity, scope, access),
        "closed_above": _closed_above(view),
        "restricted": restricted,
        "may_lift": authority.may_hand_out(scope, restricted),
        "rows": paged(rows, args),
        "inherited": paged(inherited, args, "inherited", _SIDE_ROWS),
        "denied": paged([p for p in reaching if p[0].effect == DENY], args, "denied", _SIDE_ROWS),
        "roles": roles,
        "default_role": READER if READER in offered else next(iter(offered), None),
        "suggested": _suggested(state, evaluator, [each for each, _ in reaching]),
        "CUSTOM": CUSTOM,
        "REMOVE": REMOVE,
    }
    return Page("share.html", values)


def _access(evaluator: Evaluator, scope: Scope) -> Access:
    return access_of(evaluator.rule_set.entries.get(scope, ()))


def _closed_above(view: ScopeView) -> tuple[Scope, Access] | None:
    settings = ((level, _access(view.evaluator, level)) for level in view.levels[1:])
    return next((each for each in settings if each[1] != INHERITED), None)


def _reaching(view: ScopeView) -> Iterator[tuple[Share, Scope | None]]:
    """All in force here, nearest first, with its source: None for a category that stays unnamed."""
    evaluator, type = view.evaluator, view.type
    book = evaluator.dictionary.rulebooks[type.name]
    closed: set[str] = set()
    for level in view.levels:
        entries = [row for row in evaluator.level(level) if book.spelled_out(row[1].permission)]
        for source in dict.fromkeys(source for source, _, _ in entries):
            its = [(entry, expires) for at, entry, expires in entries if at == source]
            known = None if source.is_category and source not in view.managed else source
            yield from ((each, known) for each in shares_in(evaluator.dictionary, its, closed))
        closed |= book.covered({entry.permission for _, entry, _ in entries if not entry.subject})


def _role(state: RequestState, scope: Scope, type: ObjectType, name: str) -> Role:
    permissions = type.roles[name]
    description = ", ".join(permissions)
    if type.admin in permissions:
        description = "Everything, and sharing it with others"
    elif type.gate and type.gate not in permissions:
        description += f"; only while they also have {type.gate}"
    may_assign = state.authority.may_hand_out(scope, [stored_role(type.name, name)])
    return Role(name, description, may_assign)


def _suggested(state: RequestState, evaluator: Evaluator, reaching: list[Share]) -> list[str]:
    """To a delegate, only those whom this page names anyway."""
    if state.authority.is_admin:
        groups, users = evaluator.rule_set.groups, state.lists.users or evaluator.rule_set.users
    else:
        subjects = {each.subject for each in reaching}
        groups = {*AUTOMATIC_GROUPS, *(who.name for who in subjects if who.kind == "group")}
        users = {who.name for who in subjects if who.kind == "user"}
    both = groups & users
    return [
        Subject(kind, name).key if name in both else name  # type: ignore[arg-type]
        for kind, names in (("group", groups - {ADMINS}), ("user", users))
        for name in suggestions(names)
    ]
