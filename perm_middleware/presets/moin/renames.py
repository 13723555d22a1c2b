"""Takes an item's rules to its new names, and keeps it from shedding a name that closes it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ...core.errors import ChangeRefused
from ...store.store import PermissionStore, backend_of
from ...store.writes import moves
from ...wsgi.page_renames import Rename
from .access import Access
from .items import Page, find_page, governs_others, live_under, split_name


class Renames:
    """Those of one request."""

    def __init__(self, access: Access, store: PermissionStore) -> None:
        self._access = access
        self._store = store
        self._carried: list[tuple[str, str]] = []  # From and to, each with all that is under it.

    def require_free(self, id: str) -> None:
        """MoinMoin does not ask when it renames a subitem, and two items then share a name."""
        if self._exists(id):
            raise ChangeRefused(f"the name {id!r} is taken")

    @contextmanager
    def carrying(self, before: Page, after: Page, action: str) -> Iterator[None]:
        added = [id for id in after.ids if id not in before.ids]
        dropped = [id for id in before.ids if id not in after.ids]
        if self._is_following_parent(dropped, added):
            yield
            return
        if added:
            self._access.require(after._replace(ids=tuple(added)), "create")
        if action == "RENAME":
            self._check_subitems(dropped, after.ids[0])
        source = self._heir([id for id in before.ids if id in after.ids] or dropped, dropped)
        target = self._access.target
        rename = Rename(
            self._store,
            target(source),
            map(target, added),
            self._exists,
            partial(governs_others, self._access.index, moving=before),
        )
        rename.begin(self._access.checker.identity.name)
        try:
            yield
        finally:
            rename.settle()
        self._carried += [(old, new) for old in dropped for new in (source, *added)]

    def _is_following_parent(self, dropped: list[str], added: list[str]) -> bool:
        return len(dropped) == len(added) == 1 and any(
            dropped[0].startswith(f"{old}/") and added[0] == new + dropped[0].removeprefix(old)
            for old, new in self._carried
        )

    def _check_subitems(self, dropped: list[str], new: str) -> None:
        """MoinMoin renames them after their parent, and would stop halfway at a refusal."""
        for old in dropped:
            pages = live_under(self._access.index, old)
            self._access.preload(pages)
            for page in pages:
                if self._access.holds(page, "view"):  # Hidden ones stay where they are.
                    self._access.require(page, "rename")
                    for id in page.ids:
                        if id.startswith(f"{old}/"):
                            self.require_free(new + id.removeprefix(old))

    def _heir(self, candidates: list[str], dropped: list[str]) -> str:
        """A name whose rules can stand for those of all the names that go."""
        for name in candidates:
            if all(other == name or self._can_stand_for(name, other) for other in dropped):
                return name
        raise ChangeRefused(
            f"the item's names have different rules, so it cannot give up {dropped!r}; "
            "make them the same first"
        )

    def _can_stand_for(self, name: str, other: str) -> bool:
        staying, leaving = self._access.target(name), self._access.target(other)
        with backend_of(self._store).writing(None) as writer:
            try:
                moves.refuse_leaving_behind(writer, leaving, staying)
            except ChangeRefused:
                return False
            lost = moves.rebased(moves.read_subtree(writer, leaving), leaving, staying)
            kept = moves.read_subtree(writer, staying)
        return all(kept.get(id) == holdings for id, holdings in lost.items())

    def _exists(self, id: str) -> bool:
        return find_page(self._access.index, split_name(id)).exists
