"""What stays open in spite of an object's access, in words."""

from sqlalchemy import Connection

from ..core import expiry
from ..core.dictionary import Dictionary
from ..core.roles import INHERITED, Access
from ..core.scopes import Scope
from ..core.subjects import BUILT_IN_GROUPS, Identity
from ..effects.wording import plain
from ..store.writes import roles
from .authority import Authority


def openings(
    connection: Connection, dictionary: Dictionary, reader: Identity, scope: Scope, access: Access
) -> list[str]:
    """As far as the reader may know."""
    if access == INHERITED:
        return []
    found = roles.openings(
        lambda query: connection.execute(query).all(),
        dictionary.rulebooks[scope.type],
        dictionary.target(scope.ref),
        access,
        expiry.now(),
    )
    authority = Authority(connection, dictionary, reader)
    managed = set(authority.managed({at for key in found for at in key[:2]}))
    told = []
    for (place, source, who), what in found.items():
        if place not in managed:
            told.append("Something under it, which you do not manage, has rules of its own.")
            continue
        category = f"the category {plain(str(source.id))}" if source in managed else "a category"
        through = "" if source == place else f", through {category}"
        is_built_in = who.kind == "group" and who.name in BUILT_IN_GROUPS
        name = who.name if is_built_in else plain(who.name)
        told.append(f"{name} keeps {', '.join(what)} on {plain(str(place.id))}{through}.")
    return list(dict.fromkeys(told))
