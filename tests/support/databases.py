"""Throwaway databases on the servers that the environment names."""

import os
import uuid
from contextlib import contextmanager

from sqlalchemy import create_engine, make_url
from sqlalchemy.pool import NullPool

from .needs import missing

SERVER_VARIABLES = {"postgresql": "PERMS_TEST_POSTGRESQL_URL", "mariadb": "PERMS_TEST_MARIADB_URL"}
BACKENDS = ("sqlite", *SERVER_VARIABLES)


def server_url(backend):
    variable = SERVER_VARIABLES[backend]
    return os.environ.get(variable) or missing(f"a {backend} server, named by {variable}")


@contextmanager
def throwaway_database(backend, folder):
    """Yields the URL of an empty database."""
    name = f"perms_test_{uuid.uuid4().hex}"
    if backend == "sqlite":
        yield f"sqlite:///{folder / name}.db"
        return
    url = make_url(server_url(backend))
    server = create_engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool)
    # The MariaDB default ignores case, accents and trailing spaces: the hardest for the store.
    options = " CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci" if backend == "mariadb" else ""
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}{options}")
    try:
        yield url.set(database=name).render_as_string(hide_password=False)
    finally:
        force = " WITH (FORCE)" if backend == "postgresql" else ""
        with server.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name}{force}")
