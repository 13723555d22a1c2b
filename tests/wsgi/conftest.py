import pytest

from perm_middleware import PermissionMiddleware

from .calling import ROUTES, Recorder, caller


@pytest.fixture
def store(store):
    """Everyone views, those signed in edit and create, and only Staff (bob) views Secret."""
    with store.change() as change:
        change.add_group("Staff")
        change.add_member("Staff", user="bob")
        change.grant(["view", "history"], on="wiki_page", group="Everyone")
        change.grant(["edit", "create", "rename"], on="wiki_page", group="Registered")
        for id in ("Secret", "Café", 7):
            change.grant("view", on=("wiki_page", id), group="Staff")
    store.perms(None, "wiki_page")  # The schema check, which comes once.
    return store


@pytest.fixture
def wiki():
    return Recorder()


@pytest.fixture
def guard(store, wiki):
    """Gives a function that sends a request through a middleware with these routes."""

    def make(*routes, app=wiki, **options):
        return caller(PermissionMiddleware(app, store, routes or ROUTES, **options))

    return make
