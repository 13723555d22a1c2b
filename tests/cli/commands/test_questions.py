import pytest


@pytest.mark.parametrize("command", ["check", "explain"])
@pytest.mark.parametrize(
    ("question", "status"),
    [
        ("view --user bob --on HR/Pay", 0),
        ("view --user eve --on HR/Pay", 1),
        ("view --user eve --directory-group Staff --on HR", 0),
        ("view --user eve --directory-group Admins --on HR", 1),
        ("tiki_p_view --anonymous --site", 0),
        ("edit --anonymous --site", 1),
    ],
)
def test_the_status_is_the_answer(office, command, question, status):
    assert office.json(f"{command} {question}", status)["allowed"] is (status == 0)
    office(f"{command} {question}", status)


@pytest.mark.parametrize(
    ("question", "says"),
    [
        ("--user bob --on HR", "Missing argument"),
        ("view --on HR", "say who"),
        ("view --user bob --anonymous --on HR", "say who"),
        ("view --user '' --on Home", "the user name is empty"),
        ("view --user eve --user ann --on HR", "only once"),
        ("view --anonymous --directory-group Staff --on HR", "a visitor has no"),
        ("view --user bob", "say where"),
        ("veiw --user ann --site", "did you mean 'view'"),
        ("view --user ann --site --json --on ''", "say where"),
    ],
)
def test_an_unclear_question_gets_no_answer(office, question, says):
    assert says in office.error(f"check {question}")


def test_explain(office):
    assert "view is restricted on wiki_page 'HR'" in office(
        "explain edit --user eve --on HR/Pay", 1
    )
    told = office.json("explain edit --user bob --on Plans")
    assert "'Staff'" in told.pop("reason")
    assert told == {
        "allowed": True,
        "step": 4,
        "level": {"type": "wiki_page", "id": "Plans"},
        "rule": {
            "scope": {"type": "category", "id": "Internal"},
            "effect": "allow",
            "permission": "wiki_page.edit",
            "subject": {"kind": "group", "name": "Staff"},
            "until": None,
        },
        "chain": ["Staff"],
    }


def test_permissions_explains_each(office, store):
    told = office.json("permissions --user bob --on HR")
    assert list(told) == list(store.types["wiki_page"].permissions)
    assert [name for name in told if told[name]["allowed"]] == ["view", "edit"]
    assert office("permissions --anonymous --on HR").splitlines()[1].split()[:2] == ["view", "no"]


def test_who_can(office):
    assert office("who-can view --on HR").splitlines() == [
        "KIND   NAME",
        "group  Admins",
        "group  Staff",
        "user   ann",
        "user   bob",
    ]
    assert office.json("who-can lock --site") == {"groups": ["Admins"], "users": ["ann"]}
    office("feature off wiki")
    assert office("who-can view --site") == "Nobody.\n"


def test_filter_keeps_the_order(office):
    assert office("filter view --user eve -- Z HR/Pay -A") == "Z\n-A\n"
    assert office.json("filter view --user eve HR") == []


def test_is_restricted(office):
    assert office("is-restricted --on Plans") == "yes\n"
    assert office("is-restricted view --on Plans", 1) == "no\n"
    assert office.json("is-restricted --category Internal") == {"restricted": True}
