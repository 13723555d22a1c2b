"""A directory group that nearly matches a stored one is told, at no further statement."""

import pytest

from perm_middleware import User
from perm_middleware.store.reads import misspelt_groups

from ...support.statements import statements_of
from ..pages import page


@pytest.fixture
def denied(wiki):
    with wiki.change() as change:
        for name in ("Contractors", "Night Crew", "Café"):
            change.add_group(name)
            change.deny("view", on=page("A"), group=name)
    assert wiki.can(None, "view", page("A"))
    return wiki


@pytest.mark.parametrize(
    ("sent", "stored"),
    [("contractors", "Contractors"), ("night_crew", "Night Crew"), ("Cafe\u0301", "Café")],
)
def test_a_near_miss_is_told_once(denied, caplog, sent, stored):
    with statements_of(denied.engine) as statements:
        for name in ("ann", "bob"):
            assert denied.can(User(name, [sent]), "view", page("A"))
    assert len(statements) == 2
    [warning] = caplog.messages
    assert f"{sent!r} is not the stored group {stored!r}" in warning
    assert "normalize_group" in warning


def test_stored_unknown_and_built_in_names_are_not(denied, caplog):
    with denied.change() as change:
        change.add_group("contractors")
    groups = ["Contractors", "contractors", "Sales", "admins"]
    assert not denied.can(User("ann", groups), "view", page("A"))
    assert caplog.messages == []


def test_a_group_that_is_made_later_is_learnt(denied, caplog, monkeypatch):
    ann, later = User("ann", ["temps"]), misspelt_groups.monotonic() + 3600
    assert denied.can(ann, "view", page("A"))
    with denied.change() as change:
        change.add_group("Temps")
    monkeypatch.setattr(misspelt_groups, "monotonic", lambda: later)
    assert denied.can(ann, "view", page("A"))
    [warning] = caplog.messages
    assert "'temps' is not the stored group 'Temps'" in warning
