"""`AdminApp`."""

from typing import Any

from werkzeug.exceptions import Forbidden


class AdminApp:
    def __init__(self, store: Any, *, secret_key: Any, identify: Any = None, login_url: Any = None, site_url: Any = None) -> None:
        self.store = store

    def __call__(self, environ: Any, start_response: Any) -> Any:
        return Forbidden()(environ, start_response)
