"""The commands that list what is stored, `rules` and `log`, and `undo`."""

from collections import defaultdict
from datetime import datetime

import click

from ...core import expiry
from ...core.decision import EFFECT_NAMES, RESTRICT
from ...core.errors import ChangeRefused, UsageError
from ...core.names import exact_name, unknown
from ...core.roles import access_in, qualified_role, role_in
from ...core.rule_set import Entry
from ...core.scopes import Scope
from ...core.subjects import Subject
from ...store.reads import listings
from ...store.reads.listings import require_declared
from ...store.reads.rule_sets import load_rule_set
from ...store.writes.audit import read_audit
from ...store.writes.change import writer_of
from ...store.writes.difference import scope_order
from ...store.writes.undo import undo
from ..changing import Make, summarized
from ..options import Moment, misuse, place_options, single, subject_filter
from ..output import json_option, print_json, print_table, say, until_text
from ..report import particulars, step_json
from ..session import Session, pass_session

_ROWS = click.IntRange(1, 2**31 - 2)
_DEFAULT_ROWS = 50


@click.command()
@pass_session
@place_options(required=False)
@click.option(
    "--inherited", is_flag=True, help="With --on: its categories, ancestors and the site too."
)
@subject_filter
@json_option
def rules(
    session: Session, on: Scope | None, who: Subject | None, inherited: bool, as_json: bool
) -> None:
    """List the stored roles, access, rules and restrictions, expired ones too.

    \b
    Examples:
      perm-middleware rules --on HR/Pay --inherited
      perm-middleware rules --group Staff
    """
    levels = None if on is None else [on.key]
    if inherited:
        if on is None or on.is_category:
            raise misuse("--inherited needs --on ID")
        levels = session.dictionary.target(on.ref).level_keys()
    with session.backend.snapshot() as connection:
        require_declared(connection, on)
        require_declared(connection, who)
        rule_set = load_rule_set(connection, levels=levels, users=[])
    session.warn_of_names(look_up=False)
    if levels is None:
        scopes = sorted(rule_set.entries, key=scope_order)
    elif inherited:
        nearest_first = (
            at for key in levels for at in rule_set.with_categories(Scope.from_key(key))
        )
        scopes = list(dict.fromkeys(nearest_first))
    else:
        scopes = [Scope.from_key(levels[0])]
    found = [
        (scope, entry, expires)
        for scope in scopes
        for entry, expires in sorted(rule_set.entries.get(scope, {}).items(), key=_entry_order)
        if who in (None, entry.subject)
    ]
    if as_json:
        print_json([row for each in found for row in _entry_json(session, *each)])
        return
    gathered = defaultdict(list)
    for scope, (subject, permission, effect), expires in found:
        name, kind = qualified_role(permission).removeprefix(f"{scope.type}."), EFFECT_NAMES[effect]
        if role_in(permission):
            kind = "assign"
        elif access := access_in(permission):
            name, kind = access, "access"
        gathered[scope, kind, subject, until_text(expires)].append(name)
    rows = [(*key[:3], ", ".join(names), key[3]) for key, names in gathered.items()]
    print_table(["where", "effect", "who", "permissions", "until"], rows, empty="No rules.")


def _entry_order(item: tuple[Entry, int]) -> tuple[object, ...]:
    entry = item[0]
    return entry.effect != RESTRICT, entry.effect, entry.subject or (), entry.permission


def _entry_json(
    session: Session, scope: Scope, entry: Entry, expires: int
) -> list[dict[str, object]]:
    """Roles and access are spelled out, so that a script that looks for a permission finds it."""
    row: dict[str, object] = {
        "scope": scope._asdict(),
        "effect": EFFECT_NAMES[entry.effect],
        "permission": entry.permission,
        "subject": entry.subject and entry.subject._asdict(),
        "until": expiry.to_datetime(expires),
    }
    if role := role_in(entry.permission):
        row["role"] = role
    elif access := access_in(entry.permission):
        row["access"] = access
    else:
        return [row]
    books = session.dictionary.rulebooks.values()
    names = sorted(name for book in books for name in book.spelled_out(entry.permission))
    return [row | {"permission": name} for name in names] or [row]


@click.command()
@pass_session
@place_options(required=False)
@subject_filter
@single("--by", metavar="ACTOR", help="Only changes that this actor made.")
@single("--action", metavar="ACTION", help="Only this kind: grant, add_member, ...")
@single("--since", type=Moment(ahead=False), help="From this date or time, or span ago (7d).")
@single("--until", type=Moment(ahead=False), help="Before this date or time, or span ago.")
@single("--before", type=_ROWS, metavar="ID", help="Only rows older than this one.")
@single("--limit", type=_ROWS, metavar="N", help=f"At most N rows.  [default: {_DEFAULT_ROWS}]")
@json_option
def log(
    session: Session,
    on: Scope | None,
    who: Subject | None,
    by: str | None,
    action: str | None,
    since: datetime | None,
    until: datetime | None,
    before: int | None,
    limit: int | None,
    as_json: bool,
) -> None:
    """Show the audit log, newest first.

    \b
    Examples:
      perm-middleware log --on HR
      perm-middleware log --user bob --action add_member --since 7d
    """
    limit = limit or _DEFAULT_ROWS
    with session.backend.snapshot() as connection:
        found = read_audit(
            connection,
            actor=None if by is None else exact_name(by, "actor's name"),
            action=None if action is None else exact_name(action, "action"),
            scope=on,
            subject=who,
            since=since,
            until=until,
            before_id=before,
            limit=limit + 1,
        )
        if action and not found and action not in (known := listings.audit_actions(connection)):
            say(f"Note: {unknown('action', action, known, ' in this log')}", err=True)
    rows = found[:limit]
    if as_json:
        print_json(
            [{"id": r.id, "time": r.made_at, "actor": r.actor, **step_json(r)} for r in rows]
        )
    else:
        cells = [(row.id, row.made_at, row.actor, row.action, particulars(row)) for row in rows]
        print_table(["id", "time", "actor", "action", "what"], cells, empty="No changes.")
    if len(found) > limit:
        say(f"There are older rows: add --before {rows[-1].id}", err=True)


@click.command("undo")
@click.argument("id", type=_ROWS)
@pass_session
@summarized
def undo_command(session: Session, id: int) -> Make:
    """Take back the whole change that a row of the log is part of.

    It is refused if the same things have changed since. Moves, renames and `apply` have no undo.

    \b
    Examples:
      perm-middleware undo 9 --dry-run
    """
    with session.backend.snapshot() as connection:
        rows = read_audit(connection, before_id=id + 1, limit=1)
    if not rows or rows[0].id != id:
        raise UsageError(f"the log has no row {id}")
    if (change_id := rows[0].change_id) is None:
        raise ChangeRefused(
            f"row {id} cannot be undone: there is no undo for a change with a move or a rename, "
            "for `apply` and `prune`, for a very large change, for one of an earlier release, "
            "or once one of its names has been moved or removed"
        )
    return lambda change: undo(writer_of(change), change_id)
