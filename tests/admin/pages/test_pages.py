"""What each page shows, and the forms for groups, categories and features."""

import re
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

import pytest

from perm_middleware import WIKI_PAGE, ObjectType
from perm_middleware.store.writes.change import writer_of

from ..client import Document, Person, text_of
from ..site import BOARD, HOME, HR, MOUNT, PAY, PLANS, fill, rule, url_of


def places_listed(response):
    return re.findall(r'<th scope="row">.*?<bdi>(.*?)</bdi>', response.text)


def test_every_link_works_on_every_database(open_store, database_url):
    store = fill(open_store(database_url))
    ada = Person(store, "ada")
    ada.save(url_of(PAY), action="withdraw", item="user:eve", permission="wiki_page.view")
    assert not store.can("eve", "view", PAY)
    waiting, seen = [f"{MOUNT}/"], set()
    while waiting:
        url = waiting.pop()
        # One page for each path and set of parameters.
        if (shape := re.sub("=[^&]*", "", url)) not in seen:
            seen.add(shape)
            response = ada.get(url)
            assert response.status_code == 200, url
            waiting += Document(response).links
    assert len(seen) > 15


def test_the_grid_says_where_everything_comes_from(ada):
    assert {
        "edit for user bob, allowed here",
        "view for user eve, allowed here for a time",
        "view for group Staff, inherited from wiki_page 'HR'",
        "export for group Staff, inherited from category 'Confidential'",
        "history for group Everyone, inherited from wiki_page site-wide",
        "view for group Everyone, not inherited from wiki_page site-wide",
        "comment for group Interns, denied here",
        "edit for user mallory, denied by wiki_page site-wide",
        "Restrict view, restricted by wiki_page 'HR'",
    } <= set(Document(ada.get(url_of(PAY))).labels)


def test_expired_and_undeclared_rules_are_shown_and_can_be_removed(open_store, store, ada):
    older = open_store(store.engine, [WIKI_PAGE.replace(permissions=["view", "admin", "print"])])
    with older.change() as change:
        change.share("print", on=HOME, user="old")
        change.share("view", on=HOME, user="gone", until=datetime(2001, 1, 1, tzinfo=UTC))
    page = ada.get(url_of(HOME))
    assert "expired 2001-01-01 00:00 UTC" in text_of(page, "listed")
    assert "no longer declared" in text_of(page, "listed")
    for name in ("old", "gone"):
        ada.press(ada.press(ada.get(url_of(HOME)), f"Remove the rule for {name}"), "Save")
    assert store.rules(on=HOME) == []


def test_the_list_is_searched_filtered_and_paged(store, ada, dora):
    names = [f"HR/Doc{number:03}" for number in range(60)]
    with store.change() as change:
        for name in names:
            change.restrict("edit", on=("wiki_page", name))
    for person in (ada, dora):
        first = person.get("/?q=dOC")
        [following] = [link for link in Document(first).links if "page=2" in link]
        assert places_listed(first) + places_listed(person.get(following)) == names
    assert places_listed(ada.get("/?q=%25")) == []
    assert places_listed(ada.get("/?type=category")) == ["Confidential"]
    assert places_listed(ada.get("/?kind=user&who=eve")) == ["HR/Pay"]
    assert places_listed(ada.get("/?page=999"))[-1] == "Plans"


@pytest.mark.parametrize(
    ("user", "page", "expected"),
    [
        ("ivy", PAY, "Yes Allowed on HR . Through group Interns , which is in group Staff"),
        ("ivy", PAY, "No comment is denied on HR/Pay"),
        ("eve", PAY, "export is restricted on category Confidential , a category of HR/Pay"),
        ("eve", PAY, "By a rule for this user, until 2099-01-31 17:00 UTC"),
        ("", HR, "No It needs view : view is restricted on HR"),
        ("dora", PAY, "admin , which gives every permission, is allowed on HR"),
        ("ada", BOARD, "Members of Admins hold every permission"),
    ],
)
def test_check_access_gives_every_permission_with_its_reason(store, ada, user, page, expected):
    answer = text_of(ada.get(url_of(page, "/check", user=user)), "answer")
    assert expected in answer
    perms = store.perms(user, page)
    for name, permission in WIKI_PAGE.permissions.items():
        assert f"{permission.description} {'Yes' if getattr(perms, name) else 'No'}" in answer


def test_check_access_takes_directory_groups(ada):
    url = url_of(HR, "/check", user="zoe", groups="Unknown, Interns")
    assert "Read the page Yes" in text_of(ada.get(url))


@pytest.mark.parametrize("page", [HOME, PAY, BOARD, PLANS])
def test_who_can_agrees_with_the_store(store, ada, page):
    for permission in ("view", "edit", "comment", "export", "admin"):
        response = ada.get(url_of(page, "/who-can", permission=permission))
        expected = store.who_can(permission, page)
        for kind, names in (("group", expected.groups), ("user", expected.users)):
            listed = text_of(response, f"{kind}s").rpartition(".")[2].split()[1::2]
            assert listed == sorted(names)
        assert "are unknown to the store" in response.text


def test_a_group_from_creation_to_deletion(store, ada):
    url = ada.post("/groups", action="add", name="Legal").location
    ada.save(url, action="add_member", kind="user", who="lee", until="2099-01-31T17:00")
    ada.save("/group?name=Staff", action="add_member", kind="group", who="Legal")
    assert store.can("lee", "view", HR)
    assert "user lee until 2099-01-31 17:00 UTC" in text_of(ada.get(url), "members")
    assert "group Staff" in text_of(ada.get(url), "inside")
    assert "cycle" in ada.post(url, action="add_member", kind="group", who="Staff").text
    url = ada.save(url, action="rename", name="Law").location
    assert "Law" in store.groups_of("lee")
    ada.save(url_of(HR), **rule("deny", "edit", group="Law"))
    assert "would lift the deny" in ada.post(url, action="remove").text
    ada.save(url, action="remove", force="on")
    assert not store.can("lee", "view", HR)


def test_a_category_from_creation_to_deletion(store, ada):
    url = ada.post("/categories", action="add", name="Drafts").location
    ada.press(ada.press(ada.get(url), "Preview changes", tick=["view for group Staff"]), "Save")
    preview = ada.post(url_of(HOME), action="categorize", name="Drafts")
    assert "Everyone" in text_of(preview, "losses")
    ada.press(preview, "Save")
    ada.save(url, action="categorize", type="wiki_page", name="News")
    assert "Drafts 2 objects" in text_of(ada.get("/categories"))
    url = ada.save(url, action="rename", name="Unfinished").location
    ada.press(ada.press(ada.get(url), "Remove News"), "Save")
    assert store.can(None, "view", ("wiki_page", "News"))
    assert not store.can(None, "view", HOME)
    assert "would lift its restriction" in ada.post(url, action="remove").text
    ada.save(url, action="remove", force="on")
    assert store.can(None, "view", HOME)


def test_admins_can_switch_the_whole_wiki_off_and_on(store, ada):
    ada.press(ada.press(ada.get("/features"), "Switch off wiki"), "Save")
    assert not store.can("ada", "view", HOME)
    assert "Switched off for everybody: view, edit" in text_of(ada.get(url_of(HOME)))
    assert "The feature wiki is switched off" in ada.get(url_of(HOME, "/check", user="bob")).text
    ada.press(ada.press(ada.get("/features"), "Switch on wiki"), "Save")
    assert store.can(None, "view", HOME)


def test_the_log_is_filtered(store, ada):
    ada.save(url_of(HOME), **rule("deny", "edit", user="eve"))
    with store.change() as change:
        change.move(PLANS, ("wiki_page", "Goals"))
    today = datetime.now(UTC).date()

    def logged(**filters):
        return re.findall(r"<strong>(.*?)</strong>", ada.get(f"/log?{urlencode(filters)}").text)

    assert "ada Deny edit to user eve on Home" in text_of(ada.get("/log?actor=ada"))
    assert logged(actor="ada") == logged(type="wiki_page", id="Home") == ["Deny"]
    assert logged(action="deny") == ["Deny"] * 3
    assert logged(kind="user", who="eve") == ["Deny", "Share"]
    assert logged(id="Plans") == ["Move", "Grant"]
    assert logged(**{"from": today - timedelta(1), "to": today}) == logged()
    assert logged(to="2001-01-01") == logged(**{"from": today + timedelta(2)}) == []


def test_the_log_is_paged(store, ada):
    with store.change(actor="script") as change:
        for number in range(55):
            change.add_group(f"g{number}")
    [older] = [url for url in Document(ada.get("/log?actor=script")).links if "before=" in url]
    assert re.findall(r"group (g\d+)", text_of(ada.get(older))) == ["g4", "g3", "g2", "g1", "g0"]


def test_a_second_type_and_normalised_names(open_store, tmp_path):
    files = ObjectType("file", permissions=["get"], normalize="lower")
    url = f"sqlite:///{tmp_path / 'two.db'}"
    store = fill(open_store(url, [WIKI_PAGE, files], normalize_user="lower"))
    ada = Person(store, "ADA", identify=lambda environ: "ADA")
    grid = ada.get("/category?name=Confidential&type=file")
    ada.press(ada.press(grid, "Preview changes", tick=["get for group Staff"]), "Save")
    page = ada.get(url_of(("file", "A.PDF")))
    ada.token = dict(Document(page).forms[0].hidden)["token"]
    ada.save(url_of(("file", "A.PDF")), action="categorize", name="Confidential")
    assert store.can("Bob", "get", ("file", "a.pdf"))
    assert Person(store, "dora").get(url_of(("file", "a.pdf"))).status_code == 403


@pytest.mark.parametrize(
    ("url", "status", "message"),
    [
        ("/object?type=wiki_pge&id=A", 404, "did you mean 'wiki_page'"),
        ("/object?type=wiki_page&id=A//B", 400, "empty segment"),
        ("/object?type=wiki_page&id=" + "x" * 501, 400, "the limit is 500"),
        ("/category?name=confidential", 404, "did you mean 'Confidential'"),
        ("/who-can?type=wiki_page&permission=fly", 404, "permission 'fly'"),
        ("/?page=two", 400, "whole number"),
        ("/log?from=yesterday", 400, "is not a time"),
        ("/log?actor=%00", 400, "NUL"),
        ("/static/../app.py", 404, "no admin page"),
    ],
)
def test_a_bad_address_is_explained(ada, url, status, message):
    response = ada.get(url)
    assert response.status_code == status
    assert message in text_of(response)


def test_the_log_shows_an_action_that_it_has_no_words_for(store, ada):
    with store.change() as change:
        writer_of(change).record("respell", names=["<user>"])
    assert "Respell names ['<user>']" in text_of(ada.get("/log"))
