"""Taking a change back: the page that shows it, and its form."""

from collections.abc import Sequence
from urllib.parse import parse_qsl

from werkzeug.exceptions import NotFound

from ...core.decision import DENY
from ...core.errors import ChangeRefused, UsageError
from ...core.subjects import ADMINS
from ...store.writes import undo as undoing
from ...store.writes.audit import AuditRow, read_audit
from ...store.writes.change import writer_of
from ...store.writes.undo_journal import Difference, differences_of
from ..inputs import number
from ..paging import paged
from ..rendering import Page
from ..request_state import RequestState
from .edit import Edit

_MOST_STEPS = 1000
_AT_ONE_SCOPE = ("entry", "tracked")


def page(state: RequestState) -> Page:
    id, _ = _change(state)
    rows = read_audit(state.connection, before_id=id + _MOST_STEPS, limit=_MOST_STEPS)
    rows = [row for row in reversed(rows) if row.change_id == id]
    values = {"rows": rows, "page": paged(rows, state.request.args), "back": _back(state)}
    return Page("undo.html", values)


def undo(state: RequestState) -> Edit:
    id, differences = _change(state)
    facts = [difference.fact for difference in differences]
    about, hands_out = facts[0].scope or facts[0].subject, None
    if all(f.kind in _AT_ONE_SCOPE and f.scope == about and f.effect != DENY for f in facts):
        hands_out = [fact.name for fact in facts]
    if not state.authority.is_admin and not (
        hands_out and facts[0].scope and state.authority.may_hand_out(facts[0].scope, hands_out)
    ):
        raise ChangeRefused(f"only {ADMINS} can undo this change")
    # The page that it was made on goes with the group or the category that it made.
    made = {
        f.kind for f, before, _ in differences if f.kind in ("group", "category") and not before
    }
    then = state.request.link("/groups" if "group" in made else "/categories") if made else None
    return Edit(
        lambda change: undoing.undo(writer_of(change), id),
        about,
        hands_out=hands_out,
        then=then or _back(state),
    )


def _change(state: RequestState) -> tuple[int, Sequence[Difference]]:
    """A delegate has no log, so they get only their own changes, where they still manage."""
    if not (id := number(state.request.args, "change")):
        raise UsageError("name the change to undo")
    differences = differences_of(state.connection, id)
    if not state.authority.is_admin:
        first: list[AuditRow] = read_audit(state.connection, before_id=id + 1, limit=1)
        if not differences or first[0].actor != state.identity.name:
            state.authority.require_admins()
        for fact, _, _ in differences or ():
            if fact.kind not in _AT_ONE_SCOPE or fact.scope is None:
                state.authority.require_admins()
            else:
                state.authority.require(fact.scope)
    if not differences:
        raise NotFound("There is no change with this number that can be undone.")
    return id, differences


def _back(state: RequestState) -> str:
    """Rebuilt as a link of these pages, so that it can lead nowhere else."""
    path, _, query = state.request.args.get("back", "").partition("?")
    if not path[1:].replace("-", "").isalpha():
        path, query = "/", ""
    return state.request.link(f"/{path[1:]}", **dict(parse_qsl(query)))
