"""The functions that preset.toml names. Each reads a value exactly as Trac does."""

from typing import TYPE_CHECKING, Any, cast

from werkzeug.test import create_environ

from ...wsgi.refusals import RequestRefused
from ...wsgi.request.route_request import RouteRequest
from ...wsgi.routing.checks import Check
from .names import is_ambiguous

if TYPE_CHECKING:
    from .wiki import TracWiki


def exists(request: RouteRequest, id: str) -> bool:
    return bool(_query(request, "SELECT 1 FROM wiki WHERE name=%s LIMIT 1", id))


def has_subpages(request: RouteRequest, id: str) -> bool:
    start = id + "/"
    sql = "SELECT 1 FROM wiki WHERE SUBSTR(name, 1, %s)=%s LIMIT 1"
    return bool(_query(request, sql, len(start), start))


def unless_latest(request: RouteRequest, id: str) -> list[str]:
    [(latest,)] = _query(request, "SELECT MAX(version) FROM wiki WHERE name=%s", id)
    return [] if latest and request.get("query:version") == str(latest) else [id]


def _query(request: RouteRequest, sql: str, *arguments: object) -> Any:
    return cast("TracWiki", request.app).environment(request.environ).db_query(sql, arguments)


def template(request: RouteRequest, value: str) -> str:
    return value[1:] if value.startswith("/") else f"PageTemplates/{value}"


def new_name(request: RouteRequest, value: str) -> list[str]:
    """No name, if only slashes were typed: Trac then asks again."""
    name = "/".join(filter(None, value.split("/")))
    if is_ambiguous(name):
        raise RequestRefused(400, f"the new name {name!r:.200} ends in a space")
    return [name] if name else []


def page_of_upload(request: RouteRequest, path: str) -> str:
    return path.rstrip("/")


def page_of_file(request: RouteRequest, path: str) -> str:
    """`Page/file`, or `Page/` and `Page` for the list of files."""
    return path.rpartition("/")[0] or path


def with_account_manager(request: RouteRequest) -> list[Check]:
    """Another plugin's registration would let a stranger take a name that has rules."""
    from .account_manager import is_enabled

    if not is_enabled(cast("TracWiki", request.app).environment(request.environ)):
        raise RequestRefused(403, "this address is open only to the plugin AccountManager")
    return []


def all_pages(app: "TracWiki") -> list[str]:
    rows = app.environment(create_environ()).db_query("SELECT DISTINCT name FROM wiki")
    return [name for (name,) in rows]


def users(app: "TracWiki") -> set[str]:
    return app.users()
