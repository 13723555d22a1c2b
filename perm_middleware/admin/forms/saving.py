"""From a form to a preview, and from a preview to a change."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from werkzeug.utils import redirect
from werkzeug.wrappers import Response

from ...core.errors import ChangeRefused, UsageError
from ...core.names import unknown
from ...core.scopes import Scope
from ...core.subjects import ADMINS, AUTOMATIC_GROUPS, Subject
from ...effects.preview import run_change
from ...effects.slips import SiteNames, Slip, bare_date
from ...effects.wording import joined, utc
from ...store.database.connections import translated_errors
from ...store.reads import listings
from ...store.writes.audit import AuditRow, read_audit
from ...store.writes.change import Change, writer_of
from ...store.writes.difference import Step
from ...store.writes.undo_journal import Difference
from ..authority import Authority
from ..form_tokens import Signer
from ..inputs import moment, number
from ..rendering import Page
from ..request_state import RequestState
from .edit import Edit, ReadForm
from .effect_rows import Shift, shift_of


class Preview(NamedTuple):
    revision: int  # Of the store that it was worked out on.
    sentence: str
    slips: Sequence[Slip]
    steps: Sequence[Step]
    shifts: list[Shift]
    is_exact: bool
    is_sample: bool
    meanwhile: list[AuditRow]  # What happened to the same thing since its form was shown.
    strangers: list[Subject]  # Typed users who are neither stored nor have an account.
    notes: Sequence[str]
    openings: Sequence[str]


def submit(state: RequestState, forms: Mapping[str, ReadForm], signer: Signer) -> Page | Response:
    """Nothing is saved that differs from what its preview said."""
    form = state.request.form
    if form.get("action") not in forms:
        raise UsageError("this page has no such form")
    with state.reading():
        read_at = state.revision
        edit = forms[form["action"]](state)
        edit.authorize(state.authority)
        if not state.authority.is_admin and isinstance(edit.about, Scope):
            _refuse_unknown_groups(state, edit.about, edit.names)
    confirmed = form.get("step") == "save"
    # What a name or an address stands for also depends on the site's lists, which have no revision.
    meant = signer.sign("meaning", state.identity.name, (edit.about, edit.names))
    is_as_shown = confirmed and number(form, "revision") == read_at
    if is_as_shown and form.get("meant", meant) == meant and (saved := _save(state, edit, read_at)):
        return saved
    preview = _preview(state, edit)
    if not (edit.needs_preview or preview.slips) and (saved := _save(state, edit, None)):
        return saved
    shown = signer.sign("preview", state.identity.name, preview[1:])
    # The store has moved on, but perhaps in ways that have no bearing on this change.
    if confirmed and form.get("shown") == shown and (saved := _save(state, edit, preview.revision)):
        return saved
    values = {"edit": edit, "preview": preview, "shown": shown, "is_outdated": confirmed}
    values["meant"] = meant
    values["has_list"] = bool(preview.strangers) and state.lists.users is not None
    return Page("preview.html", values, 409 if confirmed else 200)


def _refuse_unknown_groups(state: RequestState, scope: Scope, names: Sequence[Subject]) -> None:
    """The store's own error would suggest any group, and a delegate sees only those with a rule."""
    for who in names:
        if who.kind == "group" and not listings.is_stored(state.connection, who):
            levels = state.dictionary.target(scope).level_keys()
            seen = {entry.subject for entry in state.evaluator(levels).rule_set.all_entries()}
            groups = {each.name for each in seen if each and each.kind == "group"}
            raise unknown("group", who.name, groups.union(AUTOMATIC_GROUPS))


def _save(state: RequestState, edit: Edit, revision: int | None) -> Response | None:
    """None, with nothing done, unless the store is at this revision."""
    with state.store.change(state.identity.name) as change:
        if revision not in (None, writer_of(change).revision):
            return None
        _make(state, edit, change)
    then, change_id = edit.then or state.request.link_here(), writer_of(change).change_id
    outcome = "saved=1" + (f"&undo={change_id}" if change_id else "")
    return redirect(f"{then}{'&' if '?' in then else '?'}{outcome}", 303)


def _make(state: RequestState, edit: Edit, change: Change) -> None:
    """Checks under the write lock, so that two admins cannot each remove the other."""
    connection, identity = writer_of(change).connection, state.identity
    with translated_errors():
        edit.authorize(Authority(connection, state.dictionary, identity))
        before = listings.last_admin_expires(connection, identity.groups)
        edit.make(change)
        after = listings.last_admin_expires(connection, identity.groups)
    if after < before and before > writer_of(change).now:
        when = f" from {utc(after)} on" if after > writer_of(change).now else ""
        raise ChangeRefused(
            f"this would leave nobody in {ADMINS}{when}; first add another member with no expiry"
        )


def _preview(state: RequestState, edit: Edit) -> Preview:
    revisions: list[int] = []
    differences: list[Difference] = []

    def make(change: Change) -> None:
        revisions.append(writer_of(change).revision)
        _make(state, edit, change)
        differences[:] = writer_of(change).journal.differences

    def managed(places: set[Scope]) -> list[Scope]:
        with state.reading():
            return list(state.authority.managed(places))

    result = run_change(
        state.store,
        make,
        dry_run=True,
        visible=managed,
        delegate=not state.authority.is_admin,
        names=SiteNames(
            objects=lambda type: state.lists.ids(state.dictionary.type(type)),
            users=lambda: state.lists.users,
        ),
        mentioned=edit.names,
        removals=edit.removals,
        sample="everywhere" not in state.request.form,
    )
    with state.reading():
        edit.authorize(state.authority)
        return Preview(
            revision=revisions[-1],
            sentence=result.summary,
            slips=result.slips,
            steps=result.steps,
            shifts=list(map(shift_of, result.effects.listed)),
            is_exact=result.effects.is_complete,
            is_sample=result.is_sample,
            meanwhile=_meanwhile(state, edit.about),
            strangers=_strangers(state, edit.names),
            notes=[*edit.notes, *_bare_date(state), *_coming_back(differences)],
            openings=list(edit.openings),
        )


def _strangers(state: RequestState, typed: Sequence[Subject]) -> list[Subject]:
    users = [who for who in typed if who.kind == "user"]
    if users and (accounts := state.lists.users) is not None:
        return [who for who in users if who.name not in accounts]
    return [who for who in users if not listings.is_stored(state.connection, who)]


def _bare_date(state: RequestState) -> list[str]:
    """Where a form asks for a time, and a browser without such a field has sent a date."""
    form = state.request.form
    text = form.get("until", "").strip()
    if form["action"] == "share" or ":" in text or not (until := moment(form, "until")):
        return []
    return [f"{bare_date(text, until)}."]


def _coming_back(differences: Sequence[Difference]) -> list[str]:
    """`track` gives a role again for as long as the row names its user."""
    lost = [fact for fact, before, _ in differences if fact.kind == "tracked" and before]
    if not (names := sorted({f"{fact.subject} on {fact.scope}" for fact in lost})):
        return []
    return [
        f"The application's own data gives a role to {joined(names, 3)}. "
        "It will come back, with no end, unless that data is changed too."
    ]


def _meanwhile(state: RequestState, about: Scope | Subject | None) -> list[AuditRow]:
    if isinstance(about, Scope):
        rows = read_audit(state.connection, scope=about, limit=10)
    elif about:
        rows = read_audit(state.connection, subject=about, limit=10)
    else:
        rows = []
    seen = number(state.request.form, "seen")
    return [row for row in rows if row.id > seen]
