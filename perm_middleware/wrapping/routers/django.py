"""Django's router. An endpoint is a view's name with its namespace, as `reverse` takes it.

Groups without a name are the arguments `1`, `2` and so on.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from wsgiref.types import WSGIEnvironment

from django.conf import settings
from django.core.exceptions import BadRequest
from django.core.handlers.wsgi import WSGIRequest
from django.middleware.common import CommonMiddleware
from django.middleware.locale import LocaleMiddleware
from django.urls import Resolver404, ResolverMatch, URLResolver, get_resolver
from django.utils import translation
from django.utils.module_loading import import_string
from django.utils.regex_helper import normalize

from ...wsgi.routing.made_up_environ import without_body
from ...wsgi.routing.router import Dispatch, Endpoint, was_checked

_VARIABLE = re.compile(r"%\((\w+)\)s")


class DjangoRouter:
    def __init__(self, handler: Any) -> None:
        self._handler = handler
        self._appends_slash = settings.APPEND_SLASH and _is_installed(CommonMiddleware)
        self._has_languages = _is_installed(LocaleMiddleware)

    @property
    def host(self) -> str:
        named = [host.lstrip(".") for host in settings.ALLOWED_HOSTS if host != "*"]
        return str(named[0]) if named else "localhost"

    def endpoints(self) -> list[Endpoint]:
        with translation.override(settings.LANGUAGE_CODE):
            return list(_endpoints(get_resolver().url_patterns, []))

    def dispatch(self, environ: WSGIEnvironment) -> Dispatch | None:
        request = WSGIRequest(without_body(environ))
        paths = [request.path_info]
        if self._appends_slash and not request.path_info.endswith("/"):
            paths.append(request.path_info + "/")
        with self._language_of(request):
            for path in paths:
                try:
                    return _dispatch(get_resolver().resolve(path))
                except Resolver404:
                    continue
        return None

    @contextmanager
    def _language_of(self, request: Any) -> Iterator[None]:
        """Translated patterns, and those of `i18n_patterns`, go by the active language."""
        if not self._has_languages:
            yield
            return
        with translation.override(settings.LANGUAGE_CODE):
            LocaleMiddleware(self._handler.get_response).process_request(request)
            yield

    def watch(self) -> None:
        """Middleware may set another `urlconf` or `path_info`; this comes after all of it."""
        handler = self._handler

        def resolve_request(request: Any) -> Any:
            match = type(handler).resolve_request(handler, request)
            if not was_checked(request.META, _dispatch(match)):
                raise BadRequest
            return match

        handler.resolve_request = resolve_request


def _is_installed(middleware: type) -> bool:
    installed = map(import_string, settings.MIDDLEWARE)
    return any(isinstance(each, type) and issubclass(each, middleware) for each in installed)


def _dispatch(match: Any) -> Dispatch:
    numbered = {str(number): value for number, value in enumerate(match.args, 1)}
    return Dispatch(match.view_name, numbered | match.kwargs)


def _endpoints(patterns: list[Any], outer: list[Any]) -> Iterator[Endpoint]:
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from _endpoints(pattern.url_patterns, [*outer, pattern])
        else:
            yield _endpoint(pattern, outer)


def _endpoint(pattern: Any, outer: list[Any]) -> Endpoint:
    chain = [each.pattern for each in (*outer, pattern)]
    namespaces = [each.namespace for each in outer]
    match = ResolverMatch(pattern.callback, (), {}, pattern.name, namespaces=namespaces)
    # Of the forms that optional groups allow, the one with the most arguments.
    forms = normalize("".join(each.regex.pattern.removeprefix("^") for each in chain))
    parts = _VARIABLE.split("/" + max(forms, key=lambda form: len(form[1]))[0])
    parts[1::2] = [str(int(n[1:]) + 1) if re.fullmatch(r"_\d+", n) else n for n in parts[1::2]]
    named = [name for each in chain for name in each.regex.groupindex]
    numbered = [str(n + 1) for n in range(sum(each.regex.groups for each in chain))]
    defaults = [*(name for each in outer for name in each.default_kwargs), *pattern.default_args]
    return Endpoint(
        name=match.view_name,
        rule="/" + "".join(str(each).removeprefix("^") for each in chain),
        methods=(),
        parts=tuple(parts),
        arguments=tuple(dict.fromkeys((*(named or numbered), *defaults))),
        view=pattern.callback,
    )
