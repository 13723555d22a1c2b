"""The admin pages, as a WSGI application."""

from .app import AdminApp

__all__ = ["AdminApp"]
