"""Signing in and out, with Flask-Login."""

import re

from flask import Blueprint, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, current_user, login_user, logout_user
from sqlalchemy.exc import OperationalError
from werkzeug.security import check_password_hash

from perm_middleware import StoreUnavailable
from perm_middleware.flask import public

from . import demo
from .database import db
from .models import Account

blueprint = Blueprint("accounts", __name__)

login_manager = LoginManager()
login_manager.login_view = "accounts.login"  # Permissions sends refused visitors there too.


def signed_in_name() -> str | None:
    """All that perm-middleware needs to know about accounts."""
    return current_user.name if current_user.is_authenticated else None


def _find_account(name: str) -> Account | None:
    try:
        return db.get(Account, name) if name.isprintable() else None
    except OperationalError as error:  # The admin pages answer this one with a 503, too.
        raise StoreUnavailable(f"accounts cannot be read: {error.orig}") from error


login_manager.user_loader(_find_account)


@blueprint.route("/login", methods=["GET", "POST"])
@public
def login() -> ResponseReturnValue:
    if request.method == "GET":
        return render_template("login.html", demo=demo)
    account = _find_account(request.form.get("name", "").strip())
    if account and check_password_hash(account.password_hash, request.form.get("password", "")):
        session.clear()
        login_user(account)
        return redirect(_way_back(), 303)
    return render_template("login.html", demo=demo, mistake="Wrong name or password."), 401


@blueprint.post("/logout")
@public
def logout() -> ResponseReturnValue:
    logout_user()
    return redirect(url_for("pages.home"), 303)


def _way_back() -> str:
    """`next`, if it is a path on this site. Browsers read a backslash as a slash."""
    path = request.args.get("next", "")
    return path if re.fullmatch(r"/(?!/)[^\\\0-\x1f\x7f]*", path) else url_for("pages.home")
