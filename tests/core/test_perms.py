import copy
import logging

import pytest

from perm_middleware import (
    WIKI_PAGE,
    ObjectType,
    PermissionDenied,
    PermsError,
    UnknownName,
    UsageError,
    User,
)
from perm_middleware.core.context import current_perms

HOME, SECRET = ("wiki_page", "Home"), ("wiki_page", "Secret")


@pytest.fixture
def decisions():
    return []


@pytest.fixture
def store(open_store, decisions):
    types = [WIKI_PAGE, ObjectType("file", ["view"])]
    store = open_store("sqlite://", types, on_decision=decisions.append)
    with store.change() as change:
        change.grant(["view", "history"], on="wiki_page", group="Everyone")
        change.grant("view", on=("file", 7), user="ann")
        change.restrict(on=SECRET)
    return store


def test_perms_reads_as_attributes_and_as_a_set(store):
    perms = store.perms("ann", HOME)
    assert (perms.view, perms.edit, perms.tiki_p_view) == (True, False, True)
    assert list(perms) == ["view", "history"]
    assert (perms.user, perms.object, perms.site.object) == ("ann", HOME, None)


def test_perms_reaches_other_objects_and_the_site(store):
    perms = store.perms("ann", SECRET)
    assert (perms.view, perms.site.view, perms.on("Home").view) == (False, True, True)
    assert perms.on(7, type="file").view
    assert perms.on(("file", "7")).view
    assert not perms.on(7, type="file").site.view


@pytest.mark.parametrize("id", [None, ""])
def test_a_missing_id_never_means_site_wide(store, id):
    for ask in (store.perms("ann", HOME).on, lambda id: store.perms("ann", ("wiki_page", id))):
        with pytest.raises(PermsError):
            ask(id)
    with pytest.raises(PermsError):
        store.can("ann", "view", id)


def test_slips_raise(store):
    perms = store.perms("ann", HOME)
    with pytest.raises(UsageError, match=r"perms\.view"):
        bool(perms)
    with pytest.raises(UnknownName, match="did you mean"):
        getattr(perms, "veiw", False)
    with pytest.raises(UnknownName):
        "veiw" in perms  # noqa: B015
    with pytest.raises(UsageError):
        perms.edit = True
    with pytest.raises(UsageError, match="list"):
        User("ann", groups="Staff")
    assert copy.deepcopy(perms).view


def test_require_says_why(store):
    store.perms("ann", HOME).require("view")
    with pytest.raises(PermissionDenied, match="view is restricted on wiki_page 'Secret'") as error:
        store.perms("ann", SECRET).require("view")
    assert not error.value.feature_off


def test_without_an_object_nothing_is_held(store):
    with store.as_user("ann") as perms:
        assert (perms.view, list(perms)) == (False, [])
        assert perms.site.view
        assert perms.on("Home").view
        with pytest.raises(PermissionDenied):
            perms.require("view")
        with pytest.raises(UnknownName):
            perms.veiw  # noqa: B018


def test_as_user_nests_and_cleans_up(store):
    with store.as_user("ann", HOME):
        with store.as_user(None, SECRET):
            assert not current_perms().view
        assert current_perms().view
    with pytest.raises(UsageError, match="no `perms` here"):
        current_perms()


def test_the_hook_hears_each_enforced_decision(store, decisions):
    store.can("ann", "VIEW", HOME)
    with pytest.raises(PermissionDenied):
        store.perms(None, "wiki_page").require("edit")
    assert [(d.user, d.permission, d.type, d.id, d.allowed) for d in decisions] == [
        ("ann", "view", "wiki_page", "Home", True),
        (None, "edit", "wiki_page", None, False),
    ]
    assert all(decision.seconds > 0 for decision in decisions)


def test_a_broken_hook_is_logged_and_changes_no_answer(store, open_store, caplog):
    broken = open_store(store.engine, on_decision=lambda decision: 1 / 0)
    with caplog.at_level(logging.ERROR):
        assert (broken.can("ann", "view", HOME), broken.can("ann", "edit", HOME)) == (True, False)
    assert "on_decision hook failed" in caplog.text
