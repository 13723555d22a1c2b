"""Makes the engine for a URL, and keeps any engine's connections out of forked children."""

import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from ...core.errors import UsageError
from .drivers import SUPPORTED, require_supported
from .pools import has_one_connection
from .schema import MYSQL_DIALECTS

DatabaseRef = str | URL | Engine

SQLITE_LOCK_WAIT_SECONDS = 60
CONNECT_TIMEOUT_SECONDS = 5

_EXTRAS = {"postgresql": "postgres", "mysql": "mysql", "mariadb": "mysql"}

_engines: weakref.WeakSet[Engine] = weakref.WeakSet()


def engine_for(database: DatabaseRef) -> Engine:
    engine = database if isinstance(database, Engine) else _create(database)
    _require_supported(engine.dialect.name)
    if engine.get_execution_options().get("schema_translate_map"):
        raise UsageError(
            "the engine has a schema_translate_map, which permission checks would not follow: "
            "choose the schema with the connection's search_path instead"
        )
    _engines.add(engine)
    return engine


def _require_supported(backend: str) -> None:
    if backend not in SUPPORTED:
        raise UsageError(
            f"{backend} is not supported: use SQLite, PostgreSQL or MariaDB, "
            "whose URLs begin sqlite://, postgresql:// and mysql://"
        )


def _create(database: str | URL) -> Engine:
    try:
        url = make_url(database)
    except (ArgumentError, ValueError):
        # Not echoed, nor chained: it may hold a password.
        raise UsageError(
            "the database must be an Engine or a URL like sqlite:///perms.db"
        ) from None
    if "@" in (url.host or ""):  # The end of a password, which must reach neither DNS nor a log.
        raise UsageError("the database URL has a second @: in a password, write it as %40")
    backend = url.get_backend_name()
    _require_supported(backend)
    driver, extra = SUPPORTED[backend][0], _EXTRAS.get(backend)
    if url.drivername == backend and extra:
        url = url.set(drivername=f"{backend}+{driver}")

    scratch = None
    defaults: dict[str, Any] = {"connect_timeout": CONNECT_TIMEOUT_SECONDS}
    if backend in MYSQL_DIALECTS:
        defaults["charset"] = "utf8mb4"
    elif backend == "sqlite":
        defaults = {"timeout": SQLITE_LOCK_WAIT_SECONDS}
        if url.host:
            raise UsageError("a SQLite URL has three slashes before the file: sqlite:///perms.db")
        if url.database in (None, "", ":memory:"):
            # Threads could not share a database in memory without seeing half-made changes.
            scratch = tempfile.mkdtemp(prefix="perm-middleware-")
            url = url.set(database=str(Path(scratch, "perms.db")))
    try:
        require_supported(url.get_dialect())  # Or the advice would be to install it.
        engine = create_engine(
            url,
            connect_args={key: value for key, value in defaults.items() if key not in url.query},
        )
    except ImportError as error:
        is_ours = extra and url.get_driver_name() == driver
        wanted = f"perm-middleware with its extra [{extra}]" if is_ours else "it"
        raise UsageError(f"{error}: install {wanted}") from error
    except (ArgumentError, ValueError) as error:
        raise UsageError(f"the database URL cannot be used: {error}") from error
    if scratch:
        weakref.finalize(engine, _remove_scratch, scratch, os.getpid())
    return engine


def _remove_scratch(folder: str, owner_pid: int) -> None:
    if os.getpid() == owner_pid:
        shutil.rmtree(folder, ignore_errors=True)


def _close_sqlite_connections() -> None:
    # SQLite tracks its file locks per process: a child would believe it holds its parent's.
    for engine in list(_engines):
        if engine.dialect.name == "sqlite" and not has_one_connection(engine):
            engine.dispose()


def abandon_connections(engine: Engine) -> None:
    """In a forked child: forget the parent's connections without closing them under it."""
    if not has_one_connection(engine):
        engine.dispose(close=False)


def _abandon_all_connections() -> None:
    for engine in list(_engines):
        abandon_connections(engine)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_close_sqlite_connections, after_in_child=_abandon_all_connections)
