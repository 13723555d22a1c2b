from datetime import UTC, datetime
from itertools import count, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from perm_middleware import WIKI_PAGE, ObjectType, PermissionStore, SchemaError
from perm_middleware.doctor.mending import mend
from tests.cli.conftest import Terminal, fill_office

from ..store.pages import page

SOON, LATER, PAST = (datetime(year, 1, 1, tzinfo=UTC) for year in (2998, 2999, 2020))


def found(terminal, options=""):
    findings = terminal.json(f"doctor {options}", 1)["findings"]
    return [(each["kind"], each["message"]) for each in findings]


@pytest.fixture
def reopen(office, store, open_store):
    """The office's database, under another declaration of its type or its user names."""

    def open_again(normalize_user=None, **changes):
        types = [WIKI_PAGE.replace(**changes)]
        again = open_store(store.engine.url, types, normalize_user=normalize_user, upgrade=False)
        return again, Terminal.on(again)

    return open_again


def refused_risks(terminal):
    """Checks that nothing is mended without --force."""
    result = terminal.run("doctor --mend", 2)
    assert "nothing was mended" in result.stderr
    assert "doctor" in terminal.error("check view --anonymous --site")
    return result.stdout


def test_a_sound_site(office):
    assert office("doctor") == office("doctor --mend") == "No problems found.\n"
    assert office.json("doctor") == {"findings": [], "slips": [], "mending": None}
    assert "--force needs --mend" in office.error("doctor --force")


def test_no_admin(office, store):
    with store.change() as change:
        change.add_member("Admins", user="ann", until=PAST)
    assert (
        found(office)
        == found(office, "--count-empty-groups")
        == [("no_admin", "nobody is in Admins")]
    )
    office("group add Ops")
    office("group add-member Admins --group Ops")
    office("doctor", 1)
    office("doctor --count-empty-groups")
    office("group add-member Ops --user joe")
    office("doctor")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            ["revoke view --on HR --group Staff"],
            "wiki_page 'HR' leaves nobody but Admins with view",
        ),
        (["deny view --on HR --user bob"], "wiki_page 'HR' leaves nobody but Admins with view"),
        (["restrict --on A"], "wiki_page 'A' leaves nobody but Admins with any permission"),
        (["grant edit --on HR/A --user eve"], "'HR/A' leaves nobody but Admins with edit"),
        (["restrict lock --on A", "feature off wiki"], "'A' leaves nobody but Admins with lock"),
        (
            ["revoke wiki_page.edit --category Internal --group Staff"],
            "category 'Internal' leaves nobody but Admins with edit on wiki_page 'Plans'",
        ),
    ],
)
def test_a_restriction_that_leaves_nobody(office, lines, message):
    for line in lines:
        office(line)
    [(kind, told)] = found(office)
    assert kind == "nobody"
    assert told.endswith(message)


def test_restrictions_that_leave_somebody(office):
    for line in (
        "restrict --on A",
        "share view --on A --group Anonymous",
        "restrict edit --on B",
        "share admin --on B --user eve",
        "category add Empty",
        "restrict --category Empty",
    ):
        office(line)
    office("doctor")
    office("user remove bob")
    assert len(found(office)) == 2
    office("doctor --count-empty-groups")


def test_a_long_report_is_cut_short(office, store):
    with store.change() as change:
        for number in range(25):
            change.restrict(on=page(number))
    assert "and 5 more" in office("doctor", 1)
    assert office("doctor --all", 1).count("nobody: ") == 25


def test_rules_that_are_no_longer_declared(office, store, open_store):
    wider = WIKI_PAGE.replace(permissions=[*WIKI_PAGE.permissions.values(), "print"])
    with open_store(store.engine.url, [wider, ObjectType("file", ["read"])]).change() as change:
        change.deny("print", on=page("HR"), user="bob")
        change.restrict(on=("file", "a"))
    assert found(office) == [
        ("undeclared", "file.* is not declared, but has rules or restrictions on file 'a'"),
        (
            "undeclared",
            "wiki_page.print is not declared, but has rules or restrictions on wiki_page 'HR'",
        ),
    ]


def test_mending_on_each_database(database_url, open_store):
    old = open_store(database_url)
    fill_office(old)
    assert old.can("bob", "view", page("HR"))
    types = [WIKI_PAGE.replace(normalize="lower")]
    new = open_store(database_url, types, normalize_user="upper", upgrade=False)
    terminal = Terminal.on(new)
    assert [kind for kind, _ in found(terminal)] == ["spelling", "spelling"]
    assert "  move wiki_page 'HR' to 'hr'" in terminal("doctor", 1)

    told = terminal.json("doctor --mend")
    assert (told["mending"]["done"], told["mending"]["effects"], told["findings"]) == (True, [], [])
    assert new.can("Bob", "view", page("Hr/Pay"))
    assert not new.can("eve", "view", page("HR"))
    assert not new.can("eve", "edit", page("PLANS"))
    assert terminal.json("log --on HR")[0]["detail"] == {"to": "hr"}
    assert terminal("doctor --mend") == "No problems found.\n"
    with pytest.raises(SchemaError):  # A running process must not miss the respelled rules.
        old.can("eve", "view", page("HR"))


def test_a_mend_that_fails_keeps_nothing(reopen, office):
    rules = office("rules")
    store, terminal = reopen(normalize="lower")

    @event.listens_for(store.engine, "before_cursor_execute")
    def disk_full(connection, cursor, statement, *rest):
        if statement.startswith("INSERT INTO perms_audit"):
            raise OperationalError(statement, None, OSError("disk full"))

    assert "disk full" in terminal.error("doctor --mend")
    assert office("rules") == rules


def test_colliding_ids_need_force_and_tell_who_gains(office, reopen):
    office("grant view --on hr --user eve")
    office("feature off wiki")
    store, terminal = reopen(normalize="lower")
    told = refused_risks(terminal)
    assert "! 'HR', 'hr' become one wiki_page 'hr', but their rules differ" in told
    assert "+ view, edit on wiki_page 'HR': gained by user 'eve'" in told
    assert "gained by user 'eve'" in terminal("doctor --mend --force")
    terminal("feature on wiki")
    assert store.who_can("view", page("HR")).users == {"ann", "bob", "eve"}


def test_alike_ids_merge_without_force(office, reopen):
    office("grant view --on hr --group Staff")
    store, terminal = reopen(normalize="lower")
    terminal("doctor --mend")
    assert len(store.rules(on=page("HR"))) == 1


def test_an_ancestor_without_rules_collides_too(office, reopen):
    office("share remove --on docs --user eve")
    office("share lock --on Docs/A --user bob")
    told = refused_risks(reopen(normalize="lower")[1])
    assert "'Docs', 'docs' become one" in told
    assert "+ remove on wiki_page 'Docs/A': gained by user 'eve'" in told


def test_merged_rules_keep_the_safer_expiry(store, reopen):
    with store.change() as change:
        for id, until in (("A", SOON), ("a", LATER)):
            change.share("lock", on=page(id), user="eve", until=until)
            change.deny("edit", on=page(id), user="eve", until=until)
    again, terminal = reopen(normalize="lower")
    refused_risks(terminal)
    terminal("doctor --mend --force")
    assert {r.effect: r.until for r in again.rules(user="eve")} == {"allow": SOON, "deny": LATER}


def test_colliding_users(office, reopen):
    office("deny edit --site --user Ann")
    store, terminal = reopen(normalize_user="lower")
    told = refused_risks(terminal)
    assert "'Ann', 'ann' become one user 'ann'" in told
    assert "gained by user 'Ann'" in told
    terminal("doctor --mend --force")
    assert "Admins" in store.groups_of("ANN")
    assert [rule.effect for rule in store.rules(user="ann")] == ["deny"]


@pytest.mark.parametrize(
    ("id", "changes", "risk"),
    [
        ("A", {"separator": None}, "another separator"),
        ("A", {"separator": ":"}, "another separator"),
        ("A ", {"normalize": "strip"}, "loses its descendants"),
        ("A/B", {"normalize": "drop:/"}, "gets other ancestors"),
        ("!", {"normalize": "drop:!"}, "'!' is not a valid name any more"),
        ("7", {"normalize": lambda id: str(int(id))}, "'HR' is not a valid name any more"),
    ],
)
def test_other_risks(office, reopen, id, changes, risk):
    office(["grant", "view", "--on", id, "--user", "bob"])
    terminal = reopen(**changes)[1]
    assert risk in refused_risks(terminal)
    assert terminal.json("doctor --mend --force")["mending"]["done"]


def test_dropping_a_step_would_open_other_spellings(office, reopen):
    reopen(normalize="lower")[1]("doctor --mend")
    assert "may now be several" in refused_risks(office)
    reopen(normalize=["lower", "nfc"])[1]("doctor --mend")


SEGMENTS = ("a", "A", "a ", "b")
IDS = [*SEGMENTS, *map("/".join, product(SEGMENTS, repeat=2))]
USERS = ("u", "U", "v")
RULES = st.tuples(
    st.sampled_from(["grant", "share", "deny"]), st.sampled_from(IDS), st.sampled_from(USERS)
)


def test_an_unforced_mend_changes_no_answer_about_a_stored_name(tmp_path):
    numbers, outcomes = count(), set()

    @settings(max_examples=40)
    @given(
        st.lists(RULES, min_size=1, max_size=4), st.sampled_from(["lower", "strip", "each:strip"])
    )
    def mends_or_refuses(rules, step):
        url = f"sqlite:///{tmp_path}/{next(numbers)}.db"
        old = PermissionStore(url)
        new = PermissionStore(url, [WIKI_PAGE.replace(normalize=step)], normalize_user="lower")
        old.upgrade()
        with old.change() as change:
            change.share("view", on="wiki_page", user="v")
            change.add_member("Admins", user="root")
            for action, id, user in rules:
                getattr(change, action)("view", on=page(id), user=user)
        users = {"v", *(user for _, _, user in rules)}
        pages = [page(id + below) for _, id, _ in rules for below in ("", "/child")]
        before = {user: old.filter(user, "view", pages) for user in users}
        mending = mend(new)
        outcomes.add(mending.is_done)
        store = new if mending.is_done else old
        assert {user: store.filter(user, "view", pages) for user in users} == before
        old.engine.dispose()
        new.engine.dispose()

    mends_or_refuses()
    assert outcomes == {True, False}
