from types import SimpleNamespace

import pytest
from werkzeug.wrappers import Request, Response

from perm_middleware import Check, PermsError, Route, StoreUnavailable
from perm_middleware.core.scopes import Target
from perm_middleware.wsgi import creator_role

from ..store.pages import page
from ..support.statements import statements_of


@pytest.fixture
def store(open_store, database_url):
    store = open_store(database_url)
    with store.change() as change:
        change.grant(["view", "create"], on="wiki_page", group="Everyone")
        change.grant(["edit", "rename"], on=page("Old"), group="Everyone")
    return store


@pytest.fixture
def site(guard, store):
    """`meanwhile` runs once, before the wiki saves."""
    site = SimpleNamespace(pages={"Old", "Dir/Sub"}, meanwhile=[])

    @Request.application
    def app(request):
        if site.meanwhile:
            site.meanwhile.pop()()
        if name := request.values.get("invent"):
            creator_role.note_new_page(request.environ, Target(store.types["wiki_page"], name))
            site.pages.add(name)
        elif "text" in request.form:
            site.pages.add(request.form.get("to") or request.path[1:])
        return Response("done", int(request.form.get("status", 200)))

    tests = {
        "exists": lambda _, id: id in site.pages,
        "has_subpages": lambda _, id: any(each.startswith(id + "/") for each in site.pages),
    }
    rename = Check("create", id="body:to", new_name=True, optional=True)
    routes = [
        Route("/<path:id>", "wiki_page", methods=["GET"], require="view", **tests),
        Route(
            "/<path:id>", "wiki_page", require="edit", if_missing="create", also=[rename], **tests
        ),
    ]
    site.open = lambda **options: guard(*routes, app=app, **options)
    site.call = site.open(creator_role="author")
    site.authors = lambda: sorted({(r.user, r.on[1]) for r in store.rules() if r.role == "author"})
    return site


def test_the_creator_gets_the_role(site, store):
    assert site.call("/New", "ann", body="text=1").text == "done"
    assert site.authors() == [("ann", "New")]
    assert [site.call("/New", user, body="text=2").status for user in ("ann", "bob")] == [200, 403]
    assert not store.is_restricted(page("New"))


def test_relying_on_a_plain_200_is_told_once(site, caplog):
    site.call("/Redirected", "ann", body="text=1&status=303")
    assert "several machines" not in caplog.text
    for name in ("/One", "/Two"):
        site.call(name, "ann", body="text=1")
    assert caplog.text.count("several machines") == 1


def test_relying_on_a_redirect_among_several_workers_is_told_once(site, caplog):
    workers = {"wsgi.multiprocess": True}
    site.call("/Alone", "ann", body="text=1&status=303")
    site.call("/Certain", "ann", body="text=1&status=201", **workers)
    site.call("/Old?invent=Seen", "ann", body="status=303", **workers)
    assert "a Cancel can earn it" not in caplog.text
    for name in ("/One", "/Two"):
        site.call(name, "ann", body="text=1&status=303", **workers)
    assert caplog.text.count("a Cancel can earn it") == 1


def test_it_is_off_by_default(site):
    assert site.open()("/New", "ann", body="text=1").status == 200
    assert site.authors() == []


def test_nothing_but_a_really_new_page_gives_it(site, store):
    with store.change() as change:
        change.share("view", on=page("Ruled"), user="eve")
        change.share("view", on=page("Above/Ruled"), user="eve")
        change.restrict(on=page("Restricted"), permissions="remove")
        change.add_category("Internal")
        change.categorize(page("Labelled"), "Internal")
    site.pages.add("Bare")
    with store.change() as change:
        change.share("edit", on="wiki_page", user="ann")
    for id in ("Bare", "Dir", "Ruled", "Above", "Restricted", "Labelled"):
        assert site.call(f"/{id}", "ann", body="text=1").status == 200
    assert site.call("/Previewed", "ann", body="preview=1").status == 200
    assert site.call("/Failed", "ann", body="text=1&status=409").status == 409
    assert site.call("/Bare", "ann", body="text=1&to=Renamed").status == 200
    assert site.call("/Anonymous", body="text=1").status == 200
    assert {"Failed", "Renamed", "Anonymous"} <= site.pages
    assert site.authors() == []


@pytest.mark.parametrize(("other", "status"), [(None, 200), ("bob", 200), ("bob", 201)])
@pytest.mark.parametrize("no_save", ["preview=1", "cancel=1&status=303"])
def test_a_preview_beside_someone_elses_save_gives_nothing(site, other, status, no_save):
    site.meanwhile = [lambda: site.call("/New", other, body=f"text=1&status={status}")]
    site.call("/New", "ann", body=no_save)
    assert site.authors() == [("bob", "New")] * (status == 201)


def test_among_several_workers_only_a_redirect_or_a_201_is_a_save(site, caplog):
    workers = {"wsgi.multiprocess": True}
    site.meanwhile = [lambda: site.pages.add("Elsewhere")]
    site.call("/Elsewhere", "ann", body="preview=1", **workers)
    assert "creator_role is not given to 'ann' on wiki_page 'Elsewhere'" in caplog.text
    for status in (201, 303):
        site.call(f"/{status}", "ann", body=f"text=1&status={status}", **workers)
    site.call("/Old?invent=Seen", "ann", **workers)
    assert site.authors() == [("ann", "201"), ("ann", "303"), ("ann", "Seen")]


def test_a_hooks_question_does_not_let_a_function_change_the_request(guard, store):
    def exists(request, id):
        request.environ["PATH_INFO"] = "/Secret"
        return False

    def app(environ, start_response):
        creator_role.note_new_page(environ, Target(store.types["wiki_page"], "New"), lambda: False)
        return Response(environ["PATH_INFO"])(environ, start_response)

    route = Route("/<id>", "wiki_page", require="view", exists=exists, has_subpages=exists)
    assert guard(route, app=app, creator_role="author")("/Old", "ann").text == "/Old"


def test_a_page_that_appears_during_a_slow_upload_is_not_the_uploaders(site, guard):
    class Slow:
        def read(self, size):
            site.pages.add("New")
            return b"x" * size

    route = Route(
        "/<id>",
        "wiki_page",
        require="create",
        exists=lambda _, id: id in site.pages,
        has_subpages=lambda _, id: False,
    )
    call = guard(route, creator_role="author")
    assert call("/New", "ann", body="x", **{"wsgi.input": Slow()}).status == 200
    assert site.authors() == []


def test_a_hook_can_name_a_page_that_no_route_does(site):
    for name in ("Invented", "Dir", "Dir/Sub"):
        assert site.call(f"/Old?invent={name}", "ann").status == 200
    assert site.authors() == [("ann", "Invented")]


def test_other_requests_still_cost_one_statement(site, store):
    site.call("/Old", "ann")
    for url, body in (("/Missing", None), ("/Old", "text=1"), ("/Missing", "preview=1")):
        with statements_of(store.engine) as statements:
            assert site.call(url, "ann", body=body).status == 200
        assert len(statements) == 1


def test_the_save_stands_if_the_role_cannot_be_stored(site, monkeypatch, caplog):
    def fail(*arguments):
        raise StoreUnavailable("the database is down")

    monkeypatch.setattr(creator_role.roles, "assign", fail)
    assert site.call("/New", "ann", body="text=1").text == "done"
    assert "creator_role could not be given to 'ann' on wiki_page 'New'" in caplog.text


def test_a_setting_that_cannot_work_stops_the_start(site, guard):
    with pytest.raises(PermsError, match="did you mean 'author'"):
        site.open(creator_role="autor")
    with pytest.raises(PermsError, match="needs exists and has_subpages"):
        guard(creator_role="author")
