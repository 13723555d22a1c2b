"""The commands that ask who may do what, and why."""

from typing import Any

import click

from ...core.evaluator import Evaluator, Explanation, typical_members
from ...core.roles import role_in
from ...core.rule_set import Rule
from ...core.scopes import Scope, Target
from ...core.subjects import ADMINS, Identity, Subject, User
from ..failures import answer
from ..options import asker_options, place_options, stacked, type_option
from ..output import json_option, print_json, print_table, say
from ..session import Session, pass_session

_target_options = place_options(category=False)
_question_options = stacked(pass_session, asker_options, _target_options, json_option)


@click.command()
@click.argument("permission")
@_question_options
def check(session: Session, permission: str, user: User, on: Scope, as_json: bool) -> None:
    """Say yes (status 0) or no (status 1).

    \b
    Examples:
      perm-middleware check view --user bob --on HR/Pay
      perm-middleware check edit --anonymous --site
    """
    _tell(session, "allowed", session.store.can(user, permission, on.ref), as_json)


@click.command()
@click.argument("permission")
@_question_options
def explain(session: Session, permission: str, user: User, on: Scope, as_json: bool) -> None:
    """Check, and tell the level, rule and groups that decide it.

    \b
    Examples:
      perm-middleware explain edit --user eve --on HR/Pay
      perm-middleware explain view --user eve --directory-group Staff --on HR
    """
    explanation = session.store.explain(user, permission, on.ref)
    session.warn_of_names()
    if as_json:
        print_json(_explanation_json(session, explanation))
    else:
        say(str(explanation))
    answer(explanation)


@click.command()
@_question_options
def permissions(session: Session, user: User, on: Scope, as_json: bool) -> None:
    """Explain every permission of one user on one object.

    \b
    Examples:
      perm-middleware permissions --user bob --on HR
    """
    identity, target = session.dictionary.identity(user), session.dictionary.target(on.ref)
    evaluator = session.backend.evaluator(target.level_keys(), identity.names)
    verdicts = {name: evaluator.explain(identity, name, target) for name in target.type.permissions}
    session.warn_of_names()
    if as_json:
        print_json({name: _explanation_json(session, why) for name, why in verdicts.items()})
    else:
        rows = [(name, "yes" if why else "no", why.reason) for name, why in verdicts.items()]
        print_table(["permission", "held", "why"], rows, empty="No permissions.")


@click.command("who-can")
@click.argument("permission")
@pass_session
@_target_options
@json_option
def who_can(session: Session, permission: str, on: Scope, as_json: bool) -> None:
    """List the groups and the known users who hold a permission.

    A group is listed if membership alone gives it. Members of directory groups are unknown to the
    store, and so are not listed.

    \b
    Examples:
      perm-middleware who-can view --on HR
    """
    target = session.dictionary.target(on.ref)
    evaluator = session.backend.evaluator(target.level_keys(), None)
    holders = evaluator.who_can(permission, target)
    groups, users = sorted(holders.groups), sorted(holders.users)
    found = [*(Subject("group", n) for n in groups), *(Subject("user", n) for n in users)]
    roles = _deciding_roles(evaluator, permission, target, found)
    session.warn_of_names()
    if as_json:
        listed = [{"subject": who._asdict(), "role": role} for who, role in roles.items()]
        print_json({"groups": groups, "users": users} | ({"roles": listed} if listed else {}))
    else:
        rows = [(*who, roles.get(who)) for who in found]
        print_table(["kind", "name", "role"], rows, empty="Nobody.")


def _deciding_roles(
    evaluator: Evaluator, permission: str, target: Target, holders: list[Subject]
) -> dict[Subject, str]:
    """For those who hold it by a role. All who count as the same subjects share one answer."""
    entries = [e for key in target.level_keys() for _, e, _ in evaluator.level(Scope.from_key(key))]
    if not any(role_in(entry.permission) for entry in entries):
        return {}
    named = {Subject("group", ADMINS), *(entry.subject for entry in entries)}
    rules: dict[frozenset[Subject], Rule | None] = {}
    roles = {}
    for who in holders:
        identity = Identity(who.name) if who.kind == "user" else typical_members(who.name)[0]
        alike = frozenset(evaluator.subjects_of(identity).keys() & named)
        if alike not in rules:
            rules[alike] = evaluator.explain(identity, permission, target).rule
        if (rule := rules[alike]) and rule.role:
            roles[who] = rule.role
    return roles


@click.command("filter")
@click.argument("permission")
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@pass_session
@asker_options
@type_option
@json_option
def filter_ids(
    session: Session,
    permission: str,
    ids: list[str],
    user: User,
    type_name: str | None,
    as_json: bool,
) -> None:
    """Print those of the ids on which a user holds a permission.

    \b
    Examples:
      perm-middleware filter view Home HR HR/Pay --user eve
    """
    objects = [session.object_named(id, type_name) for id in ids]
    held = [id for _, id in session.store.filter(user, permission, objects)]
    if as_json:
        print_json(held)
    else:
        for id in held:
            say(id)


@click.command("is-restricted")
@click.argument("permission", required=False)
@pass_session
@place_options(site=False)
@json_option
def is_restricted(session: Session, permission: str | None, on: Scope, as_json: bool) -> None:
    """Say whether a permission, or any, is not inherited here.

    The object's categories count; its ancestors do not.

    \b
    Examples:
      perm-middleware is-restricted view --on HR
    """
    _tell(session, "restricted", session.store.is_restricted(on.ref, permission), as_json)


def _tell(session: Session, key: str, yes: bool, as_json: bool) -> None:
    session.warn_of_names(look_up=False)  # Scripts ask these often, and a wiki is slow to load.
    if as_json:
        print_json({key: yes})
    else:
        say("yes" if yes else "no")
    answer(yes)


def _explanation_json(session: Session, explanation: Explanation) -> dict[str, Any]:
    level, rule = explanation.level, explanation.rule
    return {
        "allowed": explanation.allowed,
        "step": explanation.step,
        "level": level and session.dictionary.scope(level)._asdict(),
        "rule": rule and _rule_json(session, rule),
        "chain": explanation.chain,
        "reason": explanation.reason,
    }


def _rule_json(session: Session, rule: Rule) -> dict[str, Any]:
    return {
        "scope": session.dictionary.scope(rule.on)._asdict(),
        "effect": rule.effect,
        "permission": rule.permission,
        "subject": session.dictionary.subject(rule.user, rule.group)._asdict(),
        "until": rule.until,
        **({"role": rule.role} if rule.role else {}),
    }
