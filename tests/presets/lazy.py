def lazily(app):
    """Middleware that calls the wiki only once its own answer is being read."""

    def middleware(environ, start_response):
        yield b""
        yield from app(environ, start_response)

    return middleware
