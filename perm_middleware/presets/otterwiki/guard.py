"""Runs inside the middleware, and tells the wiki's storage and embeddings who is reading."""

import os
import posixpath
from contextlib import AbstractContextManager
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

from otterwiki.plugins import hookimpl, plugin_manager
from otterwiki.renderer_embeddings import DatatableEmbedding
from otterwiki.wiki import Attachment

from ...store.store import PermissionStore
from ..guarded_wiki import GuardedWiki
from .accounts import STORE_KEY
from .menus import install_menus
from .reader import current_reader, reading
from .repository import LOG_KEY, server
from .storage import GuardedStorage

_PLUGIN_NAME = "perm_middleware"


def guard(app: WSGIApplication, store: PermissionStore) -> WSGIApplication:
    # Otherwise git takes a page named `A*B` for a pattern, and deletes `A B` along with it.
    os.environ["GIT_LITERAL_PATHSPECS"] = "1"
    # Every module of the wiki already holds this one object, so it cannot be replaced.
    server().storage.__class__ = GuardedStorage
    if not plugin_manager.has_plugin(_PLUGIN_NAME):
        plugin_manager.register(_DatatableGuard(), _PLUGIN_NAME)
    install_menus()

    def guarding(environ: WSGIEnvironment) -> AbstractContextManager[None]:
        environ[STORE_KEY], environ[LOG_KEY] = store, {}
        return reading(environ)

    return GuardedWiki(app, guarding)


class _DatatableGuard:
    """A plugin. `{{datatable|src=...}}` opens its file without going through the storage."""

    # OtterWiki calls its hooks in the reverse of pluggy's order, so this one comes first.
    @hookimpl(trylast=True)  # type: ignore[untyped-decorator]
    def embedding_render(self, embedding: str, args: Any) -> None:
        source = args.options_raw.get("src")
        if embedding.lower() != "datatable" or not source or not (reader := current_reader()):
            return
        if source.startswith("/"):
            page, _, name = source.lstrip("/").rpartition("/")
        else:
            plugins = plugin_manager.get_plugins()
            table = next(each for each in plugins if isinstance(each, DatatableEmbedding))
            page, name = table.page.pagepath, source
        file = posixpath.normpath(Attachment(page, name).filepath)
        if not reader.may_read(file, "view_attachments"):
            raise ValueError(f'csv attachment "{source}" not found.')
