import pytest

from perm_middleware import load_config

# An address for each of Trac's request handlers, all of which the preset must know.
ADDRESSES = {
    "AboutModule": "/about",
    "AdminModule": "/admin/general/basics",
    "AnyDiffModule": "/diff",
    "AttachmentModule": "/attachment/wiki/Public/",
    "BatchModifyModule": "/batchmodify",
    "BrowserModule": "/browser/trunk",
    "ChangesetModule": "/changeset/1",
    "Chrome": "/chrome/common/trac.ico",
    "InterTracDispatcher": "/intertrac/wiki:Public",
    "LogModule": "/log/trunk",
    "LoginModule": "/login",
    "MilestoneModule": "/milestone/milestone1",
    "PreferencesModule": "/prefs",
    "PygmentsRenderer": "/pygments/trac.css",
    "QueryModule": "/query",
    "ReportModule": "/report/1",
    "RoadmapModule": "/roadmap",
    "SearchModule": "/search",
    "TicketModule": "/ticket/1",
    "TimelineModule": "/timeline",
    "WikiModule": "/wiki/Public",
    "WikiRenderer": "/wiki_render",
}


def test_the_preset_is_read_without_trac(tmp_path):
    file = tmp_path / "perms.toml"
    file.write_text('database = "sqlite:///perms.db"\npreset = "trac"\n')
    assert list(load_config(file).store.types) == ["wiki_page"]


@pytest.mark.wiki
def test_every_handler_of_trac_has_a_route(wrap, bare):
    from trac.env import open_environment
    from trac.test import MockRequest
    from trac.web.main import RequestDispatcher

    def reached(environ, start_response):
        start_response("200 OK", [])
        return [b"reached"]

    site, env = wrap(app=reached), open_environment(str(bare.path), use_cache=True)
    for handler in RequestDispatcher(env).handlers:
        address = ADDRESSES[type(handler).__name__]
        assert handler.match_request(MockRequest(env, path_info=address))
        assert site.get(address).text == "reached"


@pytest.mark.wiki
@pytest.mark.parametrize(
    ("method", "url", "status"),
    [
        ("GET", "/rpc", 403),
        ("GET", "/attachment/blog/post/a.txt", 403),
        ("GET", "/wiki/Public?action=purge", 403),
        ("PUT", "/wiki/Public", 403),
        ("GET", "/wiki/Public?action=view&action=edit", 400),
        ("GET", "/wiki/Public?page=Locked", 400),
        ("GET", "/wiki/Public/../Secret", 400),
        ("HEAD", "/wiki/Secret", 403),
    ],
)
def test_what_is_not_mapped_is_refused(site, method, url, status):
    assert site.request(method, url).status == status
