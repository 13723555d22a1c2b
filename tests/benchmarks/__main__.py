"""`make bench`. Writes results.md, results.json and performance.svg, and prints the first."""

import argparse
import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from ..support.databases import BACKENDS, SERVER_VARIABLES, throwaway_database
from ..support.servers import SERVERS
from . import chart, load, report, sites


def options():
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("--pages", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--databases", nargs="+", choices=BACKENDS, default=BACKENDS)
    parser.add_argument("--folder", type=Path, default=Path("build/bench"))
    parser.add_argument("--load-seconds", type=float, default=15)
    parser.add_argument("--keep", action="store_true", help="keep the sites, and use kept ones")
    return parser.parse_args()


def in_process(module, *arguments):
    """Django can be set up only once, and memory is measured from a clean start."""
    sizes = [each for each in arguments if isinstance(each, int)]
    print(module, arguments[0].partition(":")[0], *sizes, file=sys.stderr, flush=True)
    command = [sys.executable, "-m", f"{__package__}.{module}", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout or "null")


def measure_database(backend, server, chosen, cleanup):
    folder, result = chosen.folder, {"sizes": {}}
    urls = {pages: sites.site_url(server, folder, pages) for pages in sorted(chosen.pages)}
    for pages, url in urls.items():
        if not (chosen.keep and sites.is_complete(url)):
            sites.create(server, folder, pages)
            in_process("sites", url, pages)
        if not chosen.keep:
            cleanup.callback(sites.drop, server, folder, pages)
        casbin = []
        if backend == "sqlite":  # It uses no database, so once is enough.
            casbin = [folder]
            in_process("measure", "casbin_files", folder, pages)
        size = result["sizes"][pages] = in_process("measure", "beside_peers", url, pages, *casbin)
        size["memory"] = {
            who: in_process("measure", "memory", who, url, pages, *casbin)
            for who in size["perms"].keys() - {"floor"}
        }
    if len(urls) > 1:
        small, large = list(urls)[-2:]
        result["growth"] = in_process("measure", "growth", urls[small], small, urls[large], large)
    if backend == "sqlite":
        pages = report.headline_size(urls)
        result["middleware"] = in_process("measure", "middleware", urls[pages], pages)
    with throwaway_database(backend, folder) as url:
        result["load"] = {
            "with": load.run(url, chosen.load_seconds),
            "without": load.run(url, chosen.load_seconds, f"{__package__}.unguarded:create_app()"),
        }
    return result


def main():
    chosen, results = options(), {}
    chosen.folder = chosen.folder.absolute()
    chosen.folder.mkdir(parents=True, exist_ok=True)
    for backend in chosen.databases:
        with ExitStack() as cleanup:
            variable = SERVER_VARIABLES.get(backend)
            if variable and variable not in os.environ:
                os.environ[variable] = cleanup.enter_context(SERVERS[backend]()).url
            server = variable and os.environ[variable]
            results[backend] = measure_database(backend, server, chosen, cleanup)
        (chosen.folder / "results.json").write_text(json.dumps(results, indent=1))
    text = report.markdown(results)
    (chosen.folder / "results.md").write_text(text)
    (chosen.folder / "performance.svg").write_text(chart.svg(results))
    print(text)
    runs = [result["load"]["with"] for result in results.values()]
    if any(run["errors"] or run["stale"] for run in runs):
        sys.exit("The load run had errors or stale answers.")


if __name__ == "__main__":
    main()
