"""Waiting for the write lock without holding up the greenlet that has it.

SQLite and libpq wait inside C, where gevent cannot switch. So under gevent the lock is tried,
and the waiting is done here.
"""

import sqlite3
import time
from collections.abc import Callable
from typing import Any

from sqlalchemy import Connection, Select
from sqlalchemy.exc import OperationalError

from . import greenlets
from .drivers import driver_of
from .schema import MYSQL_DIALECTS, state

_PAUSE_SECONDS = 0.005
_TRY_POSTGRESQL = (
    "SELECT EXISTS (SELECT 1 FROM perms_state FOR UPDATE SKIP LOCKED) "
    "OR NOT EXISTS (SELECT 1 FROM perms_state)"
)


def take_write_lock(connection: Connection) -> None:
    """Until the transaction ends."""
    if connection.dialect.name == "postgresql" and greenlets.is_patched():
        while not connection.exec_driver_sql(_TRY_POSTGRESQL).scalar():
            time.sleep(_PAUSE_SECONDS)
    touch = state.update().values(revision=state.c.revision)
    _when_free(connection, lambda: connection.execute(touch))


def latest(connection: Connection, query: Select[Any]) -> Select[Any]:
    """On MariaDB, a plain read comes from the snapshot that the transaction began with."""
    return query.with_for_update(read=True) if connection.dialect.name in MYSQL_DIALECTS else query


def begin_immediate(connection: Connection) -> None:
    _when_free(connection, lambda: connection.exec_driver_sql("BEGIN IMMEDIATE"))


def _when_free(connection: Connection, write: Callable[[], object]) -> None:
    if connection.dialect.name != "sqlite" or not greenlets.is_patched():
        write()
        return
    driver = driver_of(connection)
    [[milliseconds]] = driver.execute("PRAGMA busy_timeout").fetchall()
    end = time.monotonic() + milliseconds / 1000
    driver.execute("PRAGMA busy_timeout = 0")
    try:
        while True:
            try:
                write()
                return
            except OperationalError as error:
                is_busy = getattr(error.orig, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
                if not is_busy or time.monotonic() > end:
                    raise
            time.sleep(_PAUSE_SECONDS)
    finally:
        driver.execute(f"PRAGMA busy_timeout = {milliseconds:d}")
