"""What guards a wiki that we did not write: its router, its sign-in, its files, and the probe.

Start with `middleware`, which fits `wsgi`'s to the wiki's framework. A rename needs nothing of the
framework, so it is in `wsgi.page_renames`.
"""
