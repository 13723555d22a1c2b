"""Makes a change, for real or as a dry run, and tells its effects."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from ..core.scopes import Scope
from ..core.subjects import Subject
from ..store.change import Change
from ..store.database import translated_errors
from ..store.difference import Step
from ..store.footprint import Footprint
from ..store.store import PermissionStore
from ..store.writer import writing
from .effects import DEFAULT_LIMIT, Effects, Progress, compare, every_place


@dataclass(frozen=True)
class Result:
    """`steps` are what the audit log gains; there are none if the store was already so."""

    steps: tuple[Step, ...]
    effects: Effects


class _RollBack(Exception):
    pass


def run_change(
    store: PermissionStore,
    make: Callable[[Change], object],
    *,
    actor: str | None = None,
    dry_run: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    progress: Progress | None = None,
) -> Result:
    """`make` is called more than once, so it must do nothing but use the change it is given.

    The state before a change can only be read before it, yet only the change tells which part to
    read. So it is tried and rolled back, until it stays within the part that was read.
    """
    dictionary, footprint = store._dictionary, Footprint()
    while True:
        expected = footprint
        with suppress(_RollBack), writing(store._database, dictionary, actor) as writer:
            connection = writer.connection
            with translated_errors():
                places = expected.places(connection, dictionary)
                before = expected.load_before(connection, dictionary, places)
            make(Change(writer))
            footprint = expected.including(writer._audit_rows)
            if footprint != expected:
                raise _RollBack
            with translated_errors():
                places |= footprint.places(connection, dictionary)
                after = footprint.load_after(connection, dictionary, places, before)
            if dry_run:
                raise _RollBack
        if footprint == expected:
            break
    if footprint.is_site_wide:
        places |= every_place(dictionary, before, after)
    steps = tuple(
        Step(
            row["action"],
            row["scope"] and Scope.from_key(row["scope"]),
            row["subject"] and Subject.from_key(row["subject"]),
            json.loads(row["detail"]),
        )
        for row in writer._audit_rows
    )
    effects = compare(
        dictionary, before, after, now=writer.now, places=places, limit=limit, progress=progress
    )
    return Result(steps, effects)
