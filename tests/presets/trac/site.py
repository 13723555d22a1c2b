"""A real Trac with its own access control opened up, and the rules that the tests put on it.

Staff (sam) alone may view Secret and its like. Locked is open to read. Ann may do the rest.
"""

import io
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from werkzeug.datastructures import FileStorage, Headers, MultiDict
from werkzeug.test import EnvironBuilder, encode_multipart

# The versions of each page.
PAGES = {
    "WikiStart": ["MARKHOME"],
    "Public": ["MARKOLDPUBLIC", "MARKPUBLIC"],
    "Locked": ["MARKOLDLOCKED", "MARKLOCKED"],
    "Secret": ["HIDDENOLD", "HIDDENTEXT needle"],
    "Secret/Child": ["HIDDENCHILD needle"],
    "Two Words": ["HIDDENTWO"],
    "Café": ["HIDDENCAFE"],
    "Layoffs2027": ["HIDDENLAYOFFS"],
    "PageTemplates/Open": ["MARKTEMPLATE needle"],
    "PageTemplates/Closed": ["HIDDENTEMPLATE"],
    "Includer": ["[[Include(Public)]] [[Include(Secret)]]"],
    "Lists": ["[[TitleIndex]] [[RecentChanges]]"],
    "Dir/Sub": ["MARKSUB"],
}
FILES = {
    ("Public", "a.txt"): "MARKFILE",
    ("Locked", "a.txt"): "MARKLOCKEDFILE",
    ("Secret", "a.txt"): "HIDDENFILE",
    ("Secret/Child", "b.txt"): "HIDDENCHILDFILE",
}
HIDDEN_PAGES = ["Secret", "Two Words", "Café", "Layoffs2027", "PageTemplates/Closed"]
READING = ["view", "history", "source", "export", "view_attachments"]
WRITING = ["edit", "create", "remove", "rename", "attach", "rollback"]
FORM_TOKEN = "token"


def page(name):
    return ("wiki_page", name)


def create_environment(path):
    from trac.attachment import Attachment
    from trac.env import Environment
    from trac.perm import PermissionSystem
    from trac.wiki.model import WikiPage

    env = Environment(str(path), create=True, options=[("trac", "database", "sqlite:db/trac.db")])
    for name, versions in PAGES.items():
        stored = WikiPage(env, name)
        for text in versions:
            stored.text = text
            stored.save("setup", f"wrote {text.split()[0]}" if "[" not in text else "")
    for (parent, name), text in FILES.items():
        attachment = Attachment(env, "wiki", parent)
        attachment.description = f"about {text}"
        attachment.insert(name, io.BytesIO(text.encode()), len(text))
    for action in ("WIKI_ADMIN", "REPORT_ADMIN", "TICKET_ADMIN"):
        PermissionSystem(env).grant_permission("anonymous", action)
    for user in ("ann", "sam"):
        env.db_transaction(
            "INSERT INTO auth_cookie VALUES (%s, %s, '127.0.0.1', 4000000000)", (f"of-{user}", user)
        )
    shutil.copy(Path(__file__).with_name("include_plugin.py"), env.plugins_dir)
    env.shutdown()


def clear_caches(path):
    """For after a change to Trac's database behind its back."""
    from trac.cache import CacheManager
    from trac.env import open_environment
    from trac.perm import DefaultPermissionPolicy

    env = open_environment(str(path), use_cache=True)
    CacheManager(env)._cache.clear()
    DefaultPermissionPolicy(env).permission_cache.clear()


def add_rules(store):
    with store.change(actor="setup") as change:
        change.add_group("Staff")
        change.add_member("Staff", user="sam")
        change.grant(READING, on="wiki_page", group="Everyone")
        change.grant(WRITING, on="wiki_page", group="Registered")
        change.grant(WRITING, on=page("Locked"), group="Staff")
        for name in HIDDEN_PAGES:
            change.grant("view", on=page(name), group="Staff")


class Reply(NamedTuple):
    status: int
    headers: Headers
    text: str


class Site:
    """Sends requests to `app`, and looks into Trac's database behind its back."""

    def __init__(self, app, path, store=None):
        self.app, self.path, self.store = app, path, store

    def query(self, sql, *arguments):
        with closing(sqlite3.connect(self.path / "db" / "trac.db")) as database, database:
            return database.execute(sql, arguments).fetchall()

    def text_of(self, name):
        found = self.query("SELECT text FROM wiki WHERE name = ? ORDER BY version DESC", name)
        return found[0][0] if found else None

    def contents(self):
        return self.query("SELECT * FROM wiki"), self.query("SELECT * FROM attachment")

    def get(self, url, user="ann", **options):
        return self.request("GET", url, user, **options)

    def post(self, url, fields, user="ann", *, multipart=False, method="POST"):
        pairs = [("__FORM_TOKEN", FORM_TOKEN), *MultiDict(fields).items(multi=True)]
        if multipart:
            boundary, body = encode_multipart(MultiDict(pairs))
            content_type = f"multipart/form-data; boundary={boundary}"
        else:
            body, content_type = urlencode(pairs), "application/x-www-form-urlencoded"
        return self.request(method, url, user, data=body, content_type=content_type)

    def rename(self, old, new, user="ann", **fields):
        return self.post(f"/wiki/{old}", {"action": "rename", "new_name": new, **fields}, user)

    def request(self, method, url, user="ann", *, environ=(), **options):
        """Werkzeug's client would raise the `exc_info` that comes with bare Trac's error pages."""
        path, _, query = url.partition("?")
        cookie = f"trac_form_token={FORM_TOKEN}" + (f"; trac_auth=of-{user}" if user else "")
        builder = EnvironBuilder(path, query_string=query, method=method, **options)
        ours = {"trac.env_path": str(self.path), "HTTP_COOKIE": cookie, "REMOTE_ADDR": "127.0.0.1"}
        head, chunks = [], []

        def start_response(status, headers, exc_info=None):
            head[:] = int(status[:3]), Headers(headers)
            return chunks.append

        body = self.app({**builder.get_environ(), **ours, **dict(environ)}, start_response)
        chunks.extend(body)
        if hasattr(body, "close"):
            body.close()
        return Reply(*head, _readable(b"".join(chunks)))


def _readable(body):
    if body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            body = b" ".join(map(archive.read, archive.namelist()))
    return body.decode(errors="replace")


def upload(text, name="new.txt", **fields):
    return {"action": "new", "attachment": FileStorage(io.BytesIO(text.encode()), name), **fields}
