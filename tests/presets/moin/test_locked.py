"""Each trick is first shown to change the bare wiki, and then to change nothing."""

import pytest

pytestmark = pytest.mark.wiki


def by_item(wiki):
    return f"@itemid/{wiki.latest('Locked')['itemid']}"


def revision(wiki, number):
    return wiki.revisions("Locked")[number]


# By name: the page that is at stake, and what is tried.
TRICKS = {
    "edit": ("Locked", lambda ann, wiki: ann.save("Locked", "x")),
    "edit by field": ("Locked", lambda ann, wiki: ann.save("@name_exact/Locked", "x", "Locked")),
    "edit by item id": ("Locked", lambda ann, wiki: ann.save(by_item(wiki), "x", "Locked")),
    "create below": ("Locked/New", lambda ann, wiki: ann.save("Locked/New", "x")),
    "name below": ("Locked/New", lambda ann, wiki: ann.save("New", "x", "New, Locked/New")),
    "rename": ("Locked", lambda ann, wiki: ann.rename("Locked", "Mine")),
    "rename below": ("Locked/New", lambda ann, wiki: ann.rename("Home", "Mine, Locked/New")),
    "rename its parent": ("Shelf/Locked", lambda ann, wiki: ann.rename("Shelf", "Mine")),
    "rename a subitem over it": ("Gone/Open", lambda ann, wiki: ann.rename("Dir", "Gone")),
    "delete": ("Locked", lambda ann, wiki: ann.post("/+delete/Locked", comment="")),
    "delete its parent": (
        "Shelf/Locked",
        lambda ann, wiki: ann.post("/+delete/Shelf", delete_item_delete_subitems="1"),
    ),
    "delete a list": (
        "Locked",
        lambda ann, wiki: ann.remove_many("/+ajaxdelete/Public", "Home", "Locked"),
    ),
    "delete a quoted name": (
        "Locked",
        lambda ann, wiki: ann.remove_many("/+ajaxdelete", "%4Cocked"),
    ),
    "delete by the query": (
        "Locked",
        lambda ann, wiki: ann.post('/+ajaxdelete?itemnames=["Locked"]', itemnames='["Home"]'),
    ),
    "delete an object's keys": (
        "Locked",
        lambda ann, wiki: ann.post("/+ajaxdelete", itemnames='{"Locked": "Home"}'),
    ),
    "destroy": ("Locked", lambda ann, wiki: ann.post("/+destroy/Locked", comment="")),
    "destroy a list": ("Locked", lambda ann, wiki: ann.remove_many("/+ajaxdestroy", "Locked")),
    "destroy its parent": (
        "Shelf/Locked",
        lambda ann, wiki: ann.remove_many("/+ajaxdestroy", "Shelf", subitems="true"),
    ),
    "destroy a revision": (
        "Locked",
        lambda ann, wiki: ann.post(f"/+destroy/+{revision(wiki, 1)}/Public", comment=""),
    ),
    "revert": (
        "Locked",
        lambda ann, wiki: ann.post(f"/+revert/+{revision(wiki, 0)}/Locked", comment=""),
    ),
    "convert": (
        "Locked",
        lambda ann, wiki: ann.post(
            "/+convert/Locked", new_type="text/x-rst;charset=utf-8", comment=""
        ),
    ),
    "set its ACL": (
        "Locked",
        lambda ann, wiki: ann.post("/+admin/modify_acl/Locked", Locked="ann:read"),
    ),
    "attach": ("Locked/a.txt", lambda ann, wiki: ann.upload("Locked", "a.txt", "x")),
    "replace a file": ("Locked/terms.txt", lambda ann, _: ann.upload("Locked", "terms.txt", "x")),
    "upload over it": ("Locked", lambda ann, wiki: ann.upload("", "Locked", "x")),
    "upload over it from its parent": (
        "Shelf/Locked",
        lambda ann, wiki: ann.upload("Shelf", "Locked", "x"),
    ),
}


@pytest.mark.parametrize("trick", TRICKS)
def test_no_trick_changes_a_locked_page(site, wiki, unwrapped, trick):
    name, attempt = TRICKS[trick]
    before = wiki.holders(name)
    attempt(site.ann, wiki)
    assert wiki.holders(name) == before
    wiki.restore()
    attempt(unwrapped, wiki)
    assert wiki.holders(name) != before


def test_a_refused_upload_does_not_block_the_next(site, wiki):
    assert "Permission denied" in site.ann.upload("Shelf", "Locked", "x").text
    site.ann.upload("Shelf", "a.txt", "mine")
    assert wiki.text("Shelf/a.txt") == "mine"


def test_a_visitor_cannot_write(site, wiki):
    assert site.visitor.save("Public", "x").status_code == 302
    assert wiki.text("Public") == "open text"
