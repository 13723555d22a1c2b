"""Puts the guarded storage in place, from Flask's `before_request`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

from flask import g, request
from moin.themes import themed_error
from werkzeug.exceptions import Forbidden

from ...core.perms import checker_of
from ...store.store import PermissionStore
from ...wrapping.flask_apps import adapt_pages
from ...wsgi.refusals import Refusal, default_response, logger
from ...wsgi.request_state import PERMS_KEY
from ..guarded_wiki import GuardedWiki
from . import menus
from .access import Access, Refused
from .accounts import check_chosen_names
from .changes import Changes
from .items import ACCESS_KEY
from .rst import forbid_file_insertion
from .signin import return_after_sign_in
from .storage import GuardedStorage

_STORE_KEY = "perm_middleware._moin_store"


def guard(app: WSGIApplication, wiki: Any, store: PermissionStore) -> WSGIApplication:
    # Flask's own methods for this refuse once the application has served a request.
    if _before_request not in wiki.before_request_funcs[None]:
        wiki.before_request_funcs[None].append(_before_request)
        wiki.error_handler_spec[None][None][Refused] = _answer
        adapt_pages(wiki, ACCESS_KEY, menus.template_names, menus.adapted)
    logger.disabled = False  # Importing MoinMoin switches off every logger there is.
    forbid_file_insertion()
    return GuardedWiki(app, partial(_guarding, store))


@contextmanager
def _guarding(store: PermissionStore, environ: WSGIEnvironment) -> Iterator[None]:
    environ[_STORE_KEY] = store
    try:
        yield
    finally:
        if access := environ.pop(ACCESS_KEY, None):
            access.forget_items()


def _before_request() -> None:
    environ = request.environ
    if _STORE_KEY not in environ or "storage" not in g:  # Static files get no storage.
        return
    access = Access(checker_of(environ[PERMS_KEY]), g.storage.indexer, environ)
    environ[ACCESS_KEY] = access
    if request.method in ("GET", "HEAD"):  # A change would close it under the wiki's own loops.
        g.storage.indexer = g.unprotected_storage = access.index
    g.storage = GuardedStorage(g.storage, access, Changes(access, environ[_STORE_KEY]))
    return_after_sign_in(request)
    with access.refusing():
        check_chosen_names(access, environ[_STORE_KEY])


def _answer(error: Refused) -> Any:
    """For the views that do not expect to be refused."""
    if error.status == Forbidden.code:
        return themed_error(Forbidden())
    return default_response(request.environ, Refusal(status=error.status, reason=""))
