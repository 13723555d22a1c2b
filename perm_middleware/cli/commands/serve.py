"""The commands that run a wrapped wiki: `serve` and `route`."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import click

from ...core.errors import UsageError
from ...core.subjects import User
from ...wsgi.dry_run import DryRun, dry_run
from ...wsgi.middleware import REPORT_ONLY_WARNING
from ...wsgi.routing.made_up_environ import made_up_environ
from ..failures import answer
from ..output import json_option, print_json, say
from ..session import Session, pass_session


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8080, show_default=True, type=click.IntRange(0, 65535))
@click.option("--threads", default=4, show_default=True, type=click.IntRange(1))
@pass_session
def serve(session: Session, host: str, port: int, threads: int) -> None:
    """Run the wiki that perms.toml names, guarded, under waitress.

    \b
    Examples:
      perm-middleware serve
      perm-middleware --config /srv/wiki/perms.toml serve --port 8000
    """
    from waitress.server import create_server

    wiring = session.wiring
    session.backend.preloader.check_once()  # Missing tables stop the start, not each request.
    app = wiring.wrap()
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("waitress").disabled = False  # Importing MoinMoin switches it off.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # It would bury the refusals.
    try:
        server: Any = create_server(
            app,
            host=host,
            port=port,
            threads=threads,
            # With `proxies`, the headers are judged by that list.
            clear_untrusted_proxy_headers=wiring.proxies is None,
        )
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot listen on {host}, port {port}: {error}") from error
    _print_notes(wiring.preset.remains if wiring.preset else (), wiring.has_files)
    if not (wiring.preset or wiring.identity):
        say("Everyone is a visitor: serve sets no REMOTE_USER, so choose an identity.", err=True)
    if wiring.options["allow_unmatched"]:
        say("URLs that match no route are let through unchecked.", err=True)
    if wiring.options["report_only"]:
        for line in ("!" * len(REPORT_ONLY_WARNING), REPORT_ONLY_WARNING) * 2:
            say(line, err=True)
    listening = getattr(server, "effective_listen", None)
    for address, number in listening or [(server.effective_host, server.effective_port)]:
        url = f"http://{f'[{address}]' if ':' in address else address}:{number}"
        say(f"Serving on {url}", err=True)
        if wiring.admin_path:
            say(f"Admin pages: {url}{wiring.admin_path}/", err=True)
    with suppress(KeyboardInterrupt):
        server.run()


def _print_notes(remains: Sequence[str], has_files: bool) -> None:
    general = "Includes and previews can show a hidden page inside a permitted one, unchecked."
    if has_files:
        general = "[files] does not see the wiki's caches, indexes and subprocesses: run probe."
    say("What to know about this wiki:", err=True)
    for note in remains or [general, "The wiki's own access control still applies."]:
        say(f"  - {note}", err=True)


@click.command()
@click.argument("method")
@click.argument("url")
@click.option("--user", metavar="NAME", help="Who asks.  [default: a visitor]")
@click.option("--group", "groups", metavar="NAME", multiple=True, help="A directory group.")
@click.option("--data", metavar="FORM", help="A urlencoded body, as in 'page=HR&action=edit'.")
@json_option
@pass_session
def route(
    session: Session,
    method: str,
    url: str,
    user: str | None,
    groups: tuple[str, ...],
    data: str | None,
    as_json: bool,
) -> None:
    """Show what a request would meet: its route, objects, permissions and verdict.

    The wiki does not get the request. The exit status is 0 if it would be let through.

    \b
    Examples:
      perm-middleware route GET /wiki/HR --user bob
      perm-middleware route POST /wiki --data 'page=HR&action=edit' --user bob
    """
    if "://" in url.partition("?")[0]:
        parts = urlsplit(url)
        url = parts._replace(scheme="", netloc="", path=parts.path or "/").geturl()
    if not url.startswith("/"):
        raise UsageError(f"{url!r} is not a URL or a path that starts with a slash")
    if groups and not user:
        raise UsageError("--group needs --user: a visitor is in no directory group")
    wiring, environ = session.wiring, made_up_environ(method.upper(), url, data)
    if wiring.admin_path and f"{environ['PATH_INFO']}/".startswith(f"{wiring.admin_path}/"):
        raise UsageError(f"{url!r} is one of the admin pages, which make their own checks")
    session.backend.preloader.check_once()
    outcome = dry_run(wiring.dry_guard, environ, User(user, groups))
    if as_json:
        print_json(_as_json(outcome))
    else:
        _print(outcome)
    answer(outcome.refusal is None)


def _print(outcome: DryRun) -> None:
    route = outcome.route
    say(f"Route:   {'none' if route is None else str(route).removeprefix('route ')}")
    if route is not None and route.is_public:
        say("Needs:   nothing, it is public")
    elif outcome.target:
        say(f"Object:  {outcome.target}")
        say(f"Holds:   {', '.join(outcome.held) or 'nothing'}")
    for target, permission, allowed in outcome.checks:
        say(f"Needs:   {permission} on {target}: {'yes' if allowed else 'no'}")
    refusal = outcome.refusal
    say(
        f"Verdict: refused with {refusal.status}: {refusal.reason}"
        if refusal
        else "Verdict: allowed"
    )


def _as_json(outcome: DryRun) -> dict[str, Any]:
    refusal = outcome.refusal
    return {
        "route": outcome.route and [pattern.rule for pattern in outcome.route.patterns],
        "endpoint": list(outcome.route.endpoints) if outcome.route else None,
        "object": outcome.target and outcome.target.scope._asdict(),
        "holds": outcome.held,
        "checks": [
            {**target.scope._asdict(), "permission": permission, "allowed": allowed}
            for target, permission, allowed in outcome.checks
        ],
        "allowed": refusal is None,
        "status": refusal and refusal.status,
        "reason": refusal and refusal.reason,
    }
