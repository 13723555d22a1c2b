"""What `init` starts a site with."""

import pytest
from click.testing import CliRunner

from perm_middleware import load_config, presets
from perm_middleware.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda command: CliRunner().invoke(main, command.split())


@pytest.mark.parametrize("name", presets.NAMES)
def test_each_preset_starts_without_its_wiki(run, name):
    result = run(f"init --preset {name} --admin ann --start members")
    assert result.exit_code == 0, result.output
    assert ("choose an identity" in result.output) is (name == "wikmd")
    store = load_config().store
    assert [store.can(user, "edit", "wiki_page") for user in (None, "bob")] == [False, True]
    assert run("doctor --skip-wiki --strict").exit_code == 0


def test_the_starter_roles_follow_their_declaration(run, tmp_path):
    assert "Everyone has the role reader: view" in run("init --admin ann --start public").output
    assert load_config().store.can(None, "history", "wiki_page")
    with (tmp_path / "perms.toml").open("a") as stream:
        stream.write('[[type]]\nname = "wiki_page"\n[type.roles]\nreader = ["view"]\n')
    store = load_config().store
    assert [store.can(None, each, "wiki_page") for each in ("view", "history")] == [True, False]
