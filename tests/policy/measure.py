"""Times the policy commands on the benchmark's site, each in a process of its own.

python -m tests.support.servers python -m tests.policy.measure [PAGES]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from perm_middleware.policy.export import policy_text

from ..benchmarks.workload import make_site
from ..support.databases import BACKENDS, SERVER_VARIABLES, throwaway_database
from .sites import WIKI


def measure(label, url, *arguments):
    command = [sys.executable, "-m", "perm_middleware", "--db", url, *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    wall, cpu = time.perf_counter() - started, used.ru_utime + used.ru_stime
    assert status == 0, command
    print(f"  {label:28} wall {wall:5.1f} s  CPU {cpu:5.1f} s  {used.ru_maxrss // 1024:4} MB")


def main(pages):
    text = policy_text(WIKI, make_site(pages))
    print(f"{pages:,} pages: {len(text) / 2**20:.1f} MB, {len(text.splitlines()):,} lines")
    for backend in BACKENDS:
        if backend in SERVER_VARIABLES and not os.environ.get(SERVER_VARIABLES[backend]):
            continue
        print(backend)
        with (
            tempfile.TemporaryDirectory() as name,
            throwaway_database(backend, Path(name)) as url,
        ):
            file, again = Path(name, "policy.toml"), Path(name, "again.toml")
            file.write_text(text)
            measure("apply to an empty database", url, "apply", "--yes", file)
            measure("export", url, "export", "--output", again)
            assert again.read_text() == text
            site = "[site.wiki_page]\n"
            file.write_text(text.replace(site, site + 'deny.group.team1 = ["view"]\n'))
            measure("plan a site-wide deny", url, "plan", file)
            file.write_text(text.replace("[end]", '[object.wiki_page.New]\nrestrict = "*"\n[end]'))
            measure("apply one restriction", url, "apply", "--yes", file)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
