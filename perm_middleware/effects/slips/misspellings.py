"""Names that name nothing, or not what they seem to. A rule for one of them protects nothing."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cached_property
from urllib.parse import unquote

from ...core.decision import DENY
from ...core.errors import InvalidName
from ...core.scopes import Scope, Target
from ...core.subjects import BUILT_IN_GROUPS, EVERYONE, REGISTERED, Subject
from ...core.types import CATEGORY, ObjectType
from ...store.reads.similar_names import loosely
from ..wording import some
from .review import Name, Review, Slip

_ADDRESS = re.compile(r"(https?://|www\.)", re.IGNORECASE)
# As an address bar shows it, without the scheme. `node.js/Install` is a page.
_BARE_ADDRESS = re.compile(
    r"(localhost|([0-9]+\.){3}[0-9]+|[a-z0-9.-]+(\.(?!(js|md|py|rs|sh)/)[a-z]{2,}|:[0-9]{4,5}))/"
)
# %USER%, ${user}, {{ user }}, {user}, <user>, $USER, and MoinMoin's @ME@.
_PLACEHOLDER = re.compile(
    r"%[A-Za-z_]\w*%|\$?\{+ ?[A-Za-z_][\w.]* ?\}+|<[A-Za-z_][\w:]*>"
    r"|\$[A-Za-z_]{2,}\b|@[A-Z]{2,}@"
)
_MAILBOX = re.compile(r"[^<>,;]*<([^<>@\s]+@[^<>\s]+)>")
_LIST_BREAK = re.compile(r"[,;|\t\r\n]|(?<=\S) +(?=[^\s@]+@\S+$)")
_DISTINGUISHED_NAME = re.compile(r"\w+=.+,\s*\w+=.+")
_GROUP_MARK = re.compile(r"(?:@|%|group:|group=)(.+)", re.IGNORECASE)
_ALL_USERS = ("*", "all", "anyone", "anybody", "everybody", "authenticated", "known")
_DIFFERENCE = "only in letter case, spacing or Unicode form"
# Finding the nearest of a long list of names is slow, and nobody reads this far.
_MOST_HINTS = 10

# A slip's kind, what is wrong with the name, and the advice.
Flaw = tuple[str, str, str]


def slips(review: Review) -> Iterator[Slip]:
    """At most one for each name."""
    rule_set = review.after.evaluator.rule_set
    dictionary = review.after.evaluator.dictionary
    types = dictionary.types_by_name
    mentioned = sorted(review.mentioned, key=lambda name: name.key)
    written = [s for s in review.scopes if review.added.get(s) or review.new_categories(s)]
    ids: dict[str, dict[str, None]] = defaultdict(dict)
    for scope in (*sorted(written, key=lambda scope: scope.key), *mentioned):
        if isinstance(scope, Scope) and scope.id and scope.type in types:
            ids[scope.type][scope.id] = None
    for name, listed in ids.items():
        yield from _Ids(review, types[name]).slips(listed)

    for what, known, old in (
        ("group", rule_set.groups, review.before.groups),
        (CATEGORY, rule_set.categories, review.before.categories),
    ):
        if new := sorted(known - old):
            twins = _Twins(known, shows=lambda n, what=what: review.may_name(_name(what, n)))  # type: ignore[misc]
            for name in new:
                spell = dictionary.group_name if what == "group" else str
                if flaw := _odd_name(name) or twins.flaw(name) or _decomposed(name, spell):
                    yield _slip(_name(what, name), flaw)

    yield from _misspelt_directory_groups(review)
    yield from _lost_directory_groups(review)
    subjects = (name for name in mentioned if isinstance(name, Subject))
    users = rule_set.users | {who.name for who in subjects if who.kind == "user"}
    yield from _Users(review).slips(sorted(users - review.before.users))


def _misspelt_directory_groups(review: Review) -> Iterator[Slip]:
    """Those of a question. A change that names an unknown group is refused."""
    known = review.after.evaluator.rule_set.groups
    given = {
        name.name for name in review.mentioned if isinstance(name, Subject) and name[0] == "group"
    }
    for name in sorted(given - known):
        if flaw := _Twins(known - set(BUILT_IN_GROUPS), lambda _: True).flaw(name):
            kind, problem, advice = flaw
            advice += " If the directory spells it so, set normalize_group"
            yield _slip(Subject("group", name), (kind, f"{problem}, so it is ignored", advice))


def _lost_directory_groups(review: Review) -> Iterator[Slip]:
    """A directory goes on sending the old name of a group that is renamed here."""
    before = review.before
    if gone := before.groups - review.after.evaluator.rule_set.groups:
        gone -= {group for groups in before.memberships.values() for group in groups}
        denied = {entry.subject for entry in before.all_entries() if entry.effect == DENY}
        for group in sorted(denied.intersection(Subject("group", name) for name in gone), key=str):
            problem = f"{group} has a deny and no stored members, and its name goes away"
            yield Slip("still_open", problem, "if a directory fills it, they escape the deny")


def _name(what: str, name: str) -> Name:
    return Subject("group", name) if what == "group" else Scope(what, name)


def _slip(name: Name, flaw: Flaw) -> Slip:
    kind, problem, advice = flaw
    return Slip(kind, f"{name} {problem}", advice, (name,) if isinstance(name, Scope) else ())


def _odd_text(text: str) -> Flaw | None:
    """What is wrong in an id and in a name alike."""
    plain = unquote(text)
    is_escaped = plain != text and "\ufffd" not in plain
    if (found := _PLACEHOLDER.search(text)) and not (is_escaped and "%" not in plain):
        problem = f"is taken as it stands: nothing is filled in for {found[0]}"
        return "placeholder", problem, "write the real name, once for each"
    if is_escaped:
        return "escape", "holds a %-escape, which is not decoded", f"did you mean {plain!r}?"
    if (plain := " ".join("".join(filter(_is_visible, text)).split())) != text:
        problem = "holds a stray space or an invisible character"
        # Joiners belong to the spelling of Persian, of Indic scripts and of emoji.
        if plain != re.sub("[\u200c\u200d]", "", text):
            return "spacing", problem, f"did you mean {plain!r}?"
    return None


def _decomposed(name: str, spell: Callable[[str], str]) -> Flaw | None:
    """Browsers send composed text. It is no slip if the store would `spell` that the same."""
    with suppress(InvalidName):
        if (composed := unicodedata.normalize("NFC", name)) != name and spell(composed) != name:
            problem = f"is in decomposed Unicode, {name!a}, which is not what people type"
            return "near_name", problem, f"did you mean {composed!a}?"
    return None


def _is_visible(character: str) -> bool:
    return character.isprintable() or character.isspace()


def _odd_name(name: str) -> Flaw | None:
    if mailbox := _MAILBOX.fullmatch(name):
        return "list", "looks like a line of a mail header", f"did you mean {mailbox[1]!r}?"
    parts = [part for each in _LIST_BREAK.split(name) if (part := each.strip(" \"'[]"))]
    is_list = len(parts) > 1 or re.fullmatch(r"\[[\"'].*[\"']\]", name)
    if is_list and parts and not _DISTINGUISHED_NAME.fullmatch(name):
        return "list", "is one name, not a list", f"give each by itself: {some(parts)}"
    if "*" in name:
        return "wildcard", "is one name, since * is no wildcard", "put those meant in a group"
    return _odd_text(name)


class _Twins:
    """Tells each set of names that are spelled nearly alike once."""

    def __init__(self, known: Iterable[str], shows: Callable[[str], bool]) -> None:
        self._shows = shows
        self._told: set[str] = set()
        self._spellings: dict[str, set[str]] = defaultdict(set)
        for name in known:
            self._spellings[loosely(name)].add(name)

    def of(self, name: str) -> str | None:
        others = self._spellings.get(loosely(name), set()) - {name}
        return next(filter(self._shows, sorted(others)), None)

    def flaw(self, name: str, rest: str = "") -> Flaw | None:
        if name in self._told or (twin := self.of(name)) is None:
            return None
        self._told.add(twin)
        # Where the two look the same, only their escapes show the difference.
        say = ascii if loosely(name, keep_case=True) == loosely(twin, keep_case=True) else repr
        problem = f"differs from the known {say(twin + rest)} {_DIFFERENCE}"
        return "near_name", problem, f"did you mean {say(twin + rest)}?"


class _Hints:
    def __init__(self, shows: Callable[[str], bool]) -> None:
        self._shows, self._left = shows, _MOST_HINTS

    def advice(self, name: str, known: Collection[str]) -> str:
        self._left -= 1
        close = get_close_matches(name, known, cutoff=0.7) if self._left >= 0 else []
        nearest = next(filter(self._shows, close), None)
        return f"did you mean {nearest!r}?" if nearest else "check the spelling, unless it is new"


class _Ids:
    def __init__(self, review: Review, type: ObjectType) -> None:
        self._review, self._type = review, type
        self._hints = _Hints(self._shows)
        stored = (*review.after.evaluator.rule_set.scopes(), *review.similar)
        self._stored = {
            n.id for n in stored if isinstance(n, Scope) and n.type == type.name and n.id
        }

    def slips(self, ids: Iterable[str]) -> Iterator[Slip]:
        before = self._review.before
        for id in ids:
            scope = Scope(self._type.name, id)
            flaw = self._odd(id)
            if flaw and id in (self._existing or ()):
                continue
            if not (flaw or scope in before.entries or scope in before.categorized):
                flaw = self._unknown(id)
            if flaw:
                yield _slip(scope, flaw)

    def _shows(self, id: str) -> bool:
        return self._review.may_name(Scope(self._type.name, id))

    def _lineage(self, id: str) -> list[str]:
        """From the top down to the object."""
        return [key.partition(":")[2] for key in Target(self._type, id).level_keys()[-2::-1]]

    @cached_property
    def _existing(self) -> set[str] | None:
        """A section exists if a page in it does."""
        ids = self._review.site_names.objects(self._type.name)
        return None if ids is None else {each for id in ids for each in self._lineage(id)}

    @cached_property
    def _twins(self) -> _Twins:
        known = self._existing
        if known is None:
            parts = {each for id in self._stored for each in self._lineage(id)}
            known = {part for part in parts if not _odd_text(part)}  # Never advise a slip.
        return _Twins(known, self._shows)

    def _odd(self, id: str) -> Flaw | None:
        if _ADDRESS.match(id):
            return "address", "is taken as an id, not as an address", "give the object's own name"
        if _BARE_ADDRESS.match(id):
            advice = "if it is one, begin it with https://"
            return "address", "is taken as an id, not as an address", advice
        if "*" in id:
            return "wildcard", "is one object, since * is no wildcard", self._without_wildcard(id)
        if id in self._review.after.evaluator.dictionary.rulebooks:
            return "prefix", "is one object, not the type", "did you mean site-wide?"
        kind, colon, rest = id.partition(":")
        if colon and kind == CATEGORY and rest in self._review.after.evaluator.rule_set.categories:
            if self._review.may_name(Scope(CATEGORY, rest)):
                return "prefix", "is an object", f"did you mean the category {rest!r}?"
        elif colon and rest and kind == self._type.name:
            return "prefix", "has its type in its id", f"did you mean {rest!r}?"
        return _odd_text(id)

    def _without_wildcard(self, id: str) -> str:
        if not id.strip("*./"):
            return "did you mean site-wide?"
        if self._type.separator and (
            section := id.partition("*")[0].rpartition(self._type.separator)[0]
        ):
            return f"did you mean {section!r}, which covers all that is below it?"
        return "name each object, or put them in a category"

    def _unknown(self, id: str) -> Flaw | None:
        existing = self._existing
        for part in self._lineage(id):
            if part not in (existing or ()) and self._twins.of(part):
                return self._twins.flaw(part, id[len(part) :])
        if existing is not None and id not in existing:
            return "no_match", "matches nothing on the site", self._hints.advice(id, existing)
        return _decomposed(id, self._type.normalize_id) if existing is None else None


class _Users:
    def __init__(self, review: Review) -> None:
        self._review = review
        self._rule_set = review.after.evaluator.rule_set
        self._stored = self._rule_set.users | {
            name.name for name in review.similar if isinstance(name, Subject)
        }
        self._groups = {loosely(name): name for name in (*self._rule_set.groups, *BUILT_IN_GROUPS)}
        self._hints = _Hints(self._shows)

    def slips(self, names: Iterable[str]) -> Iterator[Slip]:
        for name in names:
            if flaw := self._flaw(name):
                yield _slip(Subject("user", name), flaw)

    def _shows(self, name: str) -> bool:
        return self._review.may_name(Subject("user", name))

    @cached_property
    def _accounts(self) -> set[str] | None:
        names = self._review.site_names.users()
        return None if names is None else set(names)

    @cached_property
    def _twins(self) -> _Twins:
        return _Twins(self._stored if self._accounts is None else self._accounts, self._shows)

    @cached_property
    def _denied(self) -> set[Subject | None]:
        added = self._review.added.values()
        return {entry.subject for entries in added for entry in entries if entry.effect == DENY}

    def _flaw(self, name: str) -> Flaw | None:
        if name in (self._accounts or ()):
            return None
        marked = _GROUP_MARK.fullmatch(name)
        if group := self._groups.get(loosely(marked[1] if marked else name)):
            return "user_for_group", "is taken as a user", f"did you mean the group {group!r}?"
        if name.casefold() in _ALL_USERS:
            advice = f"did you mean the group {EVERYONE!r} or {REGISTERED!r}?"
            return "user_for_group", "is taken as one user", advice
        if flaw := _odd_name(name):
            return flaw
        if self._twins.of(name):
            return self._twins.flaw(name)
        if self._accounts is not None:
            return "no_match", "matches no account", self._hints.advice(name, self._accounts)
        if flaw := _decomposed(name, self._review.after.evaluator.dictionary.user_name):
            return flaw
        who = Subject("user", name)
        # To an empty store, as when an export is restored, everybody is new.
        has_others = self._review.before.users or self._stored - self._rule_set.users
        if has_others and who in self._denied and who not in self._rule_set.memberships:
            return "no_match", "is denied, but new to the store", "check the spelling"
        return None
