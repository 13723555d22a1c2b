"""`identity = "django"`, against Django's own sessions and accounts."""

import pytest
from django.contrib.auth import get_user_model
from django.core.management import call_command
from django.db import connection
from django.test import Client, override_settings

from perm_middleware import UsageError, load_config

from ...wsgi.calling import Recorder, caller
from ..wikis import django_wiki, set_up_django

CONFIG = """
database = "sqlite:///perms.db"
identity = {identity}
[[route]]
endpoint = ["show", "edit"]
id = "path:name"
require = "view"
"""


@pytest.fixture(scope="module", autouse=True)
def tables():
    set_up_django()
    call_command("migrate", verbosity=0)


@pytest.fixture
def bob():
    user = get_user_model().objects.create_user("bob", "bob@example.org", "old")
    yield user
    get_user_model().objects.all().delete()


@pytest.fixture
def site(tmp_path, store):
    with store.change() as change:
        change.grant("view", on="wiki_page", group="Registered")
        change.grant("view", on=("wiki_page", "ByName"), user="bob")
        change.grant("view", on=("wiki_page", "ByMail"), user="bob@example.org")

    def make(identity='"django"', app=None):
        (tmp_path / "perms.toml").write_text(CONFIG.format(identity=identity))
        return caller(load_config(tmp_path / "perms.toml").wrap(app or django_wiki()))

    return make


def signed_in(user):
    client = Client()
    client.force_login(user)
    return {"HTTP_COOKIE": f"sessionid={client.cookies['sessionid'].value}"}


def test_the_session_names_the_user(site, bob):
    call, cookie = site(), signed_in(bob)
    assert call("/ByName", **cookie).text == "show ByName"
    assert call("/edit/ByName", body="text=x", **cookie).text == "edit ByName"
    assert call("/ByMail", **cookie).status == 403
    assert call("/Page").status == 403
    assert call("/Page", "bob", HTTP_COOKIE="sessionid=" + "x" * 32).status == 403


def test_another_attribute_can_be_the_name(site, bob):
    assert site('{ source = "django", attribute = "email" }')("/ByMail", **signed_in(bob))[0] == 200
    with pytest.raises(UsageError, match="no attribute 'mail'"):
        site('{ source = "django", attribute = "mail" }')


@pytest.mark.parametrize("backend", ["ModelBackend", "AllowAllUsersModelBackend"])
@pytest.mark.parametrize("how", ["inactive", "deleted", "new password"])
def test_a_session_does_not_outlive_its_account(site, bob, how, backend):
    with override_settings(AUTHENTICATION_BACKENDS=[f"django.contrib.auth.backends.{backend}"]):
        call, cookie = site(), signed_in(bob)
        assert call("/Page", **cookie).status == 200
        bob.is_active = how != "inactive"
        if how == "new password":
            bob.set_password("new")
        bob.delete() if how == "deleted" else bob.save()
        assert call("/Page", **cookie).status == 403


def test_a_rotated_secret_key_signs_nobody_out(site, bob):
    call, cookie = site(), signed_in(bob)
    with override_settings(SECRET_KEY="newer", SECRET_KEY_FALLBACKS=["test-only"]):
        assert [call("/ByName", **cookie).status for _ in range(2)] == [200, 200]


def test_a_fault_in_djangos_database_is_a_503(site, bob):
    call, cookie = site(), signed_in(bob)
    connection.cursor().execute("alter table django_session rename to away")
    try:
        assert call("/Page", **cookie).status == 503
    finally:
        connection.cursor().execute("alter table away rename to django_session")


def test_it_needs_a_django_app(site):
    with pytest.raises(UsageError, match="Django"):
        site(app=Recorder())
