"""Narrows what the wiki finds and lists, in wrapped requests only.

Its own settings such as WIKI_CAN_READ would not do: no list asks them.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import islice
from pkgutil import resolve_name
from typing import Any
from wsgiref.types import WSGIApplication

from django.apps import apps
from django.template.response import SimpleTemplateResponse
from wiki import forms, managers
from wiki.conf import settings
from wiki.core import permissions
from wiki.models import Article, URLPath
from wiki.views import article as views

from ...store.store import PermissionStore, backend_of
from ...wsgi.middleware import REPORT_ONLY_KEY
from ...wsgi.refusals import logger
from ...wsgi.routing.router import CHECKED_KEY
from ..guarded_wiki import GuardedWiki, hooked
from . import accounts, names, plugins, rendering
from .reader import Reader, current_reader, reading

# Takes the reader, the wiki's own function, and its arguments.
Hook = Callable[..., Any]
_hooked = partial(hooked, current_reader)

_CHANGING = ("edit", "attach", "rename", "remove", "rollback")
_PERMISSION_OF_MODEL = {"articlerevision": "history", "attachment": "view_attachments"}
_PLUGIN_HOOKS: list[tuple[str, str, str, Hook]] = [
    ("notifications", "wiki.plugins.notifications.models", "notify", plugins.notify),
    ("notifications", "django_nyt.models:Subscription", "target_obj", plugins.subscribed_to),
    (
        "attachments",
        "wiki.plugins.attachments.markdown_extensions:AttachmentPreprocessor",
        "run",
        plugins.attachment_links,
    ),
    (
        "images",
        "sorl.thumbnail.base:ThumbnailBackend",
        "_get_thumbnail_filename",
        plugins.thumbnail_name,
    ),
]


def guard(app: WSGIApplication, store: PermissionStore) -> WSGIApplication:
    _install_hooks()
    spell = backend_of(store).dictionary.type("wiki_page").normalize_id
    if settings.URL_CASE_SENSITIVE and spell("A") == spell("a"):
        logger.warning(
            "WIKI_URL_CASE_SENSITIVE is on, but pages that differ in case share their rules: "
            'give the type wiki_page `normalize = "nfc"` in perms.toml'
        )
    return GuardedWiki(
        app, lambda environ: reading(None if environ[REPORT_ONLY_KEY] else Reader(environ, store))
    )


@cache
def _install_hooks() -> None:
    URLPath.get_by_path = classmethod(_hooked(URLPath.get_by_path.__func__, _get_by_path))
    for owner, name, hook in (
        (SimpleTemplateResponse, "rendered_content", rendering.rendered_content),
        (permissions, "can_read", _can_read),
        (permissions, "can_write", _can_write),
        (permissions, "can_change_permissions", _can_change_permissions),
        (Article, "get_children", _get_children),
        (Article, "get_cached_content", _get_cached_content),
        (Article, "get_cache_content_key", _get_cache_content_key),
        (URLPath, "cached_ancestors", _cached_ancestors),
        (URLPath, "get_ordered_children", _readable_rows),
        (managers.URLPathQuerySet, "default_order", _readable_rows),
        (managers.ArticleFkQuerySetMixin, "can_read", _readable_rows),
        (managers.ArticleQuerySet, "can_read", _readable_rows),
        (views.SearchView, "get_queryset", _search),
        (views.ArticleView, "dispatch", rendering.view_or_missing),
        (forms.UserCreationForm, "clean", accounts.clean_account),
        (forms.UserUpdateForm, "clean", accounts.clean_account),
    ):
        _hook(owner, name, hook)
    for plugin, module, name, hook in _PLUGIN_HOOKS:
        if apps.is_installed(f"wiki.plugins.{plugin}"):
            _hook(resolve_name(module), name, hook)


def _hook(owner: Any, name: str, hook: Hook) -> None:
    theirs = getattr(owner, name)
    if isinstance(theirs, property) and theirs.fget:
        setattr(owner, name, property(_hooked(theirs.fget, hook), theirs.fset))
    else:
        setattr(owner, name, _hooked(theirs, hook))


def _get_by_path(
    reader: Reader, theirs: Any, cls: Any, path: str, *more: Any, **options: Any
) -> Any:
    """A path leads only to the page whose id it is, whatever the database takes for equal."""
    found = theirs(cls, path, *more, **options)
    asked = names.of_path(path)
    real = names.of_path(found.path if "/" in asked else found.slug or "")
    if reader.target(real) != reader.target(asked):
        raise URLPath.DoesNotExist
    reader.found(found.article_id, real)
    return found


def _cached_ancestors(reader: Reader, theirs: Any, path: Any) -> Any:
    """The wiki runs a query at each use of its cached list, to see whether the path is the root.

    Leaving those out pays for the checks.
    """
    known = vars(path).get("_cached_ancestors")
    return known if known and path.pk and path.parent_id else theirs(path)


def _is_creating(reader: Reader) -> bool:
    """The wiki then asks about the parent, while the route has asked about the new page."""
    checked = reader.environ.get(CHECKED_KEY)
    return bool(checked and checked.endpoint == "wiki:create")


def _can_read(reader: Reader, theirs: Any, article: Any, user: Any) -> bool:
    """The routes have checked the page. This is for a site's own routes, and for plugins."""
    return theirs(article, user) and (_is_creating(reader) or reader.holds(article, "view"))


def _can_write(reader: Reader, theirs: Any, article: Any, user: Any) -> bool:
    """With this, a reader's page offers View Source in place of Edit, and no upload."""
    return theirs(article, user) and (_is_creating(reader) or reader.holds(article, *_CHANGING))


def _can_change_permissions(reader: Reader, theirs: Any, article: Any, user: Any) -> bool:
    return theirs(article, user) and reader.holds(article, "admin")


def _get_children(
    reader: Reader,
    theirs: Any,
    article: Any,
    max_num: int | None = None,
    *more: Any,
    **options: Any,
) -> Any:
    with reading(None):  # Or all children would be checked, for a menu of twenty.
        children = list(theirs(article, None, *more, **options))
    return islice(reader.visible(children), max_num or None)


def _readable_rows(reader: Reader, theirs: Any, *arguments: Any, **options: Any) -> Any:
    rows = theirs(*arguments, **options)
    permission = _PERMISSION_OF_MODEL.get(rows.model.__name__.lower(), "view")
    return reader.filtered(rows, "id" if rows.model is Article else "article_id", permission)


def _search(reader: Reader, theirs: Any, view: Any) -> Any:
    """For a moderator, the wiki does not ask `can_read`."""
    with reading(None):
        found = theirs(view)
    if view.urlpath and not reader.holds(view.urlpath.article, "view"):
        view.urlpath = None
    return reader.filtered(found, "id")


def _get_cached_content(reader: Reader, theirs: Any, article: Any, user: Any = None) -> Any:
    """A text that depends on the rules, as a list of subpages does, must not come from a cache."""
    with reader.without_rules():
        return theirs(article, user)
    return article.render(user=user)


def _get_cache_content_key(reader: Reader, theirs: Any, *arguments: Any, **options: Any) -> Any:
    """The bare wiki may have filled the same cache, unfiltered. No key of its own has a colon."""
    return f"{theirs(*arguments, **options)}:filtered"
