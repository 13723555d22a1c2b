"""A person's page, offboarding, and adding many members."""

from datetime import UTC, datetime, timedelta

from ..client import Person, text_of
from ..site import HOME, HR, LATER, PAY, PLANS, fill

IVY = "/person?name=ivy"


def test_a_person_has_their_groups_their_shares_and_what_ends_soon(store, ada):
    soon = datetime.now(UTC) + timedelta(days=3)
    with store.change() as change:
        change.assign("editor", on=PLANS, user="ivy", until=soon)
        change.share("lock", on=HOME, user="ivy")
        change.add_member("Editors", user="ivy", until=soon + timedelta(days=1))
    page = ada.get(IVY)
    assert "group Staff through Interns" in text_of(page, "groups")
    assert "Home Custom lock Plans Editor until" in text_of(page, "shared")
    assert "HR through group Staff Custom view" in text_of(page, "through")
    assert "comment on HR/Pay through group Interns" in text_of(page, "denied")
    ending = text_of(page, "ending")
    assert 0 < ending.index("Plans Editor") < ending.index("Member of group Editors")
    assert "Interns" not in ending
    assert "user ivy group Editors group Interns" in text_of(ada.get("/people?q=IV"))


def test_offboarding_is_one_change_and_can_be_undone(open_store, database_url):
    store = fill(open_store(database_url))
    with store.change() as change:
        change.assign("manager", on=PLANS, user="ivy")
        change.assign("wiki_page.reader", on=("category", "Confidential"), user="ivy")
        change.share("lock", on="wiki_page", user="ivy")
        change.deny("edit", on=HR, user="ivy")
    ada, rules, groups = Person(store, "ada"), store.rules(), store.groups_of("ivy")
    preview = ada.fill(ada.get(IVY), "Offboard…")
    assert "ivy loses access" in text_of(preview)
    page = ada.confirm(preview)
    assert {rule.effect for rule in store.rules(user="ivy")} == {"deny"}
    assert store.rules(on=HR, user="ivy")
    assert store.groups_of("ivy") == {"Everyone", "Registered"}
    assert not store.can("ivy", "view", HOME)
    ada.confirm(ada.press(page, "Undo…"), "Undo")
    assert (store.rules(), store.groups_of("ivy")) == (rules, groups)


def test_offboarding_without_a_deny_says_what_they_keep(store, ada):
    preview = ada.fill(ada.get(IVY), "Offboard…", shut_out=False)
    assert "they keep what anyone signed in has" in preview.text
    ada.confirm(preview)
    assert store.can("ivy", "edit", HOME)
    assert not store.can("ivy", "view", PAY)


def test_offboarding_lets_nobody_in_whom_their_group_kept_out(store, ada):
    with store.change() as change:
        change.deny("view", on=HOME, group="Staff")
    ada.confirm(ada.fill(ada.get(IVY), "Offboard…", shut_out=False))
    assert not store.can("ivy", "view", HOME)
    kept = {(rule.on, rule.effect, rule.until) for rule in store.rules(user="ivy")}
    assert kept == {(HOME, "deny", LATER), (PAY, "deny", LATER)}


def test_a_deny_is_lifted_from_the_persons_page(store, ada):
    page = ada.get("/person?name=mallory")
    ada.confirm(ada.press(page, "Lift the deny on wiki_page site-wide"))
    assert store.can("mallory", "edit", HOME)


def test_the_last_admin_is_not_offboarded(ada):
    assert "would leave nobody" in ada.fill(ada.get("/person?name=ada"), "Offboard…").text


def test_a_misspelt_person_is_told(ada):
    assert "Did you mean user ivy" in text_of(ada.get("/person?name=Ivy"))


def test_a_pasted_list_is_one_change(store, ada):
    pasted = 'To: "Lee, Kim" <kim@x.example>, Eve <eve@x.example>\r\ned'
    preview = ada.fill(ada.get("/group?name=Staff"), "Preview", who="zoe", list=pasted)
    assert "'eve@x.example' is taken as 'eve'" in text_of(preview)
    assert "user zoe , user kim@x.example have no rule" in text_of(preview, "slips")
    assert "Lee, Kim" in text_of(ada.press(preview, "Keep editing"))
    page, added = ada.confirm(preview), ["zoe", "kim@x.example", "eve", "ed"]
    assert all("Staff" in store.groups_of(name) for name in added)
    ada.confirm(ada.press(page, "Undo…"), "Undo")
    assert not any("Staff" in store.groups_of(name) for name in added)


def test_an_empty_list_and_an_unknown_group_add_nobody(store, ada):
    page = ada.get("/group?name=Staff")
    assert "at least one name" in ada.fill(page, "Preview", list=" \n").text
    refused = ada.fill(page, "Preview", kind="group", list="Editors\nEditor")
    assert "did you mean 'Editors'" in text_of(refused)
    assert "Staff" not in store.groups_of("ed")
