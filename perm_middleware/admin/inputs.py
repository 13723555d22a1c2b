"""Reads names, times and numbers from a request, and writes them into addresses."""

from datetime import UTC, datetime
from urllib.parse import quote, unquote, urlencode

from werkzeug.datastructures import MultiDict
from werkzeug.wrappers import Request

from ..core.dictionary import Dictionary
from ..core.errors import UsageError
from ..core.scopes import Scope
from ..core.subjects import Subject
from ..core.types import CATEGORY

Fields = MultiDict[str, str]


class AdminRequest(Request):
    """Names travel in the query, never in the path, where servers and proxies would tidy them."""

    max_content_length = max_form_memory_size = 2**20

    def link(self, path: str, /, **query: object) -> str:
        given = {name: value for name, value in query.items() if value not in (None, "")}
        address = "/" + quote((self.script_root + path).lstrip("/"))
        return f"{address}?{urlencode(given, safe='/')}" if given else address

    def link_here(self, /, **changes: object) -> str:
        return self.link(self.path, **{**self.args.to_dict(), "saved": None, **changes})

    def link_to(self, name: Scope | Subject, /, **query: object) -> str:
        if isinstance(name, Subject):
            if name.kind == "user":
                return self.link("/check", user=name.name, **query)
            return self.link("/group", name=name.name, **query)
        if name.is_category:
            return self.link("/category", name=name.id, **query)
        return self.link("/object" if name.id else "/site", type=name.type, id=name.id, **query)


def scope_of(request: AdminRequest, dictionary: Dictionary) -> Scope:
    """The path says which kind, so that a missing id never reaches the site-wide rules."""
    args = request.args
    if request.path == "/category":
        return dictionary.scope((CATEGORY, args.get("name", "")))
    if request.path == "/site":
        return dictionary.target(args.get("type", "")).scope
    return dictionary.object_target((args.get("type", ""), args.get("id", ""))).scope


def typed_subject(fields: Fields, dictionary: Dictionary) -> Subject:
    return _subject(fields.get("kind", ""), fields.get("who", ""), dictionary)


def packed(name: Scope | Subject) -> str:
    """For a hidden field: a browser would rewrite the line breaks in a plain name."""
    return quote(name.key, safe="")


def unpacked_subject(text: str, dictionary: Dictionary) -> Subject:
    kind, _, name = unquote(text).partition(":")
    return _subject(kind, name, dictionary)


def unpacked_scope(text: str, dictionary: Dictionary) -> Scope:
    type, _, id = unquote(text).partition(":")
    return dictionary.scope((type, id))


def _subject(kind: str, name: str, dictionary: Dictionary) -> Subject:
    if kind not in ("user", "group"):
        raise UsageError("choose between a user and a group")
    return dictionary.subject(name, None) if kind == "user" else dictionary.subject(None, name)


def moment(fields: Fields, name: str) -> datetime | None:
    """A date or a time, in UTC unless it says otherwise."""
    if not (text := fields.get(name, "").strip()):
        return None
    try:
        parsed = datetime.fromisoformat(text)
    except ValueError:
        raise UsageError(f"{text[:40]!r} is not a time such as 2030-01-31 17:00") from None
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def expiry_of(fields: Fields) -> datetime | None:
    until = moment(fields, "until")
    if until and until <= datetime.now(UTC):
        raise UsageError(f"{until:%Y-%m-%d %H:%M %Z} has passed already: choose a later time")
    return until


def number(fields: Fields, name: str, default: int = 0) -> int:
    text = fields.get(name) or str(default)
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise UsageError(f"{name} takes a whole number, not {text[:40]!r}")
    return int(text)
