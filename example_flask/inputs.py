"""Reads what people type."""

import re
import unicodedata

from flask import request

from perm_middleware import WIKI_PAGE, InvalidName

MAX_TEXT = 100_000
MAX_COMMENT = 5_000
MAX_LINE = 200


class Mistake(Exception):
    """Shown above the form, which keeps what was typed."""

    def __init__(self, message: str, status: int = 422) -> None:
        super().__init__(message)
        self.status = status


def typed(field: str, limit: int) -> str:
    # PostgreSQL cannot store NUL.
    text = request.form.get(field, "").replace("\r\n", "\n").replace("\0", "\ufffd")
    if len(text) > limit:
        raise Mistake(f"The {field} has {len(text):,} characters; the limit is {limit:,}.")
    return text


def page_name(typed: str) -> str:
    """The name without stray spaces and slashes. Raises `Mistake` if a page cannot have it."""
    parts = unicodedata.normalize("NFC", typed).split("/")
    segments = [" ".join(part.split()) for part in parts if part.strip()]
    name = "/".join(segments)
    if not name:
        raise Mistake("Give the page a name.")
    if {".", ".."} & set(segments):
        raise Mistake("No part of a name can be “.” or “..”.")
    if re.search(r"[\[\]{}|\\]", name) or not name.isprintable():
        raise Mistake("A name cannot hold [ ] { } | \\ or invisible characters.")
    try:
        return WIKI_PAGE.normalize_id(name)
    except InvalidName as error:
        raise Mistake(f"That name cannot be used: {error}.") from None
