import json
from types import SimpleNamespace

import pytest
from werkzeug.wrappers import Request, Response

from perm_middleware import Check, Route

from ..store.pages import page


@pytest.fixture
def store(open_store, database_url):
    store = open_store(database_url)
    with store.change() as change:
        change.grant(["view", "create", "rename"], on="wiki_page", group="Registered")
        change.grant("view", on=page("Secret"), user="bob")
    return store


@pytest.fixture
def site(guard, request):
    """A wiki that leaves subpages behind. `meanwhile` runs before it moves the page."""
    site = SimpleNamespace(pages={"Secret", "Secret/Sub", "Open", "Dir/Sub"}, meanwhile=lambda: 0)

    @Request.application
    def app(request):
        site.meanwhile()
        if "preview" not in request.form:
            site.pages ^= {request.path[1:], request.form["to"]}
        return Response("done")

    call = guard(
        Route(
            "/<path:id>",
            "wiki_page",
            require="rename",
            also=[Check("create", id="body:to", new_name=True)],
            exists=lambda _, id: id in site.pages,
            has_subpages=lambda _, id: any(each.startswith(id + "/") for each in site.pages),
        ),
        app=app,
        report_only=getattr(request, "param", None) == "report-only",
    )
    site.call = call
    site.rename = lambda old, new, more="": call(f"/{old}", "bob", body=f"to={new}{more}").status
    return site


def test_the_rules_arrive_before_the_page_and_stay_at_the_old_name(site, store):
    seen = []
    site.meanwhile = lambda: seen.append(store.can("ann", "view", page("New")))
    assert site.rename("Secret", "New") == 200
    assert seen == [False]
    for id in ("New", "Secret", "Secret/Sub"):
        assert store.who_can("view", page(id)).users == {"bob"}
        assert not store.can("ann", "view", page(id))


def test_a_rename_that_the_wiki_does_not_make_leaves_no_rules(site, store):
    before = store.rules()
    assert site.rename("Secret", "New", "&preview") == 200
    site.meanwhile = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        site.rename("Secret", "New")
    assert store.rules() == before
    assert not store.is_restricted(page("New"))


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("Secret", "Open", "exists"),
        ("Secret", "Dir", "already under that name"),
        ("Secret/Sub", "Out", "would leave behind"),
        ("Open", "Taken", "already has other rules"),
    ],
)
def test_a_rename_that_could_open_something_is_refused(site, store, caplog, old, new, why):
    with store.change() as change:
        change.share("edit", on=page("Taken/Sub"), user="eve")
    before = store.rules(), set(site.pages)
    assert site.rename(old, new) == 409
    assert why in caplog.text
    assert (store.rules(), site.pages) == before


def test_renaming_back_works(site, store):
    assert [site.rename("Secret", "New"), site.rename("New", "Secret")] == [200, 200]
    assert site.rename("Secret", "New") == 200
    assert not store.can("ann", "view", page("New"))


def test_renaming_back_brings_the_rules_as_they_are_now(site, store):
    site.pages.remove("Secret/Sub")
    with store.change() as change:
        change.share("view", on=page("Secret"), user="eve")
    site.rename("Secret", "New")
    with store.change() as change:
        change.revoke("view", on=page("New"), user="eve")
    assert site.rename("New", "Secret", "&preview") == 200
    assert store.can("eve", "view", page("Secret"))
    assert site.rename("New", "Secret") == 200
    assert not store.can("eve", "view", page("Secret"))


def test_a_failing_rename_cannot_take_the_rules_from_under_another(site, store):
    second = []

    def rename_again():
        site.meanwhile = lambda: 0
        second.append(site.rename("Secret", "New"))

    site.meanwhile = rename_again
    assert site.rename("Secret", "New", "&preview") == 200
    assert second == [409]


def test_a_page_that_became_its_own_subpage_can_be_renamed_back(site, store):
    assert site.rename("Secret", "Secret/Old") == 200
    before = store.rules()
    assert site.rename("Secret/Old", "Secret") == 200
    assert store.rules() == before
    assert not store.can("ann", "view", page("Secret"))


@pytest.mark.parametrize("site", ["report-only"], indirect=True)
def test_a_rename_that_report_only_lets_through_takes_the_rules_along(site, store, caplog):
    with store.change() as change:
        change.deny("rename", on="wiki_page", user="bob")
    assert site.rename("Secret", "New") == 200
    assert "would have refused" in caplog.text
    assert not store.can("ann", "view", page("New"))


def test_the_pages_own_name_is_no_rename(site, store):
    with store.change() as change:
        change.deny("create", on="wiki_page", user="bob")
    assert site.rename("Secret", "Secret") == 200


def advice(site, old, new):
    answer = site.call(f"/{old}", "bob", body=f"to={new}", HTTP_ACCEPT="application/json")
    return json.loads(answer.text)["message"]


def test_a_refused_rename_says_what_to_do_and_no_more_than_the_user_may_know(site, store):
    with store.change() as change:
        change.share("edit", on=page("Taken/Plans"), user="eve")
        change.restrict(on=page("Hidden"))
    site.pages.add("Hidden/There")
    assert "a page of that name already" in advice(site, "Secret", "Open")
    assert "in the same section" in advice(site, "Secret/Sub", "Out")
    assert advice(site, "Secret", "Taken") == advice(site, "Secret", "Dir")
    assert "choose another, or ask an administrator" in advice(site, "Secret", "Taken")
    assert advice(site, "Open", "Hidden/There") == advice(site, "Open", "Hidden/Missing")
    assert "where you may create pages" in advice(site, "Open", "Hidden/There")
    with store.change() as change:
        change.add_member("Admins", user="bob")
    assert "'Taken/Plans' already has other rules" in advice(site, "Secret", "Taken")
