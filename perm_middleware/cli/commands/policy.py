"""The commands of the policy file: `export`, `plan`, `apply` and `test`."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ...core.errors import UsageError
from ...core.evaluator import Evaluator
from ...effects.compare import DEFAULT_LIMIT
from ...effects.wording import counted
from ...policy.expectations import Failure, UnmetExpectations, failures_in, stranger_warnings
from ...policy.export import policy_text
from ...policy.format import MANAGED_KINDS
from ...policy.plan import Plan, apply_plan, make_plan
from ...policy.reader import Policy, read_policy
from ...policy.saving import save_policy
from ...policy.step_wording import step_line
from ..failures import answer
from ..output import json_option, print_json, progress, say
from ..report import effects_json, print_effects, step_json
from ..session import Session, pass_session

STEPS_SHOWN = 500

_file_argument = click.argument("file", type=click.Path(path_type=Path))
_all_option = click.option(
    "--all", "everything", is_flag=True, help="List every change and name, however many there are."
)


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """A large site is millions of objects that all stay in use: searching them takes seconds."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@click.command("export")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write to this file, keeping its [[expect]] entries and its `memberships` setting.",
)
@click.option(
    "--memberships",
    type=click.Choice(list(MANAGED_KINDS)),
    help="Which memberships the file answers for.  [default: managed]",
)
@pass_session
@_without_cycle_collection()
def export_command(session: Session, output: Path | None, memberships: str | None) -> None:
    """Print all groups, categories, rules and features as a policy file.

    \b
    Examples:
      perm-middleware export --output policy.toml
      perm-middleware export --memberships nesting-only
    """
    rule_set = session.backend.evaluator(None, None).rule_set
    if output is None or output == Path("-"):
        text = policy_text(session.dictionary, rule_set, memberships=memberships or "managed")
        click.echo(text.encode(), nl=False)  # As bytes: UTF-8 and LF on every system.
    else:
        save_policy(session.dictionary, rule_set, output, memberships=memberships)


@click.command("plan")
@_file_argument
@_all_option
@json_option
@pass_session
@_without_cycle_collection()
def plan_command(session: Session, file: Path, everything: bool, as_json: bool) -> None:
    """Show what applying a policy file would change, and who would gain or lose.

    Nothing is written. The exit status is 1 if an expectation of the file would fail.

    \b
    Examples:
      perm-middleware plan policy.toml
      perm-middleware plan policy.toml --all --json
    """
    plan = _plan(session, file, everything)
    if as_json:
        print_json(_plan_json(plan))
    else:
        _print_plan(session, plan, everything)
    answer(not plan.failures)


@click.command("apply")
@_file_argument
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
@_all_option
@json_option
@pass_session
@_without_cycle_collection()
def apply_command(session: Session, file: Path, yes: bool, everything: bool, as_json: bool) -> None:
    """Make the store match a policy file, in one transaction.

    It shows the plan and asks first. Whatever the file does not list is removed. If you say no,
    or an expectation of the file fails, nothing changes and the exit status is 1.

    \b
    Examples:
      perm-middleware apply policy.toml
      perm-middleware --db sqlite:///new.db apply policy.toml --yes
    """
    if as_json and not yes:
        raise UsageError("--json shows no plan to agree to, so it needs --yes")
    plan = _plan(session, file, everything)
    if not as_json:
        _print_plan(session, plan, everything)
    failures = plan.failures
    applied = not failures and (yes or not plan.steps or _agrees())
    if applied:
        try:
            with progress("Writing rules") as report:
                apply_plan(session.store, plan, actor=session.actor, progress=report)
        except UnmetExpectations as error:
            applied, failures = False, error.failures
            if not as_json:
                _print_verdicts(plan.policy, failures)
    if as_json:
        print_json(_plan_json(plan) | _verdicts_json(plan.policy, failures) | {"applied": applied})
    elif not applied:
        say("Nothing was changed.")
    elif plan.steps:
        say(f"Applied {counted(len(plan.steps), 'change')}.")
    answer(applied)


@click.command("test")
@_file_argument
@json_option
@pass_session
@_without_cycle_collection()
def test_command(session: Session, file: Path, as_json: bool) -> None:
    """Check a policy file and its [[expect]] entries, without any database.

    The types come from the configuration. The exit status is 1 if an expectation fails.

    \b
    Examples:
      perm-middleware test policy.toml
    """
    policy = read_policy(session.dictionary, file)
    failures = failures_in(Evaluator(session.dictionary, policy.rule_set), policy.expectations)
    if as_json:
        print_json(_verdicts_json(policy, failures))
    elif policy.expectations:
        _print_verdicts(policy, failures)
    else:
        say(f"{policy.name} is valid, and has no [[expect]] entries.")
    for warning in stranger_warnings(policy.rule_set, policy.expectations):
        say(f"Warning: {warning}", err=True)
    answer(not failures)


def _plan(session: Session, file: Path, everything: bool) -> Plan:
    policy, limit = read_policy(session.dictionary, file), None if everything else DEFAULT_LIMIT
    with progress("Working out who gains and loses") as report:
        return make_plan(
            session.store, policy, limit=limit, progress=report, names=session.site_names
        )


def _agrees() -> bool:
    try:
        return click.confirm("Apply these changes?", err=True)
    except click.Abort:
        say(err=True)
        raise UsageError("no answer, so nothing was changed; in a script, give --yes") from None


def _print_plan(session: Session, plan: Plan, everything: bool) -> None:
    if not plan.has_tables:
        name = session.database_name
        say(f"The database {name} has no permission tables yet; `apply` creates them.")
    if plan.steps:
        say(f"{counted(len(plan.steps), 'change')}:")
        shown = plan.steps if everything else plan.steps[:STEPS_SHOWN]
        for step in shown:
            say(step_line(step))
        if len(shown) < len(plan.steps):
            say(f"... and {len(plan.steps) - len(shown):,} more, which --all lists")
        say()
        say("Effect:")
        print_effects(plan.effects, everything=everything)
        if not plan.effects.is_complete:
            say("--all tells exactly who is affected where.")
        say()
    else:
        say(f"No changes: the store matches {plan.policy.name}.")
    for warning in plan.warnings:
        say(f"Warning: {warning}")
    if plan.policy.expectations:
        _print_verdicts(plan.policy, plan.failures)


def _print_verdicts(policy: Policy, failures: Sequence[Failure]) -> None:
    for failure in failures:
        say(str(failure))
    checked = counted(len(policy.expectations), "expectation")
    say(f"{len(failures):,} of {checked} failed." if failures else f"{checked} met.")


def _plan_json(plan: Plan) -> dict[str, Any]:
    return {
        "changes": [step_json(step) for step in plan.steps],
        **effects_json(plan.effects),
        "warnings": plan.warnings,
        **_verdicts_json(plan.policy, plan.failures),
    }


def _verdicts_json(policy: Policy, failures: Sequence[Failure]) -> dict[str, Any]:
    failed = [
        {"place": each.expectation.place, "expected": str(each.expectation), "reason": each.reason}
        for each in failures
    ]
    return {"expectations": len(policy.expectations), "failures": failed}
