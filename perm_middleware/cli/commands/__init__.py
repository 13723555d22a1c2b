"""The commands, by subject. To add one, write it in a module here and name it below."""

from collections import UserDict
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import click

# Those that need nothing but a store, which `flask perms` has too: module -> commands.
STORE_COMMANDS = {
    "roles": "assign unassign set-access access",
    "rules": "grant share deny revoke restrict inherit move forget prune",
    "people": "group user",
    "categories": "category",
    "features": "types feature",
    "questions": "check explain permissions who-can filter is-restricted",
    "rules_and_log": "rules log undo",
    "policy": "export plan apply test",
    "upgrade": "upgrade",
    "doctor": "doctor",
}
# Those that read or write perms.toml.
SITE_COMMANDS = {
    "init": "init",
    "serve": "serve route",
    "probe": "probe",
    "import_tiki": "import-tiki",
}


class LazyCommands(UserDict[str, Any]):
    """Imports a command's module when it is asked for: importing is most of a small change."""

    def __init__(self, modules: Mapping[str, str]) -> None:
        self.data = {name: module for module, names in modules.items() for name in names.split()}

    def __getitem__(self, name: str) -> click.Command:
        found = self.data[name]
        if isinstance(found, click.Command):
            return found
        members = vars(import_module(f"{__name__}.{found}")).values()
        [command] = {m for m in members if isinstance(m, click.Command) and m.name == name}
        return command
