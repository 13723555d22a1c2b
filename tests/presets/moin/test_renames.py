"""A rename opens nothing, whichever way it is made."""

import pytest

from .conftest import page

pytestmark = pytest.mark.wiki

WAYS = {
    "the rename form": lambda bob, old, new: bob.rename(old, new),
    "the edit form": lambda bob, old, new: bob.save(old, "HIDDEN edit", names=new),
}


def assert_only_bob_reads(site, *names):
    for name in names:
        assert "HIDDEN" in site.bob.get(f"/{name}").text, name
        assert site.ann.get(f"/{name}").status_code == 403, name


@pytest.mark.parametrize("way", WAYS)
def test_rules_go_along_and_stay_behind(site, wiki, way):
    WAYS[way](site.bob, "Café au lait", "Tea, Cocoa")
    assert wiki.text("Café au lait") is None
    assert_only_bob_reads(site, "Tea", "Cocoa")
    assert all(map(site.has_rules, ["Café au lait", "Tea", "Cocoa"]))
    WAYS[way](site.bob, "Tea", "Café au lait")
    assert wiki.text("Tea") is None
    assert_only_bob_reads(site, "Café au lait")


def test_the_rules_are_there_before_the_page_is(site, app_to_wrap, monkeypatch):
    store, seen = app_to_wrap.router.store, []

    def watch(meta, data):
        seen.append((meta["name"], site.store.can("ann", "view", page("Tea"))))
        return store(meta, data)

    monkeypatch.setattr(app_to_wrap.router, "store", watch)
    site.bob.rename("Café au lait", "Tea")
    assert seen == [(["Tea"], False)]


def test_subitems_follow_their_parent(site, wiki):
    site.bob.rename("Secret", "Vault")
    assert wiki.text("Secret/Payroll") is None
    assert_only_bob_reads(site, "Vault", "Vault/Payroll", "Vault/plan.txt", "Vault/Twin", "Twin")
    site.bob.rename("Vault", "Secret")
    assert_only_bob_reads(site, "Secret/Payroll")


def test_a_hidden_subitem_stays_closed_where_it_is(site, wiki):
    site.ann.rename("Dir", "Folder")
    assert wiki.text("Folder/Open") == "an open child"
    assert_only_bob_reads(site, "Dir/Closed")
    site.ann.rename("Folder", "Dir")
    assert wiki.text("Dir/Open") == "an open child"


def test_a_name_is_in_the_pages_namespace(site):
    site.bob.rename("users/Diary", "Journal")
    assert_only_bob_reads(site, "users/Journal")
    assert not site.has_rules("Journal")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("old", "new"),
    [("Secret/Payroll", "Open"), ("Secret/Payroll", "Secret/Payroll, Open"), ("Twin", "Twin")],
)
def test_a_page_cannot_leave_a_closed_parent(site, wiki, way, old, new):
    before = wiki.holders(old)
    assert WAYS[way](site.bob, old, new).status_code in (403, 409)
    assert wiki.holders(old) == before
    assert wiki.text("Open") is None


def test_a_further_name_gets_the_rules_and_can_go_again(site, wiki):
    site.bob.save("Secret", "HIDDEN", names="Secret, Alias")
    assert_only_bob_reads(site, "Alias")
    site.bob.save("Secret", "HIDDEN", names="Alias")
    assert wiki.text("Secret") is None
    assert_only_bob_reads(site, "Alias")


def test_the_name_that_closes_a_page_cannot_be_dropped(site, wiki):
    site.bob.save("Public", "HIDDEN", names="Public, Alias")
    with site.change() as change:
        change.grant("view", on=page("Alias"), user="bob")
    assert site.bob.rename("Public", "Public").status_code == 409
    assert_only_bob_reads(site, "Public")
    site.bob.rename("Public", "Third")
    assert_only_bob_reads(site, "Third")


def test_a_revert_to_an_old_name_takes_the_rules_back(site, wiki):
    site.bob.rename("Public", "Private")
    with site.change() as change:
        change.grant("view", on=page("Private"), user="bob")
    site.bob.save("Private", "HIDDEN")
    item, old = wiki.latest("Private")["itemid"], wiki.revisions("Private")[0]
    site.bob.post(f"/+revert/+{old}/@itemid/{item}", comment="")
    assert wiki.text("Public") == "first draft"
    assert site.ann.get(f"/+diff/@itemid/{item}").status_code == 403


def test_destroying_a_revision_is_no_way_to_rename(site, wiki):
    site.bob.rename("Home", "Private")
    site.bob.post(f"/+destroy/+{wiki.revisions('Private')[-1]}/Private", comment="")
    assert wiki.text("Private") == "Welcome home"


@pytest.mark.parametrize("target", ["Missing/Tea", "+Tea", "Tea/", "Tea, Tea"])
@pytest.mark.parametrize("way", WAYS)
def test_a_rename_that_fails_leaves_no_rules(site, wiki, way, target):
    WAYS[way](site.bob, "Café au lait", target)
    for name in "Missing/Tea", "+Tea", "Tea":
        assert site.has_rules(name) == (wiki.text(name) is not None)


def test_rules_are_taken_back_when_the_wiki_cannot_store(site, wiki, app_to_wrap, monkeypatch):
    def full(meta, data):
        raise OSError("the disk is full")

    monkeypatch.setattr(app_to_wrap.router, "store", full)
    assert site.bob.rename("Café au lait", "Tea").status_code == 500
    assert not site.has_rules("Tea")


@pytest.mark.parametrize("way", WAYS)
def test_a_rename_onto_a_page_leaves_its_rules_alone(site, wiki, way):
    WAYS[way](site.bob, "Café au lait", "Public")
    assert not site.has_rules("Public")
    assert "open text" in site.ann.get("/Public").text


def test_rules_do_not_come_to_govern_a_deleted_page(site, wiki):
    site.bob.post("/+delete/Home", comment="")
    assert site.bob.rename("Café au lait", "Home").status_code == 409
    assert not site.has_rules("Home")


def test_a_deleted_page_keeps_its_rules(site, wiki):
    item = wiki.latest("Café au lait")["itemid"]
    site.bob.post("/+delete/Café au lait", comment="")
    assert site.has_rules("Café au lait")
    assert_only_bob_reads(site, f"@itemid/{item}")
