from datetime import UTC, datetime

import pytest

PAST = datetime(2020, 1, 1, tzinfo=UTC)


def test_rules_that_bear_on_an_object_come_nearest_first(office):
    office("category add-object Internal HR/Pay")
    assert office("rules --on HR/Pay") == "No rules.\n"
    assert office("rules --on HR/Pay --inherited").splitlines() == [
        "WHERE                EFFECT    WHO                 PERMISSIONS",
        "category 'Internal'  restrict                      wiki_page.edit",
        "category 'Internal'  allow     group 'Staff'       wiki_page.edit",
        "wiki_page 'HR'       restrict                      view",
        "wiki_page 'HR'       allow     group 'Staff'       view",
        "wiki_page site-wide  allow     group 'Everyone'    view",
        "wiki_page site-wide  allow     group 'Registered'  edit",
    ]


def test_rules_of_a_subject(office, store):
    with store.change() as change:
        change.deny("edit", on="wiki_page", user="eve", until=PAST)
    assert office("rules --user eve").endswith("2020-01-01 00:00:00Z (expired)\n")
    assert office.json("rules --user eve") == [
        {
            "scope": {"type": "wiki_page", "id": None},
            "effect": "deny",
            "permission": "wiki_page.edit",
            "subject": {"kind": "user", "name": "eve"},
            "until": "2020-01-01T00:00:00+00:00",
        }
    ]
    assert [rule["scope"]["id"] for rule in office.json("rules --group Staff")] == [
        "Internal",
        "HR",
    ]
    assert len(office.json("rules --category Internal")) == 2


@pytest.mark.parametrize(
    "line",
    ["rules --group Staf", "group show Staf", "rules --category Intern", "category show Intern"],
)
def test_a_misspelt_name_is_not_an_empty_answer(office, line):
    assert "did you mean" in office.error(line)


def test_groups_and_users(office, store):
    with store.change() as change:
        change.add_group("All")
        change.add_member("All", group="Staff")
        change.add_member("Staff", user="eve", until=PAST)
    counts = {group["name"]: group["members"] for group in office.json("group list")}
    assert (counts["Staff"], counts["Everyone"]) == (1, None)
    assert office("group show Staff").splitlines() == [
        "KIND  MEMBER  UNTIL",
        "user  bob",
        "user  eve     2020-01-01 00:00:00Z (expired)",
        "",
        "MEMBER OF",
        "All",
    ]
    assert office.json("group show All")["members"] == [
        {"subject": {"kind": "group", "name": "Staff"}, "until": None}
    ]
    assert office.json("user show bob") == {
        "name": "bob",
        "member_of": [{"group": "Staff", "until": None}],
        "groups": ["All", "Everyone", "Registered", "Staff"],
    }
    assert office("user list").splitlines()[1:] == ["ann   'Admins'", "bob   'Staff'", "eve"]


def test_categories_features_and_types(office):
    assert office.json("category list") == [{"name": "Internal", "objects": 1}]
    assert office.json("category show Internal")["objects"] == [
        {"type": "wiki_page", "id": "Plans"}
    ]
    office("feature off wiki_history")
    assert [each for each in office.json("feature list") if not each["enabled"]] == [
        {
            "name": "wiki_history",
            "enabled": False,
            "permissions": ["wiki_page.history", "wiki_page.rollback"],
        }
    ]
    assert office("feature list").splitlines()[1].split() == ["wiki", "on", "wiki_page.*"]
    [type] = office.json("types")
    assert (type["gate"], type["permissions"][0]["description"]) == ("view", "Read the page")


@pytest.mark.parametrize(
    ("filters", "ids"),
    [
        ("--on HR", [7]),
        ("--site", [6, 5]),
        ("--category Internal", [9, 8, 4]),
        ("--user bob", [2]),
        ("--group Staff --action grant", [8, 7]),
        ("--by setup --since 1h --limit 2", [9, 8]),
        ("--by nobody", []),
        ("--until 1h", []),
        ("--since 2999-01-01", []),
        ("--before 3", [2, 1]),
    ],
)
def test_log_filters(office, filters, ids):
    assert [row["id"] for row in office.json(f"log {filters}")] == ids


def test_log_tells_of_older_rows_and_unknown_actions(office):
    result = office.run("log --limit 1")
    assert result.stdout.endswith("setup  categorize  wiki_page 'Plans' in category 'Internal'\n")
    assert "--before 9" in result.stderr
    assert office.run("log --limit 9").stderr == ""
    assert "did you mean 'add_member'" in office.run("log --action add-member").stderr
