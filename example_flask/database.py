"""The session, and the places where the wiki's queries and changes meet the permission store."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

from flask import Flask, abort, current_app, g, request
from sqlalchemy import ColumnElement, Engine, create_engine, func, or_, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Mapped, Session
from werkzeug.local import LocalProxy

from perm_middleware import Change, PermissionStore
from perm_middleware.flask import perms

from .models import Base, Page


def _session() -> Session:
    if "db" not in g:
        g.db = Session(current_app.extensions["wiki.engine"])
    return cast(Session, g.db)


db = cast(Session, LocalProxy(_session))
store = cast(PermissionStore, LocalProxy(lambda: current_app.extensions["wiki.store"]))


def init_app(app: Flask, store: PermissionStore) -> None:
    # A pool of its own: a request that holds a connection never waits for another from the same.
    if store.engine.dialect.name == "sqlite":
        engine = create_engine(store.engine.url, connect_args={"timeout": 60})
    else:
        engine = create_engine(
            store.engine.url, isolation_level="READ COMMITTED", pool_pre_ping=True
        )
    _create_tables(engine)
    app.extensions.update({"wiki.engine": engine, "wiki.store": store})
    app.before_request(_note_requested_page)

    @app.teardown_appcontext
    def close_session(error: BaseException | None) -> None:
        if "db" in g:
            g.pop("db").close()


def disconnect(app: Flask) -> None:
    """Workers that are forked later must not share a connection."""
    app.extensions["wiki.engine"].dispose()
    app.extensions["wiki.store"].engine.dispose()


def _create_tables(engine: Engine) -> None:
    """Workers that start together can race for each table; the loser then finds it made."""
    for attempts_left in reversed(range(len(Base.metadata.tables) + 1)):
        try:
            return Base.metadata.create_all(engine)
        except DBAPIError:
            if not attempts_left:
                raise
    return None


def viewable() -> ColumnElement[bool]:
    """A condition on `Page`, so that counts and paging cover only what the user may view."""
    return store.where(perms.user, "view", "wiki_page", Page.name)


def _note_requested_page() -> None:
    if name := (request.view_args or {}).get("name"):
        g.page_id = db.scalar(select(Page.id).where(Page.name == name))


def find_page(name: str) -> Page | None:
    """The page in the URL, if it was there both before and after `@require` read its rules.

    One that arrived just now, together with its restriction, was not covered by that answer.
    """
    return db.scalar(select(Page).where(Page.name == name, Page.id == g.page_id))


def page_or_404(name: str) -> Page:
    return find_page(name) or abort(404)


def at_or_under(column: Mapped[str], name: str) -> ColumnElement[bool]:
    # Not LIKE, which ignores case on SQLite.
    return or_(column == name, func.substr(column, 1, len(name) + 1) == name + "/")


def has_pages_at(name: str) -> bool:
    """Hidden ones count too."""
    return db.scalar(select(Page.id).where(at_or_under(Page.name, name)).limit(1)) is not None


@contextmanager
def changing(actor: str | None) -> Iterator[Change]:
    """One transaction for pages and their rules. Such changes take turns, also across workers."""
    try:
        with store.change(actor=actor, connection=db.connection()) as change:
            yield change
            db.flush()
        db.commit()
    except BaseException:
        db.rollback()
        raise
