"""The shortest use of the fixture: no async, and a market changed by a marker."""

from decimal import Decimal

import pytest


@pytest.mark.ouch_config("venues.ARCA.take_fee = 0.002")
def test_an_order_routes_to_the_better_offer(ouch_venue):
    ouch_venue.quote("ARCA", "ZVZZT", ask=(300, "10.01"))
    ouch_venue.trader("BOB").sell(200, "ZVZZT", "10.02")
    alice = ouch_venue.trader("ALICE")

    alice.buy(500, "ZVZZT", "10.02", route="SCAN")

    assert alice.told() == [
        "A1 accepted 500 at 10.02",
        "A1 executed 200 at 10.02 R",
        "A1 executed 300 at 10.01 X",
    ]
    assert [(route.venue, route.filled_shares) for route in ouch_venue.routes()] == [("ARCA", 300)]
    assert ouch_venue.fills()[-1].fee == Decimal("0.60")
