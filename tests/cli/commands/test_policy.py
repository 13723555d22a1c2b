import io
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from perm_middleware import WIKI_PAGE
from perm_middleware.cli import commands_for, main

from ...policy.sites import VERSION_1, exported, framed, whole_site

OPEN = framed('[site.wiki_page]\nallow.group.Everyone = ["view"]')
CLOSED = OPEN.replace("[end]", '[object.wiki_page.HR]\nrestrict = ["view"]\n[end]')
EXPECT = '[[expect]]\nuser = "bob"\ncannot = ["view"]\non = ["wiki_page", "HR"]\n'
HR = ("wiki_page", "HR")


@pytest.fixture
def file(tmp_path):
    return tmp_path / "policy.toml"


@pytest.fixture
def run(store, file):
    """On a store that anybody may view. `text` is saved as the file, which is the last argument."""

    def run(*arguments, text=None, input=None):
        if text is not None:
            file.write_text(text, encoding="utf-8")
            arguments = (*arguments, file)
        url = str(store.engine.url)
        return CliRunner().invoke(main, ["--db", url, *map(str, arguments)], input=input)

    assert run("apply", "--yes", text=OPEN).exit_code == 0
    return run


def test_plan_shows_changes_and_their_effect(run, store):
    result = run("plan", text=CLOSED)
    assert result.exit_code == 0
    assert "+ wiki_page 'HR': restrict view\n" in result.output
    assert "- view on wiki_page 'HR': lost by Everyone except group 'Admins'\n" in result.output
    assert store.can("bob", "view", HR)


def test_plan_as_json(run):
    plan = json.loads(run("plan", "--json", text=CLOSED + EXPECT).stdout)
    assert [change["action"] for change in plan["changes"]] == ["restrict"]
    assert [(each["change"], each["permissions"]) for each in plan["effects"]] == [
        ("lost", ["view"])
    ]
    assert (plan["effects_are_exact"], plan["expectations"], plan["failures"]) == (True, 1, [])


def test_a_long_plan_says_what_it_leaves_out(run):
    text = OPEN.replace("[end]", "".join(f"[group.g{n:03}]\n" for n in range(600)) + "[end]")
    assert "... and 100 more, which --all lists" in run("plan", text=text).output
    assert "+ group 'g599'" in run("plan", "--all", text=text).output


@pytest.mark.parametrize(("reply", "status"), [("y\n", 0), ("n\n", 1), ("\n", 1)])
def test_apply_asks_first(run, store, reply, status):
    result = run("apply", text=CLOSED, input=reply)
    assert result.exit_code == status
    assert "lost by Everyone" in result.output
    assert store.can("bob", "view", HR) is (status != 0)


def test_apply_without_anybody_to_ask_changes_nothing(run, store):
    assert run("apply", text=CLOSED, input="").exit_code != 0
    assert run("apply", "--json", text=CLOSED, input="y\n").exit_code == 2
    assert store.can("bob", "view", HR)


def test_apply_refuses_if_the_store_changes_while_it_asks(run, store):
    class SlowReply(io.BytesIO):
        def read1(self, size=-1):
            with store.change() as change:
                change.add_group("Meanwhile")
            return super().read1(size)

    result = run("apply", text=CLOSED, input=SlowReply(b"y\n"))
    assert result.exit_code == 2
    assert "the store has changed since the plan" in result.output
    assert store.can("bob", "view", HR)


@pytest.mark.parametrize("command", [["test"], ["plan"], ["apply", "--yes"]])
def test_a_failed_expectation_is_a_no(run, store, file, command):
    assert run("apply", "--yes", text=CLOSED + EXPECT).exit_code == 0
    result = run(*command, text=OPEN + EXPECT)
    assert result.exit_code == 1
    assert f"{file}:5: expected that user 'bob' cannot view wiki_page 'HR', but" in result.output
    assert not store.can("bob", "view", HR)


@pytest.mark.parametrize("text", ["", "# Nothing.\n", CLOSED.removesuffix("[end]\n"), framed("")])
def test_an_empty_or_cut_off_file_is_refused_even_with_yes(run, store, text):
    before = whole_site(store)
    assert run("apply", "--yes", text=text).exit_code == 2
    assert whole_site(store) == before


def test_mistakes_get_a_line_each(run, file):
    result = run("apply", "--yes", text=CLOSED.replace('"view"', '"veiw\\u001B"'))
    first, *lines = result.output.splitlines()
    assert (result.exit_code, first) == (2, f"Error: {file} has 2 mistakes")
    assert [line.split(": ")[0] for line in lines] == [f"  {file}:3", f"  {file}:5"]
    assert "\x1b" not in result.output


def test_test_needs_no_database(tmp_path):
    url = f"sqlite:///{tmp_path / 'missing.db'}"
    result = CliRunner().invoke(main, ["--db", url, "test", str(VERSION_1)])
    assert result.exit_code == 0
    assert "6 expectations met." in result.output
    assert "tested as anybody who is signed in: 'bob'" in result.output
    assert list(tmp_path.iterdir()) == []


def test_export_prints_utf_8_whatever_the_terminal_takes(run, store):
    assert json.loads(run("apply", "--yes", "--json", VERSION_1).stdout)["applied"] is True
    result = CliRunner(charset="ascii").invoke(commands_for(store), ["export"])
    assert result.stdout_bytes == exported(store).encode()
    assert "Zoë".encode() in result.stdout_bytes


def test_export_over_a_file_keeps_what_only_the_file_knows(run, store, file):
    with store.change() as change:
        change.restrict("view", on=HR)
        change.add_member("Admins", user="root")
    earlier = OPEN.replace("\n", '\nmemberships = "unmanaged"\n', 1) + EXPECT
    assert run("export", "--output", text=earlier).exit_code == 0
    saved = file.read_text()
    assert EXPECT in saved
    assert "root" not in saved
    assert "No changes" in run("plan", file).output


@pytest.mark.parametrize("text", ['database = "sqlite://"', OPEN + EXPECT + "oops"])
def test_export_leaves_a_file_that_it_cannot_take_over(run, file, text):
    assert run("export", "--output", text=text).exit_code == 2
    assert file.read_text() == text


def test_the_example_in_the_manual_works(run, store):
    manual = (Path(__file__).parents[3] / "docs" / "reference" / "policy-file.md").read_text(
        encoding="utf-8"
    )
    example = manual.split("```toml\n")[1].split("```")[0]
    assert run("apply", "--yes", text=example).exit_code == 0
    held = {*WIKI_PAGE.roles["editor"], "lock"} - {"comment", "view_comments"}  # Switched off.
    assert set(store.perms("ann", ("wiki_page", "HR/Pay"))) == held


def test_export_does_not_vouch_for_garbled_expectations(office, tmp_path):
    file = tmp_path / "garbled.toml"
    text = (
        'version = 1\nencoding_check = "é✓"\n[end]\n'
        '[[expect]]\nuser = "Zoë"\ncannot = "view"\non = ["wiki_page", "HR"]\n'
    )
    garbled = text.encode().decode("cp437").encode()
    file.write_bytes(garbled)
    assert "was garbled" in office.error(["export", "--output", str(file)])
    assert file.read_bytes() == garbled
    file.write_bytes(text.encode())
    office(["export", "--output", str(file)])
    assert 'user = "Zoë"' in file.read_text("utf-8")
