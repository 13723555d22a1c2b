"""Slips: what is valid, yet probably not what its author meant. None is an error.

A change, a plan and `doctor` all ask `find_slips`. To `doctor`, the whole site is one change.
`misspellings` looks at how things are spelled, and `rules` at what the rules do.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from ...core.evaluator import Evaluator
from ...core.rule_set import RuleSet
from ...store.reads.rule_sets import load_rule_set
from ...store.reads.similar_names import similar_names
from ...store.store import PermissionStore, backend_of
from ..holders import Holders, People
from ..wording import counted
from . import misspellings, rules
from .review import Name, Removal, Review, SiteNames, Slip
from .times import bare_date, ends_at_midnight, replaced_ends

__all__ = [
    "Removal",
    "Review",
    "SiteNames",
    "Slip",
    "bare_date",
    "find_slips",
    "first_of_each_kind",
    "replaced_ends",
    "slips_in_question",
    "slips_in_site",
]

_SHOWN_OF_A_KIND = 5


def find_slips(review: Review) -> Iterator[Slip]:
    yield from misspellings.slips(review)
    yield from rules.slips(review)


def slips_in_site(evaluator: Evaluator, site_names: SiteNames) -> Iterator[Slip]:
    rule_set = evaluator.rule_set
    slips = find_slips(Review(RuleSet(), Holders(evaluator), rule_set.scopes(), site_names))
    if not rules.gives_attachments(evaluator):  # The site does without them.
        slips = (slip for slip in slips if slip.kind != "no_attachments")
    yield from slips
    yield from ends_at_midnight(rule_set, evaluator.now)


def slips_in_question(
    store: PermissionStore, mentioned: Collection[Name], site_names: SiteNames
) -> list[Slip]:
    """A question about a misspelt name is answered too, and the answer passes for the real one's.

    Only names that the store lacks are looked at. The others were told when they came.
    """
    backend = backend_of(store)
    with backend.snapshot() as connection:
        similar = similar_names(connection, mentioned)
        if not (new := [name for name in mentioned if name not in similar]):
            return []
        groups = load_rule_set(connection, levels=(), users=())
    holders = Holders(Evaluator(backend.dictionary, groups), People((), ()))
    return list(misspellings.slips(Review(groups, holders, (), site_names, new, similar=similar)))


def first_of_each_kind(slips: Iterable[Slip]) -> Iterator[Slip]:
    """A long list would hide the one slip of another kind."""
    seen: Counter[str] = Counter()
    for slip in slips:
        seen[slip.kind] += 1
        if seen[slip.kind] <= _SHOWN_OF_A_KIND:
            yield slip
    if rest := sum(max(count - _SHOWN_OF_A_KIND, 0) for count in seen.values()):
        problem = f"{counted(rest, 'more slip')} of these kinds {'is' if rest == 1 else 'are'}"
        yield Slip("more", f"{problem} left out", "`doctor --all` lists those that are stored")
