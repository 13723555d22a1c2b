"""The user on whose behalf the wiki is running, and which of its rows they may see."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import Any
from wsgiref.types import WSGIEnvironment

from ...core.checker import Key
from ...core.context import setting
from ...core.perms import checker_of
from ...core.scopes import Target
from ...store.store import PermissionStore
from ...wsgi.request_state import PERMS_KEY
from . import names
from .tree import Tree

_FIRST_BATCH = 30


class _DependsOnRules(BaseException):
    """No Exception, which Django's `{% if %}` would swallow."""


class Reader:
    def __init__(self, environ: WSGIEnvironment, store: PermissionStore) -> None:
        self.environ = environ
        self.store = store
        self.perms = environ[PERMS_KEY]
        self._checker = checker_of(self.perms)
        self._names: dict[int, list[str]] = {}  # Of the articles that were found by their path.
        self._may_ask = True

    @contextmanager
    def without_rules(self) -> Iterator[None]:
        """Leaves the block at the first question about a page."""
        before, self._may_ask = self._may_ask, False
        try:
            yield
        except _DependsOnRules:
            pass
        finally:
            self._may_ask = before

    def target(self, name: str) -> Target | None:
        """None for a name that is no id, which nobody may see."""
        return self._checker.source.dictionary.valid_target("wiki_page", name)

    def found(self, article: int, name: str) -> None:
        self._names.setdefault(article, [name])

    def permitted(self, pages: Mapping[Key, Collection[str]], permission: str) -> set[Key]:
        """The keys with the permission on each of their names, from one statement to 1,000."""
        if not self._may_ask:
            raise _DependsOnRules
        return self._checker.permitted("wiki_page", pages, permission)

    def holds(self, article: Any, *any_of: str) -> bool:
        if article.pk not in self._names:
            self._names |= Tree().names_of_articles([article.pk])
        return any(self.permitted({0: self._names[article.pk]}, each) for each in any_of)

    def filtered(self, rows: Any, column: str, permission: str = "view") -> Any:
        """A queryset without the rows of other articles. `column` holds an article's number."""
        articles = set(rows.order_by().values_list(column, flat=True)) - {None}
        shown = self.permitted(Tree().names_of_articles(articles), permission)
        if len(shown) <= len(articles) // 2:
            return rows.filter(**{f"{column}__in": shown})
        # A page that was made meanwhile has not been checked.
        checked = rows.filter(**{f"{column}__lte": max(articles)})
        return checked.exclude(**{f"{column}__in": articles - shown})

    def visible(self, paths: Iterable[Any]) -> Iterator[Any]:
        """In growing batches, since a menu takes only the first few of a thousand."""
        paths, tree, size = iter(paths), Tree(), _FIRST_BATCH
        while batch := list(islice(paths, size)):
            parents = tree.names_of_paths({path.parent_id for path in batch})
            named = {
                path.pk: [names.below(parents[path.parent_id], path.slug)]
                for path in batch
                if path.parent_id in parents
            }
            shown = self.permitted(named, "view")
            yield from (path for path in batch if path.pk in shown)
            size *= 4


_current: ContextVar[Reader | None] = ContextVar("perm_middleware.django_wiki", default=None)


def current_reader() -> Reader | None:
    """None outside a wrapped request, as in the project's commands, and in report-only mode."""
    return _current.get()


def reading(reader: Reader | None) -> AbstractContextManager[None]:
    return setting(_current, reader)
