"""`perm-middleware serve`, in a process of its own on a free port."""

import re
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def serve(config_file):
    """Yields its address, and what it printed up to that."""
    command = [sys.executable, "-m", "perm_middleware", "--config", config_file, "serve"]
    with subprocess.Popen([*command, "--port", "0"], stderr=subprocess.PIPE, text=True) as server:
        try:
            printed = ""
            while not (found := re.search(r"Serving on (\S+)", printed)):
                line = server.stderr.readline()
                assert line, printed
                printed += line
            yield found[1], printed
        finally:
            server.terminate()
