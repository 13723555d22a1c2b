"""Compares all of a model's rows with the rules, for what happened behind the session's back."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sqlalchemy import Connection, Select, true

from ...core.dictionary import Dictionary
from ...core.errors import InvalidName
from ...core.scopes import Target
from ...core.types import ObjectType
from ...store.writes import moves, tracking
from .after_flush import object_id, roles_of
from .models import TrackedModel
from .tracker import Tracker


@dataclass
class Drift:
    """How the rules of one type differ from what its rows say."""

    model: TrackedModel
    type: ObjectType
    roles: dict[str, tracking.Roles] = field(default_factory=dict)  # As they should be.
    orphans: list[str] = field(default_factory=list)  # They have rules, and no row.
    faults: list[str] = field(default_factory=list)  # Only the application can mend these.
    # Assignments that a column asks for, but that count as made by hand and so would outlast it.
    unfollowed: dict[str, tracking.Roles] = field(default_factory=dict)
    followed: int = 0  # How many objects have a role that does follow.

    @property
    def looks_restored(self) -> bool:
        """A policy file does not say which roles follow a column. A few are somebody's choice."""
        return len(self.unfollowed) > max(1, self.followed)


def find_drift(tracker: Tracker) -> list[Drift]:
    with tracker.backend.snapshot() as connection:
        return list(_drifts(tracker, connection))


def sync(tracker: Tracker, actor: str | None, *, adopt: bool) -> list[Drift]:
    """Tracked flushes wait meanwhile, so no row slips between the reading and the writing."""
    with tracker.backend.writing(actor) as writer:
        drifts = list(_drifts(tracker, writer.connection))
        for drift in drifts:
            for id in drift.orphans:
                moves.forget(writer, Target(drift.type, id))
            tracking.set_roles(writer, drift.type, drift.roles)
            if adopt:
                tracking.adopt(writer, drift.type, drift.unfollowed)
    return drifts


def _drifts(tracker: Tracker, connection: Connection) -> Iterator[Drift]:
    for model in tracker.rows.models.values():
        yield _drift(tracker.backend.dictionary, model, connection)


def _drift(dictionary: Dictionary, model: TrackedModel, connection: Connection) -> Drift:
    drift = Drift(model, type := dictionary.type(model.type))
    wanted: dict[str, tracking.Roles] = {}
    in_use: set[str] = set()
    for row in model.read_where(connection, true(), lock=False).values():
        if row.id is None:
            continue
        try:
            id = type.normalize_id(row.id)
            in_use.update(key.partition(":")[2] for key in Target(type, id).level_keys())
            if id in wanted:
                wanted[id] = set()
                raise InvalidName(f"several rows of {model} have the {model.id_name} {id!r}")
            wanted[id] = set()
            object_id(model, type, row.id)
            wanted[id] = roles_of(dictionary, type, row)
        except InvalidName as error:
            drift.faults.append(f"{model} {row.id!r:.80}: {error}")
    read = partial(_read, connection)
    recorded, assigned = tracking.recorded(read, type, None), tracking.assigned(read, type, None)
    for id in tracking.having_rules(read, type, None):
        # Where ids nest, a section may well have rules and no row of its own.
        if id not in in_use and (not type.separator or id in recorded):
            drift.orphans.append(id)
    for id in sorted({*wanted, *recorded}.difference(drift.orphans)):
        roles = wanted.get(id, set())
        if not recorded.get(id, set()) <= roles <= assigned.get(id, set()):
            drift.roles[id] = roles
        if by_hand := (roles & assigned.get(id, set())) - recorded.get(id, set()):
            drift.unfollowed[id] = by_hand
    drift.followed = len(recorded)
    return drift


def _read(connection: Connection, query: Select[Any]) -> Any:
    return connection.execute(query).all()
