import pytest

from tests.support import Market


@pytest.fixture
def market():
    return Market("[venues.ARCA]")


@pytest.fixture
def bob(market):
    """The other side, on OUCH 4.2."""
    return market.trader("BOB")
