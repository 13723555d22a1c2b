"""One Trac serves all the tests, since each new one compiles its templates again."""

import gc
import shutil
import sqlite3
from contextlib import closing
from importlib.util import find_spec

import pytest

from perm_middleware import PermissionStore, load_config

from ...support.needs import missing
from .site import Site, add_rules, clear_caches, create_environment


@pytest.fixture(scope="package")
def originals(tmp_path_factory):
    """A folder with `perms.db`, the environment `pristine`, and `env`, the copy that is served."""
    if find_spec("trac") is None:
        missing("Trac is not installed")
    folder = tmp_path_factory.mktemp("trac")
    create_environment(folder / "pristine")
    shutil.copytree(folder / "pristine", folder / "env")
    store = PermissionStore(f"sqlite:///{folder / 'perms.db'}")
    store.upgrade()
    add_rules(store)
    store.engine.dispose()
    yield folder
    gc.unfreeze()


@pytest.fixture
def bare(originals):
    """Trac by itself. It shares its environment with `site`."""
    from trac.web.main import dispatch_request

    gc.freeze()  # Trac runs a full collection after each request.
    yield Site(dispatch_request, originals / "env")
    restore(originals / "pristine", originals / "env")


def restore(pristine, path):
    from trac.env import open_environment
    from trac.web.chrome import Chrome

    with (
        closing(sqlite3.connect(pristine / "db/trac.db")) as source,
        closing(sqlite3.connect(path / "db/trac.db")) as target,
    ):
        source.backup(target)
    if (path / "conf/trac.ini").read_bytes() != (pristine / "conf/trac.ini").read_bytes():
        shutil.copyfile(pristine / "conf/trac.ini", path / "conf/trac.ini")
    env = open_environment(str(path), use_cache=True)
    if any((path / "templates").glob("*.html")):
        Chrome(env).jenv = None
    for folder in ("files", "templates"):
        shutil.rmtree(path / folder)
        shutil.copytree(pristine / folder, path / folder)
    clear_caches(path)


@pytest.fixture
def config_file(originals, tmp_path):
    shutil.copy(originals / "perms.db", tmp_path)
    file = tmp_path / "perms.toml"
    file.write_text('database = "sqlite:///perms.db"\npreset = "trac"\n')
    return file


@pytest.fixture
def wrap(bare, config_file):
    """Wraps Trac with the preset, and with any further lines of perms.toml."""
    stores = []

    def wrap_with(lines="", app=bare.app):
        config_file.write_text(config_file.read_text() + lines)
        config = load_config(config_file)
        stores.append(config.store)
        return Site(config.wrap(app), bare.path, config.store)

    yield wrap_with
    for store in stores:
        store.engine.dispose()


@pytest.fixture
def site(wrap):
    return wrap()
