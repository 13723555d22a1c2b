"""The `doctor` command."""

import sys
from contextlib import redirect_stdout
from typing import Any

import click

from ...core.errors import ChangeRefused
from ...doctor import Finding
from ...doctor.findings import examine
from ...doctor.mending import Mending, mend
from ...effects.compare import DEFAULT_LIMIT
from ...effects.slips import Slip
from ...effects.wording import counted
from .. import passwords
from ..changing import force_option
from ..failures import answer
from ..options import all_option, misuse
from ..output import json_option, print_json, progress, say
from ..report import effects_json, print_effects, step_json, step_text
from ..session import Session, pass_session

_LINES_SHOWN = 20
_SETTLE = "Restore the earlier setting, rename or remove the groups concerned, and try again."


@click.command()
@click.option(
    "--mend", "mends", is_flag=True, help="Respell the stored ids, user names and group names."
)
@force_option("Mend even where that may open something, or drops rules.")
@click.option(
    "--count-empty-groups",
    is_flag=True,
    help="Take a group without stored members for somebody: a directory fills it.",
)
@click.option("--skip-wiki", is_flag=True, help="Examine the database alone, not the wiki.")
@click.option("--strict", is_flag=True, help="Let a likely slip count for the status too.")
@all_option
@json_option
@pass_session
def doctor(
    session: Session,
    mends: bool,
    force: bool,
    count_empty_groups: bool,
    skip_wiki: bool,
    strict: bool,
    everything: bool,
    as_json: bool,
) -> None:
    """Report what silently goes wrong.

    It looks for a changed normalisation or separator, rules for permissions that are no longer
    declared, restrictions that leave nobody, and no admin. For the first, it shows what --mend
    would do. It also loads the wiki, and lists the views that its routes miss, and the pages that
    its own access control hides and the rules would show. The status is 1 if it finds any of these.

    Besides, it lists likely slips, such as an id with a * or a rule that a deny makes useless.

    \b
    Examples:
      perm-middleware doctor
      perm-middleware doctor --mend
    """
    if force and not mends:
        raise misuse("--force needs --mend")
    with progress("Working out who gains and loses") as report:
        mending = mend(
            session.store,
            actor=session.actor,
            dry_run=not mends,
            force=force,
            limit=None if everything else DEFAULT_LIMIT,
            progress=report,
        )
    with progress("Examining restrictions") as report:
        findings, slips = examine(
            session.store,
            count_empty_groups=count_empty_groups,
            names=None if skip_wiki else session.site_names,
            progress=report,
        )
    if session.examine:
        findings += [Finding(*each) for each in session.examine()]
    if session.uses_config and not skip_wiki:
        findings += _examine_wiki(session)
    if as_json:
        print_json(
            {
                "findings": list(map(_finding_json, findings)),
                "slips": list(map(_slip_json, slips)),
                "mending": mending and _mending_json(mending),
            }
        )
    else:
        if mending and mending.is_done:  # The findings are those that are left.
            _print_mending(mending, everything)
            say()
        _print_findings(findings, slips, everything)
        if mending and not mending.is_done:
            say()
            _print_mending(mending, everything)
    if mends and mending and mending.obstacles:
        raise ChangeRefused(f"nothing was mended: {mending.obstacles[0]}. {_SETTLE}")
    if mends and mending and not mending.is_done:
        raise ChangeRefused(
            f"nothing was mended, because of {counted(len(mending.risks), 'risk')}: "
            "restore the earlier setting and settle them, or accept them with --force"
        )
    answer(not (findings or (strict and slips)))


def _examine_wiki(session: Session) -> list[Finding]:
    """A wiki that could not be examined is a finding, or silence would pass for safety."""
    wiring = session.wiring
    examine = wiring.preset and wiring.preset.examine
    if not (examine or wiring.has_app):
        return []
    try:
        with redirect_stdout(sys.stderr):  # What a wiki prints is no part of the answer.
            app = wiring.loaded_app if wiring.has_app else wiring.load_app()
            found = wiring.route_findings(app)
            if wiring.has_files:
                _ = wiring.dry_guard  # A wrong folder or cache shows only when the wiki is wrapped.
            if wiring.preset and examine:
                with wiring.preset.starting():
                    found += examine(app, session.store, wiring.preset_settings)
            return found
    except (Exception, SystemExit) as error:
        message = f"the wiki could not be loaded and examined: {passwords.cause_of(error)}"
    advice = "Run `doctor` where and as `serve` runs, or leave the wiki out with --skip-wiki."
    return [Finding("wiki_unchecked", message, advice)]


def _print_some(lines: list[str], everything: bool) -> None:
    shown = lines if everything else lines[:_LINES_SHOWN]
    for line in shown:
        say(line)
    if len(lines) > len(shown):
        say(f"  and {len(lines) - len(shown):,} more, which --all shows")


def _print_findings(findings: list[Finding], slips: list[Slip], everything: bool) -> None:
    for kind, advice in {each.kind: each.advice for each in findings}.items():
        _print_some([f"{kind}: {f.message}" for f in findings if f.kind == kind], everything)
        say(f"  {advice}")
    for kind in dict.fromkeys(slip.kind for slip in slips):
        _print_some([f"slip: {slip}" for slip in slips if slip.kind == kind], everything)
    problems = counted(len(findings), "problem") if findings else "No problems"
    likely = f", {'and' if findings else 'but'} {counted(len(slips), 'likely slip')}"
    say(f"{problems} found{likely if slips else ''}.")


def _print_mending(mending: Mending, everything: bool) -> None:
    if mending.obstacles:
        say("The names cannot be mended as they are:")
        _print_some([f"! {obstacle}" for obstacle in mending.obstacles], everything)
        say(f"  {_SETTLE}")
        return
    if mending.is_done:
        say("Mended:")
    else:
        say(f"`doctor --mend{' --force' if mending.risks else ''}` would do this:")
    _print_some([f"  {step_text(step)}" for step in mending.steps], everything)
    _print_some([f"! {risk}" for risk in mending.risks], everything)
    if mending.effects or not mending.risks:
        print_effects(mending.effects, everything=everything)
    say("Not shown: an object, account or directory group gets the rules of a name spelled alike.")


def _finding_json(finding: Finding) -> dict[str, Any]:
    places = [place._asdict() for place in finding.places]
    return {"kind": finding.kind, "message": finding.message, "places": places}


def _slip_json(slip: Slip) -> dict[str, Any]:
    places = [place._asdict() for place in slip.places]
    return {"kind": slip.kind, "message": slip.problem, "advice": slip.advice, "places": places}


def _mending_json(mending: Mending) -> dict[str, Any]:
    return {
        "done": mending.is_done,
        "steps": list(map(step_json, mending.steps)),
        "risks": [*mending.obstacles, *mending.risks],
        **effects_json(mending.effects),
    }
