import re
import shutil
from html import unescape

import pytest
from sqlalchemy.orm import Session

from example_flask import create_app, database
from example_flask.models import Page


class Reader:
    """A browser session, signed in as `user`, that sends the CSRF token with its forms."""

    def __init__(self, app, user=None):
        self.client = app.test_client()
        if user:  # Skips the password, whose hash is slow on purpose.
            with self.client.session_transaction() as session:
                session["_user_id"] = user

    def get(self, path):
        return self.client.get(path, buffered=True)

    def status(self, path):
        return self.get(path).status_code

    def text(self, path):
        return unescape(self.get(path).text)

    def post(self, path, **fields):
        token = re.search(r'name="csrf_token" value="([^"]+)', self.get("/login").text)[1]
        return self.client.post(path, data={"csrf_token": token, **fields})

    def listed(self, path):
        links = re.findall(
            r'class="name" href="[^"]*"><span>(.*?)</span>(.*?)</a>', self.text(path)
        )
        return [parent + title for parent, title in links]


class Wiki:
    def __init__(self, url):
        self.app = create_app({"DATABASE_URL": url, "SECRET_KEY": "s" * 32, "TESTING": True})
        self.store = self.app.extensions["wiki.store"]
        self.engine = self.app.extensions["wiki.engine"]

    def __call__(self, user=None):
        return Reader(self.app, user)

    def add(self, pages):
        with Session(self.engine) as session, session.begin():
            session.add_all(Page.new(name, text, "alice") for name, text in pages.items())


def _open(url):
    wiki = Wiki(url)
    yield wiki
    database.disconnect(wiki.app)


@pytest.fixture(scope="session")
def seeded(tmp_path_factory):
    """For tests that change nothing."""
    yield from _open(f"sqlite:///{tmp_path_factory.mktemp('wiki') / 'wiki.db'}")


@pytest.fixture
def wiki(seeded, tmp_path):
    """A copy to change."""
    database.disconnect(seeded.app)
    yield from _open(f"sqlite:///{shutil.copy(seeded.engine.url.database, tmp_path)}")


@pytest.fixture
def wiki_anywhere(database_url):
    """On each of the three databases."""
    yield from _open(database_url)
