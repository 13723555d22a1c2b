"""MoinMoin 2. The routes check what a request names, and `hooks` whatever else it touches."""

from functools import partial
from typing import Any
from wsgiref.types import WSGIApplication

from ...core.errors import UsageError
from ...doctor import Finding
from ...store.store import PermissionStore
from ...wrapping.flask_apps import find_flask_app
from .. import Attached, Preset, Settings
from .signin import signed_in_user

__all__ = ["PRESET"]


def _flask_app(app: WSGIApplication) -> Any:
    wiki = find_flask_app(app)
    if not (hasattr(wiki, "storage") and "frontend" in wiki.blueprints):
        raise UsageError(
            f"the preset moin wraps what moin.app.create_app() returns, not {app!r:.200}"
        )
    return wiki


def _install(app: WSGIApplication, store: PermissionStore, settings: Settings) -> Attached:
    wiki = _flask_app(app)
    from .hooks import guard

    return guard(app, wiki, store), partial(signed_in_user, wiki)


def _examine(app: WSGIApplication, store: PermissionStore, settings: Settings) -> list[Finding]:
    wiki = _flask_app(app)
    from .acls import exposed

    return exposed(wiki, store)


PRESET = Preset(
    distribution="moin",
    version="2.0.0b5",
    install=_install,
    examine=_examine,
    late_imports=["moin:flaskg", "moin.app:setup_user", "moin.utils.names:split_fqname"],
    remains=[
        "Whether a hidden page exists shows in MonthCalendar, and when a name is refused as taken.",
        "The list of tickets needs view_unfiltered, and is not filtered.",
        "Converting a page copies the text of its includes, as far as that user may see them.",
        "Rules go by account name: where people may register themselves, see who holds a name "
        "before you give it its first rule or group.",
        "Plugins that use unprotected_storage or the index, and the moin command, are not checked.",
        "MoinMoin's own ACLs still apply. Run `doctor` before you loosen them.",
    ],
)
