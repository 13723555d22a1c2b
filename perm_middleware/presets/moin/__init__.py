"""MoinMoin 2. The routes check what a request names, and `hook` whatever else it touches."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from wsgiref.types import WSGIApplication

from ...core.errors import UsageError
from ...store.store import PermissionStore
from ...wsgi.flask_apps import find_flask_app
from ...wsgi.identity import Identify
from .. import Preset
from .signin import signed_in_user

__all__ = ["PRESET"]


def _attach(
    app: WSGIApplication, store: PermissionStore, settings: Mapping[str, Path]
) -> tuple[WSGIApplication, Identify]:
    wiki = find_flask_app(app)
    if not (hasattr(wiki, "storage") and "frontend" in wiki.blueprints):
        raise UsageError(
            f"the preset moin wraps what moin.app.create_app() returns, not {app!r:.200}"
        )
    from .hook import Hooked

    return Hooked(app, wiki, store), partial(signed_in_user, wiki)


PRESET = Preset(
    attach=_attach,
    remains=[
        "Whether a hidden page exists shows in the style of a link to it, in MonthCalendar and "
        "when a name is refused as taken; the page count of a history includes hidden changes.",
        "Search, lookup, feeds and tickets need view_unfiltered, and can tell its holders "
        "anything about any page.",
        "Converting a page copies the text of its includes, as far as that user may see them.",
        "Rules go by account name: where people may register themselves, they can take a name "
        "that has rules and no account yet.",
        "Plugins that use unprotected_storage or the index, and the moin command, are not checked.",
        "MoinMoin's own ACLs still apply.",
    ],
)
