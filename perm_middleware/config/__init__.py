"""perms.toml: how a site is wired."""

from .loading import create_app, load_config
from .site import Config

__all__ = ["Config", "create_app", "load_config"]
