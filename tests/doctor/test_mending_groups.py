"""`doctor --mend`, when `normalize_group` comes to a store that has groups."""

from datetime import UTC, datetime

import pytest

from perm_middleware import SchemaError, User
from tests.cli.conftest import Terminal, fill_office

HR, HOME = ("wiki_page", "HR"), ("wiki_page", "Home")
PAST = datetime(2020, 1, 1, tzinfo=UTC)


@pytest.fixture
def reopen(office, store, open_store):
    def open_again(step="casefold"):
        again = open_store(store.engine.url, normalize_group=step, upgrade=False)
        return again, Terminal.on(again)

    return open_again


def test_groups_are_respelled_and_the_built_in_ones_stay(database_url, open_store):
    old = open_store(database_url)
    fill_office(old)
    with old.change() as change:
        for name in ("Contractors", "Ops"):
            change.add_group(name)
        change.add_member("Admins", group="Ops")
        change.deny("view", on=HOME, group="Contractors")
    new = open_store(database_url, normalize_group="casefold")
    with pytest.raises(SchemaError):
        new.can("bob", "view", HR)
    terminal = Terminal.on(new)
    assert "rename_group group 'Staff' to 'staff'" in terminal("doctor", 1)
    mending = terminal.json("doctor --mend")["mending"]
    assert (mending["done"], mending["risks"], mending["effects"]) == (True, [], [])
    assert not new.can(User("kim", ["CONTRACTORS"]), "view", HOME)
    assert new.can(None, "view", HOME)
    assert new.can("kim", "edit", HOME)
    assert [new.can(name, "view", HR) for name in ("ann", "bob", "kim")] == [True, True, False]
    assert new.can(User("kim", ["OPS"]), "view", HR)
    assert not new.can(User("kim", ["admins"]), "view", HR)


def test_twins_with_the_same_rules_merge_without_force(office, reopen):
    for line in ("group add STAFF", "group add-member STAFF --user eve"):
        office(line)
    office("share view --on HR --group STAFF")
    office("share wiki_page.edit --category Internal --group STAFF")
    store, terminal = reopen()
    terminal("doctor --mend")
    assert store.who_can("view", HR).users == {"ann", "bob", "eve"}


def test_a_forced_merge_keeps_every_deny(office, store, reopen):
    with store.change() as change:
        for name in ("staff", "Barred"):
            change.add_group(name)
        change.add_member("Barred", group="staff")
        change.add_member("Staff", group="staff")
        change.add_member("staff", user="eve")
        change.add_member("Staff", user="eve", until=PAST)
        change.deny("edit", on=HOME, group="Barred")
        change.deny("view", on=HR, group="staff")
        change.deny("view", on=HR, group="Staff", until=PAST)
    again, terminal = reopen()
    refused = terminal.run("doctor --mend", 2).stdout
    assert "'Staff', 'staff' become one group 'staff', but their rules differ" in refused
    assert "lost by group 'Staff'; user 'bob'" in refused
    assert "Mended:" in terminal("doctor --mend --force", 1)  # Nobody is left on HR.
    for user in ("eve", "bob"):
        assert not again.can(user, "edit", HOME)
        assert not again.can(user, "view", HR)


@pytest.mark.parametrize(
    ("lines", "step", "obstacle"),
    [
        (["add admins"], "upper_first", "would become the built-in group 'Admins'"),
        (["add !"], "drop:!", "has no valid name"),
        (["add staff", "add-member Admins --group staff"], "lower", "'Staff' would end up inside"),
        (
            ["add staff", "add X", "add-member X --group Staff", "add-member staff --group X"],
            "lower",
            "inside each other",
        ),
    ],
)
def test_what_not_even_force_mends(office, reopen, lines, step, obstacle):
    for line in lines:
        office(f"group {line}")
    stored = office("export")
    terminal = reopen(step)[1]
    assert obstacle in terminal("doctor", 1)
    assert obstacle in terminal.run("doctor --mend --force", 2).stderr
    assert office("export") == stored
