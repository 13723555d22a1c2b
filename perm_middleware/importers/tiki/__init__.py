"""Imports the wiki permissions of a Tiki site. Its only public face is `import-tiki`.

Start with `mapping`, which turns the rows that `tables` reads into rules.
"""
