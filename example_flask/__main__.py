"""`python -m example_flask` serves the wiki on 127.0.0.1."""

import logging
import os
import sys

from waitress.server import create_server

from perm_middleware import PermsError

from . import create_app


def main() -> None:
    port = os.environ.get("PORT") or "5000"
    if not (port.isdecimal() and 0 < int(port) < 65536):
        sys.exit(f"PORT must be a number from 1 to 65535, not {port!r}")
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    try:
        app = create_app()
    except (PermsError, OSError) as error:
        sys.exit(f"The wiki cannot start: {error}")
    try:
        server = create_server(app, host="127.0.0.1", port=int(port))
    except OSError as error:
        sys.exit(f"Port {port} cannot be used ({error.strerror}); choose another with PORT=")
    print(f"The wiki is at http://127.0.0.1:{port}/ (Ctrl+C stops it)", flush=True)
    server.run()


if __name__ == "__main__":
    main()
