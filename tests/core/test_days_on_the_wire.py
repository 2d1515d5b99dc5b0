"""The calendar, the roll to the next day, and away venues as primary markets, through the real gateways."""

from datetime import date

import pytest

from tests.core.test_on_the_wire import ON_NYSE, public
from tests.support import Market

ON_CLOSE = {"cross_type": "C", "time_in_force": 0}


def events(market):
    return [line for line in public(market) if not line.startswith("Imbalance")]


def test_a_gtc_order_is_kept_over_a_weekend_with_its_token_and_its_place():
    market = Market(date="2016-10-07")
    alice, bob = market.trader("ALICE", "rash"), market.trader("BOB")
    alice.buy(100, "10.00", time_in_force=99960, cross_type="O")
    alice.buy(200, "10.00", time_in_force=99960)
    alice.buy(300, "10.00")
    alice.told(), market.feed()

    market.clock("09:30:00", date(2016, 10, 10))
    assert alice.told() == ["canceled A3 300 T", "system event E", "system event S"]
    assert events(market) == [
        *("CrossTrade 0 0.00 C", "SystemEvent M", "OrderDelete", "OrderDelete", "OrderDelete"),
        *("SystemEvent E", "SystemEvent C", "SystemEvent O", "StockDirectory", "TradingAction T", "RegSho 0"),
        *(
            "SystemEvent S",
            "AddOrder B 200 10.00",
            "SystemEvent Q",
            "CrossTrade 0 0.00 O",
            "AddOrder B 100 10.00",
        ),
    ]

    alice.buy(400, "9.00", token="A2")
    alice.buy(500, "9.00", token="A3")
    bob.sell(150, "10.00")
    assert alice.told() == [
        "accepted A3 500 at 9.00",
        "executed A1 100 at 10.00 A",
        "executed A2 50 at 10.00 A",
    ]
    assert [order.shares for order in market.book_from_feed()["ZVZZT"].bids.orders()] == [150, 500]


def test_thanksgiving_is_closed_and_the_next_day_closes_at_one():
    market = Market(date="2016-11-24")
    alice = market.trader("ALICE")
    alice.buy(100, "10.00")
    assert alice.told() == ["rejected A1 C"]

    market.clock("12:49:59", date(2016, 11, 25))
    alice.buy(100, **ON_CLOSE)
    alice.sell(300, "10.00", time_in_force=99998)
    market.clock("12:50:00")
    alice.buy(100, **ON_CLOSE)
    market.clock("13:00:00")

    assert alice.told() == [
        *("system event S", "accepted A2 100 at market", "accepted A3 300 at 10.00", "rejected A4 R"),
        *("executed A2 100 at 10.00 C", "executed A3 100 at 10.00 C", "canceled A3 200 T"),
    ]


@pytest.mark.parametrize("protocol", ["ouch42", "rash"])
def test_a_timed_order_expires_on_the_market_clock(protocol):
    market = Market()
    alice = market.trader("ALICE", protocol)
    alice.buy(100, "10.00", time_in_force=60)

    market.clock("10:00:59")
    assert alice.told() == ["accepted A1 100 at 10.00"]

    market.clock("10:01:00")
    assert alice.told() == ["canceled A1 100 T"]


def test_rule_201_is_announced_when_it_triggers_and_on_each_later_morning():
    market = Market()
    market.trader("BOB").sell(100, "9.00")
    market.trader("ALICE").buy(100, "9.00")

    announced = []
    for day in (3, 4, 5):
        market.clock("10:00:00", date(2016, 10, day))
        announced += [line for line in public(market) if line.startswith("RegSho")]

    assert announced == ["RegSho 1", "RegSho 2", "RegSho 0"]


@pytest.mark.parametrize(
    ("start", "cross_type", "cross", "flag"),
    [("09:00:00", "O", "09:30:00", "F"), ("15:00:00", "C", "16:00:00", "G")],
)
def test_an_away_primary_market_runs_the_open_and_the_close(start, cross_type, cross, flag):
    market = Market(ON_NYSE, start=start)
    market.quote("NYSE", bid=(100, "10.00"), ask=(300, "10.04"))
    alice = market.trader("ALICE", "rash")
    alice.buy(500, "10.05", route="LIST", cross_type=cross_type, time_in_force=0)

    market.clock(cross)

    assert alice.told() == [
        "accepted A1 500 at 10.05",
        f"executed A1 300 at 10.05 {flag}",
        "canceled A1 200 C",
    ]
    assert f"CrossTrade 0 0.00 {cross_type}" in public(market)


def test_an_away_primary_market_runs_the_halt_cross():
    market = Market(ON_NYSE)
    market.quote("NYSE", ask=(300, "10.04"))
    market.halt()
    alice = market.trader("ALICE", "rash")
    alice.buy(100, "10.05", route="LIST")

    market.resume()

    assert alice.told() == ["accepted A1 100 at 10.05", "executed A1 100 at 10.04 F"]
    assert public(market) == ["TradingAction H", "TradingAction T"]
