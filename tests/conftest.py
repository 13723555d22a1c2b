import pytest
from hypothesis import HealthCheck, settings

from perm_middleware import PermissionStore

from .support.browser import chromium
from .support.databases import BACKENDS, throwaway_database

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(params=BACKENDS)
def backend(request):
    return request.param


@pytest.fixture
def database_url(backend, tmp_path):
    """An empty database. A test that uses it runs on SQLite, PostgreSQL and MariaDB."""
    with throwaway_database(backend, tmp_path) as url:
        yield url


@pytest.fixture
def open_store():
    """Makes stores, and closes their connections when the test ends."""
    stores = []

    def open_one(database, *arguments, upgrade=True, **options):
        stores.append(PermissionStore(database, *arguments, **options))
        if upgrade:
            stores[-1].upgrade()
        return stores[-1]

    yield open_one
    for store in stores:
        store.engine.dispose()


@pytest.fixture
def store(open_store, tmp_path):
    """An empty store on SQLite. The tests under `store/` get one on each database instead."""
    return open_store(f"sqlite:///{tmp_path / 'perms.db'}")


@pytest.fixture(scope="module")
def browser():
    """One to a module: while it is open, Playwright keeps an event loop running in this thread."""
    with chromium() as running:
        yield running
