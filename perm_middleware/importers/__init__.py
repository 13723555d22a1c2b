"""Brings rules over from other wikis, with a package for each. Start with `tiki/`."""
