"""Retail orders crossed with other rules and hours of the day."""

import pytest

from ouch_protocol import ouch42
from ouch_server.engine.commands.market import RestrictShortSales
from tests.router.scene import IOC, RETAIL, Scene


@pytest.mark.parametrize(("side", "limit", "retail_side"), [("B", "10.015", "S"), ("S", "10.035", "B")])
def test_an_rpi_peg_with_no_offset_is_priced_at_its_ceiling_or_floor(side, limit, retail_side):
    """SR-NASDAQ-2012-129: "an offset from the Protected NBBO, if any"."""
    scene = Scene()
    scene.quote("ARCA", (100, "10.00"), (100, "10.05"))
    scene.bob.order(side, 100, limit, display="Q", peg_type="R")
    scene.alice.order(retail_side, 100, "10.00" if retail_side == "S" else "10.05", display="O")

    assert scene.alice.told()[1:] == [f"executed A1 100 at {limit} r"]


HOURS = ["08:00:00", "10:00:00", "17:00:00"]


@pytest.mark.parametrize("start", HOURS)
@pytest.mark.parametrize(
    ("shares", "display", "after"),
    [(100, "r", ["canceled A1 100 F"]), (50, "R", ["canceled A1 50 F"]), (100, "R", ["bid 100 at 10.03"])],
    ids=["hidden", "odd lot", "round lot"],
)
def test_a_resting_retail_post_only_order_meets_a_crossing_quote_alike_at_any_hour(
    start, shares, display, after
):
    scene = Scene(start=start)
    scene.buy("", shares, "10.03", display=display, **RETAIL)
    scene.offers(ARCA=(100, "10.02"))

    assert scene.outcome() == after


@pytest.mark.parametrize("start", HOURS)
def test_a_retail_post_only_reserve_does_not_refill_into_a_lock_at_any_hour(start):
    scene = Scene(start=start)
    scene.buy("", 500, "10.03", display="R", max_floor=100, **RETAIL)
    scene.offers(ARCA=(100, "10.03"))
    scene.bob.sell(100, "10.03", time_in_force=IOC)

    assert scene.outcome() == ["executed A1 100 at 10.03 e", "canceled A1 400 F"]


def test_an_rpi_order_that_is_marked_short_does_not_sell_at_the_bid_under_rule_201():
    scene = Scene()
    scene.command(RestrictShortSales("ZVZZT"))
    scene.quote("ARCA", (100, "10.00"), (100, "10.05"))
    maker = scene.trader("BOB")
    maker.sell(100, "10.00", display="Q")
    maker.send(ouch42.ModifyOrder.build(token=maker.sell(100, "10.00", display="Q"), side="T", shares=100))
    scene.buy("", 200, "10.05", display="O")

    assert scene.outcome() == ["executed A1 100 at 10.00 r", "executed A1 100 at 10.001 r"]
