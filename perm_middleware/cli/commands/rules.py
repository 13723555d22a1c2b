"""The commands that change rules and restrictions, and move or forget objects."""

from datetime import datetime

import click

from ...core.scopes import Scope
from ...effects.slips import Removal
from ...store.writes import pruning
from ...store.writes.change import Change, writer_of
from ..changing import Make, Subjects, changes_store, for_each, force_option
from ..options import place_options, stacked, subjects_options, type_option, until_option
from ..session import Session, pass_session

Names = tuple[str, ...]

_rule_options = stacked(
    click.argument("permissions", metavar="PERMISSION...", nargs=-1, required=True),
    pass_session,
    place_options(),
    subjects_options,
)
_restriction_options = stacked(
    click.argument("permissions", metavar="[PERMISSION]...", nargs=-1),
    pass_session,
    place_options(site=False),
)


@click.command()
@_rule_options
@until_option
@changes_store
def grant(
    session: Session, permissions: Names, on: Scope, subjects: Subjects, until: datetime | None
) -> Make:
    """Allow, and stop inheriting: others lose it here.

    To add someone and take nothing from anybody, use `share`.

    \b
    Examples:
      perm-middleware grant view history --site --group Everyone
      perm-middleware grant view --on HR --group Staff --user eve
      perm-middleware grant wiki_page.edit --category Internal --group Staff
    """
    return for_each(subjects, Change.grant, permissions, on.ref, until=until)


@click.command()
@_rule_options
@until_option
@changes_store
def share(
    session: Session, permissions: Names, on: Scope, subjects: Subjects, until: datetime | None
) -> Make:
    """Allow, and take nothing from anybody.

    \b
    Examples:
      perm-middleware share view --on HR/Pay --user eve --until 7d
    """
    return for_each(subjects, Change.share, permissions, on.ref, until=until)


@click.command()
@_rule_options
@until_option
@changes_store
def deny(
    session: Session, permissions: Names, on: Scope, subjects: Subjects, until: datetime | None
) -> Make:
    """Forbid, here and below, whatever allows it.

    Only members of Admins are exempt.

    \b
    Examples:
      perm-middleware deny edit comment --site --user mallory --until 2w
    """
    return for_each(subjects, Change.deny, permissions, on.ref, until=until)


@click.command()
@_rule_options
@changes_store
def revoke(session: Session, permissions: Names, on: Scope, subjects: Subjects) -> Make:
    """Remove an allow or a deny.

    The restriction that `grant` made stays until `inherit` lifts it. Roles stay too.

    \b
    Examples:
      perm-middleware revoke view --on HR --group Staff
    """
    stored = session.dictionary.permissions(on, permissions)
    session.removals += [Removal(who, on, stored) for who in session.subjects_in(subjects)]
    return for_each(subjects, Change.revoke, permissions, on.ref)


@click.command()
@_restriction_options
@changes_store
def restrict(session: Session, permissions: Names, on: Scope) -> Make:
    """Stop inheriting permissions; with none named, all.

    \b
    Examples:
      perm-middleware restrict edit --on Home
      perm-middleware restrict --category Internal
    """
    return lambda change: change.restrict(permissions or None, on=on.ref)


@click.command()
@_restriction_options
@changes_store
def inherit(session: Session, permissions: Names, on: Scope) -> Make:
    """Lift restrictions; with no permission named, all, and the access.

    \b
    Examples:
      perm-middleware inherit view --on HR --dry-run
    """
    return lambda change: change.inherit(permissions or None, on=on.ref)


@click.command()
@click.argument("id")
@click.argument("new_id")
@type_option
@force_option("Merge with the target's rules; leave an ancestor's restriction or deny behind.")
@pass_session
@changes_store
def move(session: Session, id: str, new_id: str, type_name: str | None, force: bool) -> Make:
    """Carry an object's and its descendants' rules to a new id.

    The object itself is for the application to rename.

    \b
    Examples:
      perm-middleware move HR People
    """
    source, target = (session.object_named(each, type_name) for each in (id, new_id))
    return lambda change: change.move(source, target, force=force)


@click.command()
@click.argument("id")
@type_option
@pass_session
@changes_store
def forget(session: Session, id: str, type_name: str | None) -> Make:
    """Drop all that is stored of an object and its descendants.

    If the object still exists, it inherits everything from now on.

    \b
    Examples:
      perm-middleware forget HR --dry-run
    """
    object = session.object_named(id, type_name)
    return lambda change: change.forget(object)


@click.command()
@click.argument("permissions", metavar="[TYPE.PERMISSION]...", nargs=-1)
@pass_session
@changes_store
def prune(session: Session, permissions: Names) -> Make:
    """Remove all rules and restrictions of undeclared permissions and roles.

    Name them as `doctor` does. With none named, it says which there are.

    \b
    Examples:
      perm-middleware prune wiki_page.print --dry-run
    """
    return lambda change: pruning.prune(writer_of(change), permissions)
