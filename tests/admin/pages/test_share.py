"""The Share page: what it says, what its form does, and where a delegate stops."""

import random
import re
from datetime import UTC, datetime

import pytest

from perm_middleware import WIKI_PAGE, ObjectType
from perm_middleware.admin.routes import share_path

from ...cli.conftest import Terminal
from ..client import Document, Person, text_of
from ..site import BOARD, HOME, HR, LATER, PAY, PLANS, fill, revision, rule, url_of

NEWS = ("wiki_page", "News")
END_OF_JANUARY = datetime(2099, 1, 31, 23, 59, 59, tzinfo=UTC)


def share(person, page, **fields):
    return person.fill(person.get(share_path(*page)), **fields)


def sentences(person, page):
    said = text_of(person.get(share_path(*page)), "now").removeprefix("Who has access now ")
    return re.sub(r" (?=[,.)])", "", said)


def roles_of(store, page, **who):
    return {(each.role, each.until) for each in store.rules(on=page, **who)}


def test_it_opens_with_who_can_read_and_edit_and_from_where(ada):
    assert sentences(ada, HOME) == (
        "Everyone can read (from the site-wide rules). "
        "Anyone signed in can edit, except mallory (from the site-wide rules)."
    )
    assert sentences(ada, PAY) == (
        "Staff, dora and eve can read (set here and from HR). "
        "bob and dora can edit (set here and from HR)."
    )


def test_the_sentences_know_what_two_groups_give_together_and_what_is_off(store, ada):
    with store.change() as change:
        change.set_access(NEWS, "private")
        change.share("edit", on=NEWS, group="Editors")
    assert sentences(ada, NEWS) == "Only Admins can read. Only Admins can edit."
    with store.change() as change:
        change.assign("reader", on=NEWS, group="Staff")
        change.add_member("Staff", user="ed")
    assert sentences(ada, NEWS) == "Staff can read (set here). ed can edit (set here)."
    with store.change() as change:
        change.set_feature("wiki", False)
    assert "Nobody can read: its feature is switched off" in sentences(ada, NEWS)


def test_the_sentence_agrees_with_the_decision(store, ada):
    chance, users = random.Random(12), ["bob", "ivy", "ed", "eve"]
    subjects = [{"user": name} for name in users]
    subjects += [{"group": name} for name in ("Staff", "Interns", "Editors", "Registered")]
    for number in range(25):
        top, page = ("wiki_page", f"S{number}"), ("wiki_page", f"S{number}/P")
        with store.change() as change:
            change.set_access(chance.choice([top, page]), "private")
            for who in chance.sample(subjects, 3):
                change.assign("reader", on=chance.choice([top, page]), **who)
            change.deny("view", on=top, **chance.choice(subjects[:6]))
        can, _, rest = sentences(ada, page).partition(" can read")
        named, excepted = (
            set(re.findall(r"\w+", text.replace("nyone signed in", " Registered")))
            for text in (can, re.split(r"[(.]", rest)[0])
        )
        for user in users:
            names = {user, *store.groups_of(user)}
            assert bool(names & named and not names & excepted) == store.can(user, "view", page)


def test_private_and_a_group_are_one_change(store, ada):
    before = revision(store)
    preview = share(ada, NEWS, access="private", who="Staff, eve", role="editor")
    assert "Everyone loses access; Staff and eve can edit." in text_of(preview)
    assert revision(store) == before
    page = ada.confirm(preview)
    assert store.access(NEWS) == "private"
    assert [store.can(user, "edit", NEWS) for user in ("bob", "eve", "ed")] == [True, True, False]
    assert Document(page).forms[1].fields["access"] == "private"
    assert "nothing to save" in ada.fill(page).text


def test_a_last_day_counts_to_its_end_and_the_preview_says_so(store, ada):
    preview = share(ada, HR, who="zoe", until="2099-01-31")
    assert "Saturday, 2099-01-31: what you give ends at 23:59 UTC" in text_of(preview)
    assert 'value="2099-01-31"' in ada.confirm(preview).text
    assert roles_of(store, HR, user="zoe") == {("reader", END_OF_JANUARY)}
    assert "bare_date" not in Terminal.on(store).run("doctor --json", 1).stdout


def test_the_last_day_of_all_is_shown(ada):
    assert 'value="9999-12-31"' in ada.confirm(share(ada, HR, who="zoe", until="9999-12-31")).text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2099-01-31", "", "was to end at 2099-01-31 23:59 UTC, and now has no end"),
        ("", "2099-01-31", "had no end, and now ends at 2099-01-31 23:59 UTC"),
    ],
)
def test_adding_someone_again_tells_what_becomes_of_their_end(ada, old, new, words):
    ada.confirm(share(ada, HR, who="eve", until=old))
    assert words in text_of(share(ada, HR, who="eve", until=new), "slips")
    assert words not in text_of(share(ada, HR, last_day_of_eve=new))


def test_a_delegate_is_not_told_of_other_groups_or_of_other_admins(store, ada, dora):
    with store.change() as change:
        change.add_group("Layoffs")
    assert "'Layoffs'" in text_of(share(ada, HR, who="group:Layoff"))
    assert "'Layoffs'" not in text_of(share(dora, HR, who="group:Layoff"))
    assert "did you mean 'Staff'" in text_of(share(dora, HR, who="group:Staf"))
    form = dora.get(share_path(*HR))
    with store.change(actor="auditor") as change:
        change.assign("reader", on=HR, user="zoe")
    preview = text_of(dora.fill(form, who="eve"))
    assert "changed while you were editing" in preview
    assert "auditor" not in preview


def test_a_row_changes_its_role_and_its_day_and_goes(store, ada):
    with store.change() as change:
        change.assign("reader", on=NEWS, user="zoe", until=LATER)
    ada.confirm(share(ada, NEWS, role_of_zoe="editor"))
    assert roles_of(store, NEWS) == {("editor", LATER)}
    ada.confirm(share(ada, NEWS, last_day_of_zoe=""))
    assert roles_of(store, NEWS) == {("editor", None)}
    ada.confirm(share(ada, NEWS, role_of_zoe="-"))
    assert store.rules(on=NEWS) == []


def test_single_rules_are_custom_unless_they_fit_a_role(store, ada):
    with store.change() as change:
        change.share(WIKI_PAGE.roles["reader"], on=PAY, user="zoe")
    [form] = Document(ada.get(share_path(*PAY))).forms
    shown = {name: form.fields[form.names[f"role_of_{name}"]] for name in ("zoe", "eve", "bob")}
    assert shown == {"zoe": "reader", "eve": "+", "bob": "+"}
    assert "user eve until 2099-01-31 17:00 UTC view Custom" in text_of(ada.get(share_path(*PAY)))
    ada.confirm(
        share(ada, PAY, role_of_eve="commenter", role_of_zoe="-", last_day_of_bob="2099-01-31")
    )
    assert roles_of(store, PAY, user="eve") == {("commenter", LATER)}
    assert roles_of(store, PAY, user="bob") == {(None, END_OF_JANUARY)}
    assert store.rules(on=PAY, user="zoe") == []


def test_a_role_that_is_no_longer_declared_can_be_removed(open_store, store, ada):
    older = open_store(store.engine, [WIKI_PAGE.replace(roles={"guest": ["view"]})])
    with older.change() as change:
        change.assign("guest", on=NEWS, user="zoe")
    assert "no longer declared" in ada.get(share_path(*NEWS)).text
    ada.confirm(share(ada, NEWS, role_of_zoe="-"))
    assert older.rules(on=NEWS) == []


def test_what_is_inherited_is_shown_as_far_as_it_reaches(store, ada):
    child = ("wiki_page", "News/Old")
    with store.change() as change:
        change.set_access(NEWS, "private")
        change.assign("editor", on=NEWS, group="Staff")
        change.set_access(child, "read-only")
    page = ada.get(share_path(*child))
    assert text_of(page, "inherited") == "Inherited group Staff from News Reader"
    assert "As on News, which is private" in text_of(page)
    assert "user mallory edit from the site-wide rules" in text_of(page, "denied")


def test_what_is_inherited_without_the_gate_says_so(ada):
    inherited = text_of(ada.get(share_path(*PLANS)), "inherited")
    assert "group Everyone history, view_comments (only with view) from" in inherited


def test_lifting_single_restrictions_leaves_the_access_alone(store, ada):
    with store.change() as change:
        change.set_access(PLANS, "private")
    ada.confirm(share(ada, PLANS, lift=True))
    assert (store.access(PLANS), store.can(None, "view", PLANS)) == ("private", False)
    ada.confirm(share(ada, PLANS, access="inherited"))
    assert store.can(None, "view", PLANS)


def test_what_would_stay_open_is_named_before_it_is_forced(store, ada):
    preview = share(ada, HR, access="private")
    assert "eve keeps view on HR/Pay." in text_of(preview)
    assert "Staff keeps export on HR/Pay, through the category Confidential." in text_of(preview)
    assert "not wholly" not in text_of(ada.get(share_path(*HR)))
    page = ada.confirm(preview, "Save anyway")
    assert store.access(HR) == "private"
    assert "It is not wholly private." in text_of(page)
    assert "eve keeps view on HR/Pay." in text_of(page)


def test_something_that_opens_after_the_preview_is_not_forced_unseen(store, ada):
    preview = share(ada, NEWS, access="private")
    with store.change() as change:
        change.share("view", on=("wiki_page", "News/Leak"), user="eve")
    assert "eve keeps view on News/Leak" in text_of(ada.press(preview, "Save"))
    assert store.access(NEWS) == "inherited"


def test_a_stale_page_leaves_what_another_admin_did(store, ada):
    stale = ada.get(share_path(*NEWS))
    with store.change() as change:
        change.set_access(NEWS, "private")
    again = ada.press(ada.fill(stale, who="eve"), "Keep editing")
    ada.confirm(ada.fill(again))
    assert store.access(NEWS) == "private"
    assert store.can("eve", "view", NEWS)


def test_adding_someone_twice_says_that_the_first_role_stays(ada):
    assert "bob also keeps what they have here" in text_of(share(ada, PAY, who="bob"))
    assert "also keeps" not in text_of(share(ada, PAY, who="bob", role_of_bob="-"))


def test_a_name_that_is_both_a_user_and_a_group_has_to_say_which(store, ada):
    with store.change() as change:
        change.add_member("Editors", user="Staff")
    refused = share(ada, NEWS, who="Staff")
    assert "write user:Staff or group:Staff" in text_of(refused)
    assert {"user:Staff", "group:Staff"} < set(Document(refused).suggestions["subjects"])
    ada.confirm(ada.fill(refused, who="user:Staff"))
    assert {each.user for each in store.rules(on=NEWS)} == {"Staff"}


@pytest.mark.parametrize(
    ("fields", "slip"),
    [
        ({"who": "staff"}, "did you mean the group 'Staff'?"),
        ({"who": "Bob"}, "did you mean 'bob'?"),
        ({"who": "mallory", "role": "editor"}, "den"),
        ({"who": "zed"}, "zed has no rule and no membership"),
    ],
)
def test_the_preview_tells_slips(ada, fields, slip):
    assert slip in text_of(share(ada, NEWS, **fields), "slips")


@pytest.mark.parametrize(
    ("id", "slip"),
    [("HR/*", "'HR'"), ("Team%20Plan", "'Team Plan'"), ("Users/%USER%", "%USER%"), ("hr", "'HR'")],
)
def test_the_preview_tells_an_id_that_protects_nothing(ada, id, slip):
    assert slip in text_of(share(ada, ("wiki_page", id), access="private"), "slips")


@pytest.mark.parametrize(
    ("page", "fields", "slip"),
    [
        (HOME, rule("grant", "edit", group="Staff"), "remove"),
        (HR, rule("share", "view", user="eve"), "view_attachments"),
        (HR, rule("share", "edit", user="kim, lee"), "list"),
    ],
)
def test_the_grids_preview_tells_slips_too(ada, page, fields, slip):
    assert slip in text_of(ada.post(url_of(page), **fields), "slips")


def test_removing_someone_who_keeps_it_another_way_is_told(store, ada):
    with store.change() as change:
        change.assign("editor", on=NEWS, group="Staff")
        change.assign("reader", on=NEWS, user="bob")
        change.add_member("Staff", user="ivy")
    assert "still holds view" in text_of(share(ada, NEWS, role_of_bob="-"), "slips")
    leaving = ada.press(ada.get("/group?name=Staff"), "Remove ivy")
    assert "through another group" in text_of(leaving, "slips")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"who": "eve", "role": "edtor"}, "did you mean 'editor'"),
        ({"who": "eve", "role": "reader", "until": "Friday"}, "is not a day"),
        ({"who": "eve", "role": "reader", "until": "2099-02-30"}, "is not a day"),
        ({"who": "eve", "role": "reader", "until": "2001-01-01"}, "has passed already"),
        ({"who": "group:Staf", "role": "reader"}, "did you mean 'Staff'"),
        ({"who": "x" * 256, "role": "reader"}, "the limit is 255"),
        ({"access": "secret"}, "unknown access"),
        ({"lift": "wiki_page.access:private"}, "choose Inherited"),
        ({"role.x": "-"}, "a row that the page does not have"),
        ({"role.user:a,soon,reader,x": "-"}, "a row that the page does not have"),
        ({"role.user:a,4000000000000000000,reader,x": "editor"}, "a row that the page does not"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_saved(store, ada, fields, message):
    before = revision(store)
    response = ada.post(share_path(*NEWS), action="share", **fields, step="save", revision=before)
    assert response.status_code == 400
    assert message in text_of(response)
    assert revision(store) == before


def test_a_missing_id_never_reaches_the_site_wide_roles(store, ada):
    form = {"action": "share", "who": "eve", "role": "manager", "revision": revision(store)}
    assert ada.post("/share?type=wiki_page", **form, step="save").status_code == 400
    assert not store.can("eve", "admin", "wiki_page")


def test_roles_site_wide_and_on_a_category_of_a_second_type(open_store, tmp_path):
    files = ObjectType("file", permissions=["get", "put"], roles={"getter": ["get"]})
    store = fill(open_store(f"sqlite:///{tmp_path / 'two.db'}", [WIKI_PAGE, files]))
    ada = Person(store, "ada")
    ada.confirm(ada.fill(ada.get("/share-site?type=wiki_page"), who="zoe", role="editor"))
    assert store.can("zoe", "rename", HOME)
    page = ada.confirm(ada.fill(ada.get("/share-category?name=Confidential&type=file"), who="ed"))
    assert "ed can get" in text_of(page, "now")
    assert [each.permission for each in store.rules(user="ed")] == ["file.get"]
    assert "Read-only" not in ada.get(share_path("file", "a")).text


def test_a_manager_is_a_delegate(store, ada):
    ada.confirm(share(ada, NEWS, who="zoe", role="manager"))
    zoe = Person(store, "zoe")
    assert "News" in text_of(zoe.get("/"))
    page = zoe.confirm(share(zoe, NEWS, access="private", who="Staff", role="editor"))
    assert store.can("bob", "edit", NEWS)
    assert not store.can(None, "view", NEWS)
    form = Document(page).forms[1]
    assert "role_of_zoe" not in form.names
    assert form.options["role"] == ["reader", "commenter", "editor", "author"]
    assert zoe.get(share_path(*HOME)).status_code == 403


@pytest.mark.parametrize(
    ("page", "fields"),
    [
        (HR, {"who": "eve", "role": "manager"}),
        (HR, {"who": "eve", "role": "wiki_page.MANAGER"}),
        (HR, {"role.user:eve,4611686018427387904,reader,wiki_page.role:reader": "manager"}),
        (HR, {"role.user:dora,4611686018427387904,manager,wiki_page.admin": "-"}),
        (
            HR,
            {"role.user:dora,1,+,wiki_page.admin": "+", "until.user:dora,1,+,wiki_page.admin": ""},
        ),
        (HR, {"lift": "wiki_page.admin"}),
        (HR, {"lift": "wiki_page.*"}),
        (BOARD, {"who": "eve", "role": "reader"}),
        (HOME, {"access": "private"}),
    ],
)
def test_a_role_takes_a_delegate_no_further_than_rules(store, dora, page, fields):
    before = revision(store)
    for step in ({}, {"step": "save", "revision": before}):
        assert dora.post(share_path(*page), action="share", **fields, **step).status_code == 403
    assert revision(store) == before


def test_a_delegate_cannot_give_admin_inside_a_larger_role(open_store, store):
    owned = open_store(store.engine, [WIKI_PAGE.replace(roles={"owner": ["view", "admin"]})])
    dora = Person(owned, "dora")
    assert "has no roles that you may give" in text_of(dora.get(share_path(*HR)))
    assert dora.post(share_path(*HR), action="share", who="eve", role="owner").status_code == 403


def test_a_delegate_learns_that_something_stays_open_but_not_what(store, dora):
    with store.change() as change:
        change.share("view", on=BOARD, user="chair")
    preview = share(dora, HR, access="private")
    assert "Something under it, which you do not manage" in text_of(preview)
    assert "through a category." in text_of(preview)
    page = dora.confirm(preview, "Save anyway")
    assert "Something under it, which you do not manage" in text_of(page)
    for secret in ("Board", "Confidential", "chair keeps"):
        assert secret not in preview.text + page.text


def test_the_other_pages_name_roles_and_access(store, ada):
    ada.confirm(share(ada, NEWS, access="private", who="Staff", role="editor"))
    grid = ada.get(url_of(NEWS))
    assert {
        "edit for group Staff, from the role editor on wiki_page 'News'",
        "Restrict view, restricted by wiki_page 'News', which is private",
        "view for group Everyone, not inherited from wiki_page site-wide",
        "Restrict admin",
    } <= set(Document(grid).labels)
    assert "no longer declared" not in grid.text
    assert "nothing to save" in ada.press(grid, "Preview changes").text
    assert "by the role editor on News" in text_of(ada.get(url_of(NEWS, "/check", user="ivy")))
    assert "News is private" in text_of(ada.get(url_of(NEWS, "/check", user="ed")))
    assert "user bob user ivy" in text_of(ada.get(url_of(NEWS, "/who-can", permission="edit")))
    assert "News private group Staff · editor" in text_of(ada.get("/"))
    log = text_of(ada.get("/log?actor=ada"))
    assert "Make News private" in log
    assert "Assign the role editor to group Staff on News" in log
