import getpass
import sys

import pytest
from flask import Flask

from perm_middleware.cli import commands_for

from .conftest import Terminal

CONFIG = 'database = "sqlite:///perms.db"\n[[type]]\nname = "file"\npermissions = ["read"]\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    sys.modules.pop("my_wiki", None)


def test_the_configuration_is_found_here_or_named(folder, monkeypatch):
    terminal = Terminal()
    assert "there is no perms.toml here" in terminal.error("upgrade")
    (folder / "perms.toml").write_text(CONFIG)
    terminal("upgrade")
    terminal("share read --type file --site --user eve")
    (folder / "sub").mkdir()
    monkeypatch.chdir(folder / "sub")
    assert terminal("--config ../perms.toml check read --type file --site --user eve") == "yes\n"
    assert "other.toml" in terminal.error("--config other.toml upgrade")


def test_a_store_from_a_module(folder):
    (folder / "my_wiki.py").write_text(
        "from perm_middleware import ObjectType, PermissionStore\n"
        "store = PermissionStore('sqlite:///a.db', [ObjectType('file', ['read'])])\n"
    )
    terminal = Terminal()
    assert terminal.json("--store my_wiki:store types")[0]["name"] == "file"
    assert "not a PermissionStore" in terminal.error("--store my_wiki:ObjectType types")
    assert "no attribute 'shop'" in terminal.error("--store my_wiki:shop types")
    assert "No module named" in terminal.error("--store no_wiki:store types")
    assert "takes MODULE:NAME" in terminal.error("--store my_wiki types")


def test_a_source_is_never_guessed(folder):
    (folder / "perms.toml").write_text(CONFIG)
    assert "only one of" in Terminal().error("--db sqlite:///a.db --config perms.toml upgrade")
    assert "only once" in Terminal().error("--db sqlite:///a.db --db sqlite:///b.db upgrade")
    assert "URL" in Terminal().error("--db '' upgrade")
    assert [path.name for path in folder.iterdir()] == ["perms.toml"]


def test_the_actor(office):
    office("group add A")
    office("--actor ann group add B")
    actors = [row["actor"] for row in office.json("log --limit 2")]
    assert actors == ["ann", f"cli:{getpass.getuser()}"]
    assert "--actor is empty" in office.error("--actor '' group add C")


def test_inside_flask(office, store):
    app = Flask(__name__)
    app.cli.add_command(commands_for(store))

    def flask(line):
        result = app.test_cli_runner().invoke(args=["perms", *line.split()])
        return result.exit_code, result.output

    assert flask("check view --user eve --on HR") == (1, "no\n")
    assert flask("share view --user eve --on HR")[0] == 0
    assert flask("check view --user eve --on HR") == (0, "yes\n")
    assert flask("group show Staf") == (2, "Error: unknown group 'Staf'; did you mean 'Staff'?\n")
