"""A rename never opens anything."""

import pytest

from .site import OUTSIDER, STAFF

pytestmark = pytest.mark.wiki


@pytest.fixture
def rules(config):
    return lambda page: list(config.store.rules(on=("wiki_page", page)))


def test_rules_follow_a_page_and_stay_at_its_old_name(site, staff, outsider):
    assert "New name" in staff.get("/Secret/rename").text
    assert "HIDDEN text" in staff.post("/Secret/rename", new_pagename="Plans/Big").text
    old = site.revisions["secret"]
    for url in (
        *("/Plans/Big", "/Plans/Big/Public", "/Plans/Big/data.csv"),
        *(f"/Plans/Big/view/{old}", f"/Secret/view/{old}"),
    ):
        assert "HIDDEN" in staff.get(url).text
        assert outsider.get(url).status_code == 403


def test_rules_of_subpages_follow(site, staff, outsider):
    staff.post("/Team/rename", new_pagename="Crew")
    assert "team text" in outsider.get("/Crew").text
    assert "HIDDEN" in staff.get("/Crew/Hidden").text
    assert outsider.get("/Crew/Hidden").status_code == 403
    assert outsider.post("/Crew/Locked/save", content="changed").status_code == 403


def test_a_folder_without_a_page_is_renamed_with_its_rules(staff, outsider):
    staff.post("/Folder/rename", new_pagename="Binder")
    assert "HIDDEN" in staff.get("/Binder/Unlisted").text
    assert outsider.get("/Binder/Unlisted").status_code == 403


def test_the_rules_are_there_before_the_page(site, config, staff):
    from otterwiki.plugins import hookimpl, plugin_manager

    seen = []

    class Witness:
        @hookimpl
        def repository_changed(self, changed_files):
            seen.append(bool(config.store.can(OUTSIDER, "view", ("wiki_page", "Moved"))))

    name = plugin_manager.register(Witness())
    try:
        staff.post("/Secret/rename", new_pagename="Moved")
    finally:
        plugin_manager.unregister(name=name)
    assert seen == [False]


def test_renaming_back_works(site, staff, outsider):
    staff.post("/Secret/rename", new_pagename="Moved")
    assert "HIDDEN text" in staff.post("/Moved/rename", new_pagename="Secret").text
    assert site.read("moved.md") is None
    assert outsider.get("/Secret").status_code == 403


def test_renaming_back_brings_the_rules_made_meanwhile(change, staff, outsider):
    staff.post("/Locked/rename", new_pagename="Moved")
    change("deny", "view", "Moved", user=OUTSIDER)
    assert "locked text" in staff.post("/Moved/rename", new_pagename="Locked").text
    assert outsider.get("/Locked").status_code == 403


def test_a_page_cannot_leave_its_closed_parent(site, staff, rules):
    assert staff.post("/Secret/Public/rename", new_pagename="Out").status_code == 409
    assert (site.read("out.md"), rules("Out")) == (None, [])


@pytest.mark.parametrize(
    "fields",
    [
        {"new_pagename": "Mo.ved"},
        {"new_pagename": "Moved", "csrf_token": "wrong"},
        {"new_pagename": ""},
    ],
    ids=["name to be corrected", "bad token", "no name"],
)
def test_a_rename_that_the_wiki_declines_leaves_no_rules(site, staff, rules, fields):
    staff.post("/Secret/rename", fields)
    assert "HIDDEN" in site.read("secret.md")
    assert rules("Moved") == []


def test_a_rename_that_fails_halfway_leaves_no_rules(site, staff, rules):
    assert "Renaming failed" in staff.post("/Secret/rename", new_pagename="Secret/In/Side").text
    assert rules("Secret/In/Side") == []


@pytest.mark.parametrize("target", ["Home", "Locked", "Folder"])
def test_a_rename_onto_what_exists_touches_nothing(site, staff, outsider, rules, target):
    before = rules(target), site.head()
    staff.post("/Letter/rename", new_pagename=target)
    assert (rules(target), site.head()) == before
    assert "HIDDEN" not in outsider.get(f"/{target}").text


def test_a_rename_onto_another_letter_case_of_a_page_touches_nothing(
    site, monkeypatch, staff, rules
):
    monkeypatch.setitem(site.app.config, "RETAIN_PAGE_NAME_CASE", True)
    site.commit({"Mixed.md": "text\n"})
    staff.post("/letter/rename", new_pagename="MIXED")
    assert (site.read("MIXED.md"), rules("Mixed")) == (None, [])


def test_attachments_move_for_a_user_who_cannot_read_them(site, change, staff):
    change("deny", "view_attachments", user=STAFF)
    staff.post("/Public/rename", new_pagename="Open")
    assert site.read("open/notes.txt") == "public notes\n"


def test_backlinks_are_rewritten_where_the_user_may_edit(site, staff):
    staff.post("/Public/rename", new_pagename="Open", update_backlinks="1")
    assert "[[Open]]" in site.read("locked.md")


def test_reverting_a_rename_needs_admin(site, change, staff, root):
    staff.post("/Public/rename", new_pagename="Moved")
    change("grant", "view", "Moved", group="Staff")
    assert staff.post(f"/-/revert/{site.head()}").status_code == 403
    root.post(f"/-/revert/{site.head()}")
    assert "public text" in site.read("public.md")
