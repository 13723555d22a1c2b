from importlib.util import find_spec

import pytest

import perm_middleware
from tests.support.needs import missing

from .site import HIDDEN_PAGES, LOCKED_PAGES, OUTSIDER, ROOT, STAFF, Site

READ = ["view", "source", "history", "view_attachments"]
WRITE = ["edit", "create", "remove", "rename", "attach", "rollback"]


@pytest.fixture(scope="session")
def _site(tmp_path_factory):
    if find_spec("otterwiki") is None:
        missing("OtterWiki is not installed")
    return Site(tmp_path_factory.mktemp("otterwiki"))


@pytest.fixture
def site(_site):
    _site.reset()
    return _site


@pytest.fixture
def configure(site, tmp_path):
    """Loads the preset, with further lines of perms.toml."""
    loaded = []

    def load(more=""):
        path = tmp_path / "perms.toml"
        path.write_text(f'database = "sqlite:///perms.db"\npreset = "otterwiki"\n{more}')
        loaded.append(perm_middleware.load_config(path))
        return loaded[-1]

    yield load
    for each in loaded:
        each.store.engine.dispose()


@pytest.fixture
def config(configure):
    """Everyone reads and members write, but only Staff on the hidden and the locked pages."""
    config = configure()
    config.store.upgrade()
    with config.store.change(actor="test") as change:
        change.add_group("Staff")
        change.add_member("Staff", user=STAFF)
        change.add_member("Admins", user=ROOT)
        change.grant(READ, on="wiki_page", group="Everyone")
        change.grant(WRITE, on="wiki_page", group="Registered")
        for page in HIDDEN_PAGES:
            change.grant("view", on=("wiki_page", page), group="Staff")
        for page in LOCKED_PAGES:
            change.grant(WRITE, on=("wiki_page", page), group="Staff")
    return config


@pytest.fixture
def change(config):
    """Makes one change of permissions on a page: change("deny", "edit", "Home", user=...)."""

    def make(verb, permission, page=None, **subject):
        scope = "wiki_page" if page is None else ("wiki_page", page)
        with config.store.change(actor="test") as changing:
            getattr(changing, verb)(permission, on=scope, **subject)

    return make


@pytest.fixture
def wrapped(site, config):
    return config.wrap(site.app)


@pytest.fixture
def outsider(site, wrapped):
    return site.visit(wrapped, OUTSIDER)


@pytest.fixture
def staff(site, wrapped):
    return site.visit(wrapped, STAFF)


@pytest.fixture
def root(site, wrapped):
    return site.visit(wrapped, ROOT)


@pytest.fixture
def unwrapped(site, monkeypatch):
    """Runs a function as the outsider on the bare wiki, and then undoes what it did."""

    def run(attempt):
        with monkeypatch.context() as patch:
            patch.delenv("GIT_LITERAL_PATHSPECS", raising=False)
            result = attempt(site.visit(site.app, OUTSIDER))
        site.reset()
        return result

    return run
