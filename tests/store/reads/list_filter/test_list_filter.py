import uuid
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import (
    BigInteger,
    Float,
    String,
    TypeDecorator,
    Uuid,
    column,
    delete,
    func,
    select,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, aliased, mapped_column

from perm_middleware import WIKI_PAGE, ObjectType, PermsError, UsageError, User
from perm_middleware.core import expiry
from perm_middleware.store.reads.list_filter.by_sets import FEWEST_ROWS

from ....support.statements import statements_of
from ...pages import listed, page, table_of


class Base(DeclarativeBase):
    pass


class Page(Base):
    __tablename__ = "page"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(String(100))


@pytest.fixture
def session(wiki):
    """P00 to P19, of which only Staff may view the odd ones."""
    Base.metadata.create_all(wiki.engine)
    with wiki.change() as change:
        for n in range(1, 20, 2):
            change.grant("view", on=page(f"P{n:02}"), group="Staff")
    with Session(wiki.engine) as session:
        session.add_all(Page(name=f"P{n:02}") for n in range(20))
        session.commit()
        yield session


def test_paging_and_counting_are_exact_in_one_statement(wiki, session):
    wiki.perms(None, "wiki_page")
    with statements_of(wiki.engine) as statements:
        visible = wiki.where("ann", "view", "wiki_page", Page.name)
        found = session.scalars(select(Page).where(visible).order_by(Page.name).limit(3).offset(2))
        assert [each.name for each in found] == ["P04", "P06", "P08"]
    assert len(statements) == 1
    assert session.scalar(select(func.count()).where(visible)) == 10
    assert session.query(Page).filter(visible).count() == 10


def test_it_works_twice_in_a_query_with_aliases_and_negated(wiki, session):
    other = aliased(Page)
    query = (
        select(Page.name, other.name)
        .join(other, other.id == Page.id + 1)
        .where(wiki.where("ann", "view", "wiki_page", Page.name))
        .where(wiki.where("bob", "view", "wiki_page", other.name))
        .where(~wiki.where(None, "view", "wiki_page", other.name))
    )
    assert sorted(session.execute(query)) == [(f"P{n:02}", f"P{n + 1:02}") for n in range(0, 20, 2)]


def test_it_works_as_a_column_on_a_subquery_and_in_a_delete(wiki, session):
    first = select(Page.name).order_by(Page.name).limit(2).subquery()
    visible = wiki.where("ann", "view", "wiki_page", first.c.name)
    assert sorted(session.execute(select(first.c.name, visible))) == [("P00", True), ("P01", False)]
    session.execute(delete(Page).where(wiki.where("ann", "edit", "wiki_page", Page.name)))
    assert session.query(Page).count() == 10


def test_a_cached_statement_is_not_reused_for_another_question(wiki, session):
    def count(user, permission):
        return (
            session.query(Page).filter(wiki.where(user, permission, "wiki_page", Page.name)).count()
        )

    asked = [("ann", "view"), ("bob", "view"), ("bob", "remove"), (None, "edit"), ("ann", "edit")]
    assert [count(*question) for question in asked] == [10, 20, 0, 0, 10]


def test_a_kept_condition_reads_the_clock_when_it_runs(wiki, session, monkeypatch):
    until = datetime.now(UTC) + timedelta(hours=1)
    with wiki.change() as change:
        change.share("view", on=page("P01"), user="ann", until=until)
    query = session.query(Page).filter(wiki.where("ann", "view", "wiki_page", Page.name))
    assert query.count() == 11
    monkeypatch.setattr(expiry.time, "time_ns", lambda: expiry.from_datetime(until) * 1000)
    assert query.count() == 10


def test_wildcards_and_prefixes_are_plain_text(wiki):
    closed = ["HR", "HR/Pay", "a%", "a%/x", "b_", "c\\", "c\\/x", "d'", "{e}", ":f"]
    open_ = ["HR2", "HR2/Pay", "hr/Pay", "HR /Pay", "ab", "ab/x", "bc", "c", "x/HR"]
    with wiki.change() as change:
        for id in closed:
            if "/" not in id:
                change.restrict("view", on=page(id))
    assert listed(wiki, table_of(wiki, closed + open_), "ann") == set(open_)


def test_the_columns_collation_does_not_matter(wiki, backend):
    collation = {"sqlite": "NOCASE", "postgresql": "loose", "mariadb": "latin1_swedish_ci"}[backend]
    if backend == "postgresql":
        with wiki.engine.begin() as connection:
            connection.exec_driver_sql(
                "CREATE COLLATION loose "
                "(provider = icu, locale = 'und-u-ks-level1', deterministic = false)"
            )
    with wiki.change() as change:
        change.restrict("view", on=page("Fóo"))
    visible = {"foo", "Foo", "fóo", "Fóo ", "foo/x"}
    ids = ["foo", "Fóo", *visible, "Fóo/x", "Fóo"] * 3
    table = table_of(wiki, ids, String(50, collation=collation))
    assert listed(wiki, table, "ann") == visible


def test_what_is_no_id_is_listed_for_nobody(wiki):
    with wiki.change() as change:
        change.add_member("Admins", user="root")
    faulty = [None, "", "/a", "a/", "a//b", "x" * 501, "a/" * 32 + "a"]
    table = table_of(wiki, ["a", " ", *faulty])
    assert listed(wiki, table, "ann") == listed(wiki, table, "root") == {"a", " "}
    with wiki.engine.connect() as connection:
        hidden = select(func.count()).where(~wiki.where("ann", "view", "wiki_page", table.c.id))
        assert connection.scalar(hidden) == len(faulty)


@pytest.mark.parametrize("separator", [":", ".", "%", "\\", "→", " ", "x", "*", "?", "["])
def test_any_separator(open_store, database_url, separator):
    store = open_store(database_url, [ObjectType("doc", ["view"], separator=separator)])
    with store.change() as change:
        change.grant("view", on=("doc", f"é{separator}b"), group="Everyone")
    ids = [separator.join(parts) for parts in ("é", "éb", "ébc", "éc")]
    table = table_of(store, [*ids, "éXb"])
    assert listed(store, table, None, type="doc") == set(ids[1:3])


@pytest.mark.parametrize(
    ("column_type", "ids"),
    [
        (BigInteger(), [7, -7, 2**40]),
        (Uuid(), [uuid.UUID(int=(2**128 - 1) // n) for n in (3, 7, 11)]),
        (Uuid(native_uuid=False), [uuid.UUID(int=(2**128 - 1) // n) for n in (3, 7, 11)]),
    ],
)
@pytest.mark.parametrize("type", ["file", "wiki_page"])
def test_integer_and_uuid_columns(store, column_type, ids, type):
    with store.change() as change:
        for id in ids[1:]:
            change.grant("view", on=(type, id), user="ann")
    assert listed(store, table_of(store, ids, column_type), "ann", type=type) == set(ids[1:])


def test_a_normalising_type_needs_a_normalised_column(open_store, database_url):
    store = open_store(database_url, [WIKI_PAGE.replace(normalize="lower")])
    with store.change() as change:
        change.grant("view", on=page("HR"), user="ann")
    table = table_of(store, ["hr/pay", "home"])
    with pytest.raises(UsageError, match="normalized=True"):
        listed(store, table, "ann")
    assert listed(store, table, "ann", normalized=True) == {"hr/pay"}


def test_a_column_that_cannot_be_trusted_is_refused(wiki):
    class Reversed(TypeDecorator):
        impl, cache_ok = String(20), True

        def process_bind_param(self, value, dialect):
            return value[::-1]

    class Plain(TypeDecorator):
        impl, cache_ok = String(20), True

    assert listed(wiki, table_of(wiki, ["a"], Plain()), "ann") == {"a"}
    tables = [table_of(wiki, ["ab"], Reversed()), table_of(wiki, [1.0], Float())]
    for bad in ("name", column("name", String), *(table.c.id for table in tables)):
        with pytest.raises(PermsError, match=r"where\(\) takes"):
            wiki.where("ann", "view", "wiki_page", bad)


def test_perms_user_keeps_the_denies_of_directory_groups(wiki):
    with wiki.change() as change:
        change.deny("view", on=page("HR"), group="Staff")
    user = wiki.perms(User("eve", ["Staff"]), page("Home")).user
    assert user == "eve"
    assert listed(wiki, table_of(wiki, ["HR", "Home"]), user) == {"Home"}
    assert not wiki.can(user, "view", page("HR"))


def test_only_a_query_that_reads_every_row_works_out_sets(store):
    table = table_of(store, ["a"])
    permitted = store.where("ann", "view", "wiki_page", table.c.id)
    rows = select(table).where(permitted)

    def has_sets(query):
        return "is_doubtful" in str(query.compile(store.engine))

    assert has_sets(rows)
    assert has_sets(select(func.count()).select_from(rows.subquery()))
    assert has_sets(select(func.count()).where(~permitted))
    assert not has_sets(rows.limit(50))
    assert not has_sets(select(rows.subquery()).limit(50))
    assert not has_sets(rows.where(table.c.id == "a"))
    assert not has_sets(select(permitted))
    other = table.alias()
    assert not has_sets(rows.join(other, other.c.id == table.c.id))
    for model in (Page, aliased(Page)):
        assert has_sets(select(model).where(store.where("ann", "view", "wiki_page", model.name)))


def test_a_total_over_a_large_table(wiki):
    table = table_of(wiki, [f"S{n % 4}/P{n}" for n in range(FEWEST_ROWS)]).alias()
    with wiki.change() as change:
        change.set_access(page("S0"), "private")
        change.assign("reader", on=page("S0/P4"), user="ann")
    total = select(func.count()).where(wiki.where("ann", "view", "wiki_page", table.c.id))
    with wiki.engine.connect() as connection:
        assert connection.scalar(total) == FEWEST_ROWS * 3 // 4 + 1
