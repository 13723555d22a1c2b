"""The user on whose behalf the wiki is reading its files."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cached_property
from threading import Lock
from wsgiref.types import WSGIEnvironment

from flask import request

from ...core.context import setting
from ...core.perms import Perms, checker_of
from ...core.wiki_page import WIKI_PAGE
from ...wsgi.middleware import REPORT_ONLY_KEY
from ...wsgi.refusals import logger, printable
from ...wsgi.request_state import PERMS_KEY
from .repository import Links, is_page, owner

# OtterWiki's renderer and embeddings keep one page's headings and attachments for all threads.
_wiki_lock = Lock()


class Reader:
    def __init__(self, environ: WSGIEnvironment, cleanup: ExitStack) -> None:
        self.environ = environ
        self._perms: Perms = environ[PERMS_KEY]
        self._checker = checker_of(self._perms)
        self._is_report_only: bool = environ.get(REPORT_ONLY_KEY, False)
        self._cleanup = cleanup
        self._has_lock = False
        self.forget_files()

    def forget_files(self) -> None:
        """For when the wiki has moved some, which may be symbolic links."""
        self._links = Links()
        self._listed: set[str] = set()

    def wait_for_turn(self) -> None:
        """Not at the request's start, or a slow sender would hold everybody up."""
        # Search renders no page, and anybody can make it slow with a regular expression.
        if not self._has_lock and not (request and request.endpoint == "search"):
            self._has_lock = self._cleanup.enter_context(_wiki_lock)

    @cached_property
    def sees_everything(self) -> bool:
        """On search and its like. Never on a page, whatever else the user holds."""
        return self._perms.object is None and self._perms.site.view_unfiltered

    @property
    def is_unfiltered(self) -> bool:
        return self._is_report_only or self.sees_everything

    def may_read(self, file: str, *more: str) -> bool:
        if file in self._listed and not more and is_page(file):
            return True  # The sidebar lists every page, and then reads the heading of each.
        needed = "view" if is_page(file) else "view_attachments"
        return self.sees_everything or self.holds(file, needed, *more)

    def listable(self, files: Iterable[str]) -> set[str]:
        """The files whose pages the user may view, from one statement."""
        asked = set(files)
        if self.is_unfiltered:
            return asked
        self._listed |= self._permitted(asked - self._listed, "view")
        return asked & self._listed

    def has_listed(self, file: str) -> bool:
        return file in self._listed

    def holds(self, file: str, *permissions: str) -> bool:
        if self._permitted([file], *permissions):
            return True
        if self._is_report_only:
            logger.warning("REPORT-ONLY MODE would have kept %s from the user", printable(file))
        return bool(self._is_report_only)

    def _permitted(self, files: Iterable[str], *permissions: str) -> set[str]:
        pages = {file: list(map(owner, self._links.aliases(file))) for file in files}
        return self._checker.permitted(WIKI_PAGE.name, pages, *permissions)


_current: ContextVar[Reader | None] = ContextVar("perm_middleware.otterwiki", default=None)


@contextmanager
def reading(environ: WSGIEnvironment) -> Iterator[None]:
    with ExitStack() as cleanup, setting(_current, Reader(environ, cleanup)):
        yield


def current_reader(*, waiting: bool = True) -> Reader | None:
    """None outside a wrapped request: at start-up, or in the wiki's own commands."""
    if (reader := _current.get()) and waiting:
        reader.wait_for_turn()
    return reader


@contextmanager
def paused_reading() -> Iterator[Reader | None]:
    """For the routes' functions, which must see hidden files too."""
    reader = _current.get()
    with setting(_current, None):
        yield reader
