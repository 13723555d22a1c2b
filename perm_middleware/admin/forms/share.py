"""The form of the Share page: access, and people with their roles, in one change."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple
from urllib.parse import quote, unquote

from ...core import expiry
from ...core.decision import ALLOW, RESTRICT
from ...core.errors import UsageError
from ...core.names import exact_name
from ...core.roles import PRIVATE, Access, access_in, qualified_role, role_in, stored_access
from ...core.scopes import Scope
from ...core.subjects import Subject
from ...effects.wording import plain
from ...store.writes import entries, roles
from ...store.writes.change import Change, writer_of
from ..inputs import end_of_day, last_day, unpacked_subject
from ..left_open import openings
from ..request_state import RequestState
from ..shares import Share
from .edit import Edit
from .rules import keyword
from .typed_names import typed_subjects

# In a row's list of roles. No role can have either name.
CUSTOM, REMOVE = "+", "-"
_NO_SUCH_ROW = "the form names a row that the page does not have"


class _Given(NamedTuple):
    """Stored names: one role, or single permissions."""

    subject: Subject
    stored: tuple[str, ...]
    until: datetime | None = None


def row_key(share: Share) -> str:
    """The row as it was shown, so that only what was altered is saved."""
    parts = (share.subject.key, str(share.expires), share.role or CUSTOM, *share.stored)
    return ",".join(quote(part, safe="") for part in parts)


def share(state: RequestState) -> Edit:
    scope, form = state.managed_scope(), state.request.form
    altered = list(_altered_rows(state, scope))
    taken = [old for old, new in altered if new is None or new.stored != old.stored]
    given = [new for _, new in altered if new]
    subjects, notes = typed_subjects(state)
    if subjects:
        role, until = _role(state, scope, form.get("role", "")), end_of_day(form, "until")
        given += [_Given(who, (role,), until) for who in subjects]
        notes += _kept_roles(state, scope, subjects, role, taken)
    for until in sorted({each.until for each in given if each.until}):
        notes.append(_end_note(until))
    access = _access(state, scope)
    lifted = [exact_name(name, "permission name", 511) for name in form.get("lift", "").split()]
    if any(map(access_in, lifted)):
        raise UsageError("choose Inherited to lift the access")
    warnings: list[str] = []

    def make(change: Change) -> None:
        writer = writer_of(change)
        for each in taken:
            take_back(change, scope, each.subject, each.stored)
        for each in given:
            _give(change, scope, each)
        # `inherit` would take these out of the access too, and so open a private object.
        if entries.put(writer, scope, None, {(name, RESTRICT): None for name in lifted}):
            writer.record("inherit", scope, permissions=lifted)
        if access:
            warnings[:] = openings(
                writer.connection, state.dictionary, state.identity, scope, access
            )
            change.set_access((scope.type, str(scope.id)), access, force=bool(warnings))

    hands_out = [*lifted, *(name for each in (*taken, *given) for name in each.stored)]
    if access:
        hands_out.append(stored_access(scope.type, PRIVATE))  # It covers the most.
    return Edit(make, scope, hands_out=hands_out, names=subjects, notes=notes, openings=warnings)


def take_back(change: Change, scope: Scope, who: Subject, stored: Sequence[str]) -> None:
    """Roles and single allows, declared or not."""
    writer = writer_of(change)
    for role in filter(role_in, stored):
        roles.unassign(writer, scope, who, role)
    if singles := [name for name in stored if not role_in(name)]:
        entries.remove_rules(writer, scope, who, singles, ALLOW)


def _give(change: Change, scope: Scope, given: _Given) -> None:
    who, stored, until = given
    if role_in(stored[0]):
        change.assign(qualified_role(stored[0]), scope.ref, until=until, **keyword(who))
    else:
        change.share(stored, scope.ref, until=until, **keyword(who))


def _altered_rows(state: RequestState, scope: Scope) -> Iterator[tuple[_Given, _Given | None]]:
    """Each as it was, and as it is to be."""
    form = state.request.form
    for key in [name.removeprefix("role.") for name in form if name.startswith("role.")]:
        if key.count(",") < 3:
            raise UsageError(_NO_SUCH_ROW)
        subject, *rest = key.split(",")
        ends, shown, *stored = (exact_name(unquote(part), "row", 511) for part in rest)
        expires = _expiry(ends)
        old = _Given(unpacked_subject(subject, state.dictionary), tuple(stored))
        chosen, day = form[f"role.{key}"], f"until.{key}"
        if chosen == REMOVE:
            yield old, None
            continue
        new = old if chosen == shown else old._replace(stored=(_role(state, scope, chosen),))
        if form.get(day, last_day(expires)) != last_day(expires):
            yield old, new._replace(until=end_of_day(form, day))
        elif new != old:
            if expires <= expiry.now():
                raise UsageError(f"the last day of {old.subject} has passed: choose a later one")
            yield old, new._replace(until=expiry.to_datetime(expires))


def _expiry(text: str) -> int:
    try:
        expiry.to_datetime(expires := int(text))
    except (ValueError, OverflowError):
        raise UsageError(_NO_SUCH_ROW) from None
    return expires


def _role(state: RequestState, scope: Scope, name: str) -> str:
    type = state.request.args.get("type") or state.dictionary.first_type.name
    return state.dictionary.role(scope, f"{type}.{name}" if scope.is_category else name)


def _access(state: RequestState, scope: Scope) -> Access | None:
    """None unless it was altered on the form."""
    form = state.request.form
    if form.get("access") in (None, form.get("was_access")):
        return None
    if scope.id is None or scope.is_category:
        raise UsageError("only an object has an access of its own")
    return state.dictionary.access(form["access"])


def _kept_roles(
    state: RequestState, scope: Scope, subjects: list[Subject], role: str, taken: list[_Given]
) -> Iterator[str]:
    """Whoever adds an editor again as a reader may think that this demotes them."""
    evaluator = state.evaluator([scope.key])
    gone = {(each.subject, name) for each in taken for name in each.stored}
    kept = {
        who
        for at, (who, name, effect), _ in evaluator.level(scope)
        if at == scope and effect == ALLOW and name != role and (who, name) not in gone
    }
    for who in filter(kept.__contains__, subjects):
        yield f"{plain(who.name)} also keeps what they have here. To replace it, alter their row."


def _end_note(until: datetime) -> str:
    day = datetime.fromisoformat(last_day(expiry.from_datetime(until)))
    return f"The last day is {day:%A}, {day:%Y-%m-%d}: what you give ends at {until:%H:%M} UTC."
