"""`endpoint=` routes, in front of real Flask, Bottle and Django applications."""

import bottle
import flask
import pytest
from django.conf.urls.i18n import i18n_patterns
from django.test import override_settings
from django.urls import include, path, re_path
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.routing import BaseConverter

from perm_middleware import Check, PermissionMiddleware, PermsError, Route, UsageError
from perm_middleware.wrapping.routers import find_router

from ...wsgi.calling import Recorder, caller
from ..wikis import WIKIS, bottle_wiki, django_site, django_view, flask_wiki, set_up_django

SHOW = Route(endpoint="show", type="wiki_page", id=["path:name", "const:Home"], require="view")
ROUTES = [
    Route(endpoint="login", public=True),
    SHOW,
    Route(endpoint="item", type="wiki_page", id="path:name", require="view"),
    Route(endpoint="edit", type="wiki_page", id="path:name", require="edit"),
]


def viewing(endpoint, id="path:name"):
    return Route(endpoint=endpoint, type="wiki_page", id=id, require="view")


@pytest.fixture
def guard(store):
    """Everyone views, those signed in edit, and only bob views Secret, Café and 7."""
    with store.change() as change:
        change.grant("view", on="wiki_page", group="Everyone")
        change.grant("edit", on="wiki_page", group="Registered")
        for id in ("Secret", "Café", 7):
            change.grant("view", on=("wiki_page", id), user="bob")

    def make(app, *routes, **options):
        return caller(
            PermissionMiddleware(app, store, routes or ROUTES, router=find_router(app), **options)
        )

    return make


@pytest.fixture(params=WIKIS)
def wiki(request):
    return WIKIS[request.param]()


@pytest.mark.parametrize(
    ("url", "text"),
    [
        ("/Secret", "show Secret"),
        ("/Secret/Child", "show Secret/Child"),
        ("/Caf%C3%A9", "show Café"),
        ("/edit/Secret", "edit Secret"),
        ("/item/007", "item 7"),
    ],
)
def test_the_page_checked_is_the_one_that_the_view_gets(guard, wiki, url, text):
    call = guard(wiki)
    assert call(url, "bob").text == text
    assert call(url, "ann").status == 403
    assert call(url, "ann", method="HEAD").status == 403


def test_permitted_requests_go_through(guard, wiki):
    call = guard(wiki)
    assert [call(url).text for url in ("/", "/login", "/Open")] == [
        "show Home",
        "login",
        "show Open",
    ]
    assert call("/edit/Open", "ann", body="text=x").text == "edit Open"
    assert call("/edit/Open").status == 403
    assert call("/Secret", "ann", SCRIPT_NAME="/kb").status == 403
    assert call("/Open", "ann", SCRIPT_NAME="/kb").text == "show Open"


def test_an_endpoint_without_a_route_is_refused(guard, wiki, caplog):
    assert guard(wiki)("/export/Open", "bob").status == 403
    assert "no route matches the endpoint export" in caplog.text


def test_allow_unmatched_opens_no_other_way_to_a_guarded_endpoint(guard, wiki):
    route = Route(endpoint="edit", type="wiki_page", id="path:name", require="edit", methods="GET")
    call = guard(wiki, route, allow_unmatched=True)
    assert call("/login").text == "login"
    assert call("/edit/Secret", "ann", body="text=x").status == 403


def test_path_and_endpoint_routes_take_turns_in_their_order(guard, wiki):
    closed = Route("/Closed", refuse=True)
    assert guard(wiki, closed, SHOW)("/Closed").status == 403
    assert guard(wiki, SHOW, closed)("/Closed").text == "show Closed"


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (viewing("edti"), "unknown endpoint 'edti'; did you mean 'edit'"),
        (viewing(["show", "gone"]), "unknown endpoint 'gone'"),
        (viewing("edit", "path:page"), "no argument 'page'.*name"),
        (Route(endpoint="edit", type="wiki_page", require="edit"), "no argument 'id'.*name"),
        (Route(endpoint="edit", when={"path:nmae": "x"}, refuse=True), "no argument 'nmae'"),
    ],
)
def test_a_wrong_name_stops_the_start(guard, wiki, route, message):
    with pytest.raises(PermsError, match=message):
        guard(wiki, route)


@pytest.mark.parametrize(
    "arguments",
    [{}, {"path": "/a", "endpoint": "a"}, {"endpoint": "a", "raw": 1}, {"endpoint": []}],
)
def test_a_route_has_a_path_or_an_endpoint(arguments):
    with pytest.raises(UsageError, match="endpoint"):
        Route(**arguments, public=True)


def test_a_fallback_cannot_stand_in_for_a_page_that_another_argument_names(guard):
    app = flask.Flask(__name__)
    app.add_url_rule("/<lang>/", "show", lambda lang, name="Home": f"show {name}")
    app.add_url_rule("/<lang>/<name>", "show")
    app.add_url_rule("/raw/<page>", "raw", lambda page: f"raw {page}")
    assert guard(app, SHOW)("/en/").text == "show Home"
    with pytest.raises(UsageError, match="id names no argument of /raw/<page>; it has 'path:page'"):
        guard(app, viewing(["show", "raw"], ["path:name", "const:Home"]))


@pytest.mark.parametrize(
    ("held", "page", "name", "status"),
    [
        ([], "Open", "Open", 200),
        ([], "New", "New", 403),
        (["create"], "New", "New", 200),
        (["create"], "Open", "Other", 403),
        (["rename"], "Open", "Other", 403),
        (["create", "rename"], "Open", "Other", 200),
    ],
)
def test_one_form_saves_and_renames(guard, store, held, page, name, status):
    with store.change() as change:
        for permission in held:
            change.share(permission, on="wiki_page", user="ann")
    route = Route(
        endpoint="edit",
        type="wiki_page",
        id="path:name",
        require="edit",
        also=[Check("create", id="body:name", new_name=True)],
        exists=lambda request, id: id == "Open",
    )
    assert guard(flask_wiki(), route)(f"/edit/{page}", "ann", body=f"name={name}").status == status


def test_an_app_without_a_known_router_stops_the_start(guard):
    with pytest.raises(UsageError, match="Flask, Django or Bottle"):
        guard(Recorder())


def test_the_router_is_found_behind_middleware(guard, wiki):
    inner = ProxyFix(wiki)
    call = guard(lambda environ, start_response: inner(environ, start_response))
    assert call("/edit/Secret", "ann").status == 403
    assert call("/edit/Secret", "bob").text == "edit Secret"


def test_a_request_that_is_rewritten_after_its_check_reaches_no_view(guard, wiki, caplog):
    def without_language(environ, start_response):
        path = environ["PATH_INFO"].removeprefix("/en")
        return wiki({**environ, "PATH_INFO": path}, start_response)

    call = guard(without_language)
    for url in ("/en/Secret", "/en/edit/Secret"):
        answer = call(url, "ann")
        assert answer.status == 400
        assert not answer.text.startswith(("show", "edit"))
    assert "must go outside the wrapper" in caplog.text
    assert call("/Open").text == "show Open"
    assert caller(wiki)("/Secret").text == "show Secret"  # The bare wiki is as it was.
    assert guard(without_language, report_only=True)("/en/Secret").text == "show Secret"


def test_a_bottle_hook_cannot_change_the_page(guard):
    wiki = bottle_wiki()

    @wiki.hook("before_request")
    def drop_suffix():
        environ = bottle.request.environ
        environ["PATH_INFO"] = environ["PATH_INFO"].removesuffix(".html")

    assert guard(wiki)("/Secret.html", "ann").status == 400


def test_a_mounted_bottle_app_has_its_own_endpoints(guard):
    site = bottle.Bottle()
    site.mount("/wiki/", bottle_wiki())
    call = guard(site)
    assert call("/wiki/edit/Secret", "ann").status == 403
    assert call("/wiki/edit/Secret", "bob").text == "edit Secret"


def test_an_app_mounted_beside_the_wiki_is_not_taken_for_a_page(guard):
    wiki, other = flask_wiki(), Recorder()
    wiki.wsgi_app = DispatcherMiddleware(wiki.wsgi_app, {"/files": other})
    assert guard(wiki)("/files/Secret", "ann").status == 403
    assert other.environ is None


def test_a_second_app_serves_nothing_that_was_checked_for_the_first(guard):
    first, second = flask_wiki(), bottle.Bottle()
    second.get("/old/<name>")(lambda name: f"old {name}")

    def either(environ, start_response):
        app = second if environ["PATH_INFO"].startswith("/old/") else first
        return app(environ, start_response)

    assert guard(either)("/Open").text == "show Open"
    assert guard(either)("/old/Secret", "ann").status == 400


def test_flask_blueprints_defaults_and_redirects(guard):
    app, pages = flask.Flask(__name__), flask.Blueprint("wiki", __name__)
    pages.add_url_rule("/<id>/", "show", lambda id: f"show {id}")
    pages.add_url_rule("/start", "show", defaults={"id": "Secret"})
    app.register_blueprint(pages)
    call = guard(app, Route(endpoint="wiki.show", type="wiki_page", require="view"))
    assert call("/start", "ann").status == 403
    assert call("/start", "bob").text == "show Secret"
    assert call("/Open").headers["Location"].endswith("/Open/")
    assert call("/Open", SCRIPT_NAME="/kb").headers["Location"].endswith("/kb/Open/")
    assert call("/Secret", "ann").status == 403
    assert call("/Open/", method="DELETE").status == 403


def test_flask_converters_give_the_id(guard, caplog):
    class Titled(BaseConverter):
        def to_python(self, value):
            return flask.current_app.config["SPELL"](value)

    app = flask.Flask(__name__)
    app.url_map.converters["titled"] = Titled
    app.add_url_rule("/<titled:name>", "show", lambda name: f"show {name}")
    call = guard(app, viewing("show"))
    app.config["SPELL"] = str.title
    assert call("/sECRET", "ann").status == 403
    assert call("/sECRET", "bob").text == "show Secret"
    app.config["SPELL"] = lambda value: [value]
    assert call("/Secret", "ann").status == 503
    assert "is a list, which names no object" in caplog.text


def test_django_namespaces_unnamed_groups_and_the_final_slash(guard):
    set_up_django()
    pages = [re_path(r"^old/(\w+)/(\d+)/$", django_view("old"), name="old")]
    with override_settings(MIDDLEWARE=["django.middleware.common.CommonMiddleware"]):
        call = guard(django_site(path("", include((pages, "wiki")))), viewing("wiki:old", "path:1"))
        assert call("/old/Secret/2/", "ann").status == 403
        assert call("/old/Secret/2/", "bob").text == "old Secret"
        assert call("/old/Open/2").headers["Location"] == "/old/Open/2/"


def test_django_language_prefixes(guard):
    set_up_django()
    with override_settings(MIDDLEWARE=["django.middleware.locale.LocaleMiddleware"]):
        site = django_site(*i18n_patterns(path("<path:name>", django_view("show"), name="show")))
        call = guard(site, viewing("show"))
        for language in ("de", "fr"):
            assert call(f"/{language}/Secret", "bob").text == "show Secret"
            assert call(f"/{language}/Secret", "ann").status == 403


class OtherUrls:
    urlpatterns = (path("m/<path:name>", django_view("show"), name="show"),)


def with_other_urls(get_response):
    def middleware(request):
        request.urlconf = OtherUrls
        return get_response(request)

    return middleware


def test_django_middleware_cannot_swap_the_urlconf(guard):
    set_up_django()
    with override_settings(MIDDLEWARE=[f"{__name__}.with_other_urls"]):
        assert guard(WIKIS["django"]())("/m/Secret", "ann").status == 400
