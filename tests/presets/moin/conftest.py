import gc
import shutil
from importlib.util import find_spec

import pytest

from perm_middleware import WIKI_PAGE, PermissionStore, load_config

from ...support.needs import missing
from .wiki import Visitor, Wiki

READING = ["view", "history", "source", "view_attachments"]
WRITING = ["edit", "create", "remove", "rename", "rollback", "attach"]
HIDDEN = ["Secret", "SecretDict", "Café au lait", "users/Diary", "Dir/Closed", "Binned"]
LOCKED = ["Locked", "Shelf/Locked", "Gone/Open"]


def page(name):
    return (WIKI_PAGE.name, name)


@pytest.fixture(scope="session")
def built_wiki(tmp_path_factory):
    if find_spec("moin") is None:
        missing("MoinMoin is not installed")
    import moin.app  # noqa: F401

    gc.freeze()  # MoinMoin collects garbage after every save, which would walk all that is loaded.
    yield Wiki(tmp_path_factory.mktemp("moin"))
    gc.unfreeze()


@pytest.fixture(scope="session")
def app_to_wrap(built_wiki):
    """A second application on the same files, so that the first is never touched."""
    app = built_wiki.new_app()
    gc.freeze()
    return app


@pytest.fixture
def wiki(built_wiki, app_to_wrap):
    yield built_wiki
    built_wiki.restore()
    built_wiki.app.cache.clear()
    app_to_wrap.cache.clear()


@pytest.fixture(scope="session")
def starting_rules(tmp_path_factory):
    """Anyone reads and members write, apart from what is hidden or locked for all but bob."""
    path = tmp_path_factory.mktemp("moin-rules") / "perms.db"
    store = PermissionStore(f"sqlite:///{path}")
    store.upgrade()
    with store.change(actor="test") as change:
        change.grant(READING, on="wiki_page", group="Everyone")
        change.grant(WRITING, on="wiki_page", group="Registered")
        change.grant("view_unfiltered", on="wiki_page", user="bob")
        for name in HIDDEN:
            change.grant("view", on=page(name), user="bob")
        for name in LOCKED:
            change.grant(WRITING, on=page(name), user="bob")
    store.engine.dispose()
    return path


class Site:
    """The wiki behind the preset."""

    def __init__(self, wiki, app, config):
        self.config = config
        self.store = config.store
        self.app = config.wrap(app)
        self.visitor = Visitor(self.app)
        self.ann = Visitor(self.app, wiki.cookies["ann"])
        self.bob = Visitor(self.app, wiki.cookies["bob"])

    def change(self):
        return self.store.change(actor="test")

    def has_rules(self, name):
        return bool(self.store.rules(on=page(name))) or self.store.is_restricted(page(name))


@pytest.fixture
def make_site(wiki, app_to_wrap, starting_rules, tmp_path):
    sites = []

    def make(settings="", app=app_to_wrap):
        shutil.copy(starting_rules, tmp_path / "perms.db")
        path = tmp_path / "perms.toml"
        path.write_text(f'database = "sqlite:///perms.db"\npreset = "moin"\n{settings}')
        sites.append(Site(wiki, app, load_config(path)))
        return sites[-1]

    yield make
    for site in sites:
        site.store.engine.dispose()


@pytest.fixture
def site(make_site):
    return make_site()


@pytest.fixture
def unwrapped(wiki):
    """Ann, on the bare wiki."""
    return Visitor(wiki.app, wiki.cookies["ann"])
