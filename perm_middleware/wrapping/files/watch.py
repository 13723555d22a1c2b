"""One request's dealings with the folder, and what is to be made of them."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any
from wsgiref.types import WSGIEnvironment

from ...core.context import setting
from ...core.errors import PermissionDenied, PermsError
from ...core.names import printable
from ...core.perms import checker_of
from ...wsgi.creator_role import note_new_page
from ...wsgi.middleware import REPORT_ONLY_KEY
from ...wsgi.page_renames import RENAMING_KEY
from ...wsgi.refusals import logger
from ...wsgi.request_state import PERMS_KEY
from .changes import Changes, Rename
from .folder import Folder
from .paths import AnyPath, absolute, link_target, spellings
from .reading import HiddenFile, Reading

# Set only while the wiki's own code runs: the guard's work, and the store's, is not watched.
current: ContextVar["Watch | None"] = ContextVar("perm_middleware.files", default=None)
watching = partial(setting, current)

_WRITES = os.O_WRONLY | os.O_RDWR | os.O_TRUNC | os.O_APPEND


class Watch:
    """Each call of the wiki's is announced here first, and is stopped by an exception.

    A refused change raises no `OSError`, which wikis like to swallow. In case it is swallowed all
    the same, it is kept: no further change is let through, and `finish` undoes the earlier ones.
    """

    def __init__(self, folder: Folder, environ: WSGIEnvironment) -> None:
        self.folder = folder
        self.is_over = False  # A task may have been started with a copy of the request's context.
        self.refusal: PermsError | None = None
        self.unread: PermissionDenied | None = None  # Why a file was last said to be missing.
        self._report_only = environ.get(REPORT_ONLY_KEY, False)
        self._reported: set[str] = set()
        self._reading = Reading(folder, checker_of(environ[PERMS_KEY]))
        rename = environ.get(RENAMING_KEY)
        self._changes = Changes(
            folder,
            self._reading,
            rename and Rename(*rename),
            partial(note_new_page, environ),
            may_be_a_save=environ["REQUEST_METHOD"] not in ("GET", "HEAD"),
        )

    @property
    def has_changes(self) -> bool:
        return bool(self.refusal or self._changes.journal)

    def finish(self) -> None:
        """If the request is refused, this undoes its changes and raises the refusal."""
        if self.is_over:
            return
        self.is_over = True
        try:
            with self._keeping_refusals():
                if self.refusal:
                    raise self.refusal
                self._changes.settle()
        except BaseException:
            self._changes.journal.undo()
            raise

    def open(self, path: AnyPath, flags: int, dir_fd: int | None = None) -> None:
        if isinstance(path, int):  # It was judged when the descriptor was made.
            return
        full = absolute(path, dir_fd)
        if flags & _WRITES or (flags & os.O_CREAT and not os.path.exists(full)):
            if not os.path.isdir(full) and (flags & os.O_CREAT or os.path.exists(full)):
                self._change(partial(self._changes.write, flags=flags), spellings(full))
            if flags & os.O_TRUNC or not flags & os.O_RDWR:
                return
        if self.folder.may_be_page_file(full) or self.folder.is_in_cache(full) or link_target(full):
            self.read(full)

    def read(self, path: str) -> None:
        if self._hides_as_cached(path) and os.path.isfile(path):
            raise HiddenFile(path)
        paths = self.folder.spellings(path)
        files = self.folder.page_files(paths)
        if not files or self._changes.is_new(paths[-1]):
            return
        with self._keeping_refusals():
            hidden = [file for file in files if not self._reading.holds(file, "view")]
            try:
                for file in hidden if hidden and os.path.isfile(path) else ():
                    self._reading.require(file, "view")
            except PermissionDenied as error:
                if self._report_only:
                    raise
                self.unread = error
                raise HiddenFile(path, error) from None

    def shown_in(self, path: AnyPath | None) -> set[str] | None:
        """The names that a listing may have, or None for all. One that turns up later is not in."""
        paths = spellings(absolute("." if path is None else path))
        if self._hides_as_cached(paths[-1]) and os.path.isdir(paths[-1]):
            return {each.name for each in os.scandir(paths[-1]) if each.is_dir()}
        if all(self.folder.inside(each) is None for each in paths) or not os.path.isdir(paths[-1]):
            return None
        with os.scandir(paths[-1]) as listing:
            entries = list(listing)
        with self._keeping_refusals():
            hidden = self._reading.hidden(paths, entries)
            if hidden and self._report_only:
                raise PermissionDenied(f"the listing of {paths[-1]} has hidden pages")
            return {e.name for e in entries if e.name not in hidden or self._changes.is_new(e.path)}
        return None

    def list_unfiltered(self, path: AnyPath | None) -> None:
        if (shown := self.shown_in(path)) is not None and len(os.listdir(path)) > len(shown):
            with self._keeping_refusals():
                raise PermissionDenied(
                    "the wiki lists hidden pages through a reference to os.listdir or os.scandir "
                    "that it took before it was wrapped, so they cannot be left out"
                )

    def alter(self, path: AnyPath, dir_fd: int | None = None) -> None:
        """Its length, mode, owner or times."""
        if os.path.isfile(full := absolute(path, dir_fd)):
            self._change(self._changes.write, spellings(full))

    def announce_temporary(self, path: AnyPath) -> None:
        self._changes.announce_temporary(_entry(path))

    def remove(self, path: AnyPath, dir_fd: int | None) -> None:
        paths = _entry(path, dir_fd)
        is_file = os.path.islink(paths[-1]) or os.path.isfile(paths[-1])
        # The wiki may always clear its own locks and temporary files away.
        if is_file and not self._changes.is_new(paths[-1]):
            self._change(self._changes.delete, paths)

    def remove_tree(self, path: AnyPath, dir_fd: int | None = None) -> None:
        self._change(self._changes.delete_folder, _entry(path, dir_fd))

    def rename(self, old: AnyPath, new: AnyPath, old_fd: int | None, new_fd: int | None) -> None:
        sources = _entry(old, old_fd)
        if os.path.lexists(sources[-1]):
            self._change(self._changes.move, sources, _entry(new, new_fd))

    def link(self, old: AnyPath, new: AnyPath, old_fd: int | None, new_fd: int | None) -> None:
        self._change(self._changes.link, spellings(absolute(old, old_fd)), _entry(new, new_fd))

    def symlink(self, target: str | bytes, new: AnyPath, dir_fd: int | None) -> None:
        beside = os.path.dirname(absolute(new, dir_fd))
        self.link(os.path.join(beside, os.fsdecode(target)), new, None, dir_fd)

    def make_folder(self, path: AnyPath, dir_fd: int | None) -> None:
        paths = _entry(path, dir_fd)
        if not os.path.lexists(paths[-1]):
            self._change(lambda paths: self._changes.journal.making_folder(paths[-1]), paths)

    def remove_folder(self, path: AnyPath, dir_fd: int | None) -> None:
        paths = _entry(path, dir_fd)
        if os.path.isdir(paths[-1]) and self.folder.touches(paths):
            self._changes.journal.removing_folder(paths[-1])

    def _hides_as_cached(self, path: str) -> bool:
        """Even from the request that wrote it: another user's may have written it again since."""
        return self.folder.is_in_cache(path) and not self._report_only

    def _change(self, judge: Callable[..., Any], *places: Sequence[str]) -> None:
        if any(map(self.folder.touches, places)):
            with self._keeping_refusals():
                if self.refusal:
                    raise self.refusal
                judge(*places)

    @contextmanager
    def _keeping_refusals(self) -> Iterator[None]:
        try:
            yield
        except PermsError as error:
            if not self._report_only:
                self.refusal = self.refusal or error
                raise
            if (reason := printable(str(error))) not in self._reported:
                self._reported.add(reason)
                logger.warning("REPORT-ONLY MODE would have kept the wiki from a file: %s", reason)


def _entry(path: AnyPath, dir_fd: int | None = None) -> list[str]:
    """For calls that act on a link itself."""
    return spellings(absolute(path, dir_fd), follow=False)
