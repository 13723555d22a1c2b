"""Signatures for forms. Each is for one user and one purpose, so none can stand in for another."""

import hmac
import json
import time

from ..core.errors import UsageError
from ..wsgi.refusals import RequestRefused

MIN_KEY_LENGTH = 16
FORM_LIFETIME_SECONDS = 12 * 3600


class Signer:
    def __init__(self, secret_key: str | bytes) -> None:
        if not isinstance(secret_key, str | bytes) or len(secret_key) < MIN_KEY_LENGTH:
            raise UsageError(
                f"secret_key= takes text or bytes, at least {MIN_KEY_LENGTH} long and the same in "
                "every worker; make one with secrets.token_hex()"
            )
        key = secret_key.encode() if isinstance(secret_key, str) else secret_key
        # The application may sign its sessions with the same key.
        self._key = hmac.digest(key, b"perm_middleware.admin", "sha256")

    def sign(self, purpose: str, user: str | None, value: object) -> str:
        """`value` must have the same `repr` in every process, so no sets."""
        message = json.dumps([purpose, user, repr(value)]).encode()
        return hmac.digest(self._key, message, "sha256").hex()

    def form_token(self, user: str | None) -> str:
        issued = str(int(time.time()))
        return f"{issued}.{self.sign('csrf', user, issued)}"

    def check_token(self, token: str, user: str | None) -> None:
        issued, _, signature = token.partition(".")
        expected = self.sign("csrf", user, issued)
        if not hmac.compare_digest(signature.encode(errors="replace"), expected.encode()):
            raise RequestRefused(403, "the form's token is missing, forged or another user's")
        if time.time() - int(issued) > FORM_LIFETIME_SECONDS:
            raise UsageError("this form has expired; look it over and send it again")
