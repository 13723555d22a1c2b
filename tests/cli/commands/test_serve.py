"""`init`, `route` and `serve`, as a newcomer runs them."""

import json
import re
import sys
from http.client import HTTPConnection
from pathlib import Path

import pytest
from click.testing import CliRunner

from perm_middleware import load_config
from perm_middleware.cli import main

from ...support.serve import serve

ROUTES = """
[[route]]
path = ["/wiki/<path:id>", "/"]
id = ["path:id", "body:page"]
action = "query:do"
require = { "" = "view", edit = "edit" }
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return lambda *arguments: CliRunner().invoke(main, arguments)


def set_up(run, first_lines=""):
    run("init", "--admin", "ann", "--start", "public", "--app", "wsgiref.simple_server:demo_app")
    Path("perms.toml").write_text(first_lines + Path("perms.toml").read_text() + ROUTES)
    with load_config().store.change() as change:
        change.restrict("view", on=("wiki_page", "HR"))


@pytest.mark.parametrize(
    ("start", "viewers", "editors"),
    [
        ("public", [None, "bob", "ann"], ["bob", "ann"]),
        ("members", ["bob", "ann"], ["bob", "ann"]),
        ("closed", ["ann"], ["ann"]),
    ],
)
def test_init_makes_a_site(run, start, viewers, editors):
    assert run("init", "--admin", "ann", "--start", start).exit_code == 0
    store = load_config().store
    for permission, holders in (("view", viewers), ("edit", editors), ("view_unfiltered", ["ann"])):
        assert [u for u in (None, "bob", "ann") if store.can(u, permission, "wiki_page")] == holders


def test_init_overwrites_nothing_and_opens_no_database_in_use(run):
    run("init", "--admin", "ann")
    text = Path("perms.toml").read_text()
    again = run("init", "--admin", "eve", "--start", "public")
    assert (again.exit_code, Path("perms.toml").read_text()) == (2, text)
    beside = run("--config", "other.toml", "init", "--admin", "ann", "--start", "public")
    assert "no starter rules" in beside.output
    assert load_config().store.rules() == []


def test_an_init_that_fails_can_be_run_again(run):
    assert run("init", "--admin", "ann", "--database", "nonsense").exit_code == 2
    assert run("init", "--admin", "ann").exit_code == 0


def test_route_shows_the_route_the_object_the_permissions_and_the_verdict(run):
    set_up(run)
    result = run("route", "GET", "/wiki/Home?do=edit")
    assert result.exit_code == 1
    for line in ("/wiki/<path:id>", "wiki_page 'Home'", "Holds:   view", "refused with 403"):
        assert line in result.output
    assert run("route", "GET", "http://wiki/wiki/Home?do=edit", "--user", "bob").exit_code == 0
    assert "no route matches" in run("route", "GET", "/other").output
    assert "refused with 400" in run("route", "GET", "//wiki/HR").output
    posted = run("route", "POST", "/", "--data", "page=HR", "--user", "bob", "--json")
    assert json.loads(posted.output)["checks"] == [
        {"type": "wiki_page", "id": "HR", "permission": "view", "allowed": False}
    ]


@pytest.mark.parametrize(("report_only", "status"), [("false", 403), ("true", 200)])
def test_serve_runs_the_app_on_loopback(run, report_only, status):
    set_up(run, f"report_only = {report_only}\n")
    with serve("perms.toml") as (address, said):
        assert address.startswith("http://127.0.0.1:")
        assert "Everyone is a visitor" in said
        assert ("REPORT-ONLY" in said) is (report_only == "true")
        for path, expected in (("/wiki/Home", 200), ("/wiki/HR", status)):
            connection = HTTPConnection(address.removeprefix("http://"), timeout=60)
            connection.request("GET", path)
            assert connection.getresponse().status == expected
            connection.close()


def test_serve_says_what_the_guard_on_files_leaves_open(run):
    Path("pages").mkdir()
    set_up(run, 'files = { folder = "pages", suffix = ".md" }\n')
    with serve("perms.toml") as (_, said):
        assert "run probe" in said
        assert "Includes" not in said


def test_serve_says_what_is_missing(run):
    run("init", "--admin", "ann")
    result = run("serve")
    assert result.exit_code == 2
    assert "the key 'app' is missing" in result.output


def test_route_answers_no_other_question_than_the_one_asked(run):
    set_up(run)
    assert run("route", "post", "http://wiki", "--data", "page=Home").exit_code == 0
    assert "--group needs --user" in run("route", "GET", "/wiki/HR", "--group", "Staff").output
    assert "admin pages" in run("route", "GET", "/_permissions/", "--user", "ann").output


def test_the_commands_of_the_manuals_walk_through_lead_to_a_working_site(run, monkeypatch):
    for module in ("mywiki", "mywiki_pages"):  # Other tests have modules of these names.
        monkeypatch.setitem(sys.modules, module, None)
        del sys.modules[module]
    manual = (Path(__file__).parents[3] / "docs" / "guides" / "wrapping.md").read_text()
    walk_through = manual.partition("## A wiki on another framework")[2]
    Path("mywiki.py").write_text("def application(environ, start_response): ...")
    Path("mywiki_pages.py").write_text("def exists(request, id): return id == 'Pay_Day'")
    for language, text in re.findall(r"```(sh|toml)\n(.*?)```", walk_through, re.S):
        if language == "toml":
            Path("perms.toml").write_text(Path("perms.toml").read_text() + text)
        else:
            assert run(*text.split()[1:]).exit_code == 0
    users = (["--user", "bob"], [])
    assert [run("route", "GET", "/wiki/Pay Day", *user).exit_code for user in users] == [0, 1]
