"""The database drivers that the store works with, and what it must know about each."""

import sqlite3
from typing import Any

from sqlalchemy import Connection, Dialect
from sqlalchemy.exc import DBAPIError

from ...core.errors import UsageError
from .schema import MYSQL_DIALECTS

# The first is the one that a URL gets if it names none, and that the extra installs.
SUPPORTED = {
    "sqlite": ("pysqlite",),
    "postgresql": ("psycopg", "psycopg2"),
    "mysql": ("pymysql",),
    "mariadb": ("pymysql",),
}

_POSTGRESQL_READ_ONLY = {"25006", "42501"}  # A read-only transaction; no privilege.
_MYSQL_READ_ONLY = {1036, 1142, 1143, 1290, 1792, 1836}  # The table, grant, server or transaction.


def require_supported(dialect: Dialect | type[Dialect]) -> None:
    supported = SUPPORTED[dialect.name]
    if dialect.is_async or dialect.driver not in supported:
        name = f"{dialect.driver} for asyncio" if dialect.is_async else dialect.driver
        urls = " or ".join(f"{dialect.name}+{driver}://" for driver in supported)
        raise UsageError(f"the driver {name} is not supported: give the store a URL with {urls}")


def driver_of(connection: Connection) -> Any:
    return connection.connection.dbapi_connection


def socket_number(driver: Any) -> int:
    """Of a connection to a server. PyMySQL has no public way to it."""
    number: int = (driver if hasattr(driver, "fileno") else driver._sock).fileno()
    return number


def commits_by_itself(family: str, driver: Any) -> bool:
    """Whether each statement is a transaction of its own. The server is not asked."""
    if family == "sqlite":
        return not driver.in_transaction
    return bool(driver.get_autocommit() if family in MYSQL_DIALECTS else driver.autocommit)


def use_autocommit(family: str, driver: Any) -> None:
    """It commits first, to keep what the application's connect listeners have set."""
    driver.commit()
    if family in MYSQL_DIALECTS:
        driver.autocommit(True)
        with driver.cursor() as cursor:  # READ UNCOMMITTED would show half-made changes.
            cursor.execute("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ")
    elif family == "postgresql" or hasattr(driver, "autocommit"):  # sqlite3 has it from 3.12.
        driver.autocommit = True


def is_read_only(error: BaseException | None) -> bool:
    """Whether a write failed because this account, file or server takes none."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    if isinstance(cause, sqlite3.Error):
        return getattr(cause, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_READONLY
    code = getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None)
    number = cause.args[0] if cause and cause.args else None
    return number in _MYSQL_READ_ONLY if isinstance(number, int) else code in _POSTGRESQL_READ_ONLY


def stop_preparing_behind_pooler(driver: Any, record: Any, proxy: Any) -> None:
    """Behind PgBouncer, psycopg's name for a prepared statement may stand for another client's.

    A pooler gives itself away by announcing a process id that is not the server's.
    """
    if "perm_middleware.probed" not in record.info and driver.prepare_threshold is not None:
        server_pid = driver.execute("SELECT pg_backend_pid()", prepare=False).fetchone()[0]
        driver.commit()
        if server_pid != driver.info.backend_pid:
            driver.prepare_threshold = None
        record.info["perm_middleware.probed"] = True
