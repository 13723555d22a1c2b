"""Brings the stored ids and names in line with a changed normalisation or separator."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ..core.dictionary import Dictionary
from ..core.rule_set import RuleSet
from ..effects.compare import DEFAULT_LIMIT, Effects, Progress, compare, every_place
from ..effects.holders import holders_in
from ..store.database.compatibility import disagreements
from ..store.database.connections import translated_errors
from ..store.reads.rule_sets import load_rule_set
from ..store.store import PermissionStore, backend_of
from ..store.writes.bulk import write_difference
from ..store.writes.difference import Step
from .findings import recorded_spellings
from .respelling import Respelling


@dataclass(frozen=True)
class Mending:
    """`effects` name objects and users as they were spelled before."""

    steps: tuple[Step, ...]
    risks: tuple[str, ...]
    effects: Effects
    obstacles: tuple[str, ...] = ()  # Risks that cannot be forced.
    is_done: bool = False


def mend(
    store: PermissionStore,
    *,
    actor: str | None = None,
    dry_run: bool = False,
    force: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    progress: Progress | None = None,
) -> Mending | None:
    """None if there is nothing to mend. Where there are risks, nothing is done unless forced."""
    dictionary = backend_of(store).dictionary

    def plan(rule_set: RuleSet, changed: Mapping[str, str]) -> tuple[Respelling, Mending]:
        respelling = Respelling(dictionary, rule_set, changed)
        steps = (*_renamings(respelling), *_spelling_steps(dictionary, changed))
        risks, obstacles = tuple(respelling.risks), tuple(respelling.obstacles)
        effects = Effects() if obstacles else _effects(dictionary, respelling, limit, progress)
        return respelling, Mending(steps, risks, effects, obstacles)

    with backend_of(store).database.snapshot() as connection:
        if not (changed := _changed(recorded_spellings(connection), dictionary)):
            return None
        if dry_run:
            return plan(load_rule_set(connection), changed)[1]
    with backend_of(store).writing(actor, check_spellings=False) as writer:
        # Read again under the lock: respelling names that were mended meanwhile could garble them.
        if not (changed := _changed(writer.recorded_spellings(), dictionary)):
            return None
        with translated_errors():
            rule_set = load_rule_set(writer.connection)
        respelling, mending = plan(rule_set, changed)
        if mending.obstacles or (mending.risks and not force):
            return mending
        write_difference(writer, rule_set, respelling.mended())
        writer.record_spellings(changed)
        for action, scope, who, detail in mending.steps:
            writer.record(action, scope, who, **detail, forced=bool(mending.risks) or None)
    return replace(mending, is_done=True)


def _changed(recorded: Mapping[str, str], dictionary: Dictionary) -> dict[str, str]:
    return {name: recorded[name] for name in disagreements(recorded, dictionary)}


def _effects(
    dictionary: Dictionary, respelling: Respelling, limit: int | None, progress: Progress | None
) -> Effects:
    # A feature that is off would hide a gain until it is switched on.
    before = replace(respelling.rule_set, features_off=set())
    after = replace(respelling.mended_with_old_subjects(), features_off=set())
    renamed = {old: new for old, new in respelling.objects.items() if new}
    places = every_place(dictionary, before) - (respelling.objects.keys() - renamed.keys())
    old, new = holders_in(dictionary, before, after)
    return compare(old, new, places=places, renamed=renamed, limit=limit, progress=progress)


def _renamings(respelling: Respelling) -> Iterator[Step]:
    for scope, place in respelling.objects.items():
        detail = {"to": place.id} if place else {}
        yield Step("move" if place else "forget", scope, None, detail)
    for who, new in respelling.subjects.items():
        action = f"{'rename' if new else 'remove'}_{who.kind}"
        detail = {"to": new.name} if new else {}
        yield Step(action, None, who, detail)


def _spelling_steps(dictionary: Dictionary, changed: Mapping[str, str]) -> Iterator[Step]:
    ours = dictionary.spellings()
    for name, old in changed.items():
        yield Step("respell", None, None, {"names": name, "was": old, "now": ours[name]})
