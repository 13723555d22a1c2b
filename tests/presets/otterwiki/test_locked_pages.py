"""Each change is tried twice: it must happen on the bare wiki, and not when wrapped."""

import pytest

from .site import OUTSIDER

pytestmark = pytest.mark.wiki


def post(url, **fields):
    return lambda user, site: user.post(url.format(**site.revisions), **fields)


def upload(url, name, **fields):
    return lambda user, site: user.upload(url, name, **fields)


def delete_pattern(user, site):
    user.post("/Two*Words/save", content="mine")
    user.post("/Two*Words/delete")


def rename_attachment_to_page(user, site):
    user.upload("/Team/attachments", "x.txt")
    user.post("/Team/attachment/x.txt", new_filename="unlisted.md")


def save_through_link(user, site):
    (site.repository / "alias.md").symlink_to("locked.md")
    site.commit({})
    user.post("/Alias/save", content="changed")


def revert_across_rename(user, site):
    site.commit({"draft.md": "one\n" * 20})
    edit = site.commit({"draft.md": "one\n" * 20 + "two\n"})
    site.git("mv", "draft.md", "locked/new.md")
    site.commit({})
    user.post(f"/-/revert/{edit}")
    if "two" in site.read("locked/new.md"):
        (site.repository / "locked/new.md").unlink()


# The file that must stay as it is, and the attempt.
ATTEMPTS = {
    "save": ("locked.md", post("/Locked/save", content="changed")),
    "save by multipart": ("locked.md", post("/Locked/save", content="changed", multipart=True)),
    "save by another spelling": ("locked.md", post("/ＬOCK.ED.md/save", content="changed")),
    "save under the system prefix": ("locked.md", post("/-/Locked/save", content="changed")),
    "save a hidden page": ("secret.md", post("/Secret/save", content="changed")),
    "save through a link": ("locked.md", save_through_link),
    "create below": ("locked/new.md", post("/Locked/New/save", content="new")),
    "delete": ("locked.md", post("/Locked/delete")),
    "delete with a slash": ("locked.md", post("/Locked/delete/")),
    "delete with the parent": ("team/locked.md", post("/Team/delete", recursive="recursive")),
    "delete by a pattern": ("two words.md", delete_pattern),
    "delete by housekeeping": (
        "locked.md",
        post("/-/housekeeping", task="emptypages", clean="1", delete_empty_page="Locked"),
    ),
    "delete with the task in the query": (
        "locked.md",
        post(
            "/-/housekeeping?task=drafts", task="emptypages", clean="1", delete_empty_page="Locked"
        ),
    ),
    "delete as an attachment": ("team/locked.md", post("/Team/attachment/locked.md", delete="1")),
    "delete a folder as an attachment": (
        "team/unlisted/deep.md",
        post("/Team/attachment/unlisted", delete="1"),
    ),
    "rename": ("locked.md", post("/Locked/rename", new_pagename="Free")),
    "rename with a slash": ("locked.md", post("/Locked/rename/", new_pagename="Free")),
    "rename with the parent": ("team/locked.md", post("/Team/rename", new_pagename="Crew")),
    "rename to below": ("locked/new.md", post("/Public/rename", new_pagename="Locked/New")),
    "rename with a decoy in the query": (
        "locked/new.md",
        post("/Public/rename?new_pagename=Free", new_pagename="Locked/New"),
    ),
    "rename with a second name": (
        "locked/new.md",
        post("/Public/rename", new_pagename=["Locked/New", "Free"]),
    ),
    "rename as an attachment": (
        "team/hidden.md",
        post("/Team/attachment/hidden.md", new_filename="open.txt"),
    ),
    "rename an attachment to a page": ("team/unlisted.md", rename_attachment_to_page),
    "rewrite backlinks": (
        "locked.md",
        post("/Public/rename", new_pagename="Free", update_backlinks="1"),
    ),
    "attach": ("locked/new.txt", upload("/Locked/attachments", "new.txt")),
    "attach inline": ("locked/new.txt", upload("/Locked/inline_attachment", "new.txt")),
    "delete an attachment": ("locked/file.txt", post("/Locked/attachment/file.txt", delete="1")),
    "upload over a subpage": ("team/locked.md", upload("/Team/attachments", "locked.md")),
    "upload inline over a subpage": (
        "team/locked.md",
        upload("/Team/inline_attachment", "locked.md", filename="x.txt"),
    ),
    "upload by another spelling": ("team/locked.md", upload("/Team/attachments", "x/locked．md.")),
    "upload with the name in a field": (
        "team/locked.md",
        upload("/Team/attachments", "x.txt", filename="locked.md"),
    ),
    "upload to the empty name": ("locked.md", upload("/$/attachments", "locked.md")),
    "revert": ("locked.md", post("/-/revert/{locked}")),
    "revert across a rename": ("locked/new.md", revert_across_rename),
}


@pytest.mark.parametrize(("file", "attempt"), ATTEMPTS.values(), ids=ATTEMPTS)
def test_nothing_changes_a_locked_page(site, unwrapped, outsider, file, attempt):
    before = site.read(file)

    def file_after(user):
        attempt(user, site)
        return site.read(file)

    assert unwrapped(file_after) != before, "the bare wiki refuses too, so this proves nothing"
    assert file_after(outsider) == before


def test_an_attachment_cannot_stand_in_for_a_locked_subpage(unwrapped, outsider):
    def attempt(user):
        user.upload("/Team/attachments", "Locked", "forged")
        return user.get("/Team/Locked").text

    assert unwrapped(attempt) == "forged"
    assert "locked subpage" in attempt(outsider)


def test_a_commit_is_named_by_its_hash_since_head_moves(site, staff):
    assert "newer public" in staff.get(f"/-/commit/{site.head()}").text
    assert staff.get("/-/commit/HEAD").status_code == 403
    assert staff.post("/-/revert/HEAD").status_code == 403


def test_creating_and_editing_are_told_apart(site, change, outsider):
    change("deny", "edit", user=OUTSIDER)
    outsider.post("/New/save", content="first")
    outsider.post("/NEW/save", content="second")
    assert site.read("new.md") == "first\n"

    change("revoke", "edit", user=OUTSIDER)
    change("deny", "create", user=OUTSIDER)
    outsider.post("/New/save", content="third")
    outsider.post("/Folder/save", content="a folder is not yet a page")
    assert (site.read("new.md"), site.read("folder.md")) == ("third\n", None)


def test_reverting_a_creation_needs_remove(site, change, outsider):
    outsider.post("/New/save", content="first")
    change("deny", "remove", user=OUTSIDER)
    assert outsider.post(f"/-/revert/{site.head()}").status_code == 403
    assert site.read("new.md") == "first\n"


def test_the_wikis_own_administrator_needs_admin_here_too(config, root):
    assert "eve@example.org" in root.get("/-/admin/user_management").text
    with config.store.change(actor="test") as change:
        change.add_member("Admins", user="someone@example.org")
        change.remove_member("Admins", user="root@example.org")
    for url in ("/-/admin", "/-/admin/user_management", "/-/user/2"):
        assert root.get(url).status_code == 403
