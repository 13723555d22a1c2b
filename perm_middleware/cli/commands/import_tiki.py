"""The `import-tiki` command."""

import os
import shlex
import tempfile
from collections.abc import Mapping
from pathlib import Path

import click

from ...core.errors import UsageError
from ...effects.wording import counted
from ...importers.tiki.mapping import convert
from ...importers.tiki.permissions import config_text
from ...importers.tiki.tables import read_tables
from ...policy.export import policy_text
from ..output import json_option, print_json, progress, say

CONFIG, POLICY = "perms.toml", "policy.toml"
# From this many pages and rules on, the steps take long enough to be announced.
LARGE_SITE = 10_000


@click.command("import-tiki")
@click.argument("database_url")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help=f"Where to write {CONFIG} and {POLICY}.",
)
@click.option(
    "--per-permission",
    is_flag=True,
    help="Restrict only the permissions that a page or category names. This widens access.",
)
@click.option("--force", is_flag=True, help="Replace the two files if they exist.")
@json_option
def import_tiki(
    database_url: str, out: Path, per_permission: bool, force: bool, as_json: bool
) -> None:
    """Write a Tiki site's wiki permissions as a policy file.

    It only reads Tiki's database: MariaDB, MySQL, or the same tables in SQLite. The report lists
    what was left out and all that may differ from Tiki; with --json, its lists are complete.

    \b
    Examples:
      perm-middleware import-tiki mysql://reader:secret@localhost/tiki --out site
      perm-middleware --config site/perms.toml apply site/policy.toml --yes
    """
    for name in (CONFIG, POLICY):
        if (out / name).is_dir():
            raise UsageError(f"{out / name} is a folder: give another --out")
        if os.path.lexists(out / name) and not force:
            raise UsageError(f"{out / name} exists: give another --out, or --force to replace it")

    with progress("Reading Tiki's tables") as report_progress:
        tables = read_tables(database_url, report_progress)
    pages, rules = len(tables.pages), len(tables.site_rules) + len(tables.object_rules)
    if is_large := pages + rules >= LARGE_SITE:
        say(f"Converting {counted(pages, 'page')} and {counted(rules, 'rule')}...", err=True)
    dictionary, rule_set, report = convert(tables, per_permission=per_permission)
    if is_large:
        say(f"Writing {out / POLICY}...", err=True)
    _write(
        out, {CONFIG: config_text(dictionary.first_type), POLICY: policy_text(dictionary, rule_set)}
    )

    if as_json:
        print_json(report.as_json())
        return
    for line in report.lines():
        say(line)
    config, policy = (shlex.quote(str(out / name)) for name in (CONFIG, POLICY))
    say()
    if per_permission:
        say(f"Wrote {config} and {policy}. To compare with an exact import that you have applied:")
        say(f"  perm-middleware --config EXACT/{CONFIG} plan {policy}")
    else:
        say(f"Wrote {config} and {policy}. Next:")
        say(f"  perm-middleware --config {config} apply {policy}")


def _write(folder: Path, texts: Mapping[str, str]) -> None:
    """Both files are complete before either takes its place, so a full disk spoils neither."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".import-") as drafts:
        for name, text in texts.items():
            Path(drafts, name).write_bytes(text.encode())
        for name in texts:
            Path(drafts, name).replace(folder / name)
