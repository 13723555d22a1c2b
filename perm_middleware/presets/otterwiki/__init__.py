"""OtterWiki. `preset.toml` has the routes; `guard` covers what a page pulls in from others."""

from collections.abc import Mapping
from pathlib import Path
from wsgiref.types import WSGIApplication

from ...store.store import PermissionStore
from ...wsgi.flask_apps import FlaskLoginIdentity
from ...wsgi.identity import Identify
from .. import Preset
from .repository import server

__all__ = ["PRESET"]


def _attach(
    app: WSGIApplication, store: PermissionStore, settings: Mapping[str, Path]
) -> tuple[WSGIApplication, Identify]:
    wiki = server().app
    from .guard import GuardedWiki  # It imports the wiki, which has to be running by now.

    # Not the name, which users choose for themselves, nor `get_id()`, which is a row number.
    return GuardedWiki(app), FlaskLoginIdentity(wiki, attribute="email")


PRESET = Preset(
    attach=_attach,
    remains=[
        "Search, the changelog, its feeds, the sitemap and git clone show every page to those who "
        "hold view_unfiltered, and are refused to others.",
        "Whether a name is taken can be found out, and links, commit messages and the custom menu "
        "can name a hidden page.",
        "Old revisions of a renamed page are also readable at the old name, under the rules there.",
        "The page index can show the headings of an old revision to a reader without history.",
        "Whoever holds site-wide admin and manages the wiki's accounts can sign in as any user.",
        "git push, pulls from a remote and plugins that open files themselves go past page rules.",
        "Users are known by e-mail address: with EMAIL_NEEDS_CONFIRMATION off, anybody can "
        "register an unclaimed address and gain its rules.",
        "Middleware that calls the wiki in another thread switches the filtering off.",
        "OtterWiki's own READ_ACCESS, WRITE_ACCESS and ATTACHMENT_ACCESS still apply.",
    ],
)
