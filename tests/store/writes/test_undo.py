"""Taking a change back."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import select

from perm_middleware import WIKI_PAGE, ChangeRefused
from perm_middleware.store.database import schema
from perm_middleware.store.store import backend_of
from perm_middleware.store.writes import undo_journal
from perm_middleware.store.writes.audit import read_audit
from perm_middleware.store.writes.change import writer_of
from perm_middleware.store.writes.undo import undo

from ..pages import INTERNAL, page
from ..test_against_model import History, empty

B, CHILD = page("B"), page("B/Child")


def make(store, function):
    with store.change() as change:
        function(change)
    return writer_of(change).change_id


def take_back(store, change_id):
    return make(store, lambda change: undo(writer_of(change), change_id))


def contents(store):
    with store.engine.connect() as connection:
        names = dict(connection.execute(select(schema.subject.c.id, schema.subject.c.name)).all())
        closure = {
            (names[a], names[b], at) for a, b, at in connection.execute(select(schema.closure))
        }
    return backend_of(store).evaluator(None, None).rule_set, closure


def test_any_change_and_its_undo_can_be_undone(store, backend):
    undone = []

    @settings(max_examples=40 if backend == "sqlite" else 10)
    @given(st.randoms(use_true_random=True))
    def check(rng):
        empty(store)
        with store.change() as change:
            history = History(rng, change)
            history.play()
        before = contents(store)
        with store.change() as change:
            history.change = change
            kinds = "rule assign set_access revoke restrict_or_inherit join leave categorize switch"
            for kind in rng.choices([*kinds.split(), "recreate_group"], k=rng.randint(1, 5)):
                getattr(history, kind)()
            extra = rng.randrange(6)
            if extra == 0:
                change.remove_user("ann", force=True)
            elif extra == 1:
                change.remove_category("C", force=True)
        after, change_id = contents(store), writer_of(change).change_id
        assert (change_id is None) == (after == before)
        if change_id:
            undo_id = take_back(store, change_id)
            assert contents(store) == before
            take_back(store, undo_id)
            assert contents(store) == after
            undone.append(change_id)

    check()
    assert len(undone) > 5


def test_the_log_leads_to_the_change_and_tells_of_the_undo(wiki):
    def share(change):
        change.set_access(B, "private")
        change.assign("editor", on=B, group="Staff")

    change_id = make(wiki, share)
    take_back(wiki, change_id)
    with backend_of(wiki).snapshot() as connection:
        rows = read_audit(connection, limit=4)
    assert [row.change_id for row in rows[2:]] == [change_id] * 2
    assert {(row.action, row.detail["undoes"]) for row in rows[:2]} == {
        ("set_access", change_id),
        ("unassign", change_id),
    }


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (lambda c: c.assign("reader", on=B, user="a"), lambda c: c.remove_user("a")),
        (lambda c: c.set_access(B, "read-only"), lambda c: c.set_access(B, "inherited")),
        (lambda c: c.inherit(on=CHILD), lambda c: c.set_access(CHILD, "read-only")),
        (lambda c: c.unassign("reader", on=CHILD, user="bob"), lambda c: c.remove_user("bob")),
        (lambda c: c.unassign("reader", on=CHILD, user="bob"), lambda c: c.move(B, page("C"))),
        (lambda c: c.add_group("New"), lambda c: c.deny("view", on=B, group="New")),
        (lambda c: c.add_group("New"), lambda c: c.add_member("New", user="a")),
        (lambda c: c.add_category("New"), lambda c: c.categorize(B, "New")),
        (lambda c: c.remove_category("Internal"), lambda c: c.add_category("Internal")),
        (lambda c: c.remove_member("Staff", user="bob"), lambda c: c.rename_group("Staff", "S")),
    ],
)
def test_it_is_refused_if_the_same_things_have_changed_since(wiki, first, later):
    with wiki.change() as change:
        change.set_access(CHILD, "private")
        change.assign("reader", on=CHILD, user="bob")
    change_id = make(wiki, first)
    make(wiki, later)
    before = contents(wiki)
    with pytest.raises(ChangeRefused, match="has changed since"):
        take_back(wiki, change_id)
    assert contents(wiki) == before


def test_it_does_not_open_what_a_later_change_closed_too(wiki):
    first = make(wiki, lambda change: change.grant("view", on=B, user="ann"))
    second = make(wiki, lambda change: change.grant("view", on=B, user="eve"))
    with pytest.raises(ChangeRefused, match="has changed since"):
        take_back(wiki, first)
    assert not wiki.can(None, "view", B)
    take_back(wiki, second)
    take_back(wiki, first)
    assert wiki.can(None, "view", B)


@pytest.mark.parametrize(
    "later",
    [
        lambda c: c.move(B, page("C")),
        lambda c: c.move(page("C"), B),
        lambda c: c.forget(B),
        lambda c: c.remove_user("guest"),
        lambda c: c.rename_user("guest", "other"),
    ],
)
def test_a_name_that_changes_hands_while_it_has_nothing_gets_nothing_back(wiki, later):
    make(wiki, lambda change: change.assign("manager", on=CHILD, user="guest"))
    change_id = make(wiki, lambda change: change.unassign("manager", on=CHILD, user="guest"))
    make(wiki, later)
    with pytest.raises(ChangeRefused, match="has been moved or removed"):
        take_back(wiki, change_id)
    assert not wiki.can("guest", "admin", CHILD)


def test_an_access_that_was_set_anew_is_not_the_first_ones_to_lift(wiki):
    first = make(wiki, lambda change: change.set_access(B, "private"))
    for access in ("inherited", "private"):
        with wiki.change() as change:
            change.set_access(B, access)
    with pytest.raises(ChangeRefused, match="has changed since"):
        take_back(wiki, first)
    assert wiki.access(B) == "private"


def test_a_removed_group_comes_back_with_its_members_and_rules(wiki):
    make(wiki, lambda change: change.assign("editor", on=B, group="Staff"))
    before = contents(wiki)
    take_back(wiki, make(wiki, lambda change: change.remove_group("Staff", force=True)))
    assert contents(wiki) == before


def test_other_changes_since_stay(wiki):
    def start(change):
        change.add_group("New")
        change.add_member("New", user="ann")
        change.assign("wiki_page.reader", on=INTERNAL, group="New")
        change.add_category("Fresh")
        change.categorize(B, "Fresh")

    change_id = make(wiki, start)
    make(wiki, lambda change: change.assign("manager", on=B, user="ann"))
    take_back(wiki, change_id)
    assert wiki.groups_of("ann") == {"Everyone", "Registered"}
    assert wiki.can("ann", "admin", B)


def test_a_change_with_a_move_has_no_undo(wiki):
    def share_and_move(change):
        change.assign("reader", on=B, user="ann")
        change.move(B, page("C"))

    assert make(wiki, share_and_move) is None
    with pytest.raises(ChangeRefused, match="not for a move"):
        take_back(wiki, 99)


def test_a_large_change_is_undone_whole_or_not_at_all(wiki, monkeypatch):
    def share(change):  # Its journal is larger than MariaDB's TEXT.
        for number in range(20):
            change.share(list(WIKI_PAGE.permissions), on=page("W" * 200), user=f"user{number}")

    before = contents(wiki)
    take_back(wiki, make(wiki, share))
    assert contents(wiki) == before
    monkeypatch.setattr(undo_journal, "MOST_FACTS", 100)
    assert make(wiki, share) is None
