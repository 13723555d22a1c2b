"""The pages for groups, categories, features and the audit log. All are for `Admins` alone."""

from datetime import time

from ...core.names import exact_name
from ...core.subjects import BUILT_IN_GROUPS
from ...core.types import CATEGORY
from ...store.reads import listings
from ...store.reads.listings import require_declared
from ...store.writes.audit import read_audit
from ..forms.management import group_of
from ..inputs import moment, number, typed_subject
from ..paging import PAGE_SIZE, matching, paged
from ..rendering import Page
from ..request_state import RequestState
from ..suggestions import suggestions


def groups(state: RequestState) -> Page:
    args, rule_set = state.request.args, state.evaluator([]).rule_set
    names = [*BUILT_IN_GROUPS, *sorted(rule_set.groups.difference(BUILT_IN_GROUPS))]
    page = paged(matching(names, args), args)
    counts = listings.member_counts(state.connection, page.items)
    return Page("groups.html", {"page": page, "counts": counts, "parents": rule_set.memberships})


def group(state: RequestState) -> Page:
    args, here = state.request.args, group_of(state)
    require_declared(state.connection, here)
    members = listings.members_of(state.connection, here)
    rule_set = state.evaluator([]).rule_set
    values = {
        "group": here,
        "page": paged(matching(members.items(), args, lambda pair: pair[0].name), args),
        "parents": sorted(rule_set.memberships.get(here, {}).items()),
        "suggested": [*suggestions(state.lists.users or ()), *sorted(rule_set.groups)],
    }
    return Page("group.html", values)


def categories(state: RequestState) -> Page:
    args = state.request.args
    page = paged(matching(listings.category_names(state.connection), args), args)
    counts = listings.object_counts(state.connection, page.items)
    return Page("categories.html", {"page": page, "counts": counts})


def features(state: RequestState) -> Page:
    covered: dict[str, list[str]] = {feature: [] for feature in state.dictionary.features}
    for book in state.dictionary.rulebooks.values():
        for name in book.qualified.values():
            for feature in book.features_of(name):
                covered[feature].append(name)
    off = listings.features_off(state.connection)
    return Page("features.html", {"features": covered, "off": off})


def log(state: RequestState) -> Page:
    args, dictionary = state.request.args, state.dictionary
    type, id = args.get("type"), args.get("id")
    scope = None
    if type or id:
        type = type or dictionary.first_type.name
        is_object = id and type != CATEGORY
        ref = (type, id) if id else type
        scope = state.object_named(type, str(id)).scope if is_object else dictionary.scope(ref)
    last_day = moment(args, "to")
    rows = read_audit(
        state.connection,
        actor=_text(args.get("actor")),
        action=_text(args.get("action")),
        scope=scope,
        subject=typed_subject(args, dictionary) if args.get("who") else None,
        since=moment(args, "from"),
        until=last_day and last_day.combine(last_day, time.max, last_day.tzinfo),
        before_id=number(args, "before") or None,
        limit=PAGE_SIZE + 1,
    )
    values = {
        "rows": rows[:PAGE_SIZE],
        "has_older": len(rows) > PAGE_SIZE,
        "actions": listings.audit_actions(state.connection),
    }
    return Page("log.html", values)


def _text(filter: str | None) -> str | None:
    return exact_name(filter, "filter") if filter else None
