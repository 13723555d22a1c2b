"""One person's request, and their view of the store while it is answered."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice

from sqlalchemy import Connection

from ..core.evaluator import Evaluator
from ..core.scopes import Scope, Target
from ..core.subjects import Identity, Subject
from ..core.types import CATEGORY
from ..store.reads import listings
from ..store.reads.rule_sets import load_rule_set
from ..store.store import PermissionStore, backend_of
from ..store.writes.audit import current_revision
from ..wsgi.catalog import Catalog
from .authority import Authority
from .inputs import CATEGORY_PATHS, SITE_PATHS, AdminRequest
from .suggestions import MOST_SUGGESTIONS, CachedCatalog, Missing, nearest


class RequestState:
    connection: Connection
    authority: Authority
    revision: int

    def __init__(
        self, store: PermissionStore, catalog: Catalog, request: AdminRequest, identity: Identity
    ) -> None:
        self.store = store
        self.dictionary = backend_of(store).dictionary
        self.lists = CachedCatalog(catalog)
        self.request = request
        self.identity = identity

    @contextmanager
    def reading(self) -> Iterator[None]:
        """One snapshot, which decides both what is shown and whether it may be."""
        with backend_of(self.store).snapshot() as self.connection:
            self.authority = Authority(self.connection, self.dictionary, self.identity)
            self.revision = current_revision(self.connection)
            yield

    def evaluator(self, levels: Collection[str], users: Collection[str] | None = ()) -> Evaluator:
        return Evaluator(
            self.dictionary, load_rule_set(self.connection, levels=levels, users=users)
        )

    def object_named(self, type: str | None, text: str) -> Target:
        """By its id, or by a pasted address."""
        dictionary = self.dictionary
        return self.lists.catalog.resolve(text, dictionary.type(type or dictionary.first_type))

    def managed_scope(self) -> Scope:
        """That of this page. The path says which kind, so a missing id is never site-wide."""
        args = self.request.args
        if self.request.path in CATEGORY_PATHS:
            scope = self.dictionary.scope((CATEGORY, args.get("name", "")))
        elif self.request.path in SITE_PATHS:
            scope = self.dictionary.target(args.get("type", "")).scope
        else:
            scope = self.object_named(args.get("type"), args.get("id", "")).scope
        self.authority.require(scope)
        return scope

    def suggested_ids(self) -> list[str]:
        """Of the objects that this person manages; the sections first, if there are too many."""
        scopes = [
            Scope(t.name, id) for t in self.dictionary.types for id in self.lists.ids(t) or ()
        ]
        scopes.sort(key=lambda scope: len(scope.id or ""))
        return sorted({str(s.id) for s in islice(self.authority.managed(scopes), MOST_SUGGESTIONS)})

    def missing_object(self, scope: Scope) -> Missing | None:
        """None if it is in the site's list, or something under it is, or there is no list."""
        if scope.id is None or scope.is_category:
            return None
        type = self.dictionary.type(scope.type)
        ids = self.lists.ids(type)
        if ids is None or scope.id in ids:
            return None
        if type.separator and any(id.startswith(scope.id + type.separator) for id in ids):
            return None
        close = self.authority.managed(Scope(type.name, id) for id in nearest(scope.id, ids))
        return Missing(next((each.id for each in close), None))

    def missing_user(self, name: str) -> Missing | None:
        """Where the site has no list of accounts, the store's users stand in."""
        known: Collection[str] | None = self.lists.users
        if known is None:
            if listings.is_stored(self.connection, Subject("user", name)):
                return None
            known = self.evaluator([], None).rule_set.users
        if name in known:
            return None
        close = nearest(name, known) if self.authority.is_admin else []
        return Missing(close[0] if close else None)
