"""Checks a revision that MoinMoin is about to store, by what it would change.

A rename, the edit form, a revert and an upload can each set an item's names, so it is the names
before and after that count, not the view.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from ...core.errors import ChangeRefused
from ...store.store import PermissionStore
from ...wsgi.creator_role import note_new_page
from ...wsgi.request.paths import refuse_doubtful_id
from .access import Access
from .items import Meta, Page, governs_others, page_of
from .renames import Renames

_NEEDED = {"RENAME": ["rename"], "TRASH": ["remove"], "REVERT": ["edit", "rollback"]}


class Changes:
    def __init__(self, access: Access, store: PermissionStore) -> None:
        self._access = access
        self._renames = Renames(access, store)

    @contextmanager
    def storing(self, before: Page, meta: Meta, options: Meta) -> Iterator[None]:
        """`options` are those of MoinMoin's `store_revision`."""
        content_type = (
            meta.get("contenttype")
            or options.get("contenttype_current")
            or options.get("contenttype_guessed")
        )
        after = page_of({**meta, "contenttype": content_type})
        action = options.get("action", "SAVE")
        with ExitStack() as carried:
            with self._access.refusing():
                self._check_permissions(before, after, action)
                self._check_names(before, after)
                if before.exists and set(before.ids) != set(after.ids):
                    self._access.require(before, "rename")
                    carried.enter_context(self._renames.carrying(before, after, action))
                elif not (before.exists or after.is_file):
                    self._note_new(after)
            try:
                yield
            finally:
                self._access.forget_items()

    def _note_new(self, page: Page) -> None:
        """For `creator_role`: the edit form and an upload can give names that the URL has not."""
        access = self._access
        for id in page.ids:
            has_subpages = partial(governs_others, access.index, id)
            note_new_page(access.environ, access.target(id), has_subpages)

    def _check_permissions(self, before: Page, after: Page, action: str) -> None:
        require = self._access.require
        if not before.exists:
            # A new file shows its sender nothing, so `view_attachments` is not needed.
            require(after._replace(is_file=False), "attach" if after.is_file else "create")
            return
        require(before, *_NEEDED.get(action, ["edit"]))
        if after.is_file and action not in ("RENAME", "TRASH"):
            require(before._replace(is_file=True), "attach")
        if after.is_deleted != before.is_deleted:
            require(before, "remove" if after.is_deleted else "create")

    def _check_names(self, before: Page, after: Page) -> None:
        if not after.ids:
            raise ChangeRefused("an item that has no name would have no rules")
        held = before.ids if before.exists and not before.is_deleted else ()
        for id in after.ids:
            if id not in held and not after.is_deleted:
                refuse_doubtful_id(id, "/")
                self._renames.require_free(id)

    def check_destroying(self, page: Page, revision: str, item: Any) -> None:
        self._access.require(page, "remove")
        with self._access.refusing():
            if revision == page.revision and any(
                set(page_of(other.meta).ids) != set(page.ids) for other in _next_latest(item)
            ):
                raise ChangeRefused(
                    f"destroying its latest revision would rename {page.ids[0]!r}; revert instead"
                )


def _next_latest(item: Any) -> list[Any]:
    """The revisions that could take the latest one's place: MoinMoin's clock counts seconds."""
    others = [each for each in item.iter_revs() if each.revid != item.meta["revid"]]
    newest = max((each.meta["mtime"] for each in others), default=None)
    return [each for each in others if each.meta["mtime"] == newest]
