import re

import pytest

from .site import clear_caches, page, upload

pytestmark = pytest.mark.wiki


def save(site, name, text, version, user="sam", **fields):
    return site.post(
        f"/wiki/{name}", {"action": "edit", "text": text, "version": version, **fields}, user
    )


@pytest.mark.parametrize(
    ("url", "mark"),
    [
        ("/", "MARKHOME"),
        ("/wiki", "MARKHOME"),
        ("/wiki?page=Secret", "HIDDENTEXT"),
        ("/?page=Secret", "HIDDENTEXT"),
        ("/wiki/Secret", "HIDDENTEXT"),
        ("/wiki/Secret?action=view", "HIDDENTEXT"),
        ("/wiki/Secret/Child", "HIDDENCHILD"),
        ("/wiki/Two%20Words", "HIDDENTWO"),
        ("/wiki/Caf%C3%A9", "HIDDENCAFE"),
        ("/wiki/Secret?version=1", "HIDDENOLD"),
        ("/wiki/Secret?format=txt", "HIDDENTEXT"),
        ("/wiki/Secret?action=history", "HIDDENOLD"),
        ("/wiki/Secret?action=diff&version=2", "<del>OLD</del>"),
        ("/wiki/Secret?action=edit", "HIDDENTEXT"),
        ("/wiki/Secret?action=edit&version=1", "HIDDENOLD"),
        ("/wiki/Secret?action=rename", 'name="new_name"'),
        ("/wiki/Secret?action=delete&version=2", 'id="delete-confirm"'),
        ("/wiki/New", "Create this page"),
        ("/wiki/New?action=edit&template=", 'name="text"'),
        ("/wiki/New?action=edit&template=Closed", "HIDDENTEMPLATE"),
        ("/wiki/New?action=edit&template=/Secret", "HIDDENTEXT"),
        ("/wiki/Includer", "HIDDENTEXT"),
        ("/wiki/Lists", "Layoffs2027"),
        ("/attachment/wiki/Secret/", "a.txt"),
        ("/attachment/wiki/Secret/?action=new", 'type="file"'),
        ("/attachment/wiki/Secret/a.txt", "HIDDENFILE"),
        ("/attachment/wiki/Secret/a.txt?action=delete", "Delete attachment"),
        ("/raw-attachment/wiki/Secret/Child/b.txt", "HIDDENCHILDFILE"),
        ("/zip-attachment/wiki/Secret/", "HIDDENFILE"),
        ("/search?q=needle", "HIDDENTEXT"),
        ("/timeline", "HIDDENOLD"),
    ],
)
def test_staff_reads(site, url, mark):
    reply = site.get(url, "sam")
    assert reply.status == 200
    assert mark in reply.text


def test_search_timeline_and_includes_still_show_the_open_pages(site):
    assert "MARKTEMPLATE" in site.get("/search?q=needle", None).text
    assert "MARKPUBLIC" in site.get("/timeline", None).text
    assert "MARKPUBLIC" in site.get("/wiki/Includer", None).text


def test_styles_and_scripts_load_on_a_closed_site(site):
    with site.store.change(actor="setup") as change:
        change.revoke("view", on="wiki_page", group="Everyone")
    html = site.get("/wiki/Secret?action=edit", "sam").text
    urls = {*re.findall(r'"(/chrome/[^"]+\.\w+)"', html), "/pygments/trac.css"}
    urls.discard("/chrome/site/your_project_logo.png")  # Trac's placeholder, which has no file.
    assert {"css", "js"} <= {url.rpartition(".")[2] for url in urls}
    assert {url: site.get(url, None).status for url in urls} == dict.fromkeys(urls, 200)


@pytest.mark.parametrize("multipart", [False, True])
def test_editing(site, multipart):
    fields = {"action": "edit", "version": "2", "text": "Grüße"}
    assert "Grüße" in site.post("/wiki/Secret", {**fields, "preview": "1"}, "sam").text
    assert site.post("/wiki/Secret", fields, "sam", multipart=multipart).status == 303
    assert site.query("SELECT text, author FROM wiki WHERE version = 3") == [("Grüße", "sam")]


def test_creating_and_editing_are_separate(site):
    with site.store.change(actor="setup") as change:
        change.deny("edit", on="wiki_page", user="ann")
        change.deny("create", on="wiki_page", user="sam")
    assert save(site, "New", "by sam", 0).status == 403
    save(site, "New", "by ann", 0, "ann")
    assert save(site, "New", "again", 1, "ann").status == 403
    assert site.text_of("New") == "by ann"
    save(site, "New", "by sam", 1)
    assert site.text_of("New") == "by sam"


def test_an_edit_conflict_keeps_the_text_of_someone_without_history(site):
    with site.store.change(actor="setup") as change:
        change.deny("history", on="wiki_page", user="sam")
    assert "my long work" in save(site, "Secret", "my long work", 1).text
    assert site.text_of("Secret") == "HIDDENTEXT needle"
    save(site, "Secret", "my long work", 2)
    assert site.text_of("Secret") == "my long work"


def test_attaching_and_deleting_a_file(site):
    site.post("/attachment/wiki/Secret/Child/", upload("NEW", "é.txt"), "sam", multipart=True)
    url = "/attachment/wiki/Secret/Child/%C3%A9.txt"
    assert site.get(f"{url}?format=raw", "sam").text == "NEW"
    site.post(url, {"action": "delete"}, "sam")
    assert site.get(f"{url}?format=raw", "sam").status == 404


def test_attaching_needs_tracs_consent_but_not_edit(site):
    with site.store.change(actor="setup") as change:
        change.share("attach", on=page("Locked"), user="ann")
    assert "Attach another file" in site.get("/attachment/wiki/Locked/").text
    assert "Edit this page" not in site.get("/wiki/Locked").text
    site.post("/attachment/wiki/Locked/", upload("NEW"), multipart=True)
    assert site.get("/raw-attachment/wiki/Locked/new.txt").text == "NEW"
    site.post("/attachment/wiki/Locked/", upload("NEW", "a.txt", replace="on"), multipart=True)
    assert site.get("/raw-attachment/wiki/Locked/a.txt").text == "MARKLOCKEDFILE"
    site.query("DELETE FROM permission WHERE action IN ('WIKI_ADMIN', 'WIKI_MODIFY')")
    clear_caches(site.path)
    assert site.post("/attachment/wiki/Locked/", upload("X", "x.txt"), multipart=True).status == 403


def test_attaching_to_a_read_only_page_needs_lock(site):
    site.query("UPDATE wiki SET readonly = 1")
    assert site.post("/attachment/wiki/Public/", upload("NEW"), multipart=True).status == 403
    with site.store.change(actor="setup") as change:
        change.share("lock", on=page("Public"), user="ann")
    site.post("/attachment/wiki/Public/", upload("NEW"), multipart=True)
    assert site.get("/raw-attachment/wiki/Public/new.txt").text == "NEW"


def test_attaching_needs_attach(site):
    with site.store.change(actor="setup") as change:
        change.deny("attach", on=page("Public"), user="ann")
    before = site.contents()
    assert site.post("/attachment/wiki/Public/", upload("NEW"), multipart=True).status == 403
    assert site.post("/attachment/wiki/Public/a.txt", {"action": "delete"}).status == 403
    assert site.contents() == before


def test_deleting_keeps_the_rules_for_the_subpages(site):
    site.post("/wiki/Secret", {"action": "delete"}, "sam")
    assert site.text_of("Secret") is None
    assert "HIDDEN" not in site.get("/wiki/Secret/Child").text
    assert "HIDDEN" in site.get("/wiki/Secret/Child", "sam").text


def test_tracs_read_only_flag_follows_lock(site):
    save(site, "Public", "by ann", 2, "ann", readonly="on")
    with site.store.change(actor="setup") as change:
        change.grant("lock", on="wiki_page", group="Staff")
    save(site, "Public", "by sam", 3, readonly="on")
    save(site, "Public", "too late", 4, "ann")
    rows = site.query("SELECT text, readonly FROM wiki WHERE name = 'Public' AND version > 2")
    assert rows == [("by ann", 0), ("by sam", 1)]


def test_editing_a_comment_needs_admin(site):
    fields = {"action": "edit_comment", "version": "1", "new_comment": "reworded"}
    assert site.post("/wiki/Public", fields, "sam").status == 403
    with site.store.change(actor="setup") as change:
        change.share("admin", on=page("Public"), user="sam")
    site.post("/wiki/Public", fields, "sam")
    assert "reworded" in site.get("/wiki/Public?action=history").text


def test_a_shared_page_needs_no_site_wide_permission(site):
    with site.store.change(actor="setup") as change:
        change.revoke("view", on="wiki_page", group="Everyone")
        change.share("view", on=page("Layoffs2027"), user="ann")
    assert "HIDDENLAYOFFS" in site.get("/wiki/Layoffs2027").text
    assert site.get("/").status == 403


def test_tickets_are_left_to_trac(site):
    site.post("/newticket", {"field_summary": "MARKTICKET", "action": "create", "submit": "1"})
    site.post("/attachment/ticket/1/", upload("MARKUPLOAD"), multipart=True)
    assert "MARKTICKET" in site.get("/ticket/1", None).text
    assert site.get("/raw-attachment/ticket/1/new.txt", None).text == "MARKUPLOAD"


@pytest.mark.parametrize(
    "urls",
    [
        "/about /about_trac /prefs /prefs/advanced /search/opensearch /intertrac/wiki:Public",
        "/admin /admin/ticket/components /admin/ticket/components/component1 /logout /login/",
        "/query /report /report/1 /report/-1 /roadmap /milestone /milestone/milestone1",
        "/newticket /batchmodify /attachment/milestone/milestone1/ /wiki/ /wiki/Public/",
        "/browser /browser/ /browser/a/b /file/a /export/1/a /log /log/ /log/a /diff",
        "/changeset /changeset/1 /changeset/1/ /changeset/1/a /timeline/ /report/",
    ],
)
def test_tracs_other_routes_answer_as_before(site, bare, urls):
    def answers(wiki):
        replies = {url: wiki.get(url) for url in urls.split()}
        return {url: (r.status, r.headers.get("Location")) for url, r in replies.items()}

    assert answers(site) == answers(bare)
