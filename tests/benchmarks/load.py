"""The example under gunicorn, while another process grants and revokes."""

import multiprocessing
import os
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPException
from itertools import cycle
from pathlib import Path

from sqlalchemy.orm import Session

from perm_middleware import PermissionStore

from ..support.servers import free_port

WORKERS, CLIENTS = 3, 4
FLIP = ("wiki_page", "Flip")
# The changing process counts through these. In the two others, a change is under way.
_PHASES, _REVOKED, _GRANTED = 4, 0, 2


def run(url, seconds, app="example_flask:create_app()"):
    """Gives requests a second, errors, stale answers, and how many could have been stale."""
    _prepare(url)
    processes = multiprocessing.get_context("spawn")
    phase, stop = processes.Value("q", _REVOKED), processes.Event()
    changer = processes.Process(target=_grant_and_revoke, args=(url, phase, stop))
    with _gunicorn(app, url) as port:
        changer.start()
        try:
            while phase.value == _REVOKED and changer.is_alive():
                time.sleep(0.05)
            started = time.monotonic()

            def is_over():  # However slow the machine, each state is seen twice.
                is_late = time.monotonic() > started + seconds
                return (is_late and phase.value > 2 * _PHASES) or not changer.is_alive()

            with ThreadPoolExecutor(CLIENTS) as clients:
                counts = list(clients.map(lambda _: _visit(port, phase, is_over), range(CLIENTS)))
            elapsed = time.monotonic() - started
        finally:
            stop.set()
            changer.join()
    total = sum(counts, Counter(errors=int(changer.exitcode != 0)))
    return {
        "per_second": total["requests"] / elapsed,
        "changes": phase.value // 2,
        **{key: total[key] for key in ("errors", "stale", "after_revocation")},
    }


def _prepare(url):
    from example_flask import create_app
    from example_flask.models import Page

    store = create_app({"DATABASE_URL": url, "SECRET_KEY": "x" * 32}).extensions["wiki.store"]
    with Session(store.engine) as session, session.begin():
        if not session.query(Page).filter_by(name=FLIP[1]).count():
            session.add(Page.new(FLIP[1], "Now you see it.", "load"))
    with store.change() as change:
        change.restrict("view", on=FLIP)
        change.revoke("view", on=FLIP, group="Everyone")
    store.engine.dispose()


@contextmanager
def _gunicorn(app, url):
    port = free_port()
    command = [sys.executable, "-m", "gunicorn", "--preload", f"--workers={WORKERS}"]
    environment = {**os.environ, "WIKI_DATABASE_URL": url, "WIKI_SECRET_KEY": "x" * 32}
    with subprocess.Popen(
        [*command, f"--bind=127.0.0.1:{port}", app],
        env=environment,
        cwd=Path(__file__).parents[2],
        stderr=subprocess.DEVNULL,
    ) as server:
        try:
            deadline = time.monotonic() + 120
            while (status := _get(port, "/wiki/Home")) != 200:
                if status or server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"gunicorn does not serve {app}: {status}")
                time.sleep(0.1)
            yield port
        finally:
            server.terminate()


def _grant_and_revoke(url, phase, stop):
    store = PermissionStore(url)
    for verb in cycle(["share", "revoke"]):
        phase.value += 1
        with store.change(actor="load") as change:
            getattr(change, verb)("view", on=FLIP, group="Everyone")
        phase.value += 1
        if stop.wait(0.15):
            return


def _get(port, path):
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        response.read()
        return response.status
    except (OSError, HTTPException):
        return None
    finally:
        connection.close()


def _visit(port, phase, is_over):
    """An answer is judged only if no change was under way from its request to its end."""
    count = Counter()
    for name in cycle(["Home", "Home", "Home", FLIP[1]]):
        if is_over():
            break
        before, status, after = phase.value, _get(port, f"/wiki/{name}"), phase.value
        state = _GRANTED if name == "Home" else before % _PHASES if before == after else None
        count["requests"] += 1
        count["errors"] += status not in ((200,) if state == _GRANTED else (200, 302))
        count["after_revocation"] += state == _REVOKED
        count["stale"] += state == _REVOKED and status == 200
    return count
