"""The preset for Trac 1.6. `preset.toml` maps its routes, and `policy` guards it from inside."""

from collections.abc import Mapping
from pathlib import Path
from wsgiref.types import WSGIApplication

from ...core.errors import UsageError
from ...store.store import PermissionStore
from ...wsgi.identity import Identify
from .. import Preset

_REMAINS = (
    "Trac's own permissions still apply: rules can narrow them, but never widen them.",
    "Tickets, milestones, repositories and Trac's admin panels are left to Trac's permissions, "
    "and TRAC_ADMIN can upload a plugin that reads any page.",
    "Search, the timeline, page lists and includes are filtered. Only writing a report needs "
    "view_unfiltered. A saved report shows whatever its SQL selects, even pages or cookies.",
    "A plugin that reads pages without asking Trac's permission policies can show hidden ones.",
    "Middleware that calls Trac in another thread switches the filtering off.",
    "[[Image(Page:file)]] shows the description of a hidden page's attachment, not its content.",
    "[[InterWiki]] shows the link prefixes on the page InterMapTxt, even if that is hidden.",
    "Links can tell whether a hidden page with a guessed name exists.",
    "A page renamed by trac-admin or by a plugin leaves its rules behind.",
    "The editor and diffs show markup without source, and old text can be pasted without rollback.",
)


def _attach(
    app: WSGIApplication, store: PermissionStore, settings: Mapping[str, Path]
) -> tuple[WSGIApplication, Identify]:
    try:
        from .wiki import TracWiki
    except ImportError as error:
        raise UsageError(
            f"Trac cannot be imported ({error}); install Trac and 'setuptools<81' here"
        ) from error
    wiki = TracWiki(app, settings.get("env_path"))
    return wiki, wiki.identify


PRESET = Preset(attach=_attach, remains=_REMAINS, path_settings=["env_path"])
