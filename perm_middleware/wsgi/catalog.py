"""What a site knows beyond its rules: its pages, its users, and where an address leads."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote, urlsplit
from wsgiref.types import WSGIEnvironment

from ..core.errors import InvalidName, PermsError, StoreUnavailable, UsageError
from ..core.scopes import ObjectRef, Target
from ..core.types import ObjectId, ObjectType
from ..store.store import PermissionStore, backend_of
from .routing.made_up_environ import made_up_environ

# A list may turn out not to be there, once the site that would supply it is loaded.
ListIds = Callable[[], Iterable[ObjectId] | None]
ListUsers = Callable[[], Iterable[Any] | None]
Locate = Callable[[WSGIEnvironment], ObjectRef | None]

_WEB_ADDRESS = re.compile(r"\s*https?://", re.IGNORECASE)


class Catalog:
    """Lets forms and commands suggest names, and tell one that matches nothing.

    `pages` lists the ids of the first type, or maps type names to such functions. `locate` finds
    the object of a made-up GET. `base_url` is where the site is served: a whole URL, a path, or a
    function that gives one. The lists are neither filtered for the asker nor cached.
    """

    def __init__(
        self,
        store: PermissionStore,
        pages: ListIds | Mapping[str, ListIds] | None = None,
        users: ListUsers | None = None,
        locate: Locate | None = None,
        base_url: str | Callable[[], str] = "",
    ) -> None:
        self._dictionary = dictionary = backend_of(store).dictionary
        by_type = {dictionary.first_type.name: pages} if callable(pages) else pages or {}
        self._pages = {dictionary.type(name).name: lister for name, lister in by_type.items()}
        self._users = users
        self._locate = locate
        self._base_url = base_url

    def ids(self, type: ObjectType) -> list[str] | None:
        """Normalised and sorted. None if the site has no list for this type."""
        return _listed(self._pages.get(type.name), type.normalize_id, "pages")

    def users(self) -> list[str] | None:
        return _listed(self._users, self._dictionary.user_name, "users")

    def resolve(self, text: str, type: ObjectType) -> Target:
        """The object that an id or a pasted address stands for. Raises `InvalidName` if none."""
        if not is_address(text, type):
            return Target(type, type.normalize_id(text))
        try:
            if self._locate is None:
                raise InvalidName("the site's routes are not known here, so give the id itself")
            found = self._locate(self._environ(text))
            if found is None:
                raise InvalidName("no route finds one in it")
            return self._dictionary.object_target(found)
        except StoreUnavailable:
            raise
        except (PermsError, ValueError) as error:
            raise InvalidName(f"the address {text!r:.200} leads to no object: {error}") from error

    def _environ(self, address: str) -> WSGIEnvironment:
        base = urlsplit(self._base_url() if callable(self._base_url) else self._base_url)
        mount = unquote(base.path).rstrip("/")
        parts = urlsplit(address.strip())
        if base.hostname and parts.hostname not in (None, base.hostname):
            raise InvalidName(f"the site is at {base.hostname}")
        path = parts.path or "/"
        if not f"{unquote(path)}/".startswith(f"{mount}/"):
            raise InvalidName(f"the site's addresses start with {mount}/")
        inner = "/" + "/".join(path.split("/")[mount.count("/") + 1 :])
        query = quote(parts.query, safe="%&=+;/:,@")
        environ = made_up_environ("GET", f"{inner}?{query}" if query else inner)
        environ["SCRIPT_NAME"] = mount.encode().decode("latin-1")
        for key in ("REQUEST_URI", "RAW_URI"):
            environ[key] = quote(mount) + environ[key]
        return environ


def is_address(text: str, type: ObjectType) -> bool:
    """Text that is a valid id as it stands is that id."""
    is_web_address = bool(_WEB_ADDRESS.match(text))
    if is_web_address and type.separator == "/":
        return True  # It has an empty segment, though normalising might drop that.
    try:
        type.normalize_id(text)
    except InvalidName:
        return is_web_address or text.startswith("/")
    return False


def _listed(
    lister: ListUsers | None, normalize: Callable[[Any], str], what: str
) -> list[str] | None:
    try:
        given = lister() if lister else None
        if isinstance(given, str):
            raise UsageError("its function returned one string, not a list")
        names = None if given is None else list(given)
    except Exception as error:
        cause = error if isinstance(error, PermsError) else repr(error)
        raise UsageError(f"the site's list of {what} cannot be read: {cause}") from error
    if names is None:
        return None
    normal = set()
    for name in names:
        with suppress(InvalidName):  # No rule can be about it.
            normal.add(normalize(name))
    return sorted(normal)
