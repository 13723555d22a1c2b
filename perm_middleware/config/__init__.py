"""perms.toml: how a site is wired."""

from .loading import load_config
from .site import Config

__all__ = ["Config", "load_config"]
