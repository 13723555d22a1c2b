"""Previews, two admins at once, the last admin, and mistakes."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from perm_middleware import User
from perm_middleware.effects import changed_part

from ..client import Document, Person, text_of
from ..site import HOME, HR, LATER, PAY, PLANS, fill, revision, rule, url_of

ADMINS = "/group?name=Admins"
PREVIEW = "Preview changes"


@pytest.fixture
def abe(store):
    """A second member of Admins."""
    with store.change() as change:
        change.add_member("Admins", user="abe")
    return Person(store, "abe")


def test_a_preview_names_winners_and_losers_and_saves_nothing(store, ada):
    before = revision(store)
    preview = ada.post(url_of(HOME), **rule("grant", ["edit", "lock"], group="Staff"))
    assert text_of(preview, "steps") == "The change Grant edit lock to group Staff on Home"
    assert text_of(preview, "losses") == (
        "Who loses What edit Where Home Who group Registered anyone signed in "
        "Including user dora user ed user eve "
        "Unchanged group Admins group Interns group Staff user ada user bob user ivy user mallory"
    )
    assert text_of(preview, "gains") == (
        "Who gains What lock Where Home Groups group Interns group Staff Users user bob user ivy"
    )
    assert "directory groups" in preview.text
    assert revision(store) == before


def test_share_instead_restricts_nothing(store, ada):
    preview = ada.post(url_of(HOME), **rule("grant", "edit", group="Staff"))
    ada.press(ada.press(preview, "Share instead"), "Save")
    assert store.rules(on=HOME, group="Staff")
    assert not store.is_restricted(HOME)


def test_sharing_is_not_offered_where_it_would_be_the_same(ada):
    assert "Share instead" not in ada.post(url_of(HR), **rule("grant", "view", user="eve")).text


def test_a_tick_does_not_close_what_the_same_form_opens(store, ada):
    grid = ada.get(url_of(PLANS))
    preview = ada.press(grid, PREVIEW, tick=["view for group Staff"], untick=["Restrict view"])
    ada.press(preview, "Save")
    assert store.can(None, "view", PLANS)


def test_an_untouched_grid_saves_nothing_and_keeps_expiries(store, ada):
    grid = ada.get(url_of(PAY))
    assert "nothing to save" in ada.press(grid, PREVIEW).text
    ada.press(ada.press(grid, PREVIEW, tick=["source for user eve"]), "Save")
    assert {each.until for each in store.rules(on=PAY, user="eve")} == {LATER, None}


def test_keep_editing_brings_the_ticks_back(ada):
    changes = {"tick": ["lock for user bob"], "untick": ["edit for user bob"]}
    preview = ada.press(ada.get(url_of(PAY)), PREVIEW, **changes)
    again = ada.press(ada.press(preview, "Keep editing"), PREVIEW)
    assert "Revoke edit from user bob" in text_of(again, "steps")
    assert text_of(again, "steps") == text_of(preview, "steps")


def test_a_user_never_heard_of_is_pointed_out_with_their_spaces(ada):
    preview = ada.post(url_of(HR), **rule("deny", "view", user="bob "))
    assert '"bob " has no rule and no membership' in text_of(preview)
    assert "no membership" not in ada.post(url_of(HR), **rule("deny", "view", user="bob")).text


def test_a_stale_grid_says_so_and_leaves_the_other_change_alone(store, ada, abe):
    stale = ada.get(url_of(PAY))
    abe.press(abe.press(abe.get(url_of(PAY)), PREVIEW, untick=["view for user eve"]), "Save")
    preview = ada.press(stale, PREVIEW, tick=["lock for user bob"])
    assert "changed while you were editing" in preview.text
    assert "Revoke view from user eve" in text_of(preview)
    assert ada.press(preview, "Save").status_code == 303
    assert store.can("bob", "lock", PAY)
    assert not store.can("eve", "view", PAY)


def test_a_change_after_the_preview_stops_the_save(store, ada, abe):
    preview = ada.post(url_of(HR), **rule("share", "view", user="zoe"))
    abe.save(url_of(HR), **rule("share", "view", user="zoe"), until="2099-01-31T17:00")
    outdated = ada.press(preview, "Save")
    assert outdated.status_code == 409
    assert store.rules(user="zoe")[0].until == LATER
    assert ada.press(outdated, "Save").status_code == 303
    assert store.rules(user="zoe")[0].until is None


@pytest.mark.parametrize(("group", "status"), [("Staff", 409), ("Editors", 303)])
def test_a_change_elsewhere_stops_the_save_only_if_it_alters_the_effect(store, ada, group, status):
    preview = ada.post(url_of(HOME), **rule("share", "lock", group="Staff"))
    with store.change() as change:
        change.add_member(group, user="eve")
    assert ada.press(preview, "Save").status_code == status
    assert store.can("bob", "lock", HOME) == (status == 303)


@pytest.mark.parametrize(
    "form",
    [
        {"action": "remove_member", "item": "user:ada"},
        {"action": "add_member", "kind": "user", "who": "ada", "until": "2099-01-01T00:00"},
    ],
)
def test_the_last_admin_stays(store, ada, form):
    with store.change() as change:
        change.add_member("Admins", user="temp", until=LATER)
    before = revision(store)
    response = ada.post(ADMINS, **form, step="save", revision=before)
    assert response.status_code == 409
    assert "would leave nobody in Admins" in response.text
    assert revision(store) == before


def test_the_last_admin_stays_when_nested(store, ada):
    ada.save(ADMINS, action="add_member", kind="group", who="Editors")
    ada.save(ADMINS, action="remove_member", item="user:ada")
    assert ada.get("/").status_code == 403
    for url, form in [
        (ADMINS, {"action": "remove_member", "item": "group:Editors"}),
        ("/group?name=Editors", {"action": "remove_member", "item": "user:ed"}),
        ("/group?name=Editors", {"action": "remove", "force": "on"}),
    ]:
        assert "would leave nobody" in Person(store, "ed").post(url, **form).text


def test_the_last_directory_group_in_admins_stays(store):
    with store.change() as change:
        change.add_group("ldap")
        change.add_member("Admins", group="ldap")
    zoe = Person(store, "zoe", identify=lambda environ: User("zoe", ["ldap"]))
    zoe.save(ADMINS, action="remove_member", item="user:ada")
    assert "would leave nobody" in zoe.post("/group?name=ldap", action="rename", name="x").text


def test_two_admins_who_leave_at_once_leave_one_behind(open_store, database_url):
    store = fill(open_store(database_url))
    with store.change() as change:
        change.add_member("Admins", user="abe")
    people = {name: Person(store, name) for name in ("ada", "abe")}
    previews = {
        name: person.post(ADMINS, action="remove_member", item=f"user:{name}")
        for name, person in people.items()
    }
    with ThreadPoolExecutor() as pool:
        saves = pool.map(lambda name: people[name].press(previews[name], "Save"), people)
    assert sorted(response.status_code for response in saves) == [303, 409]
    assert sum("Admins" in store.groups_of(name) for name in people) == 1


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"who": "staff"}, "did you mean 'Staff'"),
        ({"who": "x" * 256}, "the limit is 255"),
        ({"who": "a\0b"}, "NUL"),
        ({"kind": "robot"}, "choose between a user and a group"),
        ({"permission": []}, "tick at least one"),
        ({"permission": "veiw"}, "did you mean 'view'"),
        ({"until": "soon"}, "is not a time"),
        ({"until": "2001-01-01"}, "has passed already"),
        ({"mode": "take"}, "choose between grant"),
        ({"action": "drop"}, "no such form"),
        ({"action": "grid", "box": "7:view"}, "a row that the grid does not have"),
        ({"seen": "-1"}, "whole number"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_saved(store, ada, changed, message):
    before = revision(store)
    response = ada.post(url_of(HOME), **rule("grant", "view", group="Staff") | changed)
    assert response.status_code == 400
    assert message in text_of(response)
    assert revision(store) == before


def test_a_missing_id_never_reaches_the_site_wide_rules(store, ada):
    form = rule("grant", "admin", user="eve") | {"step": "save", "revision": revision(store)}
    for url in ("/object?type=wiki_page", "/object?type=wiki_page&id="):
        assert ada.post(url, **form).status_code == 400
    assert not store.can("eve", "admin", "wiki_page")


def test_a_huge_form_is_refused(ada):
    assert ada.post("/groups", action="add", name="x" * 2**21).status_code == 413


def test_a_deny_is_removed_from_the_list(store, ada):
    grid = ada.get(url_of(PAY))
    preview = ada.press(grid, "Remove the rule for Interns")
    assert "Revoke the deny of comment from group Interns" in text_of(preview)
    ada.press(preview, "Save")
    assert store.can("ivy", "comment", PAY)


def test_restrict_all_and_inherit_all(store, ada):
    ada.save(url_of(HOME), action="restrict_all")
    assert not set(store.perms("bob", HOME))
    [grid] = [form for form in Document(ada.get(url_of(HOME))).forms if form.boxes]
    assert all(ticked for label, (_, ticked) in grid.boxes.items() if label.startswith("Restrict"))
    ada.save(url_of(HOME), action="inherit_all")
    assert store.can("bob", "edit", HOME)


@pytest.fixture
def large_site(monkeypatch):
    monkeypatch.setattr(changed_part, "MANY_PLACES", 3)
    monkeypatch.setattr(changed_part, "SAMPLE_SIZE", 1)


@pytest.mark.usefixtures("large_site")
def test_a_large_site_gets_a_sample_first_and_everything_on_request(store, ada):
    before = revision(store)
    sample = ada.post("/site?type=wiki_page", **rule("deny", "view", user="ed"))
    assert "This is a sample" in sample.text
    assert "Nobody gains anything in the sample" in sample.text
    assert "site-wide" in text_of(sample, "losses")
    assert "Plans" not in sample.text
    whole = ada.press(sample, "Look at every object (slower)")
    assert "sample" not in whole.text
    assert "Plans" in text_of(whole, "losses")
    assert text_of(whole, "steps") == text_of(sample, "steps")
    assert revision(store) == before
    ada.press(sample, "Save")
    assert not store.can("ed", "view", PLANS)


@pytest.mark.usefixtures("large_site")
def test_a_sample_starts_with_the_groups_own_objects_and_spares_object_changes(ada, monkeypatch):
    monkeypatch.setattr(changed_part, "SAMPLE_SIZE", 2)  # Its rules: site-wide, and on Plans.
    preview = ada.post("/group?name=Editors", action="add_member", kind="user", who="zoe")
    assert "Plans" in text_of(preview, "gains")
    assert "sample" not in ada.post(url_of(HR), **rule("share", "view", user="zoe")).text
