"""Identify functions that need a library, one to a module. Start with `htpasswd`."""
