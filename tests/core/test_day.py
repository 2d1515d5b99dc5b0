"""Times in force, and the passing of days."""

import pytest

from ouch_protocol.terms import Cross
from ouch_server.core import day
from ouch_server.core.model.order_terms import Peg, TimeInForce
from ouch_server.core.model.reasons import Cancel, Reject
from tests.core.support import IOC, MDAY, ON_CLOSE, RASH, Market, dollars

SGTC = {**RASH, "time_in_force": TimeInForce.CANCELLED}
MGTC = {**SGTC, "cross": Cross.OPENING}
MIOC = {**IOC, "cross": Cross.OPENING}
HOURS = ["04:00", "07:59:59", "08:00", "09:29:59", "09:30", "15:59:59", "16:00", "19:59:59", "20:00"]


@pytest.mark.parametrize(
    ("terms", "first", "last", "cancels"),
    [
        pytest.param(MDAY, "09:30", "15:59:59", 1, id="MDAY"),
        pytest.param({"time_in_force": TimeInForce.MARKET_CLOSE}, "04:00", "15:59:59", 1, id="GTMC"),
        pytest.param({}, "04:00", "19:59:59", 1, id="SDAY"),
        pytest.param(
            {"time_in_force": TimeInForce.TIMED, "seconds": 4 * 3600}, "04:00", "07:59:59", 1, id="SHEX"
        ),
        pytest.param(
            {"time_in_force": TimeInForce.TIMED, "seconds": 90_000}, "04:00", "19:59:59", 1, id="long SHEX"
        ),
        pytest.param({"early_start": True}, "08:00", "19:59:59", 1, id="from 08:00"),
        pytest.param(MGTC, "09:30", "15:59:59", 0, id="MGTC"),
        pytest.param(SGTC, "04:00", "19:59:59", 0, id="SGTC"),
    ],
)
def test_each_time_in_force_rests_for_its_own_hours(terms, first, last, cancels):
    market = Market(at="04:00")
    order = market.buy(100, "10.00", **terms)

    resting = [hour for hour in HOURS if market.clock(hour) or order.rests_at]

    assert resting == [hour for hour in HOURS if first <= hour <= last]
    assert order.cancels == [(100, Cancel.EXPIRED)] * cancels


@pytest.mark.parametrize("hour", ["03:59:59", "20:00"])
def test_orders_are_refused_outside_system_hours(hour):
    assert Market(at=hour).buy(100, "10.00").rejected is Reject.CLOSED


def test_a_system_hours_ioc_trades_before_the_open_and_a_market_hours_one_waits():
    market = Market(at="09:00")
    market.sell(200, "10.00")

    waiting, at_once = market.buy(300, "10.00", **MIOC), market.buy(100, "10.00", **IOC)
    assert (waiting.fills, at_once.fills) == ([], [(100, "10.00")])

    market.clock("09:30")
    assert (waiting.fills, waiting.cancels) == ([(100, "10.00")], [(200, Cancel.IMMEDIATE)])


@pytest.mark.parametrize("terms", [MDAY, MIOC, {"time_in_force": TimeInForce.MARKET_CLOSE}])
def test_a_market_hours_order_after_the_close_is_cancelled(terms):
    market = Market(at="16:00")
    market.sell(100, "10.00")

    assert market.buy(100, "10.00", **terms).cancels == [(100, Cancel.AFTER_CLOSE)]


def test_a_market_hours_gtc_order_entered_after_the_close_waits_for_the_next_open():
    market = Market(at="17:00")
    market.sell(100, "10.00", **SGTC)
    buyer = market.buy(100, "10.00", **MGTC)

    market.next_day("09:29")
    assert buyer.fills == buyer.cancels == []

    market.clock("09:30")
    assert market.feed.crosses == [(Cross.OPENING, 100, "10.00")]


def test_a_held_order_keeps_the_priority_of_its_entry():
    market = Market(at="09:00")
    market.buy(100, "10.00", **MDAY)
    market.buy(200, "10.00")

    market.clock("09:30")

    assert market.bids == [(100, "10.00", "shown"), (200, "10.00", "shown")]


def test_pegs_work_in_market_hours_only():
    market = Market(at="09:00")
    market.away.quote("10.00", "10.05")
    assert market.buy(100, peg=Peg.PRIMARY, **RASH).rejected is Reject.PEG_NOT_ALLOWED
    held = market.buy(100, peg=Peg.PRIMARY, cross=Cross.OPENING, **RASH)

    market.clock("09:30")
    assert held.rests_at == ("10.00", "10.00")

    market.clock("16:00")
    assert held.cancels == [(100, Cancel.EXPIRED)]


def test_a_peg_left_over_from_an_early_reopening_waits_for_market_hours():
    market = Market(at="09:00")
    market.away.quote("10.00", "10.05")
    market.halt()
    peg = market.buy(100, peg=Peg.PRIMARY, cross=Cross.HALT, **RASH)
    market.resume()

    market.clock("09:30")

    assert peg.rests_at == ("10.00", "10.00")


def test_an_early_close_moves_the_cutoff_and_the_cross():
    market = Market(at="12:49", close="13:00")
    market.sell(300, "10.00", time_in_force=TimeInForce.MARKET_CLOSE)
    market.buy(100, **ON_CLOSE)

    market.clock("12:50")
    assert market.buy(100, **ON_CLOSE).rejected is Reject.CROSS

    market.clock("13:00")
    assert (market.feed.crosses, market.offers) == ([(Cross.CLOSING, 100, "10.00")], [])


def test_gtc_orders_come_back_in_their_order_and_the_close_becomes_the_previous_close(market):
    market.trade("10.20")
    for shares in (100, 200):
        market.buy(shares, "10.00", **SGTC)
    market.buy(300, "10.00")

    market.next_day("04:00")

    assert market.bids == [(100, "10.00", "shown"), (200, "10.00", "shown")]
    assert dollars(market.stock.previous_close) == "10.20"


def test_nothing_trades_on_a_holiday_and_a_gtc_order_may_still_be_cancelled(market):
    order = market.buy(100, "10.00", **SGTC)
    market.clock("23:59:59")
    day.start(market.system, market.system.date + 1, None)
    market.clock("10:00")

    assert (market.sell(100, "10.00").rejected, market.bids) == (Reject.CLOSED, [])
    order.cancel()
    assert order.cancels == [(100, Cancel.USER)]


@pytest.mark.parametrize(
    ("days", "hour", "expired"), [(365, "15:00", 0), (365, "20:00", 1), (367, "04:00", 1)]
)
@pytest.mark.parametrize("terms", [SGTC, MGTC])
def test_a_gtc_order_ends_after_a_year(market, terms, days, hour, expired):
    order = market.buy(100, "10.00", **terms)

    market.next_day(hour, days)

    assert order.cancels == [(100, Cancel.EXPIRED)] * expired
