"""Templates and static files."""

from collections.abc import Mapping
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from werkzeug.wrappers import Response

from ..core import expiry
from ..core.errors import UsageError
from ..core.names import printable
from ..core.roles import access_in
from ..core.scopes import Scope
from ..core.subjects import AUTOMATIC_GROUPS, BUILT_IN_GROUPS, Subject
from ..effects.wording import utc
from ..wsgi.refusals import LoginUrl
from .form_tokens import Signer
from .inputs import (
    CATEGORY_PATHS,
    OBJECT_PATHS,
    SITE_PATHS,
    Fields,
    is_end_of_day,
    last_day,
    packed,
)
from .request_state import RequestState

_MEDIA_TYPES = {"css": "text/css", "svg": "image/svg+xml"}


class Page(NamedTuple):
    template: str
    values: Mapping[str, Any]
    status: int = 200


class Renderer:
    def __init__(self, signer: Signer, site_url: LoginUrl | None) -> None:
        if not (site_url is None or isinstance(site_url, str) or callable(site_url)):
            raise UsageError("site_url= takes a path or a URL")
        self._signer, self._site_url = signer, site_url

    def render(self, state: RequestState, page: Page) -> Response:
        request, site_url = state.request, self._site_url
        values = {
            "request": request,
            "args": request.args,
            # The form's own errors, such as its size, are shown without it.
            "form": Fields() if page.template == "error.html" else request.form,
            "me": state.identity.name,
            "is_admin": state.authority.is_admin,
            "types": state.store.types,
            "token": self._signer.form_token(state.identity.name),
            "site_url": site_url(request.environ) if callable(site_url) else site_url,
            "now": expiry.now(),
            "today": last_day(expiry.now()),
            "revision": state.revision,
            "problem": None,
            **page.values,
        }
        html = _templates().get_template(page.template).render(values)
        return Response(html, page.status, mimetype="text/html")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters.update(legible=legible, packed=packed, utc=utc, commas="{:,}".format)
    templates.filters.update(label=label, last_day=last_day, access=access_in)
    templates.tests.update(end_of_day=is_end_of_day)
    templates.globals.update(
        SCOPE_PATHS=(*OBJECT_PATHS, *SITE_PATHS),
        CATEGORY_PATHS=CATEGORY_PATHS,
        GRID_PATHS=(OBJECT_PATHS[1], SITE_PATHS[1], CATEGORY_PATHS[1]),
        Scope=Scope,
        Subject=Subject,
        AUTOMATIC_GROUPS=AUTOMATIC_GROUPS,
        BUILT_IN_GROUPS=BUILT_IN_GROUPS,
        NEVER=expiry.NEVER,
        edition=sha256(repr(sorted(_static_files().items())).encode()).hexdigest()[:8],
    )
    return templates


@cache
def _static_files() -> dict[str, tuple[bytes, str]]:
    return {
        f"/static/{file.name}": (file.read_bytes(), _MEDIA_TYPES[suffix])
        for file in (files(__package__) / "static").iterdir()
        if (suffix := file.name.rpartition(".")[2]) in _MEDIA_TYPES
    }


def static_response(path: str) -> Response | None:
    if path not in _static_files():
        return None
    content, media_type = _static_files()[path]
    headers = {"Cache-Control": "private, max-age=86400"}
    return Response(content, headers=headers, mimetype=media_type)


def legible(name: str) -> str:
    """Names are exact, so what tells two apart has to show: `"bob "` is not `bob`."""
    if name.isprintable() and name == name.strip():
        return name
    return f'"{printable(name)}"'


def label(name: str) -> str:
    """A role or an access, as a person would write it."""
    return name.replace("_", " ").capitalize()
