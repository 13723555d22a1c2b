"""Lines, tables, JSON and progress. Answers go to standard output, all else to standard error."""

import json
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

import click

from ..core import expiry

QUIET_SECONDS = 1.0
_TERMINAL_SECONDS, _LOG_SECONDS = 0.1, 5.0

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def printable(text: str) -> str:
    """Escape what could move the cursor, start a line or turn text round: names are users' text."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def say(line: str = "", *, err: bool = False) -> None:
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    click.echo(printable(line).encode(encoding, "backslashreplace").decode(encoding), err=err)


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, default=datetime.isoformat))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, empty: str) -> None:
    """`empty` is said in place of a table without rows. A column without values is left out."""
    body = [[_cell(value) for value in row] for row in rows]
    if not body:
        say(empty)
        return
    columns = [
        (heading.upper(), *cells)
        for heading, cells in zip(headings, zip(*body, strict=True), strict=True)
        if any(cells)
    ]
    widths = [max(map(_width, column)) for column in columns]
    for row in zip(*columns, strict=True):
        padded = (
            cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)
        )
        say("  ".join(padded).rstrip())


def until_text(expires: int) -> str:
    expired = " (expired)" if expires <= expiry.now() else ""
    return _cell(expiry.to_datetime(expires)) + expired


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value.date().isoformat()} {value:%H:%M:%S}Z"
    text = "" if value is None else str(value)
    return printable(text) if text == text.strip() else repr(text)  # "Staff " is not "Staff".


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (each for each in text if not unicodedata.combining(each))
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in visible)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives `report(done, total)`. Quick work shows nothing; a log gets a line now and then."""
    on_terminal, shown = sys.stderr.isatty(), ""
    due = time.monotonic() + QUIET_SECONDS

    def report(done: int, total: int) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due = time.monotonic() + (_TERMINAL_SECONDS if on_terminal else _LOG_SECONDS)
            shown = f"{label}: {done:,} of {total:,}".ljust(len(shown))
            click.echo(
                f"\r{shown}" if on_terminal else shown.rstrip(), nl=not on_terminal, err=True
            )

    try:
        yield report
    finally:
        if shown and on_terminal:
            click.echo(f"\r{' ' * len(shown)}\r", nl=False, err=True)
