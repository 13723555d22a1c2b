"""The site's lists in the forms: suggestions, names that match nothing, and pasted addresses."""

import pytest

from perm_middleware import UsageError
from perm_middleware.admin import AdminApp, Catalog
from perm_middleware.admin.routes import share_path

from .client import Document, Person, text_of
from .site import HOME, HR, KEY, PAY, rule, url_of

PAGES = ["Home", "HR/Pay", "HR/Board", "HR/Team Plan", "Plans"]
USERS = ["ada", "bob", "dora", "eve", "zelda"]
TEAM_PLAN = ("wiki_page", "https://wiki.example/wiki/HR/Team%20Plan")


def locate(environ):
    found, _, name = environ["PATH_INFO"].partition("/wiki/")
    return None if found else ("wiki_page", name)


def person(store, name, pages=lambda: PAGES):
    return Person(store, name, catalog=Catalog(store, pages, lambda: USERS, locate))


@pytest.fixture
def ada(store):
    return person(store, "ada")


@pytest.fixture
def dora(store):
    return person(store, "dora")


def test_an_admin_is_offered_every_page_and_account(ada):
    for url in ("/", "/check", "/who-can", "/category?name=Confidential"):
        assert Document(ada.get(url)).suggestions["ids"] == sorted(PAGES)
    for url in (share_path(*HR), url_of(HR), "/group?name=Staff"):
        assert {"zelda", "Editors"} < set(Document(ada.get(url)).suggestions["subjects"])


def test_a_delegate_is_offered_only_what_they_may_know(dora):
    for url in ("/", "/check", "/who-can"):
        assert Document(dora.get(url)).suggestions["ids"] == ["HR/Pay", "HR/Team Plan"]
    assert {"Staff", "eve"} < set(Document(dora.get(share_path(*PAY))).suggestions["subjects"])
    for response in (
        *map(dora.get, (share_path(*PAY), url_of(PAY), url_of(PAY, "/check", user="zeldo"))),
        dora.get(share_path("wiki_page", "HR/Boards")),
        dora.post(share_path("wiki_page", "HR/Boards"), action="share", who="zeldo", role="reader"),
    ):
        assert response.status_code == 200
        assert "zelda" not in response.text
        assert "HR/Board" not in response.text.replace("HR/Boards", "")


@pytest.mark.parametrize("path", ["/share", "/object", "/check", "/who-can"])
def test_a_page_that_matches_nothing_is_told(ada, path):
    told = text_of(ada.get(url_of(("wiki_page", "hr/pay"), path)))
    assert "matches nothing on the site" in told
    assert "Did you mean HR/Pay" in told
    assert "matches nothing" not in ada.get(url_of(HR, path)).text  # A page under it exists.


def test_an_account_that_matches_nothing_is_told(ada):
    preview = ada.fill(ada.get(share_path(*HOME)), who="zeldo, zelda")
    assert "'zeldo' matches no account; did you mean 'zelda'?" in text_of(preview, "slips")
    assert "Did you mean zelda" in text_of(ada.get(url_of(HOME, "/check", user="zeldo")))
    assert "user ivy no such account" in text_of(ada.get("/people"))
    many = ada.fill(ada.get("/group?name=Staff"), "Preview", list="\n".join("abcdefg"))
    assert "user f , user g have no account" in text_of(many, "slips")


def test_a_pasted_address_stands_for_its_page(store, ada, dora):
    page = ("wiki_page", "HR/Team Plan")
    dora.confirm(dora.fill(dora.get(share_path(*TEAM_PLAN)), who="eve"))
    assert store.can("eve", "view", page)
    for path in ("/object", "/check", "/who-can", "/log"):
        assert "HR/Team Plan" in text_of(ada.get(url_of(TEAM_PLAN, path, user="eve")))
    ada.save("/category?name=Confidential", action="categorize", type=HR[0], name=TEAM_PLAN[1])
    assert store.can("bob", "export", page)
    assert dora.get(share_path("wiki_page", "https://wiki.example/wiki/Plans")).status_code == 403


def test_an_address_that_leads_nowhere_is_an_error(ada):
    response = ada.get(share_path("wiki_page", "https://wiki.example/about"))
    assert response.status_code == 400
    assert "leads to no object" in response.text


def test_a_broken_list_is_logged_and_the_page_still_works(store, caplog):
    ada = person(store, "ada", pages=lambda: 1 / 0)
    ada.confirm(ada.fill(ada.get(share_path(*HOME)), access="private"))
    assert store.access(HOME) == "private"
    assert "ZeroDivisionError" in caplog.text


def test_a_new_group_is_previewed_only_if_it_looks_like_a_slip(ada):
    preview = ada.post("/groups", action="add", name="staff")
    assert "did you mean 'Staff'" in text_of(preview, "slips")
    assert ada.get("/group?name=staff").status_code == 404
    assert "staff" in text_of(ada.confirm(preview))


def test_a_bare_date_says_its_moment(ada):
    preview = ada.post(url_of(HR), **rule("share", "view", user="eve"), until="2099-01-31")
    assert "2099-01-31 00:00 UTC" in text_of(preview).partition("The change")[0]


def test_a_catalog_of_the_wrong_kind_is_an_error_at_start_up(store):
    with pytest.raises(UsageError, match="catalog"):
        AdminApp(store, secret_key=KEY, catalog=PAGES)


@pytest.mark.parametrize(
    ("pasted", "users"),
    [
        ("To: All <Everyone@x.example>, bob@x.example", {"Everyone@x.example", "bob"}),
        ("kim\tStaff\r\nbob\tStaff", {"kim", "bob"}),
        ("Kim,Staff,k@x.example\nLee,Staff,l@x.example", {"k@x.example", "l@x.example"}),
    ],
)
def test_no_guess_in_a_pasted_list_picks_a_group(store, ada, pasted, users):
    ada.confirm(ada.fill(ada.get(share_path(*HOME)), list=pasted))
    assert {(rule.user, rule.group) for rule in store.rules(on=HOME)} == {(u, None) for u in users}


def test_an_account_made_after_the_preview_does_not_get_what_it_showed(store):
    users = [*USERS]
    ada = Person(store, "ada", catalog=Catalog(store, users=lambda: users))
    preview = ada.fill(ada.get(share_path(*HOME)), who="kim@x.example")
    users.append("kim")
    again = ada.press(preview, "Save")
    assert (again.status_code, list(store.rules(on=HOME))) == (409, [])
    assert "'kim@x.example' is taken as 'kim'" in text_of(again)
    assert ada.press(again, "Save").status_code == 303
