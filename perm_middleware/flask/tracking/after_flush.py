"""Makes rules follow the rows that a flush has written."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import InstanceState

from ...core.dictionary import Dictionary
from ...core.errors import ChangeRefused, InvalidName
from ...core.scopes import Scope, Target
from ...core.types import ObjectType
from ...store.writes import moves, tracking
from ...store.writes.writer import Writer
from .models import Key, StoredRow, TrackedModel


@dataclass
class Written:
    """A row that a flush may have written. With neither `row` nor `key`, it was deleted."""

    row: InstanceState[Any] | None
    key: Key | None = None
    old_id: Any = None
    is_read: bool = False  # Whether `old_id` was.
    is_new: bool = False
    is_updated_by_database: bool = False
    is_generated: bool = False

    def matters(self, model: TrackedModel) -> bool:
        return (
            self.is_new or self.is_read or (self.row is not None and model.changes_roles(self.row))
        )

    def new_key(self) -> Key | None:
        if self.row is None:
            return self.key
        return tuple(self.row.mapper.primary_key_from_instance(self.row.obj()))


def object_id(model: TrackedModel, type: ObjectType, value: Any) -> str:
    try:
        id = type.normalize_id(value)
    except InvalidName as error:
        raise InvalidName(f"{model}.{model.id_name} cannot be {value!r:.80}: {error}") from None
    if isinstance(value, str) and id != value:  # Two rows could then be one object.
        raise InvalidName(
            f"{model}.{model.id_name} is {value!r}, which {type.name} spells {id!r}: "
            "store what `normalize_id` returns"
        )
    return id


def roles_of(dictionary: Dictionary, type: ObjectType, row: StoredRow) -> tracking.Roles:
    users = {role: user for role, user in row.users.items() if user not in (None, "")}
    at = Scope(type.name, None)
    return {(dictionary.role(at, role), dictionary.user_name(user)) for role, user in users.items()}


def follow(writer: Writer, model: TrackedModel, written: list[Written]) -> None:
    type = writer.dictionary.type(model.type)
    keys = [each.new_key() for each in written]
    stored = model.read(writer.connection, {key for key in keys if key is not None})
    wanted: dict[str, tracking.Roles] = {}
    gone: dict[str, Any] = {}
    moved: dict[str, str] = {}
    added: dict[str, Written] = {}
    arrived, lost = [], set()
    for each, key in zip(written, keys, strict=True):
        row, old = None if key is None else stored.get(key), _old_id(type, each)
        if row is None:
            gone.update({old: each.old_id} if old else {})
            lost.update([old] if old and each.is_updated_by_database else [])
        elif row.id is not None:
            new = object_id(model, type, row.id)
            wanted[new] = roles_of(writer.dictionary, type, row)
            if each.is_new or (each.is_read and old != new):
                arrived.append(row.id)
                moved.update({old: new} if old else {})
                added.update({} if old else {new: each})
        elif old and moves.read_subtree(writer, Target(type, old)):
            raise ChangeRefused(
                f"{model}.{model.id_name} cannot become NULL: the rules of {old!r} would be lost"
            )
    _refuse_namesakes(writer, model, arrived)
    for id in tracking.having_rules(writer.rows, type, lost - moved.keys()):
        raise ChangeRefused(
            f"the database's ON UPDATE has changed the key of {model} {id!r}, and its rules cannot "
            "follow: have the session do it, with passive_updates=False on the relationship"
        )
    _forget(writer, model, type, gone, moved, added)
    _move(writer, model, type, moved)
    _start_clean(writer, model, type, added)
    tracking.set_roles(writer, type, wanted)


def _old_id(type: ObjectType, written: Written) -> str | None:
    try:
        return type.normalize_id(written.old_id)
    except InvalidName:  # It was no object, so it has no rules.
        return None


def _refuse_namesakes(writer: Writer, model: TrackedModel, ids: list[Any]) -> None:
    if not model.id_is_key:
        for id, count in Counter(model.ids_among(writer.connection, ids)).items():
            if count > 1:
                raise ChangeRefused(
                    f"two rows of {model} have the {model.id_name} {id!r}, and would share their "
                    "rules: make the column unique"
                )


def _rows_beneath(writer: Writer, model: TrackedModel, type: ObjectType, id: str) -> list[str]:
    return model.ids_from(writer.connection, id + type.separator) if type.separator else []


def _forget(
    writer: Writer,
    model: TrackedModel,
    type: ObjectType,
    gone: Mapping[str, Any],
    moved: Mapping[str, str],
    added: Collection[str],
) -> None:
    taken = {*added, *moved.values()}
    kept = set() if model.id_is_key else set(model.ids_among(writer.connection, gone.values()))
    on_the_move = {key for old in moved for key in Target(type, old).level_keys()}
    for id, value in gone.items():
        if id in moved or (value in kept and id not in taken):  # A namesake still needs them.
            continue
        target = Target(type, id)
        if target.scope.key in on_the_move or _rows_beneath(writer, model, type, id):
            tracking.set_roles(writer, type, {id: set()})  # Its rules still protect those.
        else:
            moves.forget(writer, target)


def _move(writer: Writer, model: TrackedModel, type: ObjectType, moved: Mapping[str, str]) -> None:
    for old, new in moved.items():
        beneath = _rows_beneath(writer, model, type, old)
        if beneath and not {old, *beneath} <= set(moved.values()):
            raise ChangeRefused(
                f"{model} {old!r} cannot become {new!r} while rows beneath it keep the old name, "
                "since they would lose its rules: rename them in the same flush, as in "
                "`with session.no_autoflush`"
            )
    due = dict(moved)  # By where each one's rules are now.
    while due:
        source = next((each for each in due if _may_move_now(type, each, due)), None)
        if source is None:
            source = _from_circle(writer, model, type, due)
        new = due.pop(source)
        if not type.separator and tracking.recorded(writer.rows, type, [new]):
            moves.forget(writer, Target(type, new))  # A bulk DELETE left them behind.
        moves.move(writer, Target(type, source), Target(type, new), force=False)
        for below in [each for each in due if _is_within(type, each, source)]:
            taken_along, wanted = new + below[len(source) :], due.pop(below)
            if taken_along != wanted:
                due[taken_along] = wanted


def _is_within(type: ObjectType, id: str, root: str) -> bool:
    return id == root or bool(type.separator and id.startswith(root + type.separator))


def _may_move_now(type: ObjectType, source: str, due: Mapping[str, str]) -> bool:
    """After its ancestors, which take it along, and after what is yet to leave its new place."""
    new = due[source]
    if not type.separator:
        return new not in due
    return not any(
        _is_within(type, source, other)
        or _is_within(type, new, other)
        or _is_within(type, other, new)
        for other in due
        if not _is_within(type, other, source)
    )


def _from_circle(
    writer: Writer, model: TrackedModel, type: ObjectType, due: Mapping[str, str]
) -> str:
    """Each waits for another. Their order is of no account only if none has rules."""
    source = min(due, key=len)
    if any(moves.read_subtree(writer, Target(type, each)) for each in due):
        raise ChangeRefused(
            f"rows of {model} swap their {model.id_name}s in one flush ({source!r} becomes "
            f"{due[source]!r}), and their rules cannot follow: give one a spare {model.id_name} "
            "and flush, first"
        )
    return source


def _start_clean(
    writer: Writer, model: TrackedModel, type: ObjectType, added: Mapping[str, Written]
) -> None:
    """Rules that wait for a new row are those of a deleted one, or were made for it beforehand.

    Nobody can make them for a key that is yet to be generated, and only a row has tracked roles.
    """
    had_row = tracking.recorded(writer.rows, type, added)
    for id in tracking.having_rules(writer.rows, type, added):
        is_generated = added[id].is_generated and model.id_is_key
        if is_generated or (id in had_row and model.id_is_serial):
            moves.forget(writer, Target(type, id))
        elif id in had_row:  # What closes it may have been made since, for this row.
            tracking.remove_allows(writer, Target(type, id))
