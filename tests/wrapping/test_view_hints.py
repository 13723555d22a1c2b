"""The warnings in a draft, about views that can get past the routes and [files]."""

import functools
import subprocess
import tomllib

import bottle
import flask
import flask.views
import pytest
from click.testing import CliRunner

from perm_middleware import load_config
from perm_middleware.cli import main
from perm_middleware.wrapping.draft_routes import draft_routes
from perm_middleware.wrapping.routers import find_router
from perm_middleware.wrapping.view_hints import warnings_about

CACHE, _html, _index = {}, {}, None
request = flask.request


def rendered(name):
    return CACHE.get(name) or rendered(name.lower())


@functools.lru_cache
def remembered(name):
    return name


def through_a_helper(name):
    return [rendered(each) for each in name.split()]


def through_a_decorated_helper(name):
    return remembered(name)


def through_a_closure():
    def helper(name):
        return CACHE[name]

    return lambda name: helper(name)


class Page(flask.views.MethodView):
    def get(self, name):
        return rendered(name)


def from_a_dictionary(name):
    return _html.setdefault(name, name)


def from_an_index(name):
    global _index
    _index = _index or [name]
    return _index


def by_raw_address(name):
    return request.environ["REQUEST_URI"]


def by_grep(name):
    return subprocess.run(["grep", name], check=False).stdout


def plain(name):
    """The word cache in a text is no sign."""
    response = flask.make_response(request.args["cache"])
    response.cache_control.no_cache = True
    return response


@pytest.mark.parametrize(
    ("view", "sign"),
    [
        (through_a_helper, "a cache (CACHE)"),
        (through_a_decorated_helper, "a cache (lru_cache)"),
        (remembered, "a cache (lru_cache)"),
        (through_a_closure(), "a cache (CACHE)"),
        (Page.as_view("page"), "a cache (CACHE)"),
        (Page().get, "a cache (CACHE)"),
        (from_a_dictionary, "a cache (_html)"),
        (from_an_index, "a cache (_index)"),
        (by_raw_address, "`raw`"),
        (by_grep, "run a program"),
    ],
)
def test_a_habit_is_found(view, sign):
    (warning,) = warnings_about(view)
    assert sign in warning


@pytest.mark.parametrize("view", [plain, None, print, functools.partial(plain, "Home")])
def test_other_views_get_no_warning(view):
    assert warnings_about(view) == []


def cached_wiki():
    app = bottle.Bottle()
    app.get("/plain/<name>")(plain)
    app.get(["/show/<name>", "/<name>"])(through_a_helper)
    return app


def test_init_puts_a_warning_above_its_route_and_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["init", "--app", f"{__name__}:cached_wiki()", "--admin", "ann"]
    assert "Read the 1 warning among them" in CliRunner().invoke(main, words).output
    text = (tmp_path / "perms.toml").read_text()
    _, below = text.split("# Warning: It seems to use a cache")
    assert below.splitlines()[1:3] == ["[[route]]", 'endpoint = "through_a_helper"']
    assert len(tomllib.loads(text)["route"]) == 2


def flask_wiki(view):
    app = flask.Flask(__name__)
    app.get("/<name>", endpoint="page")(view)
    return app


CACHED, UNCACHED = flask_wiki(through_a_helper), flask_wiki(plain)


@pytest.mark.parametrize(
    ("app", "key", "is_told"),
    [
        ("CACHED", "", True),
        ("CACHED", f'cache = "{__name__}:CACHE"', False),
        ("CACHED", "cache = []", False),
        ("UNCACHED", "", False),
    ],
)
def test_doctor_and_start_up_tell_of_a_cache_until_files_names_it(
    tmp_path, caplog, app, key, is_told
):
    (tmp_path / "pages").mkdir()
    (file := tmp_path / "perms.toml").write_text(
        f'database = "sqlite:///perms.db"\napp = "{__name__}:{app}"\n'
        f'[files]\nfolder = "pages"\nsuffix = ".md"\n{key}\n'
        '[[route]]\nendpoint = ["page", "static"]\nrequire = []\n'
    )
    config = load_config(file)
    config.store.upgrade()
    with config.store.change() as change:
        change.add_member("Admins", user="ann")
    config.wrap()
    answer = CliRunner().invoke(main, ["--config", str(file), "doctor"])
    assert answer.exit_code == is_told, answer.output
    for told in (caplog.text, answer.output):
        assert ("page seems to use a cache (CACHE)" in told) == is_told


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (f'folder = "."\ncache = "{__name__}:_index"', "neither a dictionary"),
        ('folder = "pgaes"', "there is no folder"),
    ],
)
def test_doctor_does_not_pass_files_that_cannot_start(tmp_path, keys, cause):
    (file := tmp_path / "perms.toml").write_text(
        f'database = "sqlite:///perms.db"\napp = "{__name__}:UNCACHED"\n'
        f'[files]\nsuffix = ".md"\n{keys}\n'
        '[[route]]\nendpoint = ["page", "static"]\nrequire = []\n'
    )
    load_config(file).store.upgrade()
    answer = CliRunner().invoke(main, ["--config", str(file), "doctor"])
    assert cause in answer.stdout.partition("wiki_unchecked")[2]


def test_the_draft_warns_of_an_id_that_is_a_number():
    on_flask, on_bottle = flask.Flask(__name__, static_folder=None), bottle.Bottle()
    on_flask.get("/id/<int(min=1):name>")(plain)
    on_flask.get("/old/<int:rev>/<name>", endpoint="old")(plain)
    on_bottle.get("/id/<name:int>")(plain)
    for app in (on_flask, on_bottle):
        assert draft_routes(find_router(app)).count("`id` is a number") == 1
