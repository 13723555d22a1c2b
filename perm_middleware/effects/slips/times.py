"""Ends that are not what their author had in mind, as a date's one moment seldom is."""

from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, date, datetime, timedelta

from ...core import expiry
from ...core.rule_set import RuleSet
from ...store.writes.undo_journal import Difference
from ..wording import some, utc
from .review import Name, Slip


def bare_date(text: str, moment: datetime, *, advise_time: bool = False) -> Slip:
    """For whoever read the date: by the time that it is stored, it is a moment like any other.

    `advise_time` is for the command line, where the next date would only draw this warning again.
    """
    moment = moment.astimezone(UTC)
    problem = f"the end {text} stands for {moment:%A} {moment.date()} {moment:%H:%M} UTC"
    advice = "for another moment, give a time with its zone"
    if text == moment.date().isoformat() and moment.date() < date.max:
        problem += ", when that day begins"
        better = f"{text}T23:59Z" if advise_time else f"{moment.date() + timedelta(1)}, or a time"
        advice = f"to include the day, give {better}"
    return Slip("bare_date", problem, advice)


def replaced_ends(
    differences: Iterable[Difference], named: Collection[Name], now: int
) -> Iterator[Slip]:
    """To give something again replaces its end. Only a later end is plainly meant."""
    told = set()
    for (kind, name, at, who, _), old, new in differences:
        if kind not in ("entry", "member") or who not in named or not (old and new and old > now):
            continue
        if (new < old or new == expiry.NEVER) and (who, at or name, old) not in told:
            told.add((who, at or name, old))
            what = f"what {who} has on {at}" if at else f"the membership of {who} in {name!r}"
            was = "had no end" if old == expiry.NEVER else f"was to end at {utc(old)}"
            becomes = "has no end" if new == expiry.NEVER else f"ends at {utc(new)}"
            advice = "to keep the old end, leave them out"
            yield Slip("replaced_end", f"{what} {was}, and now {becomes}", advice)


def ends_at_midnight(rule_set: RuleSet, now: int) -> Iterator[Slip]:
    """All that is left of a bare date once it is stored."""
    ends = {end for held in rule_set.entries.values() for end in held.values()}
    ends |= {end for groups in rule_set.memberships.values() for end in groups.values()}
    ends = {end for end in ends if now < end < expiry.NEVER}
    if days := [str(expiry.to_text(end))[:10] for end in sorted(ends) if end % expiry.DAY == 0]:
        problem = (
            f"rules or memberships end at 00:00 UTC, as the day begins, on {some(days, say=str)}"
        )
        advice = f"give them again with another time, such as {days[0]}T23:59Z for that whole day"
        yield Slip("bare_date", problem, advice)
