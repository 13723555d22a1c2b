"""What a proxy says, and whether to believe it: the client's address, the user and their groups.

Start with `forwarded`, which knows the proxies; `header_identity` reads the user.
"""
