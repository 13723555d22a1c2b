from datetime import UTC, datetime, timedelta

import pytest

from perm_middleware import WIKI_PAGE, ObjectType
from perm_middleware.cli import main
from perm_middleware.store.database import schema

from ..store.pages import page
from .conftest import Terminal, fill_office


def test_grant_tells_who_loses(office, store):
    assert office("grant edit --on Home --group Staff").splitlines() == [
        "Done: grant wiki_page.edit for group 'Staff' on wiki_page 'Home'",
        "- edit on wiki_page 'Home': lost by Registered (anyone signed in) "
        "except groups 'Admins', 'Staff'",
    ]
    assert not store.can("eve", "edit", page("Home"))
    assert store.can("bob", "edit", page("Home"))


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("deny view --site --user Anonymous", "did you mean the group 'Anonymous'?"),
        ("grant lock --on Home --user staff", "did you mean the group 'Staff'?"),
        ("group add-member Admins --user Staff", "did you mean the group 'Staff'?"),
        ("deny view --on HR --user Bob --json", "did you mean 'bob'?"),
        ("deny view --on HR --user bob,ann --dry-run", "give each by itself: 'bob', 'ann'"),
        ("deny view --on HR --user bobb", "new to the store; check the spelling"),
        ("deny view --on HR --user bob", None),
        ("share view view_attachments --on HR --user eve", None),
        ("group add-member Staff --user ann --user eve", None),
        ("user rename bob Bob", None),
    ],
)
def test_a_user_name_that_looks_like_a_slip_is_pointed_out(office, line, warning):
    said = office.run(line).stderr.splitlines()
    assert [each.endswith(warning) for each in said] == ([True] if warning else [])


def test_json_tells_steps_and_effects(office):
    place = {"type": "wiki_page", "id": "HR"}
    assert office.json("share view --on HR --user eve") == {
        "dry_run": False,
        "effects_are_exact": True,
        "steps": [
            {
                "action": "share",
                "scope": place,
                "subject": {"kind": "user", "name": "eve"},
                "detail": {"permissions": ["wiki_page.view"]},
            }
        ],
        "effects": [
            {
                "change": "gained",
                "type": "wiki_page",
                "permissions": ["view", "edit"],
                "places": [place],
                "groups": [],
                "users": ["eve"],
            }
        ],
    }


@pytest.mark.parametrize(
    ("line", "user", "permission", "id", "held"),
    [
        ("share remove --site --user eve", "eve", "remove", "Home", True),
        ("deny edit --on Home --user bob", "bob", "edit", "Home/Child", False),
        ("revoke view --on HR --group Staff", "bob", "view", "HR", False),
        ("restrict edit --on Home", "bob", "edit", "Home", False),
        ("restrict --on Home", "bob", "view", "Home", False),
        ("restrict --category Internal", "eve", "view", "Plans", False),
        ("inherit view --on HR", "eve", "view", "HR", True),
        ("inherit --category Internal", "eve", "edit", "Plans", True),
        ("move HR People", "eve", "view", "People", False),
        ("forget HR", "eve", "view", "HR", True),
        ("group add-member Staff --user eve", "eve", "view", "HR", True),
        ("group add-member Staff --group Registered", "eve", "view", "HR", True),
        ("group remove-member Staff --user bob", "bob", "view", "HR", False),
        ("group remove Staff", "bob", "view", "HR", False),
        ("user rename bob rob", "rob", "view", "HR", True),
        ("user remove bob", "bob", "view", "HR", False),
        ("category add-object Internal A B", "eve", "edit", "B", False),
        ("category remove-object Internal Plans", "eve", "edit", "Plans", True),
        ("category remove Internal --force", "eve", "edit", "Plans", True),
        ("feature off wiki", "ann", "view", "Home", False),
    ],
)
def test_each_change_with_its_dry_run(office, store, line, user, permission, id, held):
    log = office("log")
    preview = office(f"{line} --dry-run")
    assert store.can(user, permission, page(id)) is not held
    assert office("log") == log

    assert office(line) == preview.replace("Dry run:", "Done:")
    assert store.can(user, permission, page(id)) is held
    assert ("gained by" if held else "lost by") in preview


def test_a_repeated_change_is_harmless(office):
    assert office("grant view --on HR --group Staff") == "Nothing to change.\n"


def test_changes_that_affect_nobody(office, store):
    for line in ("group add New", "category add New", "category rename Internal Private"):
        assert office(line).endswith("\nNobody gains or loses anything.\n")
    office("group rename Staff Employees")
    assert "Employees" in store.groups_of("bob")
    assert [each["name"] for each in office.json("category list")] == ["New", "Private"]


def test_a_feature_comes_back_with_its_rules(office, store):
    office("feature off wiki")
    assert "gained by" in office("feature on Wiki")
    assert store.can("bob", "view", page("HR"))


def test_every_subject_gets_the_rule_or_none_does(office, store):
    assert "did you mean 'Staff'" in office.error("deny view --site --user eve --group Staf")
    assert store.can("eve", "view", "wiki_page")
    office("deny view --site --user eve --user joe --group Staff")
    assert not any(store.can(name, "view", "wiki_page") for name in ("eve", "joe", "bob"))


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("grant view --group Staff", "say where"),
        ("grant view --type wiki_page --group Staff", "say where"),
        ("grant view --on HR --site --group Staff", "say where"),
        ("grant view --on '' --group Staff", "the id is empty"),
        ("grant view --on A --on B --group Staff", "--on can be given only once"),
        ("grant view --on HR", "say who"),
        ("grant view --on HR --user ''", "the user name is empty"),
        ("grant --on HR --group Staff", "Missing argument"),
        ("grant veiw --on HR --group Staff", "did you mean 'view'"),
        ("grant view --on HR --type wikipage --group Staff", "did you mean 'wiki_page'"),
        ("grant view --on Internal --type category --group Staff", "unknown type"),
        ("grant view --category Internal --group Staff", "'wiki_page.view'"),
        ("grant view --category Internal --type wiki_page --group Staff", "no --type"),
        ("grant view --on HR//Pay --group Staff", "empty segment"),
        ("deny view --site --user eve --until 2020-01-01", "not in the future"),
        ("deny view --site --user eve --until 2999-01-01T10:00", "no time zone"),
        ("deny view --site --user eve --until soon", "is not like 2030-01-31"),
        ("deny view --site --user eve --until 99999999999999d", "is not like"),
        ("inherit '' --on HR", "is empty"),
        ("restrict --site", "No such option"),
        ("move HR Plans", "already has rules"),
        ("category remove Internal", "would lift its restriction"),
        ("group add-member Admins --group Everyone", "inside Admins"),
        ("group remove Admins", "built in"),
    ],
)
def test_a_mistake_changes_nothing(office, line, says):
    log = office("log")
    assert says in office.error(line)
    assert office("log") == log


def test_force_overrides_a_refusal(office, store):
    office("deny edit --site --group Staff")
    for line in ("user remove bob", "group remove Staff", "move HR Plans"):
        assert "force" in office.error(line)
        assert "(forced)" in office(f"{line} --force")


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2999-01-31", datetime(2999, 1, 31, tzinfo=UTC)),
        ("2999-01-31T17:00+01:00", datetime(2999, 1, 31, 16, tzinfo=UTC)),
        ("'2999-01-31 17:00:00Z'", datetime(2999, 1, 31, 17, tzinfo=UTC)),
    ],
)
def test_until_a_time(office, store, text, moment):
    office(f"share view --on HR --user eve --until {text}")
    assert [rule.until for rule in store.rules(user="eve")] == [moment]


def test_until_a_span_from_now(office, store):
    earliest = datetime.now(UTC).replace(microsecond=0) + timedelta(days=14)
    office("share view --on HR --user eve --until 2w")
    assert earliest <= store.rules(user="eve")[0].until <= datetime.now(UTC) + timedelta(days=14)


def test_long_lists_are_cut_unless_all_is_given(office):
    line = "share view --on HR --dry-run " + " ".join(f"--user u{n:02}" for n in range(12))
    assert office(line).endswith("'u07' and 4 more\n")
    assert office(f"{line} --all").endswith("'u10', 'u11'\n")


def test_many_different_effects_are_summed_up_unless_all_is_given(office, store):
    with store.change() as change:
        for number in range(40):
            change.grant("view", on=page(number), user=f"u{number}")
    line = "share lock --site --group Everyone --dry-run"
    assert "In sum" in office(line)
    summed, exact = office.json(line), office.json(f"{line} --all")
    assert (summed["effects_are_exact"], exact["effects_are_exact"]) == (False, True)
    assert len(exact["effects"]) > 40
    [total] = summed["effects"]
    assert set(total["users"]) == {user for each in exact["effects"] for user in each["users"]}


def test_another_type(open_store, tmp_path):
    store = open_store(f"sqlite:///{tmp_path}/two.db", [WIKI_PAGE, ObjectType("file", ["view"])])
    Terminal.on(store)("share view --type File --on category:a --user eve")
    assert store.can("eve", "view", ("file", "category:a"))
    assert not store.can("eve", "view", page("category:a"))


def test_on_each_database(database_url, open_store):
    terminal = Terminal(main, "--db", database_url)
    assert terminal.json("upgrade") == {"from": None, "to": schema.VERSIONS[-1]}
    assert "up to date" in terminal("upgrade")
    fill_office(open_store(database_url))
    assert "gained by user 'zoë'" in terminal("group add-member Staff --user zoë")
    assert terminal("check view --user zoë --on HR") == "yes\n"
    assert terminal("check view --user zoe --on HR", 1) == "no\n"
    for line in ("log --user zoë", "user list", "group show Staff", "who-can view --on HR"):
        assert "zoë" in terminal(line)
    for line in ("category show Internal", "category list", "group list", "rules", "doctor"):
        assert terminal.json(line)
