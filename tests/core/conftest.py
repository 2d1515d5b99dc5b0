import pytest

from tests.core.support import Market


@pytest.fixture
def market():
    return Market()
