import json
import logging
from urllib.parse import parse_qs, urlsplit

import pytest
from werkzeug.wrappers import Response

from perm_middleware import PermissionMiddleware, PermsError, Route

from ..support.statements import statements_of
from .calling import ROUTES, caller


@pytest.mark.parametrize(
    ("url", "user", "status"),
    [
        ("/wiki/Home", None, 200),
        ("/wiki/Secret", None, 403),
        ("/wiki/Secret", "ann", 403),
        ("/wiki/Secret", "bob", 200),
        ("/wiki/Secret%2FChild", "ann", 403),
        ("/wiki/Caf%C3%A9", "ann", 403),
        ("/wiki/Caf%C3%A9", "bob", 200),
        ("/edit/Home", None, 403),
        ("/edit/Home", "", 403),
        ("/edit/Home", "ann", 200),
        ("/edit/Secret", "ann", 403),
        ("/item/007", "ann", 403),
        ("/item/%D9%A7", "ann", 403),
        ("/item/8", "ann", 200),
        ("/item/" + "9" * 5000, "ann", 403),
        ("/search", "bob", 403),
        ("/elsewhere", "bob", 403),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_app_is_called_only_for_those_who_may(guard, wiki, url, user, status):
    assert guard()(url, user).status == status
    assert len(wiki.bodies) == (status == 200)


@pytest.mark.parametrize(
    "url",
    [
        *("//wiki/Secret", "/wiki//Secret", "/wiki/Secret/", "/wiki/x/../Secret", "/wiki/./Secret"),
        *("/static/%2e%2e/wiki/Secret", "/wiki/Secret%0A", "/wiki/Sec%00ret", "/wiki/Sec%FFret"),
        *("/wiki/%C2%85", "/wiki/" + "a" * 501, "/wiki/" + "a/" * 32 + "a", "*"),
    ],
    ids=lambda url: url[:30],
)
def test_a_doubtful_path_gets_a_400(guard, wiki, url):
    assert guard(allow_unmatched=True)(url, "bob").status == 400
    assert not wiki.bodies


def test_a_request_costs_one_statement(guard, store, wiki):
    with statements_of(store.engine) as statements:
        guard()("/wiki/Secret/A/B", "bob")
        assert (wiki.perms.edit, wiki.perms.site.export) == (True, False)
    assert len(statements) == 1
    assert store.engine.pool.checkedout() == 0


def test_a_public_route_asks_nothing_until_perms_is_read(guard, store, wiki):
    asked = []
    with statements_of(store.engine) as statements:
        guard(identify=asked.append)("/static/a.css")
        assert (statements, asked) == ([], [])
        assert (wiki.perms.view, wiki.perms.site.view) == (False, True)
    assert (len(statements), len(asked)) == (1, 1)


def test_require_none_only_preloads(guard, wiki):
    assert guard(Route("/<id>", "wiki_page", require=None))("/Secret").status == 200
    assert (wiki.perms.object, wiki.perms.view) == (("wiki_page", "Secret"), False)


def test_the_first_route_wins_even_over_a_more_specific_one(guard):
    call = guard(Route("/<path:id>", "wiki_page", require="view"), Route("/Secret", public=True))
    assert call("/Secret").status == 403


def test_letting_unmatched_urls_through_opens_no_way_around_a_route(guard):
    route = Route("/page/<id>", "wiki_page", require="view", methods=["GET"])
    call = guard(route, allow_unmatched=True)
    assert call("/elsewhere").status == 200
    assert call("/page/Secret/").status == 403
    assert call("/page/Home", method="HEAD").status == 200
    for method in ("HEAD", "OPTIONS", "POST"):
        assert call("/page/Secret", method=method).status == 403


def test_a_visitor_is_sent_to_sign_in_and_a_user_is_not(guard):
    call = guard(login_url="/login")
    answer = call("/wiki/Caf%C3%A9?a=1&b=2", SCRIPT_NAME="/site")
    location = urlsplit(answer.headers["Location"])
    assert (answer.status, location.path) == (302, "/site/login")
    assert parse_qs(location.query) == {"next": ["/site/wiki/Caf%C3%A9?a=1&b=2"]}
    assert call("/wiki/Secret", "ann").status == 403


def test_next_cannot_lead_to_another_site(guard):
    call = guard(Route("/<path:id>", "wiki_page", require="edit"), login_url="/login")
    location = call("/%5Cexample.org", HTTP_HOST="example.org").headers["Location"]
    assert parse_qs(urlsplit(location).query) == {"next": ["/%5Cexample.org"]}


def test_an_identity_with_a_challenge_gives_a_401(guard):
    def identify(environ):
        return environ.get("REMOTE_USER")

    identify.challenge = 'Basic realm="wiki"'
    call = guard(identify=identify)
    answer = call("/wiki/Secret")
    assert (answer.status, answer.headers["WWW-Authenticate"]) == (401, identify.challenge)
    assert call("/wiki/Secret", "ann").status == 403


def test_a_feature_that_is_off_gives_a_404(guard, store):
    with store.change() as change:
        change.set_feature("wiki_history", enabled=False)
    assert guard(login_url="/login")("/history/Home").status == 404


def test_missing_tables_give_a_503(open_store, wiki, caplog):
    call = caller(PermissionMiddleware(wiki, open_store("sqlite://", upgrade=False), ROUTES))
    assert call("/wiki/Home").status == 503
    assert "upgrade" in caplog.text
    assert not wiki.bodies


def test_a_refusal_tells_the_operator_why_and_the_user_nothing(guard, caplog):
    call = guard()
    page = call("/wiki/Secret/%3Cscript%3E", "ann\nERROR forged")
    assert not any(word in page.text for word in ("Secret", "script", "Staff"))
    [record] = caplog.records
    assert record.getMessage().isprintable()
    assert "lacks view" in record.getMessage()
    assert "restrict" in record.getMessage()
    as_json = call("/wiki/Secret", HTTP_ACCEPT="application/json")
    assert json.loads(as_json.text)["status"] == 403


def test_a_refusal_can_be_replaced(guard):
    call = guard(on_refusal=lambda environ, refusal: Response("ours", refusal.status))
    answer = call("/wiki/Secret")
    assert (answer.status, answer.text) == (403, "ours")
    assert "private" in answer.headers["Cache-Control"]


@pytest.mark.parametrize("streams", [False, True])
def test_permission_denied_inside_the_app_gets_the_same_answer(guard, streams):
    def generate(environ, start_response):
        start_response("200 OK", [])
        environ["perm_middleware.perms"].require("edit")
        yield b"edited"

    app = generate if streams else lambda *arguments: list(generate(*arguments))
    call = guard(app=app, login_url="/login")
    assert call("/wiki/Home").status == 302
    assert call("/wiki/Home", "ann").text == "edited"


def test_what_depends_on_the_user_stays_out_of_shared_caches(guard):
    headers = {
        "Cache-Control": "public, max-age=60, s-maxage=600",
        "CDN-Cache-Control": "max-age=9",
    }
    call = guard(app=Response("page", headers=headers))
    personal = call("/wiki/Home").headers
    assert personal["Cache-Control"] == "private, max-age=60"
    assert "CDN-Cache-Control" not in personal
    assert call("/static/a.css").headers["Cache-Control"] == headers["Cache-Control"]


def test_report_only_logs_and_lets_through(guard, caplog):
    call = guard(report_only=True)
    assert [record.levelno for record in caplog.records] == [logging.WARNING]
    for url in ("/wiki/Secret", "/elsewhere", "/wiki//x"):
        caplog.clear()
        assert call(url).text == "the page"
        assert "REPORT-ONLY MODE would have refused" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path": "/<id>", "type": "wiki_page"}, "exactly one of require"),
        ({"path": "/", "require": "view", "public": True}, "exactly one of require"),
        ({"path": "/<name>", "type": "wiki_page", "require": "view"}, "names its object"),
        ({"path": "/", "type": "wiki_page", "require": "view", "id": "path:x"}, "no <x>"),
        ({"path": "/", "type": "wiki_page", "require": "view", "id": "qeury:x"}, "'query'"),
        ({"path": "/", "require": "view", "site": True}, "needs a type"),
        ({"path": "/<id>", "type": "wiki_page", "require": "veiw"}, "did you mean 'view'"),
        ({"path": "/<id>", "type": "wiki_page", "require": []}, "list of names"),
        ({"path": "/<id>", "type": "wiki_page", "require": ""}, "empty"),
        ({"path": "/<id>", "type": "page", "require": "view"}, "unknown type"),
        ({"path": "/<id>", "type": "wiki_page", "require": {"a": "view"}}, "go together"),
        (
            {"path": "/<id>", "type": "wiki_page", "require": "edit", "if_missing": "create"},
            "exists",
        ),
        ({"path": "/", "public": "false"}, "true or false"),
        ({"path": "wiki", "public": True}, "not a valid Werkzeug rule"),
        ({"path": "/<nope:id>", "public": True}, "not a valid Werkzeug rule"),
    ],
)
def test_a_mistaken_route_stops_the_start(guard, options, message):
    with pytest.raises(PermsError, match=message):
        guard(Route(**options))


def test_a_refusal_page_that_reads_perms_gives_way_when_the_database_fails(open_store, wiki):
    def page(environ, refusal):
        return environ["perm_middleware.perms"].site.view

    store = open_store("sqlite://")
    with store.engine.begin() as connection:
        connection.exec_driver_sql("DROP TABLE perms_version")
    call = caller(PermissionMiddleware(wiki, store, ROUTES, on_refusal=page))
    assert call("/wiki/A").status == 503
