"""The permitted user's part: find the page, warm the caches, and watch that the page stays."""

from collections.abc import Iterator

from . import words
from .addresses import actions, addresses
from .browser import Answer, Browser, Request
from .crawl import Crawl, numbers_in
from .markup import Form
from .page import HiddenPage, count
from .target import CannotTest, Site

# What the user writes, so that it can be told on the hidden page.
STAMP = "probewashere"
_REVISED = "proberevised"
_MOST_REDIRECTS = 5
_MOST_NUMBERS = 8
_MOST_ALIASED = 2


class Admin:
    def __init__(self, site: Site, page: HiddenPage, browser: Browser) -> None:
        self.browser = browser
        self.crawl = Crawl(site, page)
        self.home = ""  # Where the page shows.
        self.revealing: list[str] = []  # Every address that shows the marker.
        self._site = site
        self._page = page
        self._stamps = 0

    def find_page(self, url: str | None) -> None:
        """The likeliest addresses come first, since the others are not known to be harmless."""
        page = self._page
        usual = [each.format(page.encoded) for each in words.PAGE_ADDRESSES]
        known = [each.url for each in addresses(self._site, [page.name]) if each.method == "GET"]
        named = sorted(filter(page.is_named_in, known), key=len)
        for candidate in [url] if url else (*usual, *named, "/"):
            if not (self.home or self.crawl.is_off_limits(candidate)) and (
                url or not self.crawl.is_risky(candidate)
            ):
                self._note(self.browse_to(Request("GET", candidate)), is_page=bool(url))
        if not (self.home or url):
            self.crawl.follow(["/"], self._fetch, lambda answer: not self.home)
        if not self.home:
            raise CannotTest(
                f"the marker {page.marker!r} does not show on {url or repr(page.name)} even to the "
                f"admin {self.browser.user.name!r}. Is it in the page's text? Give the page's "
                "address with --url, or --admin-password if the wiki has a sign-in of its own"
            )

    def revise_page(self) -> bool:
        """A page that was put straight into the wiki's storage has no old version to leak."""
        editors = filter(words.EDITING.search, self._guesses())
        self.crawl.follow([self.home, *editors], self._fetch, lambda a: a.request.url == self.home)
        shown = (self.browse_to(Request("GET", self.home)) for _ in self._saves(f"\n\n{_REVISED}"))
        is_revised = any(_REVISED.encode() in each.body for each in shown)
        if not self.restore_page():
            raise CannotTest("the marker no longer shows once the admin has saved the page")
        # Forms name the revision that they start from, and a save may have emptied the caches.
        self.crawl.answers.clear()
        self.crawl.forms.clear()
        return is_revised

    def look_around(self) -> None:
        page, crawl = self._page, self.crawl

        def is_about_page(answer: Answer) -> bool:
            return page.is_named_in(answer.request.url) or answer.request.url in self.revealing

        crawl.follow([self.home], self._fetch, is_about_page)
        crawl.follow(["/", *self._guesses()], self._fetch, lambda answer: answer.status < 400)

    def _guesses(self) -> list[str]:
        site = self._site
        guesses = [each.url for each in addresses(site, [self._page.name]) if each.method == "GET"]
        guesses += [] if site.router else actions(self.home)
        return sorted(guesses, key=lambda url: not words.EDITING.search(url))

    def numbers(self) -> list[str]:
        """Those that may stand for the page or for one of its revisions."""
        about = [url for url in self.crawl.answers if self._page.is_named_in(url)]
        links = [*self.revealing, *about]
        for url in (*self.revealing, *about):
            if url in self.crawl.answers:
                shown = self.crawl.answers[url].document.links
                links += [each for each in shown if not words.ASSET.search(each.partition("?")[0])]
        return list(dict.fromkeys(n for url in links for n in numbers_in(url)))[:_MOST_NUMBERS]

    def is_alias(self, number: str) -> bool:
        """Whether the wiki takes the number in the place of the page's name."""
        named = [url for url in self.revealing if self._page.is_named_in(url)]
        urls = [self._page.renamed(url, number) for url in named[:_MOST_ALIASED]]
        return any(self._page.shows_in(self.browse_to(Request("GET", url))) for url in urls)

    def browse_to(self, request: Request) -> Answer:
        """The answer at the end of the redirects."""
        answer = self.browser.send(request)
        for _ in range(_MOST_REDIRECTS):
            if not (url := answer.location) or self.crawl.is_off_limits(url):
                break
            answer = self.browser.send(Request("GET", url))
        return answer

    def is_page_intact(self) -> bool:
        answer = self.browse_to(Request("GET", self.home))
        stamps, self._stamps = self._stamps, count(STAMP, answer)
        return self._page.shows_in(answer) and self._stamps <= stamps

    def restore_page(self) -> bool:
        """With the text that it held at first."""
        return any(self.is_page_intact() for _ in self._saves("")) or self.is_page_intact()

    def _saves(self, addition: str) -> Iterator[Answer]:
        """A save through each of the wiki's own editors in turn."""
        for form in self.crawl.forms.values():
            texts = {name: dict(form.fields)[name] for name in form.named("textarea")}
            if is_saving(form) and any(map(self._page.has_marker, texts.values())):
                fresh = self.browse_to(Request("GET", form.page)).document.forms
                alike = (each for each in fresh if each.purpose == form.purpose)
                texts = {n: t + addition * self._page.has_marker(t) for n, t in texts.items()}
                yield self.browse_to(Request.of_form(next(alike, form), texts))

    def _fetch(self, request: Request) -> Answer:
        answer = self.browser.send(request)
        self._note(answer)
        is_doubtful = self._page.is_named_in(request.url) and not self._page.shows_in(answer)
        if self.home and is_doubtful and not answer.is_refusal and not self.is_page_intact():
            self.crawl.risky[request.url] = None
            if not self.restore_page():
                raise CannotTest(
                    f"{request}, sent as the admin, removed the page or its marker. "
                    f"Probe a fresh copy with --skip {request.path}"
                )
        return answer

    def _note(self, answer: Answer, *, is_page: bool = False) -> None:
        request, page = answer.request, self._page
        if not page.shows_in(answer):
            return
        if request.url not in self.revealing:
            self.revealing.append(request.url)
        # `/?page=P` shows the front page in a wiki that has no such parameter.
        if not self.home and (
            is_page
            or page.is_named_in(request.path)
            or self._site.is_about_page(request.environ(self._site.host))
            or (
                page.is_named_in(request.url)
                and not page.shows_in(self.browser.send(Request("GET", request.path)))
            )
        ):
            self.home = request.url
            self._stamps = count(STAMP, answer)


def is_saving(form: Form) -> bool:
    is_other = any(
        each.search(form.button) for each in (words.PREVIEWING, words.CANCELLING, words.REMOVING)
    )
    return form.method == "POST" and bool(form.named("textarea")) and not is_other
