"""`perm-middleware serve`, with a client that signs in through the wiki's own form."""

import re
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest

from ...support.serve import serve
from .site import OUTSIDER, PASSWORD, STAFF

pytestmark = pytest.mark.wiki


@pytest.fixture
def served(site, config, tmp_path):
    """The address, and what the command printed before it."""
    with serve(tmp_path / "perms.toml") as running:
        yield running


class Session:
    def __init__(self, base, email):
        self._base = base
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        self._token = re.search(r'name="csrf_token" value="([^"]+)"', self.send("/-/login"))[1]
        assert "logged in" in self.send("/-/login", email=email, password=PASSWORD)

    def send(self, path, **form):
        body = urlencode({**form, "csrf_token": self._token}).encode() if form else None
        try:
            response = self._opener.open(self._base + path, body, timeout=60)
        except HTTPError as error:
            response = error
        with response:
            return response.read().decode()


def test_two_users_of_a_real_server(site, served):
    base, printed = served
    assert "view_unfiltered" in printed
    assert "READ_ACCESS" in printed
    staff, outsider = Session(base, STAFF), Session(base, OUTSIDER)

    assert "HIDDEN new" in staff.send("/Secret/save", content="HIDDEN new")
    assert "HIDDEN new" in staff.send("/Secret/rename", new_pagename="Moved")
    assert "my text" in outsider.send("/Mine/save", content="my text\n\n{{include|src=/Moved}}")
    assert "HIDDEN new" in staff.send("/Mine")
    for path in ("/Mine", "/Moved", "//Moved", "/-%2FMoved", "/x/../Moved", "/Moved/data.csv"):
        assert "HIDDEN" not in outsider.send(path)
    outsider.send("/Locked/save", content="changed")
    assert "locked text" in site.read("locked.md")
