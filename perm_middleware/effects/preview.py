"""Makes a change, for real or as a dry run, and tells its effects and its slips."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass

from ..core.rule_set import RuleSet
from ..core.scopes import Scope
from ..core.subjects import Subject
from ..store.database.connections import translated_errors
from ..store.reads.affected import with_heirs
from ..store.reads.similar_names import similar_names
from ..store.store import PermissionStore, backend_of
from ..store.writes.change import Change
from ..store.writes.difference import Step
from ..store.writes.writer import RollBack
from .changed_part import ChangedPart, load_affected
from .compare import DEFAULT_LIMIT, Effects, Progress, compare, every_place
from .holders import holders_in
from .slips import Removal, Review, SiteNames, Slip, find_slips, first_of_each_kind, replaced_ends
from .summary import summarize


@dataclass(frozen=True)
class Result:
    """`steps` are what the audit log gains; there are none if the store was already so."""

    steps: tuple[Step, ...]
    effects: Effects
    summary: str
    slips: tuple[Slip, ...]
    is_sample: bool


def run_change(
    store: PermissionStore,
    make: Callable[[Change], object],
    *,
    actor: str | None = None,
    dry_run: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    progress: Progress | None = None,
    visible: Callable[[set[Scope]], Iterable[Scope]] = iter,
    delegate: bool = False,
    names: SiteNames | None = None,
    mentioned: Collection[Scope | Subject] = (),
    removals: Collection[Removal] = (),
    sample: bool = False,
) -> Result:
    """`make` is called more than once, so it must do nothing but use the change it is given.

    `visible` picks the places whose effects the reader may know. A `delegate` is told of no other
    object, of no category and of no other account. `mentioned` holds the names that the author
    gave, and `removals` what they meant to take away, so that a change which finds nothing to do
    has its slips too. With `sample`, a change that reaches much of a large site is worked out only
    for some places.

    The state before a change can only be read before it, yet only the change tells which part to
    read. So it is tried and rolled back, until it stays within the part that was read.
    """
    backend = backend_of(store)
    dictionary = backend.dictionary
    changed = ChangedPart(
        scopes={each.of for each in removals if isinstance(each.of, Scope)},
        subjects={each.who for each in removals},
    )
    while True:
        expected = deepcopy(changed)
        with suppress(RollBack), backend.writing(actor) as writer:
            connection = writer.connection
            with translated_errors():
                reached = expected.find_affected(connection, dictionary, sample=sample)
                before = load_affected(connection, dictionary, reached)
            make(Change(writer))
            for step in writer.steps:
                changed.add(step)
            if changed != expected:
                raise RollBack
            with translated_errors():
                if reached.places is not None and changed.anybody and not reached.is_sample:
                    moved = with_heirs(connection, dictionary.types, changed.scopes)
                    reached = reached._replace(places={*reached.places, *moved})
                after = changed.load_after(connection, dictionary, reached, before)
                given = [*changed.scopes, *changed.subjects, *mentioned]
                similar = similar_names(connection, given)
            if dry_run:
                raise RollBack
        if changed == expected:
            break

    places = every_place(dictionary, before, after) if reached.places is None else reached.places
    shown = set(visible({*places, *changed.scopes}))
    old, new = holders_in(dictionary, before, after, writer.now)
    effects = compare(
        old, new, places=shown, all_categories=reached.is_sample, limit=limit, progress=progress
    )

    def may_name(name: Scope | Subject) -> bool:
        if isinstance(name, Subject):
            return name.kind == "group"
        return not name.is_category and (name in shown or name in visible({name}))

    steps = tuple(writer.steps)
    left = {step.scope for step in steps if step.action in ("move", "forget")}
    review = Review(
        before,
        new,
        (changed.scopes & shown) - left,
        names or SiteNames(),
        [name for name in mentioned if name not in similar and not _is_in(before, name)],
        removals,
        similar,
        may_name if delegate else lambda name: True,
        reached.is_sample,
        {step.scope for step in steps if step.scope and step.detail.get("forced")},
    )
    slips = [*find_slips(review), *replaced_ends(writer.journal.differences, mentioned, writer.now)]
    slips = slips if limit is None else list(first_of_each_kind(slips))
    summary = summarize(old, new, effects, () if changed.sources else changed.scopes)
    return Result(steps, effects, summary, tuple(slips), reached.is_sample)


def _is_in(rule_set: RuleSet, name: Scope | Subject) -> bool:
    if isinstance(name, Subject):
        return name.name in rule_set.users
    return name in rule_set.entries or name in rule_set.categorized
