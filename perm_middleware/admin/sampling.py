"""A quick preview for a change that can reach every object of a large site."""

import json
from collections.abc import Callable
from contextlib import suppress

from ..core.scopes import Scope, Target
from ..core.subjects import Subject
from ..policy.effects import compare
from ..policy.preview import Result
from ..store import browsing
from ..store.change import Change
from ..store.database import translated_errors
from ..store.difference import Step
from ..store.loading import load_site
from .edit import Edit
from .sitting import Sitting

LARGE_SITE = 2000  # Objects with rules or categories.
SAMPLE_SIZE = 300


class _RollBack(Exception):
    pass


def sample_for(sitting: Sitting, edit: Edit) -> list[Scope] | None:
    """None where all can be worked out quickly. Objects that name the group come first."""
    about = edit.about
    if isinstance(about, Scope) and about.id is not None:
        return None
    types = sitting.store.types
    objects = [s for s in browsing.stored_scopes(sitting.connection) if s.id and s.type in types]
    if len(objects) <= LARGE_SITE:
        return None
    named = set()
    if isinstance(about, Subject):
        named.update(browsing.ruled_scopes(sitting.connection, about))
    # The shortest ids are those at the top, from which most others inherit.
    objects.sort(key=lambda scope: (scope not in named, len(scope.id or ""), scope))
    return objects[:SAMPLE_SIZE]


def dry_run_on(sample: list[Scope], sitting: Sitting, make: Callable[[Change], object]) -> Result:
    """Like `run_change`, but it looks only at the sample and at each type site-wide."""
    types = sitting.store.types
    places = [*(Scope(name, None) for name in types), *sample]
    levels = {key for place in places for key in Target(types[place.type], place.id).level_keys()}
    with suppress(_RollBack), sitting.store.change() as change, translated_errors():
        writer = change._writer
        before = load_site(writer.connection, levels=levels)
        make(change)
        after = load_site(writer.connection, levels=levels)
        raise _RollBack
    steps = tuple(
        Step(
            row["action"],
            Scope.from_key(row["scope"]) if row["scope"] else None,
            Subject.from_key(row["subject"]) if row["subject"] else None,
            json.loads(row["detail"]),
        )
        for row in writer._audit_rows
    )
    return Result(steps, compare(sitting.dictionary, before, after, now=writer.now, places=places))
