"""`Config`: a store, and all that it takes to wrap a wiki."""

import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stdout
from functools import cached_property
from inspect import signature
from pathlib import Path
from typing import Any
from wsgiref.types import WSGIApplication

from werkzeug.exceptions import NotFound

from ..core.errors import UsageError
from ..doctor import Finding
from ..jinja import PermsExtension
from ..presets import Preset
from ..store.store import PermissionStore, backend_of
from ..wrapping.coverage import find_gaps, unchecked_routes, unchecked_writes, unnamed_caches
from ..wrapping.files import FileGuard, PageFiles
from ..wrapping.flask_apps import find_flask_app
from ..wrapping.middleware import PermissionMiddleware
from ..wrapping.routers import find_router
from ..wsgi.catalog import Catalog
from ..wsgi.identity import Identify
from ..wsgi.middleware import parts_of
from ..wsgi.proxy.forwarded import ForwardedHeaders, Proxies
from ..wsgi.refusals import logger, require_login_url
from ..wsgi.request.body import DEFAULT_MAX_BODY
from ..wsgi.routing.checks import PageTest
from ..wsgi.routing.routes import Route, route_spec
from ..wsgi.routing.table import RouteTable
from .catalog import CatalogKeys
from .identity import identity_source
from .section import Section
from .tables import PAGE_TESTS

_ADMIN_PATH = re.compile(r"(/(?!\.+(/|$))[\w.~@+:!-]+)+", re.ASCII)


class Config:
    """What `load_config` returns: `config.store`, and `config.wrap(app)`."""

    def __init__(self, wiring: "Wiring") -> None:
        self.store = wiring.store
        self._wiring = wiring

    def wrap(self, app: WSGIApplication | None = None) -> WSGIApplication:
        """The guarded wiki, with the admin pages if asked for. By default, the file's `app`."""
        return self._wiring.wrap(app)


def wiring_of(config: Config) -> "Wiring":
    return config._wiring


class Wiring:
    """The internal interface of a `Config`: all that the file says."""

    def __init__(
        self,
        top: Section,
        store: PermissionStore,
        read_routes: Callable[[Mapping[str, PageTest]], Sequence[Route]],
        identity: Callable[[WSGIApplication], Identify] | None,
        preset: Preset | None,
        preset_settings: Mapping[str, Path],
        own_routes: int,
        page_files: Callable[[Path | None], PageFiles] | None,
    ) -> None:
        self.store = store
        self._top = top
        self._read_routes = read_routes
        self._page_files = page_files
        self.has_files = page_files is not None
        self._overlooks_caches = (
            self.has_files and not preset and "cache" not in top.values["files"]
        )
        # Those that are run come from `guard`, since the folder may be known only to the wiki.
        self.routes = read_routes(dict.fromkeys(PAGE_TESTS, _unasked) if page_files else {})
        self._own_routes = own_routes  # How many come before the preset's.
        self.identity = identity
        self.preset = preset
        self.preset_settings = preset_settings
        self.app: str | None = top.get("app", str)
        self.has_app = self.app is not None or bool(preset and preset.load)
        self._catalog_keys = CatalogKeys(top, store)
        self._secret_file = top.path("secret_file", "perms.secret")
        self.admin_path: str | None = top.get("admin_path", str)
        if self.admin_path is not None and not _ADMIN_PATH.fullmatch(self.admin_path):
            raise top.error("takes a path such as '/permissions'", "admin_path")
        self.options: dict[str, Any] = {
            "login_url": top.get("login_url", str) or None,
            "on_refusal": top.function("on_refusal"),
            "allow_unmatched": top.get("allow_unmatched", bool, default=False),
            "report_only": top.get("report_only", bool, default=False),
            "max_body": top.get("max_body", int, default=DEFAULT_MAX_BODY),
            "no_store": top.get("no_store", bool, default=False),
            "switch_user_url": top.get("switch_user_url", str) or None,
            "creator_role": top.get("creator_role", str),
        }
        with top.blamed():
            listed = top.get("proxies", list, str)
            self.proxies = None if listed is None else Proxies(listed)
            require_login_url(self.options["login_url"])
        if self.options["max_body"] < 1:
            raise top.error("takes a number of bytes, from 1 up", "max_body")

    def wrap(self, app: WSGIApplication | None = None) -> WSGIApplication:
        wrapped = self._with_admin(self.guard(self.load_app() if app is None else app))
        return ForwardedHeaders(wrapped, self.proxies) if self.proxies else wrapped

    def _with_admin(self, guarded: PermissionMiddleware) -> WSGIApplication:
        if self.admin_path is None:
            return guarded
        from .admin_mount import current_mount, with_admin  # Most processes never need them.

        users = getattr(parts_of(guarded).identify, "users", lambda: None)
        catalog = self._catalog_keys.catalog(
            lambda: guarded, pages=lambda: _pages_of(guarded), users=users, mount=current_mount.get
        )
        with self._top.blamed("secret_file"):
            return with_admin(
                guarded, self.admin_path, self._secret_file, self.options["login_url"], catalog
            )

    def guard(
        self, app: WSGIApplication, *, identify: Identify | None = None
    ) -> PermissionMiddleware:
        """`identify` takes the place of the site's own sign-in, which is then not set up."""
        if not self.routes:
            raise self._top.error(
                "there is nothing to match: name a preset, or add [[route]] tables"
            )
        if identify is None and self.identity:
            identify = self.identity(app)
        router = find_router(app) if any(route_spec(r).endpoints for r in self.routes) else None
        if self.preset and self.preset.login_url and "login_url" not in self._top.values:
            with self._top.blamed("preset"), self.preset.starting():
                self.options["login_url"] = self.preset.login_url(app)
        if flask_app := find_flask_app(app):
            flask_app.jinja_env.add_extension(PermsExtension)
        files, routes = self._files_of(app), self.routes
        if self.preset:
            with self._top.blamed("preset"):
                app, own_sign_in = self.preset.attach(app, self.store, self.preset_settings)
            identify = identify or own_sign_in
        if self._overlooks_caches and (known := router or find_router(app)):
            for gap in unnamed_caches(known):
                logger.warning("%s. %s", gap.message, gap.advice)
        if files:
            with self._top.blamed("files"):
                app = FileGuard(app, files)
            routes = self._read_routes({name: getattr(files, name) for name in PAGE_TESTS})
        with self._top.blamed():
            return PermissionMiddleware(
                app, self.store, routes, identify=identify, router=router, **self.options
            )

    def _files_of(self, app: WSGIApplication) -> PageFiles | None:
        if self._page_files is None:
            return None
        if not (self.preset and self.preset.folder):
            return self._page_files(None)
        with self._top.blamed("preset"), self.preset.starting():
            found = self.preset.folder(app)
        return self._page_files(found)

    @cached_property
    def dry_guard(self) -> PermissionMiddleware:
        """For questions about the routes. It has no sign-in, and no wiki if the file names none."""
        with redirect_stdout(sys.stderr):
            return self.guard(self.loaded_app, identify=lambda environ: None)

    @cached_property
    def loaded_app(self) -> WSGIApplication:
        """The bare wiki, loaded once for a command. What it prints is no part of the answer."""
        with redirect_stdout(sys.stderr):
            return self.load_app() if self.has_app else NotFound()

    @cached_property
    def catalog(self) -> Catalog:
        """For commands. It loads the wiki only when a list or an address needs that."""
        return self._catalog_keys.catalog(
            lambda: self.dry_guard,
            pages=lambda: _pages_of(self.dry_guard) if self.has_files else None,
            users=self._accounts,
        )

    def _accounts(self) -> Iterable[str] | None:
        source = identity_source(self._top)
        if self.identity is None or source not in ("django", "htpasswd"):
            return None
        identify: Any = self.identity(self.loaded_app if source == "django" else NotFound())
        return list(identify.users())

    def route_findings(self, app: WSGIApplication) -> list[Finding]:
        """The endpoints that the routes miss. A preset answers for its own routes."""
        router = find_router(app)
        dictionary = backend_of(self.store).dictionary
        with self._top.blamed():
            table = RouteTable(self.routes, dictionary, self.options["allow_unmatched"], router)
        own = list(map(route_spec, self.routes[: self._own_routes]))
        if router is None or (self.preset and not own):
            return []
        gaps = [gap for gap in find_gaps(table, router) if not self.preset or gap.route in own]
        if not (self.preset or self.has_files):
            gaps += [*unchecked_routes(own), *unchecked_writes(table, router)]
        if self._overlooks_caches:
            gaps += unnamed_caches(router)
        return [Finding(gap.kind, gap.message, gap.advice) for gap in gaps]

    def load_app(self) -> WSGIApplication:
        if self.app is None and self.preset and self.preset.load:
            with self._top.blamed("preset"), self.preset.starting():
                return self.preset.load(self.preset_settings)
        if self.app is None:
            raise self._top.error("the key 'app' is missing: add app = \"module:name\"")
        app: WSGIApplication = self._top.imported(self.app.removesuffix("()"), "app")
        if self.app.endswith("()"):
            try:
                app = app()  # type: ignore[call-arg, assignment]
            except Exception as error:
                raise self._top.error(f"{self.app} failed: {error!r}", "app") from error
            if not callable(app):
                raise self._top.error(f"{self.app} did not return a WSGI application", "app")
        elif not _takes_a_request(app):
            advice = f'if it is a factory, write "{self.app}()"'
            raise self._top.error(f"{self.app} is no WSGI application; {advice}", "app")
        return app


def _unasked(request: object, id: str) -> bool:
    raise UsageError("[files] can say which pages exist only once the wiki is wrapped")


def _pages_of(guarded: PermissionMiddleware) -> list[str] | None:
    return guarded.app.files.ids() if isinstance(guarded.app, FileGuard) else None


def _takes_a_request(app: WSGIApplication) -> bool:
    try:
        signature(app, follow_wrapped=False).bind("environ", "start_response")
    except TypeError:
        return False
    except ValueError:  # It is written in C, and does not say.
        pass
    return True
