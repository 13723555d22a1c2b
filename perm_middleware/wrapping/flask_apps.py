"""Reaches into a wrapped Flask application, without importing Flask."""

from collections.abc import Callable
from typing import Any
from wsgiref.types import WSGIEnvironment

from ..core.errors import UsageError
from ..wsgi.routing.made_up_environ import without_body


def find_flask_app(app: object) -> Any:
    """The Flask object, also behind `app.wsgi_app` or middleware such as ProxyFix; or None."""
    for _ in range(20):
        if app is None or (hasattr(app, "request_context") and hasattr(app, "jinja_env")):
            return app
        app = getattr(app, "__self__", None) or getattr(app, "app", None)
    return None


def adapt_pages(
    app: Any, key: str, names: Callable[[], dict[str, Any]], edit: Callable[[str, str | None], str]
) -> None:
    """Where the environ has `key`, templates get `names`, and `edit` their output and name."""
    from flask import g, request, template_rendered

    def note(app: Any, template: Any, **details: Any) -> None:
        g.perm_middleware_template = template.name

    def edited(response: Any) -> Any:
        is_page = "perm_middleware_template" in g and response.mimetype == "text/html"
        # Flask hands over the page of an `abort` as a stream too.
        if (
            is_page
            and key in request.environ
            and (response.status_code >= 400 or not response.is_streamed)
        ):
            response.set_data(edit(response.get_data(as_text=True), g.perm_middleware_template))
        return response

    # Flask's own methods for these refuse once the application has served a request.
    app.template_context_processors[None].append(
        lambda: names() if request and key in request.environ else {}
    )
    app.after_request_funcs.setdefault(None, []).append(edited)
    template_rendered.connect(note, app, weak=False)


class FlaskLoginIdentity:
    """The user of the app's own Flask-Login session: `get_id()`, or the attribute named."""

    def __init__(self, app: object, attribute: str | None = None) -> None:
        self._app = find_flask_app(app)
        self._attribute = attribute
        if not hasattr(self._app, "login_manager"):
            raise UsageError("the identity flask_login needs a Flask app that uses Flask-Login")

    def __call__(self, environ: WSGIEnvironment) -> str | None:
        from flask_login import current_user

        # An app context of its own, or the user would be left in the `g` of one that is open.
        with self._app.app_context(), self._app.request_context(without_body(environ)):
            if not current_user.is_authenticated:
                return None
            user = current_user
            name = getattr(user, self._attribute) if self._attribute else user.get_id()
            return None if name is None else str(name)
