"""The forms on a person's page. Both are for `Admins` alone."""

from ...core.decision import ALLOW, DENY
from ...core.names import exact_name
from ...core.rule_set import RuleSet
from ...core.subjects import EVERYONE, REGISTERED, Subject, ancestors
from ...store.reads.affected import scopes_naming
from ...store.reads.rule_sets import load_rule_set
from ...store.writes import entries
from ...store.writes.change import Change, writer_of
from ...store.writes.writer import Writer
from ..inputs import unpacked_scope
from ..request_state import RequestState
from .edit import Edit
from .share import take_back


def person_of(state: RequestState) -> Subject:
    return state.dictionary.subject(state.request.args.get("name", ""), None)


def offboard(state: RequestState) -> Edit:
    """Unlike `remove_user`, it leaves their denies: their account may well outlive them here."""
    who, shuts_out = person_of(state), "shut_out" in state.request.form

    def make(change: Change) -> None:
        writer = writer_of(change)
        rule_set = load_rule_set(writer.connection, levels=[], users=[who.name])
        _keep_denies_of_groups(writer, rule_set, who)
        for group in sorted(rule_set.memberships.get(who, ())):
            change.remove_member(group, user=who.name)
        for scope in sorted(scopes_naming(writer.connection, [who]), key=lambda each: each.key):
            held = entries.held(writer, scope, who)
            take_back(change, scope, who, sorted(name for name, how in held if how == ALLOW))
        for type in state.dictionary.types if shuts_out else ():
            change.deny(type.gate or list(type.permissions), on=type.name, user=who.name)

    note = (
        "They can still sign in. To stop that, close their account on the site itself."
        if shuts_out
        else "While their account works, they keep what anyone signed in has, and what their "
        "directory groups give."
    )
    return Edit(make, who, notes=[note])


def _keep_denies_of_groups(writer: Writer, rule_set: RuleSet, who: Subject) -> None:
    """Or to leave a group that is shut out of a page would let them in."""
    parents = rule_set.nesting()
    ends: dict[str, int] = {}
    for joined, until in rule_set.memberships.get(who, {}).items():
        for name, end in ancestors(parents, joined).items():
            ends[name] = max(ends.get(name, 0), min(until, end))
    staying = ancestors(parents, EVERYONE) | ancestors(parents, REGISTERED)
    for name, end in sorted(ends.items()):
        if end <= max(writer.now, staying.get(name, 0)):
            continue
        group = Subject("group", name)
        for scope in sorted(scopes_naming(writer.connection, [group]), key=lambda each: each.key):
            own = entries.held(writer, scope, who)
            by_end: dict[int, list[str]] = {}
            for (permission, effect), expires in sorted(entries.held(writer, scope, group).items()):
                until = min(end, expires)
                if effect == DENY and until > max(writer.now, own.get((permission, DENY), 0)):
                    by_end.setdefault(until, []).append(permission)
            for until, permissions in by_end.items():
                entries.add_rule(writer, "deny", scope, who, permissions, until)


def lift_deny(state: RequestState) -> Edit:
    who, form = person_of(state), state.request.form
    scope = unpacked_scope(form.get("item", ""), state.dictionary)
    names = [exact_name(name, "permission name", 511) for name in form.getlist("permission")]
    return Edit(
        lambda change: entries.remove_rules(writer_of(change), scope, who, names, DENY), who
    )
