"""Flask's router. An endpoint is what `url_for` takes."""

import re
from urllib.parse import unquote, urlsplit
from wsgiref.types import WSGIEnvironment

from flask import Flask, request, request_started
from werkzeug.exceptions import BadRequest, HTTPException
from werkzeug.routing import RequestRedirect, Rule

from ...wsgi.routing.made_up_environ import without_body
from ...wsgi.routing.router import Dispatch, Endpoint, was_checked

_VARIABLE = re.compile(r"<(?:\w+(?:\(.*?\))?:)?(\w+)>")
_MOST_REDIRECTS = 3


class FlaskRouter:
    def __init__(self, app: Flask) -> None:
        self._app = app

    @property
    def host(self) -> str:
        config = self._app.config
        trusted = config.get("TRUSTED_HOSTS") or ["localhost"]
        return str(config["SERVER_NAME"] or trusted[0].lstrip("."))

    def endpoints(self) -> list[Endpoint]:
        rules = self._app.url_map.iter_rules()
        return [self._endpoint(r) for r in rules if not r.build_only and r.redirect_to is None]

    def _endpoint(self, rule: Rule) -> Endpoint:
        methods = set(rule.methods or ())
        if "GET" in methods:
            methods.discard("HEAD")
        if getattr(rule, "provide_automatic_options", False):
            methods.discard("OPTIONS")
        parts = tuple(_VARIABLE.split(rule.rule))
        return Endpoint(
            name=str(rule.endpoint),
            rule=rule.rule,
            methods=tuple(sorted(methods)),
            parts=parts,
            arguments=tuple(dict.fromkeys((*parts[1::2], *sorted(rule.arguments)))),
            view=self._app.view_functions.get(rule.endpoint),
        )

    def dispatch(self, environ: WSGIEnvironment) -> Dispatch | None:
        try:
            return self._match(without_body(environ))
        except RuntimeError:  # A converter needs the context, which is too dear to open for all.
            with self._app.app_context(), self._app.request_context(without_body(environ)):
                return self._match(without_body(environ))

    def _match(self, environ: WSGIEnvironment) -> Dispatch | None:
        try:
            adapter = self._app.create_url_adapter(self._app.request_class(environ))
            assert adapter is not None  # It is None only without a request.
            path = None
            for _ in range(_MOST_REDIRECTS):
                try:
                    endpoint, arguments = adapter.match(path)
                    return Dispatch(str(endpoint), arguments)
                except RequestRedirect as redirect:  # Such as to the path with a final slash.
                    path = unquote(urlsplit(redirect.new_url).path)
                    path = path.removeprefix(adapter.script_name.rstrip("/"))
        except HTTPException:
            pass
        return None

    def watch(self) -> None:
        request_started.connect(_confirm, self._app)


def _confirm(app: Flask, **_: object) -> None:
    real = Dispatch(str(request.endpoint), request.view_args or {})
    if request.url_rule is not None and not was_checked(request.environ, real):
        raise BadRequest
