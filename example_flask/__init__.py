"""A small wiki on perm-middleware, written to be read and copied."""

from .app import create_app

__all__ = ["create_app"]
