"""One package for each wiki that can be wrapped.

Each has `preset.toml`, in the language of perms.toml, and a module-level `PRESET`. Importing it
must not import the wiki: the command line reads presets on machines that do not have it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from wsgiref.types import WSGIApplication

from ..store.store import PermissionStore
from ..wsgi.identity import Identify

NAMES = ("moin", "otterwiki", "trac")

# Takes the wiki, the store and the preset's settings. Gives the application to guard, which route
# functions get as `request.app`, and the function that knows the wiki's own sign-in.
Attach = Callable[
    [WSGIApplication, PermissionStore, Mapping[str, Path]], tuple[WSGIApplication, Identify]
]


@dataclass(frozen=True, kw_only=True)
class Preset:
    attach: Attach
    remains: Sequence[str]  # What the wrapper does not close, a sentence each. `serve` prints it.
    path_settings: Sequence[str] = ()  # The keys of the table that has the preset's name.
