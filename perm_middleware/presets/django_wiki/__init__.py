"""django-wiki. `preset.toml` checks what a request names, and `hooks` filters what it lists."""

from wsgiref.types import WSGIApplication

from ...core.errors import UsageError
from ...doctor import Finding
from ...store.store import PermissionStore
from .. import Attached, Preset, Settings

__all__ = ["PRESET"]


def _require_wiki() -> None:
    from django.apps import apps

    if not (apps.ready and apps.is_installed("wiki")):
        raise UsageError(
            "the preset django-wiki wraps what get_wsgi_application() returns, in a Django "
            "project that has wiki among its INSTALLED_APPS"
        )


def _install(app: WSGIApplication, store: PermissionStore, settings: Settings) -> Attached:
    _require_wiki()
    from .hooks import guard

    return guard(app, store), None


def _login_url(app: WSGIApplication) -> str:
    _require_wiki()
    from django.shortcuts import resolve_url
    from wiki.conf import settings

    return str(resolve_url(settings.LOGIN_URL))


def _examine(app: WSGIApplication, store: PermissionStore, settings: Settings) -> list[Finding]:
    _require_wiki()
    from .own_permissions import exposed

    return exposed(store)


PRESET = Preset(
    distribution="wiki",
    version="0.13.0",
    install=_install,
    examine=_examine,
    login_url=_login_url,
    remains=[
        "django-wiki's own permissions still apply. Run `doctor` before you loosen them.",
        "Images and attachments lie under MEDIA_URL. If the web server serves that, whoever has a "
        "file's address can fetch it.",
        "The slugs above a permitted page show, and whether a page exists can be found out.",
        "Django's admin is open to holders of site-wide admin, and goes past page rules.",
        "Other views of the project are refused until they have a route.",
        "Middleware that calls the wiki in another thread switches the filtering off.",
    ],
)
