"""A real `cadgen serve` for each file of tests."""

import pytest

from tools.browser import serving


@pytest.fixture(scope="module")
def served():
    with serving() as started:
        yield started
