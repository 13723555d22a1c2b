"""wikmd. `[files]` covers its pages and their cache; `hooks` covers what it keeps besides."""

from pathlib import Path
from wsgiref.types import WSGIApplication

from ...store.store import PermissionStore
from .. import Attached, Preset, Settings
from ..flask_wikis import LINKS_DELETE, flask_app_of
from .server import ENDPOINT, Starting, server

__all__ = ["PRESET"]


def _folder(app: WSGIApplication) -> Path:
    flask_app_of(app, ENDPOINT)
    return Path(server().cfg.wiki_directory)


def _install(app: WSGIApplication, store: PermissionStore, settings: Settings) -> Attached:
    from .hooks import guard  # It imports the wiki.

    return guard(app), None


PRESET = Preset(
    distribution="wikmd",
    version="1.10.6",
    install=_install,
    load=lambda settings: Starting(server().app),
    folder=_folder,
    remains=[
        "Whether a name is taken can be found out, and an open page's text can name a hidden page.",
        "An image or a drawing that no page names any more is open to whoever knows its name.",
        "wikmd's plugins can let a script into a page, which runs with its reader's permissions.",
        LINKS_DELETE,
        "The git repository, and any remote that it is pushed to, holds every page.",
        "wikmd has no accounts: without `identity`, the user is REMOTE_USER.",
    ],
)
