import pytest

from .site import page

pytestmark = pytest.mark.wiki


def readers(site, name):
    return [user for user in ("ann", "sam") if "HIDDEN" in site.get(f"/wiki/{name}", user).text]


@pytest.mark.parametrize("fields", [{}, {"redirect": "on"}])
@pytest.mark.parametrize(("typed", "name"), [("Plans", "Plans"), ("/New//Plans/", "New/Plans")])
def test_the_rules_follow_the_page_and_stay_behind_too(site, typed, name, fields):
    assert site.rename("Secret", typed, "sam", **fields).status == 303
    assert readers(site, name) == ["sam"]
    assert readers(site, "Secret/Child") == ["sam"]
    assert site.get(f"/raw-attachment/wiki/{name}/a.txt").status == 403
    assert site.get(f"/raw-attachment/wiki/{name}/a.txt", "sam").text == "HIDDENFILE"


def test_the_rules_arrive_before_the_page(wrap, bare):
    was_open = []

    def watched(environ, start_response):
        was_open.append(site.store.can("ann", "view", page("Plans")))
        return bare.app(environ, start_response)

    site = wrap(app=watched)
    site.rename("Secret", "Plans", "sam")
    assert was_open == [False]


def test_renaming_by_the_page_parameter(site):
    site.post("/wiki", {"action": "rename", "page": "Secret", "new_name": "Plans"}, "sam")
    assert readers(site, "Plans") == ["sam"]


def test_renaming_back(site):
    site.rename("Secret", "Plans", "sam")
    assert site.rename("Plans", "Secret", "sam").status == 303
    assert site.text_of("Plans") is None
    assert readers(site, "Secret") == readers(site, "Secret/Child") == ["sam"]


def test_a_page_cannot_leave_its_closed_parent(site, bare):
    assert site.rename("Secret/Child", "Out", "sam").status == 409
    assert site.text_of("Out") is None
    bare.rename("Secret/Child", "Out", "sam")
    assert readers(site, "Out") == ["ann", "sam"]


def test_a_page_can_move_within_its_closed_parent(site):
    site.rename("Secret/Child", "Secret/Kid", "sam")
    assert readers(site, "Secret/Kid") == ["sam"]


@pytest.mark.parametrize("fields", [{"cancel": "Cancel"}, {"version": "99"}])
def test_a_rename_that_trac_does_not_carry_out_leaves_no_rules(site, fields):
    before = site.store.rules()
    site.rename("Secret", "Plans", "sam", **fields)
    assert site.text_of("Plans") is None
    assert site.store.rules() == before
    assert not site.store.is_restricted(page("Plans"))


@pytest.mark.parametrize("target", ["Public", "Locked", "Secret", "", "/", "a/../Public"])
def test_a_rename_onto_an_existing_or_impossible_name_changes_nothing(site, target):
    before = site.store.rules(), site.contents()
    assert site.rename("Secret", target, "sam").status < 500
    assert (site.store.rules(), site.contents()) == before
    assert "MARKPUBLIC" in site.get("/wiki/Public").text


def test_renaming_a_missing_page_leaves_no_rules(site):
    site.post("/wiki/Secret", {"action": "delete"}, "sam")
    site.rename("Secret", "Plans", "sam")
    assert not site.store.is_restricted(page("Plans"))


def test_a_rename_gives_nothing_on_pages_below_the_new_name(site):
    """Trac has Dir/Sub, but no page Dir."""
    with site.store.change(actor="setup") as change:
        change.share("admin", on=page("Public"), user="ann")
    site.rename("Public", "Dir")
    assert not site.store.can("ann", "admin", page("Dir/Sub"))
