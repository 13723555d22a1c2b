"""Undo, after saving and from the log."""

import pytest

from perm_middleware.admin.routes import share_path

from ..client import Document, Person, text_of
from ..site import HOME, HR, MOUNT, PAY, PLANS, fill, revision, rule, url_of

SHARE = {"action": "share", "who": "zoe", "role": "editor"}


def undo_address(saved):
    return f"/undo?change={saved.location.rpartition('undo=')[2]}"


def test_an_undo_is_previewed_and_leads_back(open_store, database_url):
    store = fill(open_store(database_url))
    ada, rules = Person(store, "ada"), store.rules()
    page = ada.get(ada.save(share_path(*HOME), **SHARE, access="private").location)
    preview = ada.press(page, "Undo…")
    assert "Visitors and mallory can read" in text_of(preview)
    assert store.access(HOME) == "private"
    page = ada.confirm(preview, "Undo")
    assert (store.access(HOME), store.rules()) == ("inherited", rules)
    assert "Everyone can read" in text_of(page, "now")
    ada.confirm(ada.press(page, "Undo…"), "Undo")
    assert store.access(HOME) == "private"


def test_the_log_has_one_undo_for_each_change_that_has_one(store, ada):
    first = revision(store) + 1
    ada.save(share_path(*HOME), **SHARE, access="private")
    with store.change(actor="ada") as change:
        change.move(PLANS, ("wiki_page", "Goals"))
    log = ada.get("/log?actor=ada")
    assert [label for label in Document(log).labels if "Undo" in label] == [f"Undo change {first}"]
    log = ada.confirm(ada.press(log, f"Undo change {first}"), "Undo")
    assert "Make Home inherit again (undo)" in text_of(log)
    assert store.rules(on=HOME) == []
    assert ada.get(f"/undo?change={first + 2}").status_code == 404


@pytest.mark.parametrize("when", ["before", "after"])
def test_an_undo_is_refused_if_the_same_thing_has_changed_since(store, ada, when):
    page = ada.get(ada.save(share_path(*HOME), action="share", access="read-only").location)
    preview = ada.press(page, "Undo…")
    with store.change() as change:
        change.set_access(HOME, "private")
    refused = ada.press(page, "Undo…") if when == "before" else ada.press(preview, "Undo")
    assert refused.status_code == 409
    assert "has changed since" in text_of(refused)
    assert "Make Home read-only" in text_of(refused, "steps")
    assert store.access(HOME) == "private"


def test_undoing_a_new_group_leads_to_the_list(ada):
    page = ada.get(ada.post("/groups", action="add", name="Legal").location)
    assert "Legal" not in text_of(ada.confirm(ada.press(page, "Undo…"), "Undo"))


def test_an_undo_cannot_remove_the_last_admin(store, ada):
    saved = ada.save("/group?name=Admins", action="add_member", kind="user", who="abe")
    ada.save("/group?name=Admins", action="remove_member", item="user:ada")
    refused = Person(store, "abe").post(undo_address(saved), action="undo")
    assert "would leave nobody in Admins" in refused.text


def test_a_delegate_undoes_their_own_change_while_they_manage_the_object(store, dora):
    page = dora.get(dora.save(share_path(*PAY), **SHARE).location)
    page = dora.confirm(dora.press(page, "Undo…"), "Undo")
    assert not store.rules(user="zoe")
    preview = dora.press(page, "Undo…")
    with store.change() as change:
        change.restrict("admin", on=PAY)
    assert dora.press(preview, "Undo").status_code == 403
    assert not store.rules(user="zoe")


def test_a_delegate_neither_sees_nor_undoes_other_changes(store, ada, dora):
    others = undo_address(ada.save(share_path(*HR), **SHARE))
    before = revision(store)
    for url in (others, "/undo?change=1", "/undo?change=999"):
        assert dora.get(url).status_code == 403
        assert dora.post(url, action="undo", step="save", revision=before).status_code == 403
    assert revision(store) == before


@pytest.mark.parametrize(
    "form", [rule("deny", "view", user="bob"), {"action": "share", "who": "eve", "role": "manager"}]
)
def test_a_former_admin_undoes_only_what_a_delegate_could_do(store, dora, form):
    with store.change() as change:
        change.add_member("Admins", user="dora")
    saved = dora.save(url_of(HR, "/share" if "role" in form else "/object"), **form)
    with store.change() as change:
        change.remove_member("Admins", user="dora")
    before = revision(store)
    refused = dora.post(undo_address(saved), action="undo", step="save", revision=before)
    assert "only Admins can undo this" in refused.text
    assert revision(store) == before


@pytest.mark.parametrize("back", ["https://elsewhere.example/", "//elsewhere.example", "/../x"])
def test_the_way_back_stays_inside(ada, back):
    url = f"{undo_address(ada.save(share_path(*HOME), **SHARE))}&back={back}"
    assert ada.press(ada.post(url, action="undo"), "Undo").location.startswith(f"{MOUNT}/?saved")
