"""Looks for a way to a hidden page, on a throwaway copy of a site and in process.

An admin finds the page, warms the wiki's caches and collects links and forms. Then a user who
may not view the page tries them, and every variation that has opened a page in some wiki.
Start with `probe` below; `reading`, `includes` and `writing` have the attempts.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ...core.subjects import User
from . import reading, words
from .admin import Admin
from .browser import Browser, probe_identity
from .includes import try_includes
from .outsider import Outsider, PageLost
from .page import HiddenPage
from .sessions import sign_in
from .target import CannotTest, Leak, Report, Site
from .writing import try_writing

__all__ = ["Account", "CannotTest", "Leak", "Report", "Site", "probe", "probe_identity"]

_SHORTEST_MARKER = 4
_NO_OLD_VERSION = (
    "Old versions, unless the page has one with the marker: no editor was found to save it with."
)


class Account(NamedTuple):
    user: User
    password: str | None = None  # For the wiki's own sign-in.


def probe(
    site: Site, name: str, marker: str, *, user: Account, admin: Account, url: str | None = None
) -> Report:
    """Raises `CannotTest` where finding nothing would prove nothing."""
    page = HiddenPage(name, marker)
    if len(marker.strip()) < _SHORTEST_MARKER or page.has_marker(name):
        raise CannotTest(
            f"the marker must be a word of at least {_SHORTEST_MARKER} letters that is in the "
            "page's text and nowhere else, not even in its name"
        )
    permitted = Admin(site, page, _browser(site, admin))
    permitted.find_page(url)
    untested = [] if permitted.revise_page() else [_NO_OLD_VERSION]
    permitted.look_around()
    outsider = Outsider(site, page, _browser(site, user), permitted)
    try:
        untested.extend(_try_everything(outsider))
    except PageLost:
        untested.append("The rest, since the page was lost. Close these, and probe a fresh copy.")
    if not outsider.leaks:
        _require_sight(outsider)
    untested += _blind_spots(outsider)
    return Report(list(outsider.leaks.values()), untested, dict(outsider.tried))


def _browser(site: Site, account: Account) -> Browser:
    browser = Browser(site.app, site.host, account.user)
    sign_in(site, browser, account.password)
    return browser


def _try_everything(user: Outsider) -> Iterator[str]:
    """Gives what it found no way to try."""
    reading.follow_links(user)
    requests = reading.endpoint_requests(user)
    reading.try_endpoints(user, requests)
    reading.try_spellings(user)
    reading.try_parameters(user)
    if not reading.try_search(user, requests):
        yield "Search: none was found."
    if not try_includes(user, requests):
        yield "Includes: no preview or editor of an open page was found that takes a plain form."
    try_writing(user, requests)


def _require_sight(user: Outsider) -> None:
    if not user.admin.is_page_intact():
        raise CannotTest("the marker no longer shows to the admin: a request has changed the site")
    if failed := user.statuses[503]:
        raise CannotTest(f"{failed} requests were answered with 503: run `doctor`")
    if user.sent_to_sign_in and all(
        answer.status != 200 or words.SIGNING_IN.search(url)
        for url, answer in user.crawl.answers.items()
    ):
        raise CannotTest("the wiki's own sign-in turns the user away everywhere: give --password")
    if all(status >= 500 for status in user.statuses):
        raise CannotTest("the wiki answered each of the user's requests with an error")


def _blind_spots(user: Outsider) -> Iterator[str]:
    if paths := list(user.sent_to_sign_in):
        paths.sort(key=lambda path: not user.page.is_named_in(path))
        examples = ", ".join(paths[:3])
        if user.browser.authorization:
            yield f"What sends the user to the wiki's sign-in despite --password: {examples}."
        else:
            yield f"What lies behind the wiki's own sign-in, such as {examples}. Give --password."
    if not user.open_pages():
        yield "Ways that start from an open page: none was found that the user may view."
    if user.site.router is None:
        yield "Addresses that no link or route shows: the wiki's router is not a known one."
    if user.crawl.was_cut_short or user.admin.crawl.was_cut_short:
        yield f"Links beyond the first {user.site.limit}. Raise --limit."
