import pytest

from perm_middleware import WIKI_PAGE

from ..conftest import Terminal

TEAM, PLAN = ("wiki_page", "Team"), ("wiki_page", "Team/Plan")


@pytest.fixture
def wiki(store):
    with store.change() as change:
        change.add_group("Staff")
        change.add_member("Staff", user="bob")
        change.add_member("Admins", user="ann")
        change.assign("reader", on="wiki_page", group="Everyone")
        change.assign("editor", on="wiki_page", group="Registered")
    return Terminal.on(store)


@pytest.fixture
def team(wiki):
    wiki("assign editor --on Team --group Staff")
    wiki("assign reader --on Team --user eve")
    wiki("set-access private --on Team")
    return wiki


def test_a_section_is_made_private_shared_and_opened_again(wiki, store):
    assert wiki("assign editor --on Team --group Staff").splitlines() == [
        "Done: assign wiki_page.editor for group 'Staff' on wiki_page 'Team'",
        "Nobody gains or loses anything.",
    ]
    preview = wiki("set-access private --on Team --dry-run")
    assert wiki("access --on Team") == "inherited\n"
    done = wiki.run("set-access private --on Team")
    assert (done.stdout, done.stderr) == (preview.replace("Dry run:", "Done:"), "")
    assert done.stdout.splitlines()[:2] == [
        "Done: set_access wiki_page 'Team' to private",
        "Everyone loses access; Staff can edit.",
    ]
    assert wiki.json("access --on Team") == {"access": "private"}
    assert wiki("set-access private --on Team") == "Nothing to change.\n"

    assert "\neve can read.\n" in wiki("assign reader --on Team --user eve --until 7d")
    assert set(store.perms("eve", PLAN)) == set(WIKI_PAGE.roles["reader"])
    assert "\neve loses access.\n" in wiki("unassign reader --on Team --user eve")
    assert not store.can("eve", "view", PLAN)
    wiki("set-access inherited --on Team")
    assert store.can("eve", "edit", PLAN)


def test_inherited_does_not_pass_for_open(team):
    said = team.run("access --on Team/Plan")
    assert said.stdout == "inherited\n"
    assert said.stderr == "Note: wiki_page 'Team', above it, is private.\n"


def test_access_that_would_not_hold_needs_force(wiki, store):
    wiki("assign reader --on Team/Plan --group Everyone")
    assert "'Team/Plan'" in wiki.error("set-access private --on Team")
    assert store.access(TEAM) == "inherited"
    assert "still gives view" in wiki.run("set-access private --on Team --force").stderr
    assert store.access(TEAM) == "private"


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("assign editr --on Team --user eve", "did you mean 'editor'"),
        ("unassign editr --on Team --user eve", "did you mean 'editor'"),
        ("assign editor --on Team", "say who"),
        ("assign editor --user eve", "say where"),
        ("assign editor --on Team --user eve --group Staf", "did you mean 'Staff'"),
        ("set-access privat --on Team", "did you mean 'private'"),
        ("set-access private", "say where"),
        ("grant editor --on Team --user eve", "it is a role, so assign it"),
        ("assign edit --on Team --user eve", "it is a permission"),
        ("set-access private --site", "No such option"),
        ("undo 999", "no row 999"),
    ],
)
def test_a_mistake_changes_nothing(wiki, line, says):
    log = wiki("log")
    assert says in wiki.error(line)
    assert wiki("log") == log


def test_questions_name_the_role(team):
    assert "by the role editor" in team("explain edit --user bob --on Team/Plan")
    assert team.json("explain edit --user bob --on Team")["rule"]["role"] == "editor"
    assert "'Team' is private" in team("explain view --user joe --on Team/Plan", 1)
    assert [line.split() for line in team("who-can view --on Team").splitlines()] == [
        ["KIND", "NAME", "ROLE"],
        ["group", "Admins"],
        ["group", "Staff", "editor"],
        ["user", "ann"],
        ["user", "bob", "editor"],
        ["user", "eve", "reader"],
    ]
    assert [each["role"] for each in team.json("who-can edit --on Team")["roles"]] == ["editor"] * 2


def test_listings_name_roles_and_access(team):
    assert [line.split()[2:] for line in team("rules --on Team").splitlines()[1:]] == [
        ["access", "private"],
        ["assign", "group", "'Staff'", "editor"],
        ["assign", "user", "'eve'", "reader"],
    ]
    rows = team.json("rules --on Team")
    assert {row["permission"] for row in rows if row.get("role") == "reader"} == {
        f"wiki_page.{name}" for name in WIKI_PAGE.roles["reader"]
    }
    assert len([row for row in rows if row.get("access")]) == len(WIKI_PAGE.permissions) - 1
    assert "wiki_page.reader for user 'eve' on wiki_page 'Team'" in team("log --action assign")
    assert team.json("types")[0]["roles"]["manager"] == ["admin"]
    assert "author     edit, remove, rename, attach" in team("types")


def test_undo_takes_back_the_whole_change_of_any_row(team, store):
    team("assign editor --on Team --user joe --user kim")
    row = team.json("log")[0]["id"]
    assert "joe and kim lose access" in team(f"undo {row} --dry-run")
    assert store.can("joe", "edit", TEAM)
    team(f"undo {row}")
    assert not any(store.can(name, "view", TEAM) for name in ("joe", "kim"))
    assert "has changed since" in team.error(f"undo {row}")
    team("move Team Crew")
    assert "no undo" in team.error(f"undo {team.json('log')[0]['id']}")


def test_doctor_knows_roles_and_access(team, store, open_store):
    team("set-access read-only --on Home")
    assert team("doctor --strict") == "No problems found.\n"
    team("set-access private --on Empty")
    assert team("doctor --strict") == "No problems found.\n"  # For the admins alone, as meant.

    fewer = WIKI_PAGE.replace(roles={"editor": WIKI_PAGE.roles["editor"]})
    later = Terminal.on(open_store(store.engine.url, [fewer]))
    undeclared, no_reader = later.json("doctor", 1)["findings"]
    assert undeclared["message"].startswith(
        "wiki_page.role:reader is not declared, but is assigned"
    )
    assert no_reader["message"].endswith("read-only is private on wiki_page 'Home'")
    later("unassign reader --on Team --user eve")
    assert "wiki_page.role:reader" in later.error("prune")
    assert "is declared" in later.error("prune wiki_page.role:editor")
    assert "is declared" in later.error("prune wiki_page.access:private")
    assert "is declared" in later.error("prune wiki_page.editor")
    assert later("prune wiki_page.role:reader --dry-run").startswith("Dry run")
    later("prune wiki_page.reader")
    assert {rule.role for rule in store.rules()} == {"editor"}
    assert store.access(TEAM) == "private"
