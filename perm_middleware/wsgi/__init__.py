"""Routes, identity and the middleware. Nothing here knows Flask."""
