"""The example with its permission layer taken out, for the load run to compare with."""

from sqlalchemy import true

import perm_middleware.flask


class Reader:
    """Stands in for `perms`, with what a visitor may do on the front page."""

    user = None

    def __getattr__(self, permission):
        return permission in ("view", "history", "view_comments")

    def on(self, *object, **options):
        return self

    site = property(on)


def create_app():
    def no_permissions(app, store, **options):
        store.where = lambda *arguments: true()
        app.jinja_env.globals["perms"] = Reader()
        app.jinja_env.filters["permitted"] = lambda items, *arguments, **options: list(items)

    perm_middleware.flask.Permissions = no_permissions
    perm_middleware.flask.require = lambda *arguments, **options: lambda view: view
    perm_middleware.flask.perms = Reader()
    import example_flask

    return example_flask.create_app()
