import pytest

from .client import Person
from .site import fill


@pytest.fixture
def store(store):
    return fill(store)


@pytest.fixture
def ada(store):
    """A member of Admins."""
    return Person(store, "ada")


@pytest.fixture
def dora(store):
    """The delegate for HR."""
    return Person(store, "dora")
