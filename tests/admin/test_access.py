"""Who is let in, and what a delegate can see and do."""

import time

import pytest
from werkzeug.test import Client

from perm_middleware import UsageError, User
from perm_middleware.admin import AdminApp
from perm_middleware.admin.form_tokens import FORM_LIFETIME_SECONDS, Signer
from perm_middleware.admin.routes import ROUTES
from perm_middleware.effects.compare import DEFAULT_LIMIT

from .client import Document, Person, text_of
from .site import BOARD, HOME, HR, KEY, MOUNT, PAY, PLANS, revision, rule, url_of

EVERY_PATH = [*ROUTES, "", "/static/admin.css", "/nowhere"]
SHARE = rule("share", "edit", user="eve")


@pytest.mark.parametrize("name", [None, "bob", "Ada", "Admins"])
def test_everyone_else_is_refused_on_every_url(store, name):
    person, before = Person(store, name), revision(store)
    for path in EVERY_PATH:
        url = url_of(HR, path, name="Staff")
        for response in (
            person.get(url),
            person.post(url, **SHARE),
            person.open(url, method="PUT"),
        ):
            assert response.status_code == 403, url
            assert "HR" not in response.text
    assert revision(store) == before


def test_a_visitor_is_refused_even_where_everyone_holds_admin(store):
    with store.change() as change:
        change.share("admin", on=HOME, group="Everyone")
    assert Person(store, None).get(url_of(HOME)).status_code == 403
    assert Person(store, "bob").get(url_of(HOME)).status_code == 200


def test_only_a_visitor_is_sent_to_sign_in(store):
    response = Person(store, None, login_url="/login").get("/groups?q=a")
    assert response.location == "/login?next=%2Fwiki%2Fperms%2Fgroups%3Fq%3Da"
    assert Person(store, "bob", login_url="/login").get("/").status_code == 403


@pytest.mark.parametrize(("group", "status"), [("Admins", 403), ("Editors", 200)])
def test_a_directory_group_counts_only_when_nested_in_admins(store, group, status):
    with store.change() as change:
        change.add_member("Admins", group="Editors")
    person = Person(store, "zoe", identify=lambda environ: User("zoe", [group]))
    assert person.get("/groups").status_code == status


def test_a_store_without_tables_lets_nobody_in(open_store, tmp_path):
    empty = open_store(f"sqlite:///{tmp_path / 'empty.db'}", upgrade=False)
    assert Person(empty, "ada").get("/").status_code == 503


@pytest.mark.parametrize("key", ["", "short", None, 12345678901234567890])
def test_a_weak_key_is_an_error_at_start_up(store, key):
    with pytest.raises(UsageError, match="secret_key"):
        AdminApp(store, secret_key=key)


@pytest.mark.parametrize(
    "url",
    [
        *(
            url_of(page, path)
            for page in (HOME, BOARD)
            for path in ("/object", "/check", "/who-can")
        ),
        url_of(("wiki_page", "HRX")),
        url_of(("wiki_page", "HR/Board/Minutes")),
        *(f"{path}?type=wiki_page" for path in ("/site", "/check", "/who-can")),
        *("/category?name=Confidential", "/category?name=Missing", "/group?name=Staff"),
        *("/groups", "/categories", "/features", "/log", "/?kind=user&who=bob"),
    ],
)
def test_a_delegate_is_refused_elsewhere(dora, url):
    assert dora.get(url).status_code == 403


def test_no_page_that_a_delegate_can_reach_names_anything_else(dora):
    waiting, seen = [f"{MOUNT}/", url_of(PAY, "/check", user="ivy")], set()
    while waiting:
        if (url := waiting.pop()) not in seen:
            seen.add(url)
            response = dora.get(url)
            assert response.status_code == 200, url
            for secret in ("Plans", "Board", "Confidential", "which is in"):
                assert secret not in response.text, url
            waiting += Document(response).links
    assert any("/who-can?" in url for url in seen)


def test_a_delegates_preview_leaves_out_what_they_do_not_manage(ada, dora):
    assert "HR/Board" in ada.post(url_of(HR), **rule("share", "view", user="zoe")).text
    preview = dora.post(url_of(HR), **rule("share", "view", user="zoe"))
    assert "HR/Pay" in text_of(preview, "gains")
    assert "Board" not in preview.text


def test_a_delegates_preview_sums_up_nobody_from_what_they_do_not_manage(store, ada, dora):
    with store.change() as change:
        change.share("view", on=BOARD, user="zoe")
        for number in range(DEFAULT_LIMIT + 1):  # Each page has its own losers.
            change.share("view", on=("wiki_page", f"HR/Board/{number}"), user=f"director{number}")
    form = rule("grant", "edit", user="bob")
    assert "too many different effects" in ada.post(url_of(HR), **form).text
    losses = text_of(preview := dora.post(url_of(HR), **form), "losses")
    assert "Staff" in losses
    assert "zoe" not in losses
    assert "director" not in losses
    assert "too many different effects" not in preview.text


def test_a_delegate_manages_descendants_that_have_no_rules_yet(store, dora):
    page = ("wiki_page", "HR/Leave/2030")
    dora.save(url_of(page), **rule("grant", "view", user="eve"))
    assert store.can("eve", "view", page)
    assert not store.can("bob", "view", page)


@pytest.mark.parametrize(
    ("page", "form"),
    [
        (HOME, SHARE),
        (BOARD, SHARE),
        (HR, rule("deny", "view", user="bob")),
        *(
            (HR, rule("share", ["edit", name], user="eve"))
            for name in ("admin", "ADMIN", "wiki_page.admin", "tiki_p_admin_wiki")
        ),
        (PAY, {"action": "grid", "box": "r:Admin"}),
        (HR, {"action": "grid", "was": "r:wiki_page.admin"}),
        (HR, {"action": "grid", "row": "user:eve", "box": "0:wiki_page.admin"}),
        (HR, {"action": "grid", "row": "user:dora", "was": "0:wiki_page.admin"}),
        (HR, {"action": "withdraw", "item": "user:dora", "permission": "wiki_page.admin"}),
        (
            PAY,
            {"action": "withdraw", "item": "group:Interns", "permission": "wiki_page.comment"}
            | {"effect": "deny"},
        ),
        (HR, {"action": "restrict_all"}),
        (HR, {"action": "inherit_all"}),
        (HR, {"action": "categorize", "name": "Confidential"}),
        (PAY, {"action": "uncategorize", "item": "category:Confidential"}),
    ],
)
def test_a_delegate_cannot_touch_denies_categories_or_admin(store, dora, page, form):
    before = revision(store)
    for step in ({}, {"step": "save", "revision": before}):
        assert dora.post(url_of(page), **form, **step).status_code == 403
    assert revision(store) == before


def test_unticking_an_allow_leaves_the_deny_beside_it(store, dora):
    with store.change() as change:
        change.share("comment", on=PAY, group="Interns")
    grid = dora.get(url_of(PAY))
    dora.press(dora.press(grid, "Preview changes", untick=["comment for group Interns"]), "Save")
    assert [each.effect for each in store.rules(on=PAY, group="Interns")] == ["deny"]


def test_lifting_one_restriction_of_all_leaves_admin_closed(store, dora):
    with store.change() as change:
        change.restrict(on=HR)
    preview = dora.press(dora.get(url_of(HR)), "Preview changes", untick=["Restrict view"])
    dora.press(preview, "Save")
    assert store.can(None, "view", HR)
    assert store.is_restricted(HR, "admin")


def test_admin_through_a_category_or_site_wide_reaches_objects_only(store):
    with store.change() as change:
        change.share("wiki_page.admin", on=("category", "Confidential"), user="cat")
        change.grant("admin", on="wiki_page", user="sam")
    cat, sam = Person(store, "cat"), Person(store, "sam")
    assert [cat.get(url_of(page)).status_code for page in (PAY, HR)] == [200, 403]
    assert [sam.get(url_of(page)).status_code for page in (PLANS, BOARD)] == [200, 403]
    assert sam.get("/site?type=wiki_page").status_code == 403


def test_a_delegate_who_is_dismissed_after_the_preview_cannot_save(store, dora):
    preview = dora.post(url_of(HR), **SHARE)
    with store.change() as change:
        change.deny("admin", on="wiki_page", user="dora")
    assert dora.press(preview, "Save").status_code == 403
    assert not store.rules(on=HR, user="eve")


def test_a_form_needs_its_own_users_token_and_its_own_site(store, ada, dora):
    form = {"action": "add", "name": "Forged"}
    another_key = Signer("another key, just as long").form_token("ada")
    for token in ("", "1.é", dora.token, another_key, "9" + ada.token):
        assert ada.post("/groups", **form, token=token).status_code == 403
    sent = {"method": "POST", "data": form | {"token": ada.token}}
    for site in ("cross-site", "same-site"):
        assert ada.open("/groups", **sent, headers={"Sec-Fetch-Site": site}).status_code == 403
    assert ada.open("/groups", query_string=sent["data"]).status_code == 200
    assert ada.get("/group?name=Forged").status_code == 404
    assert ada.open("/groups", **sent).status_code == 303


def test_an_old_form_comes_back_with_what_was_typed(ada):
    issued = str(int(time.time()) - FORM_LIFETIME_SECONDS - 1)
    token = f"{issued}.{Signer(KEY).sign('csrf', 'ada', issued)}"
    response = ada.post("/groups", action="add", name="Late", token=token)
    assert "this form has expired" in response.text
    assert 'value="Late"' in response.text
    assert ada.get("/group?name=Late").status_code == 404


def test_no_answer_can_be_framed_or_kept_by_a_shared_cache(store, ada):
    for person in (ada, Person(store, "bob")):
        for path in EVERY_PATH:
            headers = person.get(path).headers
            assert headers["X-Frame-Options"] == "DENY"
            assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
            assert "private" in headers["Cache-Control"]


@pytest.mark.parametrize(
    ("mount", "link"), [("", "/groups"), ("/a b/\xc3\xa9", "/a%20b/%C3%A9/groups")]
)
def test_links_follow_the_mount(store, mount, link):
    client = Client(AdminApp(store, secret_key=KEY, site_url=lambda environ: "/home"))
    page = client.get("/", environ_overrides={"SCRIPT_NAME": mount, "REMOTE_USER": "ada"}).text
    assert f'href="{link}"' in page
    assert 'href="/home"' in page
