"""HTTP Basic sign-in, against files that Apache's own `htpasswd` writes."""

import base64
import os
import shutil
import subprocess

import pytest

from perm_middleware import UsageError, load_config

from ...support.needs import missing
from ...wsgi.calling import Recorder, caller

CONFIG = """
database = "sqlite:///perms.db"
identity = { source = "htpasswd", file = "users" }
admin_path = "/_permissions"
[[route]]
path = "/<path:id>"
require = "view"
"""


def basic(user, password, encoding="utf-8"):
    return {"HTTP_AUTHORIZATION": "Basic " + b64(f"{user}:{password}".encode(encoding))}


def b64(data):
    return base64.b64encode(data).decode()


@pytest.fixture
def users(tmp_path):
    (tmp_path / "users").touch()
    return tmp_path / "users"


@pytest.fixture
def htpasswd(users):
    if not shutil.which("htpasswd"):
        missing("htpasswd is not installed")

    def run(flags, *words):
        subprocess.run(["htpasswd", flags, users, *words], check=True, capture_output=True)

    return run


@pytest.fixture
def call(tmp_path, users):
    (tmp_path / "perms.toml").write_text(CONFIG)
    config, wiki = load_config(tmp_path / "perms.toml"), Recorder()
    config.store.upgrade()
    with config.store.change() as change:
        change.grant("view", on="wiki_page", group="Registered")
        change.grant("view", on=("wiki_page", "Open"), group="Everyone")
        change.grant("view", on=("wiki_page", "Secret"), user="bob")
    call = caller(config.wrap(wiki))
    call.wiki = wiki
    yield call
    config.store.engine.dispose()


@pytest.mark.parametrize("flags", ["-bB", "-bm", "-b2", "-b5"])
@pytest.mark.parametrize("password", ["pä:ss wörd", "long" * 30])
def test_the_right_password_signs_in(call, htpasswd, flags, password):
    htpasswd(flags, "zoë", password)
    for _ in range(2):
        assert call("/Page", **basic("zoë", password)).status == 200
        assert call.wiki.perms.user == "zoë"
        assert call("/Page", **basic("zoë", "x" + password)).status == 401
    assert call("/Secret", **basic("zoë", password)).status == 403


@pytest.mark.parametrize("url", ["/Page", "/_permissions/"])
def test_a_visitor_is_asked_to_sign_in(call, url):
    assert call("/Open").status == 200
    answer = call(url)
    assert answer.status == 401
    assert answer.headers["WWW-Authenticate"] == 'Basic realm="Wiki", charset="UTF-8"'


@pytest.mark.parametrize(
    "header",
    [
        basic("bob", "wrong"),
        basic("bob", ""),
        basic("bob", "right\0"),
        basic("bob", "x" * 10_000),
        basic("Bob", "right"),
        basic("", "right"),
        basic("nobody", "right"),
        basic("zoë", "right", "latin-1"),
        {"HTTP_AUTHORIZATION": "Basic " + b64(b"bob")},
        {"HTTP_AUTHORIZATION": "Basic é!"},
        {"HTTP_AUTHORIZATION": "Basic"},
    ],
)
def test_wrong_credentials_are_a_401_even_where_a_visitor_may_read(call, htpasswd, header, caplog):
    htpasswd("-bB", "bob", "right")
    answer = call("/Open", **header)
    assert answer.status == 401
    assert answer.headers["WWW-Authenticate"].startswith("Basic ")
    assert "right" not in caplog.text


def test_a_change_holds_at_once_even_with_the_same_time_and_size(call, htpasswd, users):
    htpasswd("-bB", "bob", "old")
    assert call("/Secret", **basic("bob", "old")).status == 200
    before = users.stat()
    htpasswd("-bB", "bob", "new")
    os.utime(users, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert call("/Secret", **basic("bob", "old")).status == 401
    assert call("/Secret", **basic("bob", "new")).status == 200
    htpasswd("-D", "bob")
    assert call("/Secret", **basic("bob", "new")).status == 401


def test_a_line_without_a_hash_signs_nobody_in_and_is_told(call, htpasswd, users, caplog):
    htpasswd("-bB", "ann", "right")
    entry = users.read_text().strip()
    users.write_text(
        f"# Staff\r\nbob:!\r\nstray\r\n{entry}:Ann\r\n{entry.replace('ann', 'bob', 1)}"
    )
    assert call("/Page", **basic("bob", "!")).status == 401
    assert call("/Page", **basic("bob", "right")).status == 401
    assert call("/Page", **basic("ann", "right")).status == 200
    assert "line 2 signs nobody in" in caplog.text


def test_a_missing_file_closes_the_site_and_stops_the_start(call, htpasswd, users, tmp_path):
    htpasswd("-bB", "bob", "right")
    assert call("/Page", **basic("bob", "right")).status == 200
    users.unlink()
    assert call("/Page", **basic("bob", "right")).status == 503
    with pytest.raises(UsageError, match=r"identity: .*users cannot be read"):
        load_config(tmp_path / "perms.toml").wrap(Recorder())


@pytest.mark.parametrize(
    ("line", "encoding"),
    [
        ("zoë:{}\r\n", "utf-8-sig"),
        ("zoë:{}\r\n\r\n", "utf-16"),
        ("zoe\u0308:{}", "utf-8"),
        (" zoë : {} \r", "utf-8"),
    ],
)
def test_the_file_is_read_as_people_save_it(call, htpasswd, users, line, encoding):
    htpasswd("-bm", "x", "right")
    users.write_bytes(line.format(users.read_text().strip()[2:]).encode(encoding))
    assert call("/Page", **basic("zoë", "right")).status == 200
    assert call("/Page", **basic("zoë", "wrong")).status == 401


def test_another_form_of_a_name_is_no_second_account(call, htpasswd):
    htpasswd("-bm", "zoë", "hers")
    htpasswd("-bm", "zoe\u0308", "another's")
    assert call("/Page", **basic("zoe\u0308", "another's")).status == 401
    assert call("/Page", **basic("zoë", "hers")).status == 200


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "has no accounts"), (b"zo\xeb:x", "its name is not UTF-8")]
)
def test_a_file_that_signs_nobody_in_says_why(call, users, tmp_path, caplog, content, cause):
    users.write_bytes(content)
    load_config(tmp_path / "perms.toml").wrap(Recorder())
    assert cause in caplog.text
