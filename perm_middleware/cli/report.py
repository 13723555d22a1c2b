"""What a change did, in words and as JSON: its steps, and who gained and who lost."""

from typing import Any

from ..effects import wording
from ..effects.compare import Effect, Effects
from ..store.writes.audit import AuditRow
from ..store.writes.difference import Step
from .output import say


def print_effects(effects: Effects, *, everything: bool = False, is_sample: bool = False) -> None:
    """Without `everything`, long lists of names are cut short."""
    most = None if everything else wording.NAMES_SHOWN
    if not effects:
        say(f"Nobody gains or loses anything{' in the sample' if is_sample else ''}.")
    elif not effects.is_complete:
        say("In sum (each person named is affected at some of the places):")
    for effect in effects.listed:
        say(f"{'+' if effect.gained else '-'} {wording.sentence(effect, most)}")


def effects_json(effects: Effects) -> dict[str, Any]:
    listed = list(map(_effect_json, effects.listed))
    return {"effects": listed, "effects_are_exact": effects.is_complete}


def _effect_json(effect: Effect) -> dict[str, Any]:
    return {
        "change": "gained" if effect.gained else "lost",
        "type": effect.type,
        "permissions": effect.permissions,
        "places": [place._asdict() for place in effect.places],
        "groups": effect.groups,
        "users": effect.users,
    }


def step_json(step: Step | AuditRow) -> dict[str, Any]:
    return {
        "action": step.action,
        "scope": step.scope and step.scope._asdict(),
        "subject": step.subject and step.subject._asdict(),
        "detail": step.detail,
    }


def step_text(step: Step) -> str:
    return f"{step.action} {particulars(step)}"


def particulars(step: Step | AuditRow) -> str:
    """All but the action. It takes any detail, so that no kind of change goes untold."""
    detail = dict(step.detail)
    if permissions := [detail.pop("role")] if "role" in detail else detail.pop("permissions", None):
        words = [", ".join(permissions), step.subject and f"for {step.subject}", f"on {step.scope}"]
    else:
        words = [step.scope and str(step.scope), step.subject and str(step.subject)]
    for key in ("group", "category"):
        if key in detail:
            joint = "from" if step.action in ("remove_member", "uncategorize") else "in"
            words.append(f"{joint} {key} {detail.pop(key)!r}")
    if "to" in detail:
        words.append(f"to {detail.pop('to')!r}")
    if "access" in detail:
        words.append(f"to {detail.pop('access')}")
    if "enabled" in detail:
        words += [detail.pop("feature"), "on" if detail.pop("enabled") else "off"]
    if "until" in detail:
        words.append(f"until {detail.pop('until')}")
    if rest := [key if value is True else f"{key}: {value}" for key, value in detail.items()]:
        words.append(f"({', '.join(rest)})")
    return " ".join(filter(None, words))
