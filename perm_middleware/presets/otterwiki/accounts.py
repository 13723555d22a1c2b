"""Which of OtterWiki's accounts count as signed in, and who can come by an address."""

import secrets
from functools import cache
from hashlib import sha256
from typing import Any
from wsgiref.types import WSGIEnvironment

from flask import request, session
from flask_login import current_user, user_logged_in
from otterwiki.auth import SimpleAuth, auth_manager, login_manager
from otterwiki.helper import toast
from otterwiki.models import User
from sqlalchemy import event

from ...core.errors import InvalidName, PermissionDenied, StoreUnavailable
from ...core.subjects import ADMINS
from ...store.store import PermissionStore
from ...wsgi.middleware import REPORT_ONLY_KEY
from ...wsgi.refusals import Refusal, default_response, log_refusal, logger, printable
from ...wsgi.routing.made_up_environ import without_body
from ..accounts import NAME_IS_RESERVED, require_unclaimed
from .repository import server

STORE_KEY = "perm_middleware._otterwiki_store"
_ROWS = 2**31  # Row numbers lie below this.


def signed_in_user(environ: WSGIEnvironment) -> str | None:
    """The address: users choose their own names, and `get_id()` is a row number."""
    wiki = server().app
    # An app context of its own, or the user would be left in the `g` of one that is open.
    with wiki.app_context(), wiki.request_context(without_body(environ)):
        if not current_user.is_authenticated:
            return None
        if lack := _lack(current_user):
            logger.warning("%s counts as a visitor: %s", printable(current_user.email), lack)
            return None
        return str(current_user.email)


def _lack(account: Any) -> str | None:
    """OtterWiki asks only at its sign-in form, which a link for a lost password goes around."""
    if not isinstance(account, User) or account.is_admin:
        return None
    if not account.is_approved:
        return "the account is not approved"
    if server().app.config["EMAIL_NEEDS_CONFIRMATION"] and not account.email_confirmed:
        return "the address is not confirmed"
    return None


def guard_accounts() -> None:
    if not isinstance(auth_manager, SimpleAuth):  # A proxy keeps the accounts.
        return
    _install_hooks()
    if _takes_any_address():
        logger.warning(
            "anybody can register an address that has no account yet, and gain its rules: "
            "set EMAIL_NEEDS_CONFIRMATION or DISABLE_REGISTRATION in OtterWiki"
        )
    with server().app.app_context():
        if _awaits_admin():
            logger.warning(
                "OtterWiki has no administrator yet, and will not confirm that account's address: "
                "register it before others can reach the site"
            )


@cache
def _install_hooks() -> None:
    wiki = server().app
    # Flask's own method for this refuses once the application has served a request.
    wiki.before_request_funcs.setdefault(None, []).append(_check_registration)
    user_logged_in.connect(_stamp_session, wiki)
    login_manager.user_loader(_load_account)
    event.listen(User, "before_insert", _number_at_random, propagate=True)


def _takes_any_address() -> bool:
    config = server().app.config
    return not (config["EMAIL_NEEDS_CONFIRMATION"] or config["DISABLE_REGISTRATION"])


def _awaits_admin(email: str | None = None) -> bool:
    """Whether the next account, if it has this address, becomes the wiki's first administrator."""
    if expected := server().app.config["ADMIN_USER_EMAIL"]:
        return email in (None, expected) and not User.query.filter_by(is_admin=True).first()
    return not User.query.first()


def _check_registration() -> Any:
    """Without confirmation, nothing shows that the address is the sender's.

    A wiki without mail invites people this way, so only an admin's address is refused.
    """
    environ = request.environ
    if STORE_KEY not in environ or (request.endpoint, request.method) != ("register", "POST"):
        return None
    store: PermissionStore = environ[STORE_KEY]
    email = request.form.get("email", "").lower()
    if not _takes_any_address() or _awaits_admin(email):
        return None
    try:
        _vet_address(store, email)
        return None
    except InvalidName:  # The wiki refuses it too, or else it can never sign in here.
        return None
    except (PermissionDenied, StoreUnavailable) as error:
        status = 403 if isinstance(error, PermissionDenied) else 503
        refusal = Refusal(status=status, reason=str(error))
    if environ[REPORT_ONLY_KEY]:
        log_refusal(environ, refusal, "REPORT-ONLY MODE would have refused")
        return None
    log_refusal(environ, refusal)
    if status == 503:
        return default_response(environ, refusal)
    toast(NAME_IS_RESERVED, "error")
    return auth_manager.register_form(email=email, name=request.form.get("name")), status


def _vet_address(store: PermissionStore, email: str) -> None:
    try:
        require_unclaimed(store, email, [account.email for account in User.query])
    except PermissionDenied:
        if ADMINS in store.groups_of(email):
            raise
        logger.warning("%s has rules, and is being registered unconfirmed", printable(email))


# A session names its account by row number, and SQLite gives a deleted row's number to the next
# account. The deleted user would then be signed in as that one.


def _stamp(account: Any) -> int:
    digest = sha256(f"{account.email} {account.first_seen}".encode()).digest()
    return int.from_bytes(digest) % (_ROWS - 1) + 1


def _stamp_session(wiki: Any, user: Any) -> None:
    """Also reaches "remember me". It stays a number, which the bare wiki takes for nobody's."""
    session["_user_id"] = str(_stamp(user) * _ROWS + user.id)


def _load_account(number: str) -> Any:
    stamp, row = divmod(int(number), _ROWS)
    account = auth_manager.user_loader(row)
    return account if account and stamp in (0, _stamp(account)) else None


def _number_at_random(mapper: Any, connection: Any, account: Any) -> None:
    """For sessions from before the wiki was wrapped, which have no stamp."""
    if account.id is None and connection.dialect.name == "sqlite":
        account.id = _ROWS // 4 + secrets.randbelow(_ROWS // 4)
