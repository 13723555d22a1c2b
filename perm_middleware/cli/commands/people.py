"""The `group` and `user` commands."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import click

from ...core import expiry
from ...core.subjects import AUTOMATIC_GROUPS, Subject
from ...effects.slips import Removal
from ...store.reads import listings
from ...store.reads.listings import require_declared
from ...store.reads.rule_sets import load_rule_set
from ...store.writes.change import Change
from ..changing import Make, Subjects, changes_store, for_each, force_option
from ..failures import GuardedGroup
from ..options import subjects_options, until_option
from ..output import json_option, print_json, print_table, say, until_text
from ..session import Session, pass_session

_force_option = force_option("Remove even if that lifts a deny.")


@click.group(cls=GuardedGroup)
def group() -> None:
    """Groups and their members.

    \b
    Examples:
      perm-middleware group add Interns
      perm-middleware group add-member Admins --user ann
    """


@group.command("list")
@json_option
@pass_session
def list_groups(session: Session, as_json: bool) -> None:
    """List the groups, with their numbers of direct members.

    \b
    Examples:
      perm-middleware group list
    """
    with session.backend.snapshot() as connection:
        names = listings.group_names(connection)
        counts = listings.member_counts(connection, names)
    rows = [(name, None if name in AUTOMATIC_GROUPS else counts.get(name, 0)) for name in names]
    if as_json:
        print_json([{"name": name, "members": count} for name, count in rows])
    else:
        cells = [(name, "automatic" if count is None else count) for name, count in rows]
        print_table(["group", "members"], cells, empty="No groups.")


@group.command("show")
@click.argument("name")
@json_option
@pass_session
def show_group(session: Session, name: str, as_json: bool) -> None:
    """Show a group's direct members, and the groups that it is in.

    \b
    Examples:
      perm-middleware group show Staff
    """
    who = session.dictionary.subject(None, name)
    with session.backend.snapshot() as connection:
        require_declared(connection, who)
        members = listings.members_of(connection, who)
        parents = load_rule_set(connection, levels=[], users=[]).memberships.get(who, {})
    if as_json:
        listed = [
            {"subject": member._asdict(), "until": expiry.to_datetime(expires)}
            for member, expires in members.items()
        ]
        print_json({"name": who.name, "members": listed, "member_of": _memberships_json(parents)})
        return
    rows = [(*member, until_text(expires)) for member, expires in members.items()]
    empty = "It fills itself." if name in AUTOMATIC_GROUPS else "No stored members."
    print_table(["kind", "member", "until"], rows, empty=empty)
    if parents:
        say()
        _print_memberships(parents)


@group.command("add")
@click.argument("name")
@pass_session
@changes_store
def add_group(session: Session, name: str) -> Make:
    """Create a group.

    \b
    Examples:
      perm-middleware group add Interns
    """
    return lambda change: change.add_group(name)


@group.command("rename")
@click.argument("name")
@click.argument("new_name")
@pass_session
@changes_store
def rename_group(session: Session, name: str, new_name: str) -> Make:
    """Rename a group. It keeps its members and rules.

    \b
    Examples:
      perm-middleware group rename Staff Employees
    """
    return lambda change: change.rename_group(name, new_name)


@group.command("remove")
@click.argument("name")
@_force_option
@pass_session
@changes_store
def remove_group(session: Session, name: str, force: bool) -> Make:
    """Delete a group with its rules. Restrictions stay.

    \b
    Examples:
      perm-middleware group remove Staff --dry-run
    """
    return lambda change: change.remove_group(name, force=force)


@group.command("add-member")
@click.argument("name")
@pass_session
@subjects_options
@until_option
@changes_store
def add_member(session: Session, name: str, subjects: Subjects, until: datetime | None) -> Make:
    """Put users or other groups in a group.

    \b
    Examples:
      perm-middleware group add-member Staff --user ann --user eve --until 12w
    """
    return for_each(subjects, Change.add_member, name, until=until)


@group.command("remove-member")
@click.argument("name")
@pass_session
@subjects_options
@changes_store
def remove_member(session: Session, name: str, subjects: Subjects) -> Make:
    """Take users or other groups out of a group.

    \b
    Examples:
      perm-middleware group remove-member Staff --user bob
    """
    left = session.dictionary.subject(None, name)
    session.removals += [Removal(who, left) for who in session.subjects_in(subjects)]
    return for_each(subjects, Change.remove_member, name)


@click.group(cls=GuardedGroup)
def user() -> None:
    """The users who have a membership or a rule.

    Accounts belong to the application, so there is nothing to create here.

    \b
    Examples:
      perm-middleware user show bob
    """


@user.command("list")
@json_option
@pass_session
def list_users(session: Session, as_json: bool) -> None:
    """List the users, with the groups that they are directly in.

    \b
    Examples:
      perm-middleware user list
    """
    with session.backend.snapshot() as connection:
        rule_set = load_rule_set(connection, levels=[])
    now = expiry.now()
    users = {}
    for name in sorted(rule_set.users):
        memberships = rule_set.memberships.get(Subject("user", name), {})
        users[name] = sorted(group for group, expires in memberships.items() if expires > now)
    if as_json:
        print_json([{"name": name, "groups": groups} for name, groups in users.items()])
    else:
        rows = [(name, ", ".join(map(repr, groups))) for name, groups in users.items()]
        print_table(["user", "groups"], rows, empty="No user has a membership or a rule.")


@user.command("show")
@click.argument("name")
@json_option
@pass_session
def show_user(session: Session, name: str, as_json: bool) -> None:
    """Show a user's memberships, and every group that they count as.

    \b
    Examples:
      perm-middleware user show bob
    """
    who = session.dictionary.subject(session.user_named(name), None)
    evaluator = session.backend.evaluator([], [who.name])
    session.warn_of_names(look_up=False)
    direct = evaluator.rule_set.memberships.get(who, {})
    subjects = evaluator.subjects_of(session.dictionary.identity(name))
    groups = sorted(each.name for each in subjects if each.kind == "group")
    if as_json:
        print_json({"name": who.name, "member_of": _memberships_json(direct), "groups": groups})
    else:
        _print_memberships(direct)
        say()
        say(f"Counts as: {', '.join(map(repr, groups))}")


@user.command("rename")
@click.argument("name")
@click.argument("new_name")
@pass_session
@changes_store
def rename_user(session: Session, name: str, new_name: str) -> Make:
    """Carry a user's rules and memberships to a new name.

    \b
    Examples:
      perm-middleware user rename bob robert
    """
    session.user_named(name)
    return lambda change: change.rename_user(name, new_name)


@user.command("remove")
@click.argument("name")
@_force_option
@pass_session
@changes_store
def remove_user(session: Session, name: str, force: bool) -> Make:
    """Drop a user's rules and memberships.

    \b
    Examples:
      perm-middleware user remove bob
    """
    session.user_named(name)
    return lambda change: change.remove_user(name, force=force)


def _memberships_json(groups: Mapping[str, int]) -> list[dict[str, Any]]:
    return [{"group": name, "until": expiry.to_datetime(groups[name])} for name in sorted(groups)]


def _print_memberships(groups: Mapping[str, int]) -> None:
    rows = [(name, until_text(groups[name])) for name in sorted(groups)]
    print_table(["member of", "until"], rows, empty="No stored memberships.")
