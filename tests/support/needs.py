"""What a test does when something that it needs is not on this machine."""

import os

import pytest


def missing(reason):
    """Skip, except in CI, which must have installed everything."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"CI must provide this: {reason}", pytrace=False)
    pytest.skip(reason)
