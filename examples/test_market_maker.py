"""A client's own test suite. It needs `ouch-server` and `pytest-asyncio` installed, and no conftest.py."""

from decimal import Decimal

import pytest
import pytest_asyncio
from market_maker import MarketMaker, OrderRejected

from ouch_protocol.client import Client
from ouch_protocol.terms import parse_price

pytestmark = pytest.mark.asyncio


@pytest_asyncio.fixture
async def maker(ouch_venue):
    async with Client("ouch42", ouch_venue.ports["ouch42"], "BOB", "bob", sequence=0) as client:
        maker = MarketMaker(client, "ZVZZT", parse_price("10.00"), position_max=200)
        await maker.start()
        yield maker


def prices(ouch_venue):
    book = ouch_venue.book("ZVZZT")
    return [level.price for level in book.bids], [level.price for level in book.asks]


async def test_it_leans_against_its_position_and_stops_at_its_limit(ouch_venue, maker):
    alice = ouch_venue.trader("ALICE")
    assert prices(ouch_venue) == ([Decimal("9.98")], [Decimal("10.02")])

    alice.sell(100, "ZVZZT", "9.90", tif="ioc")
    await maker.step()
    assert prices(ouch_venue) == ([Decimal("9.97")], [Decimal("10.01")])

    alice.sell(100, "ZVZZT", "9.90", tif="ioc")
    await maker.step()
    assert maker.position == 200
    assert prices(ouch_venue) == ([], [Decimal("10.00")])


async def test_it_hears_of_a_fill_that_came_while_it_was_cut_off(ouch_venue, maker):
    ouch_venue.drop("BOB")
    ouch_venue.trader("ALICE").buy(40, "ZVZZT", "10.02")

    await maker.step()

    assert maker.position == -40


async def test_it_stops_when_an_order_is_rejected(ouch_venue, maker):
    ouch_venue.reject_next("BOB")
    ouch_venue.fill("BOB", next(iter(maker.quotes)))

    with pytest.raises(OrderRejected):
        await maker.step()
