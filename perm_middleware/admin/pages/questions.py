"""What may this user do here, and why? Who can do this here?"""

from typing import Any, NamedTuple

from ...core.decision import Reason
from ...core.evaluator import Evaluator, Explanation, WhoCan
from ...core.roles import access_in, role_in
from ...core.scopes import Scope, Target
from ...core.subjects import ANONYMOUS, EVERYONE, REGISTERED, Subject, User
from ...core.types import Permission
from ...effects.holders import Holders, Place
from ..paging import matching, paged
from ..rendering import Page
from ..request_state import RequestState
from ..suggestions import suggestions


class Verdict(NamedTuple):
    """`explanation` and `source` name groups and categories, so delegates do not get them."""

    permission: Permission
    reason: Reason
    role: str | None
    access: str | None
    explanation: Explanation | None = None
    source: Scope | None = None  # Where the rule or the restriction that settled it sits.


def check(state: RequestState) -> Page:
    args, dictionary = state.request.args, state.dictionary
    target = _target(state)
    values = {**_asked(state, target), "verdicts": None}
    values["users"] = suggestions(state.lists.users or ()) if state.authority.is_admin else []
    if target is None or "user" not in args:
        return Page("check.html", values)
    vouched = [name.strip() for name in args.get("groups", "").split(",")]
    identity = dictionary.identity(User(args["user"], vouched))
    evaluator = state.evaluator(target.level_keys(), identity.names)
    subjects, target_rules = evaluator.subjects_of(identity), evaluator.rules_for(target)
    verdicts = []
    for name, permission in target.type.permissions.items():
        reason, behind = evaluator.settle(subjects, target_rules.book.qualified[name], target_rules)
        source, stored = (behind[0], behind[1].permission) if behind else (None, "")
        verdict = Verdict(permission, reason, role_in(stored), access_in(stored))
        if state.authority.is_admin:
            explanation = evaluator.explain(identity, name, target)
            verdict = verdict._replace(explanation=explanation, source=source)
        verdicts.append(verdict)
    values |= {"verdicts": verdicts, "identity": identity}
    values["stranger"] = identity.name and state.lists.users and state.missing_user(identity.name)
    values["groups"] = [who for who in subjects if who.kind == "group"]
    return Page("check.html", values)


def who_can(state: RequestState) -> Page:
    args, target = state.request.args, _target(state)
    if target is None:
        return Page("who_can.html", _asked(state, None))
    type = target.type
    permission = type.permission(
        args.get("permission") or type.gate or next(iter(type.permissions))
    )
    found = _holders(state.evaluator(target.level_keys(), None), permission.name, target)
    groups = [Subject("group", name) for name in matching(sorted(found.groups), args)]
    users = [Subject("user", name) for name in matching(sorted(found.users), args)]
    values = {
        **_asked(state, target),
        "permission": permission,
        "found": found,
        "groups": paged(groups, args, "group_page"),
        "users": paged(users, args),
    }
    return Page("who_can.html", values)


def _holders(evaluator: Evaluator, permission: str, target: Target) -> WhoCan:
    """What `Evaluator.who_can` answers, but for all people at once: quicker with many users."""
    holders = Holders(evaluator)
    people, found = holders.people, Place(holders, target.type, target.scope).holders_of(permission)
    groups = set(people.groups_in(found))
    if {ANONYMOUS, REGISTERED} <= groups:
        groups.add(EVERYONE)
    return WhoCan(users=frozenset(people.users_in(found)), groups=frozenset(groups))


def _asked(state: RequestState, target: Target | None) -> dict[str, Any]:
    missing = target and state.missing_object(target.scope)
    return {"target": target, "missing": missing, "ids": state.suggested_ids()}


def _target(state: RequestState) -> Target | None:
    """None until the question is asked. These pages change nothing, so no id is site-wide."""
    type, id = state.request.args.get("type"), state.request.args.get("id")
    if not type:
        return None
    target = state.object_named(type, id) if id else state.dictionary.target(type)
    state.authority.require(target.scope)
    return target
