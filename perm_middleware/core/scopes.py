"""Where rules sit, and what questions are asked about."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

from .types import CATEGORY, ObjectId, ObjectType

ObjectRef = tuple[str, ObjectId]
ScopeRef = ObjectRef | str


class Row(Protocol):
    """An instance of a SQLAlchemy model. Once the model is tracked, it stands for its object."""

    @property
    def __mapper__(self) -> Any: ...


class Rows(Protocol):
    """Knows the tracked models."""

    def ref(self, row: object) -> ObjectRef | None:
        """None for anything but a tracked row."""

    def beside(self, row: object) -> Iterable["Target"]:
        """The rows that were loaded with it, and are likely to be asked about next."""

    def roles(self, connection: Any, target: "Target") -> set[tuple[str, str]]:
        """What its row's columns say now: pairs of a role's stored name and a user."""


class Scope(NamedTuple):
    """An object, a category (`type` is "category"), or a whole type (`id` is None)."""

    type: str
    id: str | None

    def __str__(self) -> str:
        return f"{self.type} site-wide" if self.id is None else f"{self.type} {self.id!r}"

    @property
    def key(self) -> str:
        """The scope as one string. A type's name holds no colon, and an id is never empty."""
        return f"{self.type}:{self.id or ''}"

    @property
    def is_category(self) -> bool:
        return self.type == CATEGORY

    @property
    def must_be_added(self) -> bool:
        """Before a change can name it. Never go by `[0]`: a type may be called "group"."""
        return self.is_category

    @property
    def ref(self) -> ScopeRef:
        """The scope as `on=` takes it."""
        return self.type if self.id is None else (self.type, self.id)

    @classmethod
    def from_key(cls, key: str) -> "Scope":
        type, _, id = key.partition(":")
        return cls(type, id or None)


class Target(NamedTuple):
    """What a question is about: an object with its id normalised, or a type site-wide."""

    type: ObjectType
    id: str | None

    def __str__(self) -> str:
        return str(self.scope)

    @property
    def scope(self) -> Scope:
        return Scope(self.type.name, self.id)

    def level_keys(self) -> list[str]:
        """The keys of its levels, nearest first: itself, each ancestor, then site-wide."""
        site_wide, id, separator = self.type.name + ":", self.id, self.type.separator
        keys = []
        while id:
            keys.append(site_wide + id)
            id = id.rpartition(separator)[0] if separator else None
        keys.append(site_wide)
        return keys
