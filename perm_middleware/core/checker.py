"""One user's questions during one request."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from functools import partial
from itertools import islice
from time import perf_counter
from typing import NamedTuple, TypeVar

from .decision import Facts, Reason, decide, reason_for
from .dictionary import Dictionary
from .errors import PermissionDenied
from .scopes import Target
from .subjects import Identity

Key = TypeVar("Key")
OBJECTS_PER_STATEMENT = 1000

logger = logging.getLogger("perm_middleware")


@dataclass(frozen=True, kw_only=True)
class Decision:
    """What `on_decision` receives. `seconds` includes the statement that the answer came from."""

    user: str | None
    permission: str
    type: str
    id: str | None
    allowed: bool
    seconds: float


class Source(NamedTuple):
    """What a checker needs of a store. `load` runs one statement for the given level keys."""

    dictionary: Dictionary
    load: Callable[[Identity, Sequence[str]], Facts]
    on_decision: Callable[[Decision], object] | None = None


class Answer(NamedTuple):
    held: AbstractSet[str]  # Qualified names.
    facts: Facts
    seconds: float


class Checker:
    """Remembers what it has loaded, so that a request asks about each object once."""

    __slots__ = ("_answers", "_site_facts", "identity", "source")

    def __init__(self, source: Source, identity: Identity) -> None:
        self.source = source
        self.identity = identity
        self._answers: dict[Target, Answer] = {}
        self._site_facts: dict[str, Answer] = {}

    def answer(self, target: Target) -> Answer:
        if target not in self._answers:
            # Every object's statement brings the site-wide facts of its type along.
            if target.id is None and (earlier := self._site_facts.get(target.type.name)):
                book = self.source.dictionary.rulebooks[target.type.name]
                held = decide(book, target.level_keys(), earlier.facts).held
                self._answers[target] = earlier._replace(held=held)
            else:
                keys = target.level_keys()
                self._load([(target, keys)], keys)
        return self._answers[target]

    def preload(self, targets: Iterable[Target]) -> None:
        """Load the targets that are not known yet, in as few statements as possible."""
        missing = [target for target in dict.fromkeys(targets) if target not in self._answers]
        if len(missing) == 1:
            self.answer(missing[0])
            return
        for start in range(0, len(missing), OBJECTS_PER_STATEMENT):
            batch = [(t, t.level_keys()) for t in missing[start : start + OBJECTS_PER_STATEMENT]]
            self._load(batch, list({key: None for _, keys in batch for key in keys}))

    def answer_among(self, target: Target, others: Iterable[Target]) -> None:
        """If the target must be loaded, fill its statement up with these."""
        if target not in self._answers:
            unknown = (each for each in others if each not in self._answers and each != target)
            self.preload([target, *islice(unknown, OBJECTS_PER_STATEMENT - 1)])

    def forget(self) -> None:
        """Ask anew from now on: the rules have changed."""
        self._answers.clear()
        self._site_facts.clear()

    def _load(self, batch: list[tuple[Target, list[str]]], all_keys: list[str]) -> None:
        started = perf_counter()
        facts = self.source.load(self.identity, all_keys)
        rulebooks = self.source.dictionary.rulebooks
        # Most objects have no rules of their own, and share an answer with their neighbours.
        alike: dict[tuple[str, ...], Answer] = {}
        for target, keys in batch:
            type_name = target.type.name
            case = (type_name, *filter(facts.levels.__contains__, keys))
            if case not in alike:
                held = decide(rulebooks[type_name], keys, facts).held
                alike[case] = Answer(held, facts, perf_counter() - started)
                self._site_facts.setdefault(type_name, alike[case])
            self._answers[target] = alike[case]

    def holds(self, target: Target, permission: str) -> bool:
        return _qualified(target, permission) in self.answer(target).held

    def permitted(
        self, type: str, ids: Mapping[Key, Iterable[str]], permission: str, *more: str
    ) -> set[Key]:
        """The keys with every permission on each of their ids. An invalid id permits nothing."""
        permissions = (permission, *more)
        target_of = partial(self.source.dictionary.valid_target, type)
        targets = {key: list(map(target_of, its)) for key, its in ids.items()}
        self.preload(target for its in targets.values() for target in its if target)
        return {
            key
            for key, its in targets.items()
            if its and all(each and all(self.holds(each, p) for p in permissions) for each in its)
        }

    def reason(self, target: Target, permission: str) -> Reason:
        book = self.source.dictionary.rulebooks[target.type.name]
        return reason_for(book, target, self.answer(target).facts, _qualified(target, permission))

    def check(self, target: Target, permission: str) -> bool:
        """Like `holds`, for an answer that is acted on: the `on_decision` hook hears of it."""
        allowed = self.holds(target, permission)
        if hook := self.source.on_decision:
            decision = Decision(
                user=self.identity.name,
                permission=target.type.permission(permission).name,
                type=target.type.name,
                id=target.id,
                allowed=allowed,
                seconds=self.answer(target).seconds,
            )
            try:
                hook(decision)
            except Exception:  # Broken metrics must neither change an answer nor stop the site.
                logger.exception("the on_decision hook failed")
        return allowed

    def require(self, target: Target, permission: str) -> None:
        if not self.check(target, permission):
            reason = self.reason(target, permission)
            name = target.type.permission(permission).name
            raise PermissionDenied(
                f"{self.identity} lacks {name} on {target}: {reason}",
                feature_off=reason.cause == "feature_off",
            )


def _qualified(target: Target, permission: str) -> str:
    return f"{target.type.name}.{target.type.permission(permission).name}"
