"""Who MoinMoin takes the user to be."""

from typing import Any
from urllib.parse import quote
from wsgiref.types import WSGIEnvironment

from werkzeug.exceptions import HTTPException

from ...wsgi.routing.made_up_environ import without_body


def signed_in_user(app: Any, environ: WSGIEnvironment) -> str | None:
    """The account's first name, by the wiki's session and its own `auth` methods."""
    from moin import flaskg
    from moin.app import setup_user

    # With no parameters, the body stays unread and no sign-in form is acted on twice.
    bare = {**without_body(environ), "QUERY_STRING": ""}
    # A context of its own, or Flask would share `g` with a request that is under way.
    with app.app_context(), app.request_context(bare):
        flaskg.unprotected_storage = app.storage
        try:
            user = setup_user()
        except HTTPException:  # A method asks for credentials; the wiki will ask again.
            return None
        return str(user.name[0]) if user.valid else None


def return_after_sign_in(request: Any) -> None:
    """MoinMoin goes back to the referrer, which after a redirect is not the page asked for."""
    if request.endpoint == "frontend.login" and (path := request.args.get("next")):
        request.environ["HTTP_REFERER"] = request.host_url + quote(path.lstrip("/"), "/%?=&+@")
