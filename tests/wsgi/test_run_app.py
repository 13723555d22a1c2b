"""The WSGI protocol, and where `perms` is set."""

import sys
from io import BytesIO
from wsgiref.util import FileWrapper
from wsgiref.validate import validator

import pytest

from perm_middleware import UsageError
from perm_middleware.core.context import current_perms

from .calling import caller, environ_of

TEXT = [("Content-Type", "text/plain")]


def streaming(environ, start_response):
    start_response("200 OK", TEXT)
    for _ in range(3):
        yield str(current_perms().user).encode()


def ignore(status, headers, exc_info=None):
    return None


def test_interleaved_streams_keep_their_users_and_leave_nothing_behind(guard):
    app = guard(app=streaming).app
    streams = [iter(app(environ_of("/wiki/Home", user), ignore)) for user in ("ann", "bob")]
    for _ in range(2):  # Both are then abandoned, and never closed.
        assert [next(stream) for stream in streams] == [b"ann", b"bob"]
        with pytest.raises(UsageError):
            current_perms()


def test_close_reaches_the_app_with_perms_set(guard):
    closed = []

    class Body:
        def __iter__(self):
            return iter([b"a", b"b"])

        def close(self):
            closed.append(current_perms().user)

    def app(environ, start_response):
        start_response("200 OK", TEXT)
        return Body()

    assert guard(app=app)("/wiki/Home", "ann").text == "ab"
    assert closed == ["ann"]


def test_an_app_can_log_its_arguments(guard):
    def app(environ, start_response):
        logged = repr(start_response)
        return [(logged + repr(start_response("200 OK", []))).encode()]

    assert "start_response" in guard(app=app)("/wiki/Home", "ann").text


def test_write_and_exc_info_work(guard):
    def app(environ, start_response):
        start_response("200 OK", TEXT)
        try:
            raise KeyError("broken")
        except KeyError:
            start_response("500 Internal Server Error", TEXT, sys.exc_info())(b"written")
        return [b" and returned"]

    answer = guard(app=app)("/wiki/Home")
    assert (answer.status, answer.text) == (500, "written and returned")


@pytest.mark.parametrize("wrapper", [FileWrapper, lambda file: FileWrapper(file)])
def test_the_server_gets_its_own_file_wrapper_back(guard, wrapper):
    def app(environ, start_response):
        start_response("200 OK", TEXT)
        return environ["wsgi.file_wrapper"](BytesIO(b"file"))

    environ = environ_of("/wiki/Home", **{"wsgi.file_wrapper": wrapper})
    assert type(guard(app=app).app(environ, ignore)) is FileWrapper


@pytest.mark.parametrize(
    ("url", "status"), [("/wiki/Home", 200), ("/wiki/Secret", 302), ("/wiki//x", 400), ("/x", 403)]
)
@pytest.mark.parametrize("method", ["GET", "HEAD"])
def test_it_passes_the_validator_on_both_sides(guard, url, status, method):
    app = guard(app=validator(streaming), login_url="/login").app
    assert caller(validator(app))(url, method=method).status == status


def test_a_public_stream_that_may_yet_read_perms_is_private(guard):
    def app(environ, start_response):
        start_response("200 OK", TEXT)
        yield b"Hello, "
        yield current_perms().user.encode()

    answer = guard(app=app)("/static/x", "ann")
    assert (answer.text, answer.headers["Cache-Control"]) == ("Hello, ann", "private")
