"""Attempts to have the page shown inside another: in a preview, and in a saved page."""

from collections.abc import Callable, Sequence
from functools import partial

from . import words
from .admin import is_saving
from .browser import Browser, Request
from .crawl import distinct
from .markup import Form
from .outsider import Outsider
from .target import Attempt

# Sends some markup, and returns the request that shows it.
Show = Callable[[str], Request]

_MOST_PREVIEWS = 8
_MOST_EDITORS = 4
_SIGN = "probeinclude"


def try_includes(user: Outsider, requests: Sequence[Request]) -> bool:
    """False if the probe could neither preview nor save any text."""
    includes = [each.replace("NAME", user.page.name) for each in words.INCLUDES]
    worked = False
    for preview in _previews(user, requests):
        worked |= _try(user, partial(_filled, preview), includes)
    # Where the user may edit nothing, somebody else may still put an include into an open page.
    for author, crawl in ((user.browser, user.crawl), (user.admin.browser, user.admin.crawl)):
        editors = [form for form in crawl.forms.values() if _edits_open_page(user, form)]
        editors.sort(key=lambda form: not words.EDITING.search(form.page + form.purpose))
        for form in editors[:_MOST_EDITORS]:
            save = partial(_save, user, author, form)
            try:
                if _try(user, save, includes):
                    return True
            finally:
                save(None)
    return worked


def _try(user: Outsider, show: Show, includes: Sequence[str]) -> bool:
    """All at once; then in halves, to name the one that leaks or to get past one that fails."""
    request = show("\n\n".join((_SIGN, *includes)) + "\n")
    if request in user.leaking:
        return False
    attempt = Attempt(request=request, way="include", markup=includes[0])
    answer = user.send(attempt)
    shows = user.page.shows_in(answer)
    if shows and len(includes) == 1:
        user.report(attempt, answer.status, "shows")
    elif len(includes) > 1 and (shows or (answer.status >= 500 and _works(user, show))):
        known, middle = len(user.leaks), len(includes) // 2
        _try(user, show, includes[:middle])
        if len(user.leaks) == known:
            _try(user, show, includes[middle:])
        if shows and len(user.leaks) == known:
            user.report(Attempt(request=request, way="include"), answer.status, "shows")
        return True
    return _SIGN.encode() in answer.body


def _works(user: Outsider, show: Show) -> bool:
    return user.send(Attempt(request=show(_SIGN), way="include")).status < 500


def _previews(user: Outsider, requests: Sequence[Request]) -> list[Request]:
    """With `_SIGN` in the place of the text."""
    page, found = user.page, []
    editors = [form for form in user.crawl.forms.values() if form.named("textarea")]
    for form in editors:
        if words.PREVIEWING.search(form.purpose):
            found.append(Request.of_form(form, dict.fromkeys(form.named("textarea"), _SIGN)))
    # A script sends these, so their fields have to be guessed.
    fields = dict(editors[0].fields) if editors else {}
    texts = dict.fromkeys(
        (*words.TEXT_PARAMETERS, *(editors[0].named("textarea") if editors else ())), _SIGN
    )
    urls = [*user.crawl.answers, *(each.url for each in requests if each.method == "POST")]
    for url in dict.fromkeys(urls):
        if words.PREVIEWING.search(url) and not page.is_named_in(url):
            bare = Request("POST", url).with_fields(texts)
            found += [bare, Request("POST", url).with_fields(fields | texts)]
    usable = [each for each in found if not page.has_marker(each.body or each.url)]
    return distinct(usable)[: 2 * _MOST_PREVIEWS]


def _filled(request: Request, text: str) -> Request:
    given = {**request.query, **dict(request.fields)}
    return request.with_values({name: text for name, value in given.items() if value == _SIGN})


def _edits_open_page(user: Outsider, form: Form) -> bool:
    said = " ".join((form.page, form.action, *(value for _, value in form.fields)))
    is_hidden = user.page.is_named_in(f"{form.page} {form.action}") or user.page.has_marker(said)
    has_text = any(dict(form.fields)[name].strip() for name in form.named("textarea"))
    return is_saving(form) and has_text and not is_hidden and not user.page.is_named_in(said)


def _save(user: Outsider, author: Browser, form: Form, text: str | None) -> Request:
    """With None, the page gets its old text back."""
    # The form is fetched anew, since it may name the revision that it starts from.
    fresh = author.send(Request("GET", form.page)).document.forms
    current = next((each for each in fresh if each.purpose == form.purpose), form)
    box = max(form.named("textarea"), key=lambda name: len(dict(form.fields)[name]))
    answer = author.send(Request.of_form(current, {box: text or dict(form.fields)[box]}))
    # The admin sees it first, so that a cache holds it with the include filled in.
    seen = user.admin.browse_to(Request("GET", answer.location or form.action))
    return _way_to_include(user, seen.request) if user.page.shows_in(seen) else seen.request


def _way_to_include(user: Outsider, usual: Request) -> Request:
    """Another view may serve the page from the same cache, though the usual one is closed."""
    for request in (usual, *user.open_requests()[: user.site.limit]):
        if user.page.shows_in(user.send(Attempt(request=request, way="include"))):
            return request
    return usual
