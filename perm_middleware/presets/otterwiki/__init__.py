"""OtterWiki. `preset.toml` has the routes; `guard` covers what a page pulls in from others."""

from wsgiref.types import WSGIApplication

from ...store.store import PermissionStore
from .. import Attached, Preset, Settings
from .repository import server

__all__ = ["PRESET"]


def _install(app: WSGIApplication, store: PermissionStore, settings: Settings) -> Attached:
    server()  # These two import the wiki, which has to be running by now.
    from .accounts import guard_accounts, signed_in_user
    from .guard import guard

    guard_accounts()
    return guard(app, store), signed_in_user


PRESET = Preset(
    distribution="otterwiki",
    version="2.26.1",
    install=_install,
    late_imports=[
        "otterwiki.helper:get_filename",
        "otterwiki.util:sanitize_filename",
        "otterwiki.util:sanitize_pagename",
        "otterwiki.wiki:AutoRoute",
    ],
    remains=[
        "Those who hold view_unfiltered can clone the repository, and see every page in search, "
        "the changelog, its feeds and the sitemap.",
        "Whether a name is taken can be found out, and links, commit messages and the custom menu "
        "can name a hidden page.",
        "Old revisions of a renamed page are also readable at the old name, under the rules there.",
        "The page index can show the headings of an old revision to a reader without history.",
        "Whoever holds site-wide admin and manages the wiki's accounts can sign in as any user.",
        "git push, pulls from a remote and plugins that open files themselves go past page rules.",
        "Users are known by e-mail address: with EMAIL_NEEDS_CONFIRMATION off, anybody can "
        "register an unclaimed address, other than an admin's, and gain its rules.",
        "Middleware that calls the wiki in another thread switches the filtering off.",
        "OtterWiki's own READ_ACCESS, WRITE_ACCESS and ATTACHMENT_ACCESS still apply.",
    ],
)
