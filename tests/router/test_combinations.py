"""Routing options crossed with order attributes, halts and auctions (SR-NASDAQ-2012-071, Rule 4758(a)(1)(A))."""

import pytest

from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import RestrictShortSales, SetBands
from tests.router.scene import DARK, EXCHANGES, GTMC, IOC, RETAIL, SDAY, WHOLESALER, Scene


@pytest.mark.parametrize(("route", "fields"), [("LIST", {}), ("DOTA", {}), ("RTFY", {"cross_type": "O"})])
def test_a_short_sale_goes_to_the_open_at_its_own_limit_and_follows_the_bid_down(route, fields):
    scene = Scene(listing="NYSE", start="08:00:00")
    scene.command(RestrictShortSales("ZVZZT"))
    scene.quote("ARCA", bid=(100, "9.50"))
    scene.alice.order("T", 100, "9.00", route=route, time_in_force=GTMC, **RETAIL, **fields)
    scene.quote("ARCA", bid=(100, "9.20"))
    scene.bob.buy(100, "9.30", route="LIST", time_in_force=IOC, cross_type="O")
    scene.clock("09:30:01")

    assert scene.routes() == ["NYSE 100 at 9.00 filled 100", "NYSE 100 at 9.30 filled 100"]


def test_an_order_resting_away_moves_out_with_the_band():
    scene = Scene(listing="NYSE")
    scene.command(SetBands("ZVZZT", Price(100_000)))
    scene.buy("DOTI", 100, "11.00")
    assert scene.book("NYSE") == ["bid 100 at 10.50"]

    scene.command(SetBands("ZVZZT", Price(110_000)))

    assert scene.book("NYSE") == ["bid 100 at 11.00"]
