"""Per-object permissions for WSGI wikis, loaded in one SQL query."""

from .core.errors import (
    ChangeRefused,
    InvalidName,
    PermissionDenied,
    PermsError,
    SchemaError,
    StoreUnavailable,
    UnknownName,
    UsageError,
)
from .core.inquiry import Decision
from .core.perms import Perms
from .core.site import Rule
from .core.subjects import User
from .core.survey import Explanation, WhoCan
from .core.types import ObjectType, Permission
from .core.wiki_page import WIKI_PAGE
from .store.change import Change
from .store.store import PermissionStore

__all__ = [
    "WIKI_PAGE",
    "Change",
    "ChangeRefused",
    "Decision",
    "Explanation",
    "InvalidName",
    "ObjectType",
    "Permission",
    "PermissionDenied",
    "PermissionStore",
    "Perms",
    "PermsError",
    "Rule",
    "SchemaError",
    "StoreUnavailable",
    "UnknownName",
    "UsageError",
    "User",
    "WhoCan",
]
