"""A permitted user works as on the bare wiki."""

import re

import pytest
from jinja2 import ChoiceLoader, DictLoader

from .site import OUTSIDER, STAFF

pytestmark = pytest.mark.wiki


def test_a_visitor_signs_in_and_comes_back(site, wrapped):
    visitor = site.visit(wrapped)
    form = visitor.get("/Secret")
    assert form.request.path == "/-/login"
    back = re.search(r'name="next" value="([^"]+)"', form.text)[1]
    assert "HIDDEN text" in visitor.sign_in(STAFF, next=back).text
    visitor.get("/-/logout")
    assert "HIDDEN" not in visitor.get("/Secret").text


def test_a_newcomer_registers_on_a_closed_wiki(site, change, wrapped):
    change("revoke", "view", group="Everyone")
    change("share", "view", "Home", user="New@Example.org")
    visitor = site.visit(wrapped)
    visitor.register("new@example.org")
    assert "home text" in visitor.sign_in("new@example.org").text


def test_a_display_name_is_no_identity(outsider):
    assert "updated" in outsider.post("/-/settings", name=STAFF).text
    assert outsider.get("/Secret").status_code == 403


def test_styles_and_scripts_load_on_a_closed_wiki(site, change, wrapped):
    change("revoke", "view", group="Everyone")
    visitor = site.visit(wrapped)
    page = visitor.get("/-/login").text
    assets = re.findall(r'<(?:link|script|img)[^>]* (?:href|src)="(/[^"]+)"', page)
    assets = {url for url in assets if "/feed." not in url}
    assert len(assets) > 5
    assert {url for url in assets if visitor.get(url, follow=False).status_code != 200} == set()


def test_create_draft_preview_and_edit(site, staff):
    assert "# Plan" in staff.post("/-/create", pagename="Secret/Plan").text
    assert "draft saved" in staff.post("/Secret/Plan/draft", content="a draft").text
    assert "Secret/Plan" in staff.get("/-/housekeeping").text
    assert "a draft" in staff.post("/Secret/Plan?edit", draft="edit").text
    assert "draft discarded" in staff.post("/Secret/Plan/draft/discard").text
    assert (
        "<em>soon</em>"
        in staff.post("/Secret/Plan/preview", content="*soon*").json["preview_content"]
    )
    assert "first text" in staff.post("/Secret/Plan/save", content="first text").text
    assert "second text" in staff.post("/Secret/Plan/save", content="second text").text
    assert site.read("secret/plan.md") == "second text\n"


def test_history_diff_commit_and_revert(site, staff):
    first, last = site.revisions["first"][:6], site.revisions["locked"][:6]
    assert first in staff.get("/Locked/history").text
    assert "old locked text" in staff.post("/Locked/history", rev_a=first, rev_b=last).text
    assert "old" in staff.get(f"/Locked/diff/{first}/{last}?view=side-by-side").text
    assert "old locked text" in staff.get(f"/-/commit/{last}").text
    assert "Revert" in staff.get(f"/-/revert/{last}").text
    assert "Reverted commit" in staff.post(f"/-/revert/{last}").text
    assert site.read("locked.md") == "old locked text\n"


def test_attach_download_rename_and_delete_a_file(site, staff):
    assert "Plan.txt" in staff.upload("/Secret/attachments", "Plan.txt", "the plan").text
    assert staff.get("/Secret/Plan.txt").text == "the plan"
    assert "b.txt" in staff.post("/Secret/attachment/Plan.txt", new_filename="b.txt").text
    assert site.read("secret/b.txt") == "the plan"
    staff.post("/Secret/attachment/b.txt", delete="yes")
    assert site.read("secret/b.txt") is None
    assert staff.upload("/Secret/inline_attachment", "c.txt").json["filename"] == "./c.txt"
    staff.upload("/Secret/attachments", "notes.md", "uploaded page")
    assert "uploaded page" in staff.get("/Secret/Notes").text


def test_thumbnails_are_attachments(site, staff, outsider):
    site.commit({"secret/chart.svg": "<svg>HIDDEN</svg>"})
    for url in ("/Secret/t/chart.svg", "/Secret/t/chart.svg/40", "/Secret/chart.svg?thumbnail"):
        assert "HIDDEN" in staff.get(url).text
        assert outsider.get(url).status_code == 403


def test_a_deleted_page_keeps_its_rules_and_can_be_brought_back(site, staff, outsider):
    assert "Delete Secret" in staff.get("/Secret/delete").text
    done = staff.post("/Secret/delete", recursive="recursive")
    assert done.status_code == 200
    assert "Secret deleted" in done.text
    assert site.read("secret.md") is site.read("secret/public.md") is None

    old = f"/Secret/view/{site.revisions['secret']}"
    assert "HIDDEN old" in staff.get(old).text
    assert "HIDDEN" not in outsider.get(old).text + outsider.get(f"/-/commit/{site.head()}").text
    staff.post(f"/-/revert/{site.head()}")
    assert "HIDDEN text" in staff.get("/Secret").text


def test_a_parent_alone_can_be_deleted_above_a_locked_page(site, outsider):
    outsider.post("/Team/delete")
    assert (site.read("team.md"), site.read("team/locked.md")) == (None, "locked subpage\n")


def test_a_page_opened_below_a_hidden_one(change, outsider):
    change("share", "view", "Secret/Public", user=OUTSIDER)
    page = outsider.get("/Secret/Public").text
    assert "HIDDEN child" in page
    assert "HIDDEN text" not in page


@pytest.mark.parametrize("name", ["C [draft]", "Why*", "会議/議事録", "a_b", "100% sure"])
def test_unusual_names_work(outsider, name):
    url = "/" + name.replace("%", "%25")
    assert "some text" in outsider.post(f"{url}/save", content="some text", commit="made it").text
    assert "made it" in outsider.get(f"{url}/history").text


def test_a_wiki_that_keeps_letter_case_shares_rules_between_cases(
    site, monkeypatch, change, staff, outsider
):
    monkeypatch.setitem(site.app.config, "RETAIN_PAGE_NAME_CASE", True)
    assert "HIDDEN plan" in staff.post("/Secret/Plan/save", content="HIDDEN plan").text
    assert outsider.get("/Secret/Plan").status_code == 403
    outsider.post("/Mine/save", content="first")
    change("deny", "create", user=OUTSIDER)
    outsider.post("/Mine/save", content="second")
    assert site.read("Mine.md") == "second\n"


def test_the_wikis_own_access_control_still_applies(site, monkeypatch, wrapped):
    monkeypatch.setitem(site.app.config, "READ_ACCESS", "REGISTERED")
    assert "public text" not in site.visit(wrapped).get("/Public").text


def test_an_overridden_template_hides_a_button(site, monkeypatch, outsider):
    button = {"snippets/navbar_edit_button.html": "{% if perms.edit %}EDIT BUTTON{% endif %}"}
    environment = site.app.jinja_env
    monkeypatch.setattr(
        environment, "loader", ChoiceLoader([DictLoader(button), environment.loader])
    )
    assert "EDIT BUTTON" in outsider.get("/Public").text
    locked = outsider.get("/Locked").text
    assert "locked text" in locked
    assert "EDIT BUTTON" not in locked


def test_under_a_mount(staff, outsider):
    mount = {"base_url": "http://localhost/wiki/"}
    assert "HIDDEN text" in staff.get("/Secret", **mount).text
    assert outsider.get("/Secret", **mount).status_code == 403
