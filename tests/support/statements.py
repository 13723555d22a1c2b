"""Counts statements at the database driver, below anything that SQLAlchemy could hide."""

from contextlib import contextmanager

from sqlalchemy import event


@contextmanager
def statements_of(engine):
    """Yields a list that gains each statement which this engine's connections run."""
    seen = []
    undo = []

    def watch(driver, record, proxy):
        if engine.dialect.name == "sqlite":
            # Lines that start with "--" are SQLite's notes on the parts of one statement.
            driver.set_trace_callback(lambda sql: sql.startswith("--") or seen.append(sql))
        elif engine.dialect.name == "postgresql":

            class Watched(type(driver.cursor())):
                def execute(self, query, *arguments, **options):
                    seen.append(query)
                    return super().execute(query, *arguments, **options)

            undo.append(driver.cursor_factory)
            driver.cursor_factory = Watched
        else:
            query = driver.query
            driver.query = lambda sql, *arguments: (seen.append(sql), query(sql, *arguments))[1]

    def unwatch(driver, record):
        if driver is None:
            return
        if engine.dialect.name == "sqlite":
            driver.set_trace_callback(None)
        elif engine.dialect.name == "postgresql":
            driver.cursor_factory = undo[0] if undo else driver.cursor_factory
        else:
            vars(driver).pop("query", None)

    event.listen(engine, "checkout", watch)
    event.listen(engine, "checkin", unwatch)
    try:
        yield seen
    finally:
        event.remove(engine, "checkout", watch)
        event.remove(engine, "checkin", unwatch)
