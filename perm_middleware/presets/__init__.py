"""One package for each wiki that can be wrapped.

Each has `preset.toml`, in the language of perms.toml, and a module-level `PRESET`. Importing it
must not import the wiki: the command line reads presets on machines that do not have it.
Start with `Preset` below, and then `wiki2/`, the shortest.
"""

import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from wsgiref.types import WSGIApplication

from ..core.errors import UsageError
from ..doctor import Finding
from ..store.store import PermissionStore
from ..wsgi.identity import Identify
from ..wsgi.refusals import logger

NAMES = tuple(
    sorted(
        file.parent.name.replace("_", "-") for file in Path(__file__).parent.glob("*/preset.toml")
    )
)

Settings = Mapping[str, Path]
# The application to guard, which route functions get as `request.app`, and the function that
# knows the wiki's own sign-in, if it has one.
Attached = tuple[WSGIApplication, Identify | None]
Install = Callable[[WSGIApplication, PermissionStore, Settings], Attached]
Examine = Callable[[WSGIApplication, PermissionStore, Settings], Iterable[Finding]]


@dataclass(frozen=True, kw_only=True)
class Preset:
    distribution: str  # The wiki's name for pip.
    version: str  # The one that the preset is tested against.
    install: Install | None = None  # Puts the preset's hooks into the wiki.
    remains: Sequence[str]  # What the wrapper does not close, a sentence each. `serve` prints it.
    examine: Examine | None = None  # What `doctor` reports about the wiki itself.
    path_settings: Sequence[str] = ()  # The keys of the table that has the preset's name.
    # Builds the wiki's application, where no `app` in preset.toml can name it.
    load: Callable[[Settings], WSGIApplication] | None = None
    # Finds the sign-in page, where preset.toml cannot know it.
    login_url: Callable[[WSGIApplication], str | None] | None = None
    # Finds the folder of [files] in the bare application.
    folder: Callable[[WSGIApplication], Path] | None = None
    # Each "module:name" that is imported only during a request, which is too late to miss it.
    late_imports: Sequence[str] = ()

    def attach(self, app: WSGIApplication, store: PermissionStore, settings: Settings) -> Attached:
        """Another version of the wiki is an error if the hooks do not fit, and else a warning."""
        with self.starting():
            attached = self.install(app, store, settings) if self.install else (app, None)
            for name in self.late_imports:
                pkgutil.resolve_name(name)
        if mismatch := self._mismatch():
            logger.warning("%s; it may miss a way to a page", mismatch)
        return attached

    @contextmanager
    def starting(self) -> Iterator[None]:
        """For code that imports or starts the wiki: its failure names an unsupported version."""
        try:
            yield
        except Exception as error:
            if mismatch := self._mismatch():
                raise UsageError(
                    f"{mismatch}: install {self.distribution}=={self.version} ({error})"
                ) from error
            if isinstance(error, ImportError):
                raise UsageError(f"{self.distribution} cannot be imported: {error}") from error
            raise

    def _mismatch(self) -> str | None:
        supported = f"the preset supports {self.distribution} {self.version}"
        try:
            found = metadata.version(self.distribution)
        except metadata.PackageNotFoundError:
            return f"{supported}, which is not installed here"
        return None if found == self.version else f"{supported}, and version {found} is unsupported"
