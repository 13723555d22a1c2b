from functools import partial

import pytest
from werkzeug.test import Client

from .site import page

pytestmark = pytest.mark.wiki


def sees_secret(site, user=None, **environ):
    return "HIDDENTEXT" in site.get("/wiki/Secret", user, environ=environ).text


def set_option(site, name, value):
    from trac.config import Configuration

    config = Configuration(str(site.path / "conf" / "trac.ini"))
    config.set("trac", name, value)
    config.save()


def test_a_visitor_is_sent_to_tracs_login_and_back(site):
    reply = site.get("/wiki/Secret?version=1", None, base_url="http://localhost/trac")
    assert reply.headers["Location"] == "/trac/login?referer=%2Ftrac%2Fwiki%2FSecret%3Fversion%3D1"
    login = reply.headers["Location"].removeprefix("/trac")
    reply = site.get(login, None, base_url="http://localhost/trac", environ={"REMOTE_USER": "sam"})
    assert reply.headers["Location"] == "http://localhost/trac/wiki/Secret?version=1"


def test_remote_user_beats_the_cookie_as_in_trac(site):
    assert sees_secret(site, "ann", REMOTE_USER="sam")
    assert not sees_secret(site, "sam", REMOTE_USER="ann")


def test_the_name_anonymous_is_a_visitor(site):
    reply = site.get("/wiki/Public?action=edit", None, environ={"REMOTE_USER": "anonymous"})
    assert reply.status == 302


def test_a_name_with_an_accent(site):
    with site.store.change(actor="setup") as change:
        change.share("view", on=page("Secret"), user="zoë")
    assert sees_secret(site, REMOTE_USER="zoë".encode().decode("latin-1"))


def test_ignore_auth_case_is_honoured(site):
    assert not sees_secret(site, REMOTE_USER="SAM")
    set_option(site, "ignore_auth_case", "true")
    assert sees_secret(site, REMOTE_USER="SAM")


def test_check_auth_ip_is_honoured(site):
    set_option(site, "check_auth_ip", "true")
    assert sees_secret(site, "sam")
    assert not sees_secret(site, "sam", REMOTE_ADDR="127.0.0.2")


def test_the_environment_comes_from_trac_env(site, monkeypatch):
    monkeypatch.setenv("TRAC_ENV", str(site.path))

    def without_the_key(environ, start_response, app=site.app):
        del environ["trac.env_path"]
        return app(environ, start_response)

    site.app = without_the_key
    assert sees_secret(site, "sam")
    assert not sees_secret(site, "ann")


@pytest.mark.parametrize(("path", "cause"), [("", "TRAC_ENV"), ("/nowhere", "/nowhere")])
def test_a_missing_environment_is_named_in_the_log(site, monkeypatch, caplog, path, cause):
    monkeypatch.delenv("TRAC_ENV", raising=False)
    assert site.get("/wiki/Public", environ={"trac.env_path": path}).status == 503
    assert cause in caplog.text


def test_another_identity_can_be_chosen(wrap):
    site = wrap('identity = "remote_user"')
    assert not sees_secret(site, "sam")
    assert "HIDDEN" not in site.get("/search?q=needle", "sam").text
    assert "HIDDEN" in site.get("/search?q=needle", None, environ={"REMOTE_USER": "sam"}).text


def script_for(app, choose_path):
    """As the trac.wsgi that `trac-admin deploy` writes."""

    def script(environ, start_response):
        environ.setdefault("trac.env_path", str(choose_path(environ)))
        return app(environ, start_response)

    return script


def client_of(site, user):
    client = Client(site.app)
    client.set_cookie("trac_auth", f"of-{user}")
    return partial(client.get, environ_overrides={"REMOTE_ADDR": "127.0.0.1"})


@pytest.mark.parametrize("first", ["/wiki/Secret?action=edit", "/search?q=needle"])
def test_the_environment_comes_from_the_wrapped_script(wrap, bare, monkeypatch, first):
    monkeypatch.delenv("TRAC_ENV", raising=False)
    site = wrap(app=script_for(bare.app, lambda environ: bare.path))
    assert "HIDDENTEXT" in client_of(site, "sam")(first).text
    assert "HIDDEN" not in client_of(site, "ann")(first).text


def test_a_script_with_two_environments_gets_only_one(wrap, bare, originals, monkeypatch):
    monkeypatch.delenv("TRAC_ENV", raising=False)
    paths = {"localhost": bare.path, "other.test": originals / "pristine"}
    site = wrap(app=script_for(bare.app, lambda environ: paths[environ["HTTP_HOST"]]))
    get = client_of(site, "ann")
    assert "MARKPUBLIC" in get("/wiki/Public").text
    assert get("/wiki/Public", base_url="http://other.test").status_code == 503


def test_tracs_error_pages_reach_werkzeugs_client(wrap, bare):
    get = client_of(wrap(f"trac.env_path = '{bare.path}'"), "ann")
    assert get("/ticket/9").status_code == 404
