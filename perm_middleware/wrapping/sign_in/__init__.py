"""Identify functions for wrapped wikis: a module for each `identity` that needs a library."""
