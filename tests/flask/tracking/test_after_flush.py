"""`track` keeps rules in step with rows."""

import gc
import threading
import weakref
from uuid import uuid4

import pytest
from sqlalchemy import delete, event, insert, select, text, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from perm_middleware import ChangeRefused, InvalidName, UsageError
from perm_middleware.store.database import schema

from ...support.statements import statements_of
from ..blog import (
    Account,
    File,
    Folder,
    Member,
    Note,
    Page,
    Post,
    Profile,
    Reply,
    db,
    make_private,
    permissions,
    roles,
    saved,
)

pytestmark = pytest.mark.usefixtures("blog_app")


def is_clean(on):
    return (roles(on), permissions.store.access(on)) == ([], "inherited")


def run(app, *arguments):
    db.session.rollback()
    result = app.test_cli_runner().invoke(args=["perms", *arguments])
    return result.exit_code, result.output


def test_a_role_follows_its_column():
    post = saved(Post(author_id=1))
    assert roles(post) == ["1:author"]
    assert [permissions.store.can(user, "edit", post) for user in (1, "1", 2)] == [
        True,
        True,
        False,
    ]
    for user, expected in [(2, ["2:author"]), (None, []), (3, ["3:author"])]:
        post.author_id = user
        db.session.commit()
        assert roles(post) == expected


def test_a_role_follows_relationships_defaults_and_expressions():
    post = saved(Post(author=db.session.get(Account, 1)))
    post.reviewer = db.session.get(Account, 2)
    db.session.commit()
    assert roles(post) == ["1:author", "2:reviewer"]
    post.author_id = Post.author_id + 2
    db.session.commit()
    assert roles(post) == ["2:reviewer", "3:author"]
    db.session.delete(db.session.get(Account, 3))
    db.session.commit()
    assert roles(post) == ["2:reviewer"]
    assert roles(saved(Note(slug="a"))) == ["nobody:author"]
    owner = uuid4()
    assert permissions.store.can(owner, "edit", saved(File(owner=owner)))


def test_what_was_made_by_hand_stays():
    post = saved(Post(author_id=1))
    with permissions.change() as change:
        change.assign("author", on=post, user=1)
        change.assign("author", on=post, user=2)
        change.assign("reader", on=post, user=3)
    for user in (2, 3, None):
        post.author_id = user
        db.session.commit()
    assert roles(post) == ["1:author", "2:author", "3:reader"]


def test_an_update_of_another_column_costs_nothing():
    post = saved(Post(author_id=1))
    db.session.close()
    with statements_of(db.engine) as statements:
        saved(post).title = "New"
        db.session.commit()
    assert [each for each in statements if "UPDATE post" in each]
    assert [each for each in statements if "perms_" in each] == []


@pytest.mark.parametrize("way", ["itself", "cascade", "orphan", "other session"])
def test_a_delete_forgets(way):
    folder = saved(Folder(posts=[Post(author_id=1), Post(author_id=2)]))
    post, other = sorted(folder.posts, key=lambda each: each.author_id)
    on, kept = ("post", make_private(post).id), ("post", other.id)
    if way == "other session":
        with Session(db.engine) as session, session.begin():
            session.delete(session.get(Post, on[1]))
    elif way == "orphan":
        folder.posts.remove(post)
    else:
        db.session.delete(post if way == "itself" else folder)
    db.session.commit()
    assert is_clean(on)
    assert roles(kept) == ([] if way == "cascade" else ["2:author"])


def test_cascades_that_only_the_database_knows():
    member, folder = saved(Member(name="kim")), saved(Folder(posts=[Post()]))
    first = saved(Reply(post_id=folder.posts[0].id, by="kim"))
    second = saved(Reply(parent_id=first.id, by="kim"))
    doomed = [
        ("reply", row.id) for row in (first, second, saved(Reply(parent_id=second.id, by="kim")))
    ]
    apart = ("reply", saved(Reply(by="kim")).id)
    member.name = "lee"
    db.session.commit()
    assert [roles(on) for on in (*doomed, apart)] == [["lee:author"]] * 4
    db.session.delete(folder)
    db.session.commit()
    assert [roles(on) for on in (*doomed, apart)] == [[], [], [], ["lee:author"]]
    db.session.delete(member)
    db.session.commit()
    assert roles(apart) == []


def test_a_key_that_the_database_changes_cannot_leave_its_rules_behind():
    member = saved(Member(name="kim"))
    make_private(saved(Profile(name="kim")))
    member.name = "lee"
    with pytest.raises(ChangeRefused, match="ON UPDATE has changed the key of Profile 'kim'"):
        db.session.commit()


def test_a_changed_id_takes_the_rules_along():
    note, post = make_private(saved(Note(slug="a", owner="ann"))), saved(Post(author_id=1))
    old = post.id
    db.session.expire_all()  # So the session does not know the old slug.
    note.slug, post.id = "b", old + 100
    db.session.commit()
    assert (roles(("note", "b")), permissions.store.access(note)) == (
        ["ann:author", "eve:reader"],
        "private",
    )
    assert roles(("post", old + 100)) == ["1:author"]
    assert is_clean(("note", "a"))
    assert is_clean(("post", old))
    note.slug, note.owner = "c", "bob"
    db.session.commit()
    assert roles(note) == ["bob:author", "eve:reader"]


@pytest.mark.parametrize(
    ("slug", "error", "words"),
    [
        ("taken", ChangeRefused, "two rows of Note"),
        ("prepared", ChangeRefused, "already has rules"),
        (None, ChangeRefused, "cannot become NULL"),
        ("", InvalidName, "Note.slug cannot be ''"),
    ],
)
def test_an_id_that_would_lose_or_mix_rules_is_refused(slug, error, words):
    note = make_private(saved(Note(slug="a"), Note(slug="taken")))
    make_private(("note", "prepared"))
    note.slug = slug
    with pytest.raises(error, match=words):
        db.session.commit()
    db.session.rollback()
    assert (note.slug, permissions.store.access(note)) == ("a", "private")


@pytest.mark.parametrize("private", [0, 1])
def test_rows_that_take_each_others_ids_keep_their_own_rules(private):
    notes = [saved(Note(slug=slug, owner=slug)) for slug in "ab"]
    make_private(notes[private])
    with db.session.no_autoflush:
        notes[0].slug, notes[1].slug = "b", "a"
    with pytest.raises(ChangeRefused, match="swap their slugs"):
        db.session.commit()
    db.session.rollback()
    with db.session.no_autoflush:
        notes[0].slug, notes[1].slug = "b", "c"
    db.session.commit()
    for n, note in enumerate(notes):
        assert permissions.store.can("kim", "view", note) == (n != private)
        assert roles(note)[0] == f"{'ab'[n]}:author"


def test_a_page_that_takes_a_deeper_ones_name_stays_closed():
    deep, top = saved(Page(name="A/B")), make_private(saved(Page(name="Z")))
    with db.session.no_autoflush:
        deep.name, top.name = "C", "A/B"
    db.session.commit()
    assert [permissions.store.access(page) for page in (deep, top)] == ["inherited", "private"]


def test_a_new_parent_under_the_old_name_does_not_open_the_rows_beneath():
    parent, other = make_private(saved(Page(name="A"), Page(name="A/B"))), saved(Page(name="Z"))
    with db.session.no_autoflush:
        parent.name, other.name = "Old", "A"
    with pytest.raises(ChangeRefused, match="rows beneath it keep the old name"):
        db.session.commit()


@pytest.mark.parametrize(
    "rename",
    [
        lambda id: db.session.execute(update(Note).where(Note.id == id).values(slug="new")),
        lambda id: db.session.execute(update(Note), [{"id": id, "slug": "new"}]),
        lambda id: db.session.execute(update(Note.__table__).filter_by(id=id).values(slug="new")),
        lambda id: Note.query.filter_by(id=id).update({"slug": "new"}),
    ],
    ids=["where", "by key", "table", "query"],
)
def test_a_bulk_update_of_the_id_cannot_open_a_row(caplog, rename):
    private, other = make_private(saved(Note(slug="a"))), saved(Note(slug="b"))
    with pytest.raises(ChangeRefused, match="would open 'a'"):
        rename(private.id)
    rename(other.id)
    db.session.commit()
    assert (private.slug, other.slug, "flask perms sync" in caplog.text) == ("a", "new", True)


def test_a_bulk_update_cannot_take_a_page_out_of_a_private_section():
    make_private(saved(Page(name="HR"), Page(name="HR/Pay")))
    with pytest.raises(ChangeRefused, match="would open 'HR/Pay'"):
        db.session.execute(update(Page).filter_by(name="HR/Pay").values(name="Pay"))


@pytest.mark.parametrize("owner", ["ann", "bob"])
def test_a_role_still_follows_after_a_forced_move_onto_its_row(owner):
    note = saved(Note(slug="a", owner="ann"))
    saved(Note(slug="b", owner=owner))
    with permissions.change() as change:
        change.move(("note", "b"), ("note", "a"), force=True)
    note.owner = "eve"
    db.session.commit()
    assert roles(note) == ["eve:author"]


def test_a_rollback_leaves_nothing():
    kept = make_private(saved(Post(author_id=1)))
    before = permissions.store.rules()
    db.session.add(Post(author_id=2))
    db.session.delete(kept)
    db.session.flush()
    db.session.rollback()
    assert permissions.store.rules() == before

    db.session.add(first := Post(author_id=2))
    savepoint = db.session.begin_nested()
    db.session.add(second := Post(author_id=3))
    db.session.delete(kept)
    db.session.flush()
    undone = ("post", second.id)
    savepoint.rollback()
    db.session.commit()
    assert (roles(first), roles(kept)) == (["2:author"], ["1:author", "eve:reader"])
    assert is_clean(undone)


def test_a_flush_that_fails_leaves_no_trace_in_the_next():
    post = make_private(saved(Post(author_id=1)))
    db.session.delete(post)
    db.session.add(Post(author_id=99))
    with pytest.raises(IntegrityError):
        db.session.commit()
    db.session.rollback()
    saved(Post())
    assert roles(post) == ["1:author", "eve:reader"]


def test_a_savepoint_that_is_rolled_back_during_a_flush_does_not_stop_the_rules():
    note = make_private(saved(Note(slug="a")))

    def try_something(mapper, connection, row):
        savepoint = db.session.begin_nested()
        db.session.connection()
        savepoint.rollback()

    event.listen(Note, "after_update", try_something)
    try:
        note.slug = "b"
        db.session.commit()
    finally:
        event.remove(Note, "after_update", try_something)
    assert permissions.store.access(("note", "b")) == "private"


def test_a_session_that_is_dropped_after_a_write_lets_go_of_its_connection():
    session = Session(db.engine)
    session.add(Post(id=1))
    session.flush()
    connection = weakref.ref(session.connection())
    del session
    gc.collect()
    assert connection() is None


def test_a_key_that_is_used_again_starts_clean(caplog):
    id = make_private(saved(Post(author_id=1))).id
    db.session.execute(delete(Post))
    db.session.commit()
    assert "bulk statement on Post" in caplog.text
    again = saved(Post(id=id, author_id=2))
    assert (roles(again), permissions.store.access(again)) == (["2:author"], "inherited")

    make_private(("post", id + 1))  # No author: nothing shows that it ever had a row.
    fresh = saved(Post())
    assert fresh.id == id + 1
    assert is_clean(fresh)


def test_a_row_that_replaces_another_in_one_flush_starts_clean():
    old = make_private(saved(Page(name="A")))
    db.session.delete(old)
    assert is_clean(saved(Page(name="A")))


def test_a_chosen_id_keeps_what_was_prepared_but_no_former_rows_allows():
    make_private(("note", "a"))
    assert roles(saved(Note(slug="a", owner="ann"))) == ["ann:author", "eve:reader"]
    db.session.execute(text("DELETE FROM note"))
    db.session.expunge_all()
    note = saved(Note(slug="a", owner="bob"))
    assert (roles(note), permissions.store.access(note)) == (["bob:author"], "private")


def test_rules_stay_with_the_rows_beneath():
    parent, child = Page(name="HR", author="ann"), Page(name="HR/Pay", author="bob")
    make_private(saved(parent, child, Page(name="HR2")))
    parent.name = "People"
    with pytest.raises(ChangeRefused, match="rename them in the same flush"):
        db.session.commit()
    db.session.rollback()
    child.name = "Pay"
    with pytest.raises(ChangeRefused, match="leave behind"):
        db.session.commit()
    db.session.rollback()
    with db.session.no_autoflush:
        db.session.delete(parent)
        child.name = "Pay"
    with pytest.raises(ChangeRefused, match="leave behind"):
        db.session.commit()
    db.session.rollback()
    with db.session.no_autoflush:
        parent.name, child.name = "People", "People/Wages"
    db.session.commit()
    assert (roles(child), permissions.store.can("kim", "view", child)) == (["bob:author"], False)
    db.session.delete(parent)
    db.session.commit()
    assert roles(("wiki_page", "People")) == ["eve:reader"]
    assert not permissions.store.can("kim", "view", child)


def test_sync_mends_what_doctor_finds(blog_app):
    with permissions.change() as change:
        change.add_member("Admins", user="root")
    edited, deleted, by_hand = (make_private(saved(Post(author_id=1))).id for _ in range(3))
    assert "out_of_step" not in run(blog_app, "doctor")[1]
    with permissions.change() as change:
        change.assign("author", on=("post", by_hand), user=1)
    db.session.execute(update(Post).values(author_id=2))
    db.session.execute(delete(Post).where(Post.id == deleted))
    db.session.execute(insert(Note), [{"slug": "adopted", "owner": "ann"}])
    db.session.commit()
    before = permissions.store.rules()
    status, said = run(blog_app, "doctor")
    assert (status, "flask perms sync" in said, "'adopted'" in said) == (1, True, True)
    assert (run(blog_app, "sync", "--dry-run")[0], permissions.store.rules()) == (1, before)

    assert run(blog_app, "sync")[0] == 0
    assert roles(("post", edited)) == ["2:author", "eve:reader"]
    assert roles(("post", by_hand)) == ["1:author", "2:author", "eve:reader"]
    assert roles(("note", "adopted")) == ["ann:author"]
    assert is_clean(("post", deleted))
    assert run(blog_app, "doctor")[0] == 0
    assert run(blog_app, "sync") == (0, "The rules are in step with the rows.\n")


@pytest.mark.parametrize(
    ("statement", "rows", "is_told"),
    [
        (update(Post).values(title="x"), None, False),
        (update(Post), [{"id": 1, "title": "x"}], False),
        (update(Post).values(author_id=2), None, True),
        (update(Post).ordered_values((Post.id, 2)), None, True),
        (update(Post), [{"id": 1, "author_id": 2}], True),
        (text("UPDATE post SET title = 'x' WHERE id = 1 AND author_id = 1"), None, False),
        (text("update post\nset title = 'x',author_id=2"), None, True),
        (text("/* tidy */ DELETE FROM post"), None, True),
        (text("INSERT INTO post (id) VALUES (5)"), None, True),
    ],
)
def test_a_bulk_update_of_a_tracked_column_is_told(caplog, statement, rows, is_told):
    saved(Post(id=1, author_id=1))
    db.session.execute(statement, rows)
    assert ("flask perms sync" in caplog.text) == is_told


@pytest.mark.parametrize(
    "rename",
    [
        lambda id: db.session.execute(text("UPDATE note SET slug = 'new'")),
        lambda id: db.session.bulk_update_mappings(Note, [{"id": id, "slug": "new"}]),
    ],
    ids=["text", "mappings"],
)
def test_an_id_that_changes_out_of_sight_is_told_with_its_remedy(blog_app, caplog, rename):
    note = make_private(saved(Note(slug="a", owner="ann")))
    note.slug = "b"
    db.session.commit()
    assert "bulk" not in caplog.text
    rename(note.id)
    db.session.commit()
    assert "`flask perms move OLD NEW`" in caplog.text
    assert run(blog_app, "move", "b", "new", "--type", "note")[0] == 0
    assert run(blog_app, "sync") == (0, "The rules are in step with the rows.\n")
    assert permissions.store.access(note) == "private"


def test_the_sessions_bulk_methods_are_told_after_a_failed_flush_too(caplog):
    saved(Post(id=1))
    db.session.expunge_all()
    with pytest.raises(IntegrityError):
        saved(Post(id=1))
    db.session.rollback()
    db.session.bulk_save_objects([Post(id=2, author_id=1)])
    assert "bulk statement on Post" in caplog.text


def policy_file(app, path):
    path.write_text(run(app, "export")[1], "utf-8")
    return str(path)


def test_a_policy_file_takes_records_away_with_their_assignments(blog_app, tmp_path):
    kept = saved(Post(author_id=1))
    earlier = policy_file(blog_app, tmp_path / "earlier.toml")
    same_user, other_user = saved(Post(author_id=1)), saved(Post(author_id=2))
    assert run(blog_app, "apply", earlier, "--yes")[0] == 0
    assert db.session.scalars(select(schema.tracked.c.scope)).all() == [f"post:{kept.id}"]
    assert [roles(same_user), roles(other_user)] == [[], []]

    assert run(blog_app, "sync")[0] == 0
    for post in (kept, same_user, other_user):
        post.author_id = 3
        db.session.commit()
        assert roles(post) == ["3:author"]


def test_roles_that_a_policy_file_restored_can_be_made_to_follow(blog_app, tmp_path):
    empty = policy_file(blog_app, tmp_path / "empty.toml")
    post, _ = saved(Post(author_id=1)), saved(Post(author_id=2))
    backup = policy_file(blog_app, tmp_path / "backup.toml")
    assert [run(blog_app, "apply", each, "--yes")[0] for each in (empty, backup)] == [0, 0]
    assert all("sync --adopt" in run(blog_app, command)[1] for command in ("doctor", "sync"))
    assert run(blog_app, "sync", "--adopt")[0] == 0
    assert "--adopt" not in run(blog_app, "doctor")[1]
    post.author_id = 3
    db.session.commit()
    assert roles(post) == ["3:author"]


def test_sync_keeps_a_section_without_a_row_and_tells_of_namesakes(blog_app):
    make_private(("wiki_page", "HR"))
    db.session.execute(insert(Note), [{"slug": "a", "owner": owner} for owner in ("ann", "bob")])
    db.session.commit()
    status, said = run(blog_app, "sync")
    assert (status, "several rows of Note" in said) == (1, True)
    assert (roles(("note", "a")), roles(("wiki_page", "HR"))) == ([], ["eve:reader"])


def test_a_change_of_its_own_does_not_wait_for_the_sessions_lock():
    db.session.add(Post(author_id=1))
    db.session.flush()
    with pytest.raises(UsageError), permissions.store.change():
        pass


def test_sessions_side_by_side_neither_deadlock_nor_lose_a_role(blog_app, blog_url):
    if blog_url == "sqlite://":
        pytest.skip("in memory, all threads share one connection")
    shared, errors = saved(Post(author_id=1)).id, []
    db.session.rollback()

    def work(user):
        try:
            for _ in range(5):
                with blog_app.app_context():
                    db.session.get(Post, shared).author_id = user
                    saved(Post(author_id=user))
                    with permissions.change():
                        db.session.get(Post, shared).reviewer_id = user
                    db.session.commit()
        except Exception as error:
            errors.append(error)

    threads = [threading.Thread(target=work, args=[user]) for user in (1, 2, 3)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert errors == []
    assert run(blog_app, "sync", "--dry-run") == (0, "The rules are in step with the rows.\n")
