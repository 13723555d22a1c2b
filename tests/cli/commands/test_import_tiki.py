"""`import-tiki`, then `apply` and `load_config`, as a site that moves over would use them."""

import json
import shlex
import socket
from contextlib import contextmanager

import pytest
from click.testing import CliRunner
from sqlalchemy import make_url

from perm_middleware import load_config
from perm_middleware.cli import main

from ...importers.tiki import model
from ...importers.tiki.sites import TikiSite, large_site, recorded_site, recorded_verdicts
from ...importers.tiki.test_against_model import ASKED, PAGES, USERS, random_site
from ...support.databases import server_url, throwaway_database


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == status, result.output
    return result.output


def refusal(*arguments):
    [line] = run("import-tiki", *arguments, status=2).splitlines()
    return line


@contextmanager
def moved(url, out):
    run("import-tiki", url, "--out", out)
    run("--config", out / "perms.toml", "apply", out / "policy.toml", "--yes")
    store = load_config(out / "perms.toml").store
    yield store
    store.engine.dispose()


@pytest.fixture
def tiki(tmp_path):
    site = TikiSite().include("Registered", "Anonymous").group("Staff").user("ann", "Staff")
    site.allow("Anonymous:view").page("Pay", "Staff:edit")
    return site.save(f"sqlite:///{tmp_path}/tiki.db")


@pytest.mark.parametrize("source", ["sqlite", "mariadb"])
def test_every_recorded_verdict_is_kept(source, tmp_path):
    expected = recorded_verdicts()
    assert len(expected) == 2904
    with (
        throwaway_database(source, tmp_path) as url,
        moved(recorded_site().save(url), tmp_path / "out") as store,
    ):
        verdicts = {
            (user, page, name): store.can(user, f"tiki_p_{name}", ("wiki page", page))
            for user, page, name in expected
        }
        assert verdicts == expected
        assert not store.can(None, "tiki_p_view", ("wiki page", "ÉTÉ"))
    assert (tmp_path / "out" / "perms.db").exists()


@pytest.mark.parametrize("seed", range(12))
def test_random_sites_survive_the_files_and_the_store(seed, tmp_path):
    site = random_site(seed)
    with moved(site.save(f"sqlite:///{tmp_path}/tiki.db"), tmp_path / "out") as store:
        for user in (None, *USERS):
            for page in PAGES:
                held = set(store.perms(user, ("wiki page", page))) & {*ASKED}
                # Every date in these sites is long past.
                assert held == model.held(site.rows, user, page, ASKED, now=2**40), (user, page)


def test_awkward_names_and_a_far_expiry_survive(tmp_path):
    group, page = 'a"\\.\x1b[2J\n]', "x'\"\n[end] 🙂"
    site = TikiSite().group(group).user("ann", group, expire=2**40).allow(f"{group}:admin")
    url = (
        site.page(page, "Anonymous:view", categories=[1])
        .category(1, group)
        .save(f"sqlite:///{tmp_path}/tiki.db")
    )
    assert "\x1b" not in run("import-tiki", url, "--out", tmp_path / "report")
    with moved(url, tmp_path / "out") as store:
        assert store.can("ann", "tiki_p_remove", ("wiki page", page))
        assert set(store.perms(None, ("wiki page", page))) == {"view"}


def test_the_next_command_works_as_printed_and_tiki_is_untouched(tiki, tmp_path):
    before = (tmp_path / "tiki.db").read_bytes()
    report = run("import-tiki", tiki, "--out", tmp_path / "new site")
    assert "1 site-wide rule, 0 on 0 categories, and 1 on 1 of 1 page" in report
    assert "Nobody's access" in report
    run(*shlex.split(report.splitlines()[-1])[1:], "--yes")
    assert (tmp_path / "tiki.db").read_bytes() == before


def test_plan_shows_what_per_permission_would_open(tiki, tmp_path):
    with moved(tiki, tmp_path / "exact") as store:
        assert "WIDENS" in run("import-tiki", tiki, "--out", tmp_path / "new", "--per-permission")
        config, policy = tmp_path / "exact/perms.toml", tmp_path / "new/policy.toml"
        plan = run("--config", config, "plan", policy)
        assert any({"view", "'pay':", "Everyone"} <= {*line.split()} for line in plan.splitlines())
        assert not store.can(None, "view", ("wiki page", "Pay"))
        run("--config", config, "apply", policy, "--yes")
        assert store.can(None, "view", ("wiki page", "Pay"))


@pytest.mark.parametrize("name", ["perms.toml", "policy.toml"])
def test_neither_file_is_replaced_unasked(tiki, tmp_path, name):
    out = tmp_path / "out"
    out.mkdir()
    (out / name).write_text("mine")
    assert f"{name} exists" in refusal(tiki, "--out", out)
    assert {file.name: file.read_text() for file in out.iterdir()} == {name: "mine"}
    run("import-tiki", tiki, "--out", out, "--force")
    assert sorted(file.name for file in out.iterdir()) == ["perms.toml", "policy.toml"]
    assert (out / name).read_text() != "mine"


def test_json_lists_every_name(tmp_path):
    site, names = TikiSite(), [f"Page {n}" for n in range(9)]
    for name in names:
        site.page(name).rules("wiki page", name, "Anonymous:view")
    url = site.save(f"sqlite:///{tmp_path}/tiki.db")
    assert "and 4 more" in run("import-tiki", url, "--out", tmp_path / "a")
    report = json.loads(run("import-tiki", url, "--out", tmp_path / "b", "--json"))
    assert list(report) == ["imported", "reshaped", "left_out", "inexact"]
    assert [note["names"] for note in report["inexact"]] == [names]


def test_a_large_site_shows_progress(tmp_path):
    url = large_site(10_000).save(f"sqlite:///{tmp_path}/tiki.db")
    assert "Converting 10,000 pages" in run("import-tiki", url, "--out", tmp_path / "out")


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("sqlite:///{}/typo.db", "there is no file"),
        ("sqlite:///{}/dump.sql", "file is not a database"),
        ("{}/dump.sql", "by a URL"),
        ("sqlite://", "there is no file"),
    ],
)
def test_a_wrong_source_gets_one_line_and_leaves_nothing(tmp_path, url, message):
    (tmp_path / "dump.sql").write_text("CREATE TABLE tiki_pages (pageName text);\n" * 9)
    assert message in refusal(url.format(tmp_path), "--out", tmp_path / "out")
    assert [file.name for file in tmp_path.iterdir()] == ["dump.sql"]


def test_another_application_s_database_gets_one_line(database_url, open_store, tmp_path):
    open_store(database_url)
    assert "not a Tiki database" in refusal(database_url, "--out", tmp_path / "out")


def test_an_unreachable_server_gets_one_line_without_the_password(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"mysql://tiki:hunter2@127.0.0.1:{deaf.getsockname()[1]}/tiki"
        line = refusal(url, "--out", tmp_path / "out")
    assert "cannot read Tiki's database" in line
    assert "hunter2" not in line


@pytest.mark.parametrize(("name", "message"), [("", "names no database"), ("typo", "Unknown data")])
def test_a_wrong_database_name_gets_one_line(tmp_path, name, message):
    url = make_url(server_url("mariadb")).set(database=name)
    assert message in refusal(url.render_as_string(hide_password=False), "--out", tmp_path / "out")
