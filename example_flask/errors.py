"""Error pages. Refusals arrive here as ordinary HTTP errors, and tell nothing of the rules."""

from flask import Blueprint, current_app, render_template
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from sqlalchemy.exc import OperationalError
from werkzeug.exceptions import HTTPException

blueprint = Blueprint("errors", __name__)

_WORDS = {
    400: ("That did not make sense", "The address or the form is malformed."),
    403: ("You do not have access", "Your account may not do this. Another account might."),
    404: ("Nothing here", "There is nothing at this address, or it is switched off."),
    413: ("That is too large", "Go back, and shorten the text."),
    503: ("Back soon", "The wiki cannot reach its database. Try again shortly."),
}


@blueprint.app_errorhandler(HTTPException)
def http_error(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    title, advice = _WORDS.get(status, (error.name, str(error.description)))
    if isinstance(error, CSRFError):
        title, advice = "The form has expired", "Go back, copy your text, and reload the page."
    try:
        return _page(status, title, advice), status, error.get_headers()
    except OperationalError as failure:  # Flask does not look for a second handler.
        return database_error(failure)


@blueprint.app_errorhandler(OperationalError)
def database_error(error: OperationalError) -> ResponseReturnValue:
    current_app.logger.error("the wiki's database failed: %s", error.orig)
    return _page(503, *_WORDS[503]), 503


def _page(status: int, title: str, advice: str) -> str:
    # The menu needs the database, which may be what failed.
    layout = "base.html" if status >= 500 else "wiki.html"
    return render_template("error.html", layout=layout, status=status, title=title, advice=advice)
