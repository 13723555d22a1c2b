"""What the preset does inside the wiki, apart from hiding files."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.statements import statements_of

from ..lazy import lazily
from .site import OUTSIDER, STAFF

pytestmark = pytest.mark.wiki


def test_two_requests_never_share_the_wikis_renderer(site, wrapped):
    """A preview is held up while a hidden page is shown, whose attachments it would then list."""
    from otterwiki.plugins import hookimpl, plugin_manager

    from perm_middleware.presets.otterwiki.reader import _wiki_lock

    def overlapped(app):
        paused, resume = threading.Event(), threading.Event()

        class Pause:
            @hookimpl
            def renderer_markdown_preprocess(self, md):
                if "attachmentlist" in md:
                    paused.set()
                    assert resume.wait(60)
                return md

        name = plugin_manager.register(Pause())
        try:
            with ThreadPoolExecutor() as pool:
                outsider, staff = site.visit(app, OUTSIDER), site.visit(app, STAFF)
                preview = pool.submit(outsider.post, "/Home/preview", content="{{attachmentlist}}")
                assert paused.wait(60)
                is_excluded = _wiki_lock.locked()
                secret = pool.submit(staff.get, "/Secret")
                if not is_excluded:
                    secret.result()
                resume.set()
                assert "HIDDEN" in secret.result().text
                return preview.result().text
        finally:
            resume.set()
            plugin_manager.unregister(name=name)

    assert "data.csv" in overlapped(site.app)
    assert "data.csv" not in overlapped(wrapped)


def test_report_only_mode_hides_nothing_and_says_so(site, config, configure, caplog):
    outsider = site.visit(configure("report_only = true").wrap(site.app), OUTSIDER)
    assert "HIDDEN" in outsider.get("/Secret").text
    assert "Unlisted" in outsider.get("/-/index").text
    assert "HIDDEN" in outsider.post("/Home/preview", content="{{include|src=/Letter}}").text
    assert "would have kept letter.md" in caplog.text


def test_a_page_costs_two_statements_however_many_the_sidebar_lists(site, config, outsider):
    site.commit({f"page {number}.md": "text\n" for number in range(50)})
    outsider.get("/Home")
    with statements_of(config.store.engine) as statements:
        assert "Page 49" in outsider.get("/Home").text
    assert len(statements) == 2


def test_an_inner_wrapper_cannot_switch_the_filter_off(site, config, configure, caplog):
    twice = config.wrap(configure("report_only = true").wrap(site.app))
    assert "Unlisted" not in site.visit(twice, OUTSIDER).get("/-/index").text
    assert "wrapped twice" in caplog.text


def test_the_filter_holds_behind_middleware_that_is_a_generator(site, config):
    wrapped = config.wrap(lazily(site.app))
    assert "Unlisted" in site.visit(wrapped, STAFF).get("/-/index").text
    assert "Unlisted" not in site.visit(wrapped, OUTSIDER).get("/-/index").text
