"""Keeps reStructuredText from including files on the server, stored pages among them."""

import re
from typing import Any

from moin.converters.rst_in import MoinDirectives, Parser

_STANDARD_FILE = re.compile(r"<[\w-]+\.txt>")


class _Include(MoinDirectives.Include):  # type: ignore[misc]
    """Docutils' own definitions, such as `<isonum.txt>`, stay available."""

    def run(self) -> Any:
        settings = self.state.document.settings
        before = settings.file_insertion_enabled
        if _STANDARD_FILE.fullmatch(self.arguments[0]):
            settings.file_insertion_enabled = True
        try:
            return super().run()
        finally:
            settings.file_insertion_enabled = before


def forbid_file_insertion() -> None:
    """For the whole process: MoinMoin has no setting for it."""
    MoinDirectives.Include = _Include
    Parser.settings_default_overrides = {
        **Parser.settings_default_overrides,
        "file_insertion_enabled": False,
    }
