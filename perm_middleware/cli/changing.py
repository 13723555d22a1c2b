"""What all commands that change the store share: a dry run, and the report of what happened."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from ..effects.changed_part import MANY_PLACES
from ..effects.compare import DEFAULT_LIMIT
from ..effects.preview import run_change
from ..effects.slips import bare_date
from ..store.writes.change import Change
from .options import BARE_DATE, Command, all_option
from .output import json_option, print_json, progress, say
from .report import effects_json, print_effects, step_json, step_text
from .session import Session

Make = Callable[[Change], object]
Subjects = list[dict[str, str]]  # For each user and group, the arguments that `Change` takes.

_SAMPLE_NOTE = (
    f"This reaches more than {MANY_PLACES:,} places, so what follows is a sample. "
    "With --all, a change or its dry run tells of every place."
)

dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Show who would gain and lose, and change nothing."
)


def force_option(help: str) -> Callable[[Command], Command]:
    return click.option("--force", is_flag=True, help=help)


def for_each(
    items: list[dict[str, Any]], method: Callable[..., None], *given: Any, **named: Any
) -> Make:
    def make(change: Change) -> None:
        for item in items:
            method(change, *given, **item, **named)

    return make


def summarized(command: Callable[..., Make]) -> Command:
    """Like `changes_store`, and the effects open with a sentence."""
    return changes_store(command, summary=True)


def changes_store(command: Callable[..., Make], *, summary: bool = False) -> Command:
    """For a command that returns its change as a function, which is run in one transaction."""

    @dry_run_option
    @all_option
    @json_option
    @wraps(command)
    def run(
        session: Session, dry_run: bool, everything: bool, as_json: bool, **others: Any
    ) -> None:
        with progress("Working out who gains and loses") as report:
            result = run_change(
                session.store,
                command(session, **others),
                actor=session.actor,
                dry_run=dry_run,
                limit=None if everything else DEFAULT_LIMIT,
                progress=report,
                names=session.site_names,
                mentioned=session.mentioned,
                removals=session.removals,
                sample=not (everything or as_json),
            )
        if as_json:
            steps = list(map(step_json, result.steps))
            print_json({"dry_run": dry_run, "steps": steps, **effects_json(result.effects)})
        elif not result.steps:
            say("Nothing to change.")
        else:
            for step in result.steps:
                say(f"{'Dry run' if dry_run else 'Done'}: {step_text(step)}")
            if result.is_sample:
                say(_SAMPLE_NOTE)
            if summary and result.effects:
                say(result.summary)
            print_effects(result.effects, everything=everything, is_sample=result.is_sample)
        slips = list(result.slips)
        if end := click.get_current_context().meta.pop(BARE_DATE, None):
            slips.append(bare_date(end.date().isoformat(), end, advise_time=True))
        for slip in slips:
            say(f"Warning: {slip}", err=True)

    return run
