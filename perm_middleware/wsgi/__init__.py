"""The middleware, and all that a request meets in it. Nothing here knows a web framework.

Start with `middleware`. `request/` reads the request, `routing/` says what it needs, and `identity`
or `proxy/` who asks. Then `refusals` answers, or `run_app` calls the app. `page_renames` and
`creator_role` change the rules as the wiki changes its pages.
"""
