"""A real browser, and a real server on loopback for it to visit."""

import os
import shutil
import threading
from contextlib import contextmanager

from werkzeug.serving import make_server

from .needs import missing

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium():
    """Yields a Playwright browser: the one that CHROMIUM names, or the one on the PATH."""
    from playwright.sync_api import sync_playwright

    names = filter(None, [os.environ.get("CHROMIUM"), "chromium", "chromium-browser"])
    path = next(filter(None, map(shutil.which, names)), None) or missing("Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*_QUIET, "--disable-quic"])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def serving(app):
    """Yields the base URL of a WSGI app."""
    server = make_server("127.0.0.1", 0, app, threaded=True)
    thread = threading.Thread(target=server.serve_forever, args=(0.05,))
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        thread.join()
        server.server_close()
