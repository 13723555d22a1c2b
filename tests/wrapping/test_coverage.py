"""`init --app` and `doctor`, which both read the wiki's own router."""

import json
import tomllib

import bottle
import flask
import pytest
from click.testing import CliRunner
from django.urls import path, re_path

from perm_middleware import load_config
from perm_middleware.cli import main
from perm_middleware.wrapping.draft_routes import draft_routes
from perm_middleware.wrapping.routers import find_router
from perm_middleware.wrapping.routers.examples import example

from ..wsgi.calling import caller
from .wikis import WIKIS, django_site, django_view

ENDPOINTS = {"login", "edit", "item", "export", "show"}
CATCH_ALL = '[[route]]\npath = "/<path:id>"\nrequire = "view"\n'


def odd_flask_wiki():
    app = flask.Flask(__name__, static_folder=None)
    app.add_url_rule("/<path:name>", "show", lambda name: "")
    app.add_url_rule("/<path:name>", "save", lambda name: "", methods=["POST"])
    app.add_url_rule("/<any(log, diff):how>/<uuid:rev>/<page>", "past", lambda **_: "")
    return app


def nameless_bottle_wiki():
    app = bottle.Bottle()
    app.get("/show/<name>")(lambda name: "")
    app.get("/delete/<name>")(lambda name: "")
    return app


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, words)


@pytest.fixture(params=WIKIS)
def app(request):
    return f"tests.wrapping.wikis:{request.param}_wiki()"


@pytest.fixture
def findings(run, tmp_path):
    def examine(app, routes, top=""):
        if not (tmp_path / "perms.db").exists():
            assert run("init", "--admin", "ann").exit_code == 0
        head = f'database = "sqlite:///perms.db"\napp = "{app}"\n{top}\n'
        (tmp_path / "perms.toml").write_text(head + routes)
        result = run("doctor", "--json")
        found = [(each["kind"], each["message"]) for each in json.loads(result.stdout)["findings"]]
        assert result.exit_code == bool(found)
        return found

    return examine


def test_the_draft_has_every_endpoint_and_is_closed_until_it_is_filled_in(run, app, tmp_path):
    result = run("init", "--app", app, "--admin", "ann", "--start", "public")
    assert "5 endpoints" in result.output
    file = tmp_path / "perms.toml"
    routes = {each["endpoint"]: each for each in tomllib.loads(file.read_text())["route"]}
    assert routes.keys() == ENDPOINTS
    assert routes["show"]["id"] == ["path:name", "const:Home"]
    call = caller(load_config(file).wrap())
    for url in ("/", "/login", "/Page", "/edit/Page", "/item/1", "/export/Page"):
        assert call(url, "ann").status == 403

    file.write_text(file.read_text().replace('Home"]\nrefuse = true', 'Home"]\nrequire = "view"'))
    call = caller(load_config(file).wrap())
    assert [call(url).text for url in ("/", "/Page")] == ["show Home", "show Page"]
    assert call("/edit/Page", "ann").status == 403
    assert run("doctor").exit_code == 0
    assert "Route:   endpoint show" in run("route", "GET", "/Page").output


@pytest.mark.parametrize(
    ("app", "cause"),
    [("no_such_wiki:app", "cannot import"), ("wsgiref.simple_server:demo_app", "Flask, Django")],
)
def test_init_says_why_it_wrote_no_draft(run, app, cause, tmp_path):
    result = run("init", "--app", app, "--admin", "ann")
    assert result.exit_code == 0
    assert cause in result.output
    assert "route" not in tomllib.loads((tmp_path / "perms.toml").read_text())


def test_the_draft_guesses_an_id_only_where_one_argument_stands_out():
    site = django_site(
        path("a/<int:rev>/<page>", django_view(""), name='say "a"'),
        path("b/<left>/<right>", django_view(""), name="b"),
        path("c/<path:filename>", django_view(""), name="c"),
    )
    routes = tomllib.loads(draft_routes(find_router(site)))["route"]
    ids = {route["endpoint"]: route.get("id") for route in routes}
    assert ids == {'say "a"': "path:page", "b": None, "c": None}


def test_doctor_names_each_endpoint_without_a_route(findings, app):
    routes = '[[route]]\nendpoint = ["show", "item"]\nid = "path:name"\nrequire = "view"\n'
    routes += '[[route]]\npath = "/edit/<path:id>"\nrequire = "edit"\n'
    found = findings(app, routes)
    assert [(kind, message.split()[5]) for kind, message in found] == [
        ("uncovered", "login"),
        ("uncovered", "export"),
    ]
    assert "unchecked" in findings(app, routes, "allow_unmatched = true")[0][1]


def test_doctor_names_each_endpoint_that_a_wider_route_swallows(findings, app):
    found = findings(app, CATCH_ALL)
    swallowed = {text.split()[2]: text for kind, text in found if kind == "swallowed"}
    assert swallowed.keys() == ENDPOINTS - {"show"}
    assert swallowed["edit"].endswith("GET /edit/Sample is checked for view on 'edit/Sample'")


def test_a_route_for_some_requests_leaves_the_rest_to_the_wider_one(findings, app):
    others = '[[route]]\nendpoint = ["login", "item", "export"]\nrefuse = true\n'
    front = '[[route]]\npath = "/"\nid = "const:Home"\nrequire = "view"\n'
    edit = '[[route]]\nendpoint = "edit"\nid = "path:name"\nrequire = "edit"\n'
    assert findings(app, others + front + edit + CATCH_ALL) == []
    for condition in ('methods = ["GET"]\n', 'when = { "query:do" = "save" }\n'):
        [(kind, message)] = findings(app, others + front + edit + condition + CATCH_ALL)
        assert (kind, message.split()[2]) == ("swallowed", "edit")
    assert len(findings(app, others + front + CATCH_ALL + edit)) == 1


def test_a_reading_route_that_takes_the_saving_endpoint_too(findings):
    past = '[[route]]\npath = "/<any(log, diff):how>/<rev>/<id>"\nrequire = "history"\n'
    app = f"{__name__}:odd_flask_wiki()"
    [(kind, message)] = findings(app, past + CATCH_ALL)
    assert kind == "swallowed"
    assert message.endswith("POST /Sample needs no more than show does")
    [(kind, message)] = findings(app, past + CATCH_ALL + 'methods = ["GET"]\n')
    assert (kind, message.split()[5]) == ("uncovered", "save")


def test_functions_that_share_a_name_by_accident(findings):
    route = '[[route]]\nendpoint = "<lambda>"\nid = "path:name"\nrequire = "view"\n'
    app = f"{__name__}:nameless_bottle_wiki()"
    assert [kind for kind, _ in findings(app, route)] == ["namesakes"]
    assert findings(app, '[[route]]\npath = "/delete/<id>"\nrequire = "remove"\n' + route) == []
    draft = tomllib.loads(draft_routes(find_router(nameless_bottle_wiki())))["route"]
    names = [each["endpoint"] for each in draft]
    assert names == ["<lambda> /show/<name>", "<lambda> /delete/<name>"]
    apart = [route.replace('"<lambda>"', f'"{name}"') for name in names]
    assert findings(app, "".join(apart)) == []
    assert [kind for kind, _ in findings(app, apart[0])] == ["uncovered"]


def test_a_route_that_counts_on_files_being_filtered(findings):
    app, route = f"{__name__}:odd_flask_wiki()", '[[route]]\nendpoint = ["show", "save", "past"]\n'
    assert [kind for kind, _ in findings(app, route + "require = []")] == ["unchecked"]
    assert findings(app, route + "public = true") == []


@pytest.mark.parametrize(
    ("route", "top", "is_told"),
    [
        ('require = "view"', "", True),
        ('action = "query:do"\nrequire = { "" = "view", save = "edit" }', "", True),
        ('action = "method"\nrequire = { GET = "view", POST = "edit" }', "", False),
        ('require = "view"\nmethods = ["GET", "POST"]', "", False),
        ('require = "edit"', "", False),
        ('require = "view"', 'files = { folder = ".", suffix = ".md" }', False),
    ],
)
def test_a_post_that_needs_no_more_than_reading(findings, route, top, is_told):
    routes = f'[[route]]\nendpoint = ["show", "save"]\nid = "path:name"\n{route}\n'
    routes += '[[route]]\nendpoint = "past"\nrefuse = true\n'
    told = [("writing", "a POST to the endpoint save needs only view, and there is no [files]")]
    assert findings(f"{__name__}:odd_flask_wiki()", routes, top) == (told if is_told else [])


def test_doctor_reports_what_would_stop_the_start(findings, app):
    [(_, message)] = findings(app, '[[route]]\nendpoint = "edti"\npublic = true\n')
    assert "unknown endpoint 'edti'" in message


def test_examples_reach_their_endpoint():
    router = find_router(odd_flask_wiki())
    [past] = [each for each in router.endpoints() if each.name == "past"]
    url = example(router, past, {"page": "Café 1?"}).url
    assert url == "/log/00000000-0000-4000-8000-000000000000/Caf%C3%A9%201%3F"
    assert example(router, past, {"rev": "Secret"}) is None

    router = find_router(django_site(re_path(r"^(?P<path>.+/|)_r/(?P<n>\d+)/$", django_view(""))))
    assert example(router, router.endpoints()[0], {"path": "A/B"}).url == "/A/B/_r/1/"
