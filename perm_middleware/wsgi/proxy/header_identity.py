"""`HeaderIdentity`."""

import re
from collections.abc import Iterable
from wsgiref.types import WSGIEnvironment

from ...core.errors import UsageError
from ...core.subjects import User
from ..refusals import RequestRefused
from ..request.paths import decoded
from ..routing.checks import require_flags
from .forwarded import Proxies
from .group_lists import DoubtfulList, GroupList, GroupsFormat

# What a proxy writes for a variable that is not set: Apache, Go's two, and Caddy's placeholder.
_UNSET = re.compile(r"\(null\)|<nil>|<no value>|\{http\.[\w.-]+\}")


class HeaderIdentity:
    """The user that a proxy names in a header. From any other address the headers are removed.

    `proxies` lists addresses and networks; "unix" stands for a peer on a Unix socket.
    `groups_format` says how the proxy spells a group's name, where that is not plain to see.
    With `groups_required`, a user who comes without the groups header is refused.
    """

    def __init__(
        self,
        header: str,
        *,
        proxies: Iterable[str],
        groups_header: str | None = None,
        groups_separator: str = ",",
        groups_format: GroupsFormat | None = None,
        groups_required: bool = False,
    ) -> None:
        require_flags(groups_required=groups_required)
        if not groups_header and (groups_format or groups_required):
            raise UsageError("groups_format and groups_required need a groups_header")
        self._proxies = Proxies(proxies)
        self._user_key = _environ_key(header)
        self._groups_key = _environ_key(groups_header) if groups_header else None
        self._groups_name = f"the groups header {groups_header}"
        self._list = GroupList(groups_separator, groups_format)
        self._needs_groups = groups_required

    def __call__(self, environ: WSGIEnvironment) -> User | None:
        self.screen(environ)
        name = _value(environ, self._user_key, "the user header")
        if not name:
            return None
        if "," in name:  # Servers join a repeated header with commas.
            raise RequestRefused(400, "the user header is repeated, or holds a comma")
        return User(name, self._groups(environ, name))

    def screen(self, environ: WSGIEnvironment) -> None:
        """The middleware calls this for every request, since the wiki may read the header too."""
        keys = [key for key in (self._user_key, self._groups_key) if key and key in environ]
        if keys:
            is_believed = self._proxies.sent(environ)
            for key in keys:
                if not is_believed or _UNSET.fullmatch(environ[key].strip()):
                    del environ[key]

    def _groups(self, environ: WSGIEnvironment, user: str) -> list[str]:
        listed = _value(environ, self._groups_key, self._groups_name) if self._groups_key else None
        if listed is None and self._needs_groups:
            raise RequestRefused(
                400, f"{self._groups_name} is missing for {user!r}, and groups_required is set"
            )
        try:
            return self._list.read(listed) if listed else []
        except DoubtfulList as error:
            raise RequestRefused(400, f"{self._groups_name} {error}") from None


def _value(environ: WSGIEnvironment, key: str, what: str) -> str | None:
    return decoded(environ[key], what).strip(" \t") if key in environ else None


def _environ_key(header: str) -> str:
    if not isinstance(header, str) or not re.fullmatch(r"[A-Za-z0-9-]+", header):
        raise UsageError(f"{header!r} is not a header name such as 'X-Remote-User'")
    return "HTTP_" + header.upper().replace("-", "_")
