"""Each slip is told when it is made, and by `doctor` afterwards. Sound work is told nothing."""

import json
import re
import unicodedata

import pytest

from perm_middleware import WIKI_PAGE, ObjectType, PermissionStore
from perm_middleware.core.scopes import Scope
from perm_middleware.effects.preview import run_change
from perm_middleware.effects.slips import SiteNames

from ...cli.conftest import Terminal, no_progress  # noqa: F401
from ...store.pages import page

CAFE = unicodedata.normalize("NFD", "Café")


@pytest.fixture
def store():
    store = PermissionStore("sqlite://", [WIKI_PAGE, ObjectType("file", ["view", "edit"])])
    store.upgrade()
    with store.change() as change:
        for group, user in (("Admins", "ann"), ("Staff", "bob"), ("Temps", "José")):
            change.add_group(group)
            change.add_member(group, user=user)
        change.add_category("Internal")
        change.assign("reader", on="wiki_page", group="Everyone")
        change.assign("editor", on="wiki_page", group="Registered")
        for id in ("HR", "Café"):
            change.set_access(page(id), "private")
            change.assign("editor", on=page(id), group="Staff")
    return store


@pytest.fixture
def wiki(store):
    return Terminal.on(store)


def told(wiki, lines):
    """The warnings of the last of these commands."""
    return [wiki.run(line).stderr for line in lines.split("; ")][-1].splitlines()


@pytest.mark.parametrize(
    ("lines", "kind", "words"),
    [
        ("restrict lock --on HR/*", "wildcard", "did you mean 'HR', which covers"),
        ("deny lock --on * --user bob", "wildcard", "did you mean site-wide?"),
        ("category add-object Internal Draft*", "wildcard", "put them in a category"),
        ("set-access read-only --on Team%20Plan", "escape", "did you mean 'Team Plan'?"),
        ("move HR R%C3%A9sum%C3%A9", "escape", "did you mean 'Résumé'?"),
        ("assign manager --on Users/%USER% --user bob", "placeholder", "filled in for %USER%"),
        ("assign manager --on Users/${user} --user bob", "placeholder", "for ${user}"),
        ("assign manager --on 'Users/{{ name }}' --user bob", "placeholder", "{{ name }}"),
        ("assign reader --on Log/%DATE% --user bob", "placeholder", "for %DATE%"),
        ("assign reader --on HR --user $USER", "placeholder", "for $USER"),
        ("set-access read-only --on 'Home '", "spacing", "did you mean 'Home'?"),
        ("set-access read-only --on Ho\u200bme", "spacing", "did you mean 'Home'?"),
        ("set-access read-only --on www.wiki.example/Home", "address", "own name"),
        ("set-access private --on wiki.example/wiki/Home", "address", "begin it with https://"),
        ("set-access private --on 127.0.0.1:5000/wiki/Home", "address", "begin it with https://"),
        ("set-access private --on Re\u0301union", "near_name", r"did you mean 'R\xe9union'?"),
        ("assign reader --on HR --user Zoe\u0308", "near_name", r"did you mean 'Zo\xeb'?"),
        ("group add E\u0301quipe", "near_name", r"did you mean '\xc9quipe'?"),
        ("set-access read-only --on category:Internal", "prefix", "the category 'Internal'?"),
        ("set-access read-only --on wiki_page:Home", "prefix", "did you mean 'Home'?"),
        ("deny lock --on wiki_page --user bob", "prefix", "did you mean site-wide?"),
        ("assign reader --on HR --user 'kim, lee'", "list", "each by itself: 'kim', 'lee'"),
        ("group add-member Staff --user 'a@x.org b@x.org'", "list", "'a@x.org', 'b@x.org'"),
        ("group add-member Staff --user 'Kim <kim@x.org>'", "list", "did you mean 'kim@x.org'?"),
        ("group add Sales;Support", "list", "'Sales', 'Support'"),
        ("assign reader --on HR --user @Staff", "user_for_group", "the group 'Staff'?"),
        ("deny lock --site --user *", "user_for_group", "'Everyone' or 'Registered'?"),
        ("assign reader --on HR --user Bob", "near_name", "did you mean 'bob'?"),
        ("deny lock --site --user Jose\u0301", "near_name", r"did you mean 'Jos\xe9'?"),
        ("group add staff", "near_name", "did you mean 'Staff'?"),
        ("group add admins", "near_name", "did you mean 'Admins'?"),
        ("category add INTERNAL", "near_name", "did you mean 'Internal'?"),
        ("set-access read-only --on hr/Pay", "near_name", "did you mean 'HR/Pay'?"),
        (f"set-access read-only --on {CAFE}", "near_name", r"did you mean 'Caf\xe9'?"),
        ("restrict edit --on A", "way_around", "remove, rename and rollback stay open to Everyone"),
        ("grant edit remove rename --on A --group Staff", "way_around", "rollback stays open"),
        ("deny edit --site --user bob", "way_around", "stay open to bob;"),
        ("restrict wiki_page.edit --category Internal", "way_around", "access read-only"),
        (
            "share edit --site --type file --group Staff; restrict view --on a --type file",
            "way_around",
            "view is closed on file 'a', but edit stays open to Staff",
        ),
        ("share view --on HR --user eve", "no_attachments", "or assign the role reader"),
        ("share edit --on HR --user eve", "useless", "needs view, which they lack there"),
        ("assign author --on HR --user eve", "useless", "the role author for user 'eve'"),
        (
            "deny view --site --group Temps; assign reader --on HR --user José",
            "useless",
            "the deny of view to group 'Temps' on wiki_page site-wide wins",
        ),
        (
            "deny comment --on HR --user eve; assign editor --on HR/A --user eve",
            "useless",
            "comment of the role editor",
        ),
        ("deny view --on HR --group Everyone", "useless", "editor for group 'Staff'"),
        ("feature off wiki_comments; share comment --on A --user bob", "useless", "wiki_comments"),
        (
            "feature off wiki_comments; assign commenter --on HR --user eve",
            "useless",
            "is switched",
        ),
        ("deny lock --site --user ann", "useless", "Admins are exempt"),
        ("assign reader --on HR --group Everyone", "still_open", "to group 'Everyone'"),
        (
            "assign reader --on HR --group Temps; group add-member Temps --group Registered",
            "still_open",
            "'HR' is closed, but the rule on wiki_page 'HR' still gives view",
        ),
        (
            "category add-object Internal HR; "
            "assign wiki_page.reader --category Internal --group Temps; "
            "group add-member Temps --group Everyone",
            "still_open",
            "the rule on category 'Internal' still gives view",
        ),
        (
            "assign wiki_page.reader --category Internal --group Registered; "
            "category add-object Internal HR",
            "still_open",
            "the rule on category 'Internal' still gives view",
        ),
        (
            "category add-object Internal HR; "
            "assign wiki_page.reader --category Internal --group Registered",
            "still_open",
            "'HR' is closed, but the rule on category 'Internal' still gives view",
        ),
        (
            "assign reader --on HR/Pay --group Everyone",
            "still_open",
            "'HR' is closed, but the rule on wiki_page 'HR/Pay' still gives view",
        ),
        (
            "assign wiki_page.reader --category Internal --group Everyone; "
            "category add-object Internal HR/Pay",
            "still_open",
            "to group 'Everyone' on wiki_page 'HR/Pay'",
        ),
        (
            "assign reader --on HR --user eve --until 2999-01-31",
            "bare_date",
            "31 00:00 UTC, when that day begins; to include the day, give 2999-01-31T23:59Z",
        ),
    ],
)
def test_a_slip_is_told_at_once_and_by_doctor(wiki, lines, kind, words):
    [warning] = told(wiki, lines)
    assert words in warning
    examined = wiki.run("doctor --json --strict", 1).stdout
    assert f'"kind": "{kind}"' in examined


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("revoke view --on HR --group Staff", "group 'Staff' still holds view"),
        ("unassign reader --on HR --user bob", "user 'bob' still holds view"),
        ("feature off wiki_comments; unassign reader --on HR --user bob", "still holds view"),
        ("deny export --site --user bob; unassign reader --on HR --user bob", "still holds view"),
        ("unassign editor --on hr --group Staff", "did you mean 'HR'?"),
        ("user remove Bob", "did you mean 'bob'?"),
        ("group remove-member Staff --user BOB", "did you mean 'bob'?"),
        ("forget HR/*", "no wildcard"),
        (
            "group add-member Staff --group Temps; group remove-member Staff --user José",
            "is still in group 'Staff'",
        ),
    ],
)
def test_a_removal_that_removes_nothing(wiki, lines, words):
    assert any(words in warning for warning in told(wiki, lines))
    assert wiki(lines.rpartition("; ")[2]) == "Nothing to change.\n"


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            "share view --on C/D --group Everyone; grant view --on C --group Staff",
            "the rule on wiki_page 'C/D' still gives view",
        ),
        ("set-access read-only --on HR", "'HR' is no longer private"),
        ("assign reader --on HR --group Staff", "group 'Staff' keeps the role editor"),
        ("assign manager --on A --user x; assign editor --on A --user x", "keeps the role manager"),
        ("group add Ext; deny view --site --group Ext; group rename Ext X", "escape the deny"),
        ("share edit remove --site --type wiki_page --user x; restrict edit --on A", "stay open"),
        (
            "restrict wiki_page.edit --category Internal; category add-object Internal A",
            "on wiki_page 'A'",
        ),
        (
            "share view edit remove --on HR --user x; revoke edit --on HR --user x",
            "remove stays open to x",
        ),
        (
            "assign manager --on HR --user bob; unassign manager --on HR --user bob",
            "user 'bob' still holds view",
        ),
        (
            "assign reader --on HR --user x; assign editor --on HR/Pay --user x; "
            "unassign reader --on HR --user x",
            "user 'x' keeps what they were given on 'HR/Pay'",
        ),
        (
            "assign author --on A/B --user x; assign reader --on A --user x; "
            "set-access private --on A",
            "'A' is closed, but user 'x' keeps the role author on wiki_page 'A/B'",
        ),
        (
            "assign reader --on HR --group Temps --until 7d; assign reader --on HR --group Temps",
            "and now has no end",
        ),
        (
            "group add-member Staff --user x --until 7d; group add-member Staff --user x",
            "the membership of user 'x' in 'Staff' was to end at",
        ),
    ],
)
def test_a_change_that_closes_less_than_it_seems_to(wiki, lines, words):
    [warning] = told(wiki, lines)
    assert words in warning


@pytest.mark.parametrize(
    "lines",
    [
        "assign reader --on HR --user eve --until 2999-01-31T17:00Z",
        "assign editor --on 'Sales, 100% of Q1?' --user 'CN=Kim,OU=People'",
        "assign editor --on 'C++/$5 deals' --user 'Kim Lee'",
        "assign editor --on می\u200cخواهم --user o\\'neil@example.org",
        "set-access read-only --on Home; assign editor --on Home --group Staff",
        "set-access read-only --on Home; share remove --on Home --user bob",
        "grant edit remove rename rollback --on A --group Staff",
        "share view --on A --user eve",
        "feature off wiki_attachments; share view --on HR --user eve",
        "feature off wiki_comments; assign editor --on HR --user eve",
        "group add Keys; group add-member Keys --user bob; share lock --on HR --group Keys",
        "assign reader --on HR/A --user eve; share lock --on HR --user eve",
        "deny view --on HR --user bob; revoke view --on HR --user bob",
        "assign reader --on HR --user eve; unassign reader --on HR --user eve",
        "assign editor --on HR --user eve --until 7d; assign reader --on HR --user eve",
        "assign reader --on HR --user eve; assign editor --on HR --user eve",
        "set-access private --on node.js/Install; set-access private --on v1.2/Notes",
        "assign reader --on HR --user eve --until 2999-01-31; "
        "assign reader --on HR --user eve --until 2999-01-31T23:59Z",
        "user rename bob Bob",
        "group rename Staff staff",
        "move HR hr",
    ],
)
def test_sound_work_is_told_nothing(wiki, lines):
    assert told(wiki, lines) == []
    assert wiki("doctor --strict") == "No problems found.\n"


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("check view --user Bob --on HR", 1, "did you mean 'bob'?"),
        ("check view --user Staff --on HR", 1, "did you mean the group 'Staff'?"),
        ("explain view --anonymous --on hr/Pay", 0, "did you mean 'HR/Pay'?"),
        ("permissions --user 'kim, lee' --site", 0, "not a list"),
        ("who-can view --on HR/*", 0, "no wildcard"),
        ("access --on Caf%C3%A9", 0, "did you mean 'Café'?"),
        ("is-restricted --on hr", 1, "did you mean 'HR'?"),
        ("check view --user x --directory-group staff --on HR", 1, "set normalize_group"),
        ("rules --on hr --inherited", 0, "did you mean 'HR'?"),
        ("user show Bob", 0, "did you mean 'bob'?"),
    ],
)
def test_a_question_about_a_misspelt_name_is_answered_with_a_warning(wiki, line, status, words):
    said = wiki.run(f"{line} --json", status)
    assert json.loads(said.stdout)
    [warning] = said.stderr.splitlines()
    assert words in warning


def test_a_question_about_a_name_without_rules_is_no_slip(wiki):
    assert told(wiki, "check view --user eve --on Home; explain view --user bob --on HR/Pay") == []


def test_a_stored_slip_is_never_the_advice(wiki):
    assert told(wiki, "set-access private --on 'HR '; assign reader --on HR/A --user bob") == []


def test_a_role_of_the_sites_own_may_lack_the_pictures_too():
    store = PermissionStore("sqlite://", [WIKI_PAGE.replace(roles={"guest": ["view"]})])
    store.upgrade()
    [warning] = told(Terminal.on(store), "assign guest --on A --user eve")
    assert "without view_attachments" in warning


def test_decomposed_names_are_no_slip_where_the_store_makes_them_so():
    type = WIKI_PAGE.replace(normalize="nfd")
    store = PermissionStore("sqlite://", [type], normalize_user="nfd")
    store.upgrade()
    assert told(Terminal.on(store), "assign reader --on Café --user Zoë") == []


def test_slips_alone_leave_the_status_of_doctor(wiki):
    wiki("set-access read-only --on HR/*")
    assert wiki("doctor").splitlines()[-1] == "No problems found, but 1 likely slip."
    wiki("forget HR/*")
    assert wiki("doctor --strict") == "No problems found.\n"


def test_many_of_a_kind_do_not_hide_another(wiki):
    line = "share view --on HR --dry-run " + " ".join(f"--user {n},x" for n in range(8))
    *lists, pictures, more = told(wiki, line)
    assert (len(lists), "3 more slips" in more, "pictures" in pictures) == (5, True, True)
    assert len(told(wiki, f"{line} --all")) == 9


def test_near_names_are_found_among_many_without_reading_them_all(store, wiki):
    with store.change() as change:
        for number in range(250):
            change.assign("reader", on=page(f"Équipe A/{number:03}"), user=f"user{number:03}")
    page_slip, user_slip = told(wiki, "deny lock --on e\u0301quipe_a/249 --user USER249")
    assert page_slip.endswith("did you mean 'Équipe A/249'?")
    assert user_slip.endswith("did you mean 'user249'?")


NAMES = SiteNames(lambda type: ["Team Plan", "Docs/Secret", "A*B"], lambda: ["Lee, Kim", "eve"])


def slips_of(store, id, user, **options):
    result = run_change(
        store, lambda c: c.assign("reader", on=page(id), user=user), dry_run=True, **options
    )
    return [str(slip) for slip in result.slips]


def test_the_sites_own_lists_settle_what_is_a_name(store):
    assert slips_of(store, "A*B", "Lee, Kim", names=NAMES) == []
    assert slips_of(store, "Docs", "eve", names=NAMES) == []
    assert slips_of(store, "Taem Plan", "evee", names=NAMES) == [
        "wiki_page 'Taem Plan' matches nothing on the site; did you mean 'Team Plan'?",
        "user 'evee' matches no account; did you mean 'eve'?",
    ]
    assert all("only in letter case" in s for s in slips_of(store, "team plan", "Eve", names=NAMES))


@pytest.mark.parametrize(
    ("id", "user", "secret"),
    [
        ("Docs/secret", "eve", "Secret"),
        ("Docs/Secrets", "eve", "Secret'"),
        ("Docs", "Eve", "'eve'"),
        ("Docs", "José", "Internal"),
    ],
)
def test_a_delegate_is_told_of_nothing_else(store, id, user, secret):
    with store.change() as change:
        change.categorize(page("Docs"), "Internal")
        change.deny("wiki_page.view", on=("category", "Internal"), group="Temps")
    assert re.search(secret, " ".join(slips_of(store, id, user, names=NAMES)))
    own = {Scope("wiki_page", id)}
    said = slips_of(store, id, user, names=NAMES, visible=own.intersection, delegate=True)
    assert said
    assert not re.search(secret, " ".join(said))
