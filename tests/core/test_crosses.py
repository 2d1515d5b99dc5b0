"""The opening, closing and halt crosses (Rules 4752 to 4754)."""

import pytest

from ouch_protocol.terms import Cross, Side
from ouch_server.core.model.order_terms import TimeInForce
from ouch_server.core.model.reasons import Cancel, Liquidity, Reject
from ouch_server.core.model.stock import TradingState
from tests.core.support import (
    HIDDEN,
    IOC,
    MDAY,
    MIDPOINT,
    ON_CLOSE,
    ON_OPEN,
    ON_REOPENING,
    POST_ONLY,
    RASH,
    Indicator,
    Market,
    dollars,
)

IMBALANCE_ONLY = {"imbalance_only": True}


def test_example_a_the_least_imbalance_and_then_the_price_with_shares_left(market):
    market.quote("9.95", "10.09")
    moc, loc = market.buy(1000, **ON_CLOSE), market.buy(500, "10.02", **ON_CLOSE)
    low, high = market.sell(1000, "10.00", **ON_CLOSE), market.sell(200, "10.03", **ON_CLOSE)

    market.clock("16:00")

    assert market.feed.crosses == [(Cross.CLOSING, 1000, "10.03")]
    assert moc.fills == low.fills == [(1000, "10.03")]
    assert (loc.cancels, high.cancels) == ([(500, Cancel.CROSS)], [(200, Cancel.CROSS)])
    assert (moc.liquidity, dollars(market.stock.official_close)) == ([Liquidity.CLOSING], "10.03")


def test_example_b_the_midpoint_breaks_the_last_tie(market):
    market.quote("9.90", "10.14")
    market.buy(500, "10.05", **ON_CLOSE)
    market.sell(500, "9.99", **ON_CLOSE)

    market.clock("16:00")

    assert market.feed.crosses == [(Cross.CLOSING, 500, "10.02")]


@pytest.mark.parametrize(
    ("side", "edge", "beyond"), [(Side.BUY, "22.10", "22.11"), (Side.SELL, "17.90", "17.89")]
)
def test_the_cross_stays_within_ten_percent_of_the_quote(side, edge, beyond):
    market = Market(previous_close="19.00")
    market.quote("19.90", "20.10")
    other = Side.SELL if side is Side.BUY else Side.BUY
    market.enter(other, 100, edge, **ON_CLOSE)
    market.enter(other, 5000, beyond, **ON_CLOSE)
    order = market.enter(side, 5000, None, **ON_CLOSE)

    market.clock("16:00")

    assert (order.fills, order.cancels) == ([(200, edge)], [(4800, Cancel.CROSS)])


def test_allocation_is_market_then_better_price_then_on_close_then_hidden(market):
    buyers = [
        market.buy(400, **ON_CLOSE),
        market.buy(300, "10.02", **HIDDEN),
        market.buy(500, "10.00", **HIDDEN),
        market.buy(500, "10.00", **ON_CLOSE),
    ]
    market.sell(1000, "10.00", **ON_CLOSE)

    market.clock("16:00")

    assert [buyer.fills for buyer in buyers] == [[(400, "10.00")], [(300, "10.00")], [], [(300, "10.00")]]


def test_reserve_shares_join_a_cross_and_orders_with_a_minimum_do_not(market):
    reserve = market.sell(1000, "10.00", display_size=100, **RASH)
    fussy = market.sell(500, "9.99", minimum=200, **HIDDEN)
    market.buy(700, **ON_CLOSE)

    market.clock("16:00")

    assert (reserve.fills, fussy.fills) == ([(100, "10.00"), (600, "10.00")], [])
    assert market.offers == [(500, "9.99", "hidden"), (100, "10.00", "shown"), (200, "10.00", "hidden")]


def test_orders_that_lock_each_other_on_the_book_meet_in_the_cross(market):
    market.sell(100, "10.02", **HIDDEN)
    market.buy(100, "10.02", **POST_ONLY)

    market.clock("16:00")

    assert market.feed.crosses == [(Cross.CLOSING, 100, "10.02")]


def test_an_imbalance_only_buy_works_at_our_own_bid(market):
    market.quote("10.00", "10.20")
    offsetting = market.buy(500, "10.10", **ON_CLOSE, **IMBALANCE_ONLY)
    market.sell(400, **ON_CLOSE)

    market.clock("16:00")

    assert (offsetting.fills, offsetting.cancels) == ([(300, "10.00")], [(200, Cancel.CROSS)])
    assert offsetting.liquidity == [Liquidity.CLOSING_IMBALANCE]


def test_two_imbalance_only_orders_never_match_and_each_needs_a_limit(market):
    market.buy(500, "10.10", **ON_CLOSE, **IMBALANCE_ONLY)
    market.sell(500, "9.90", **ON_CLOSE, **IMBALANCE_ONLY)
    assert market.buy(500, **ON_CLOSE, **IMBALANCE_ONLY).rejected is Reject.PRICE

    market.clock("16:00")

    assert market.feed.crosses == [(Cross.CLOSING, 0, None)]


@pytest.mark.parametrize(
    ("terms", "just_before", "cutoff", "cross"),
    [(ON_OPEN, "09:27:59", "09:28", "09:30"), (ON_CLOSE, "15:49:59", "15:50", "16:00")],
)
def test_from_the_cutoff_only_imbalance_orders_enter_and_nothing_leaves(terms, just_before, cutoff, cross):
    market = Market(at=just_before)
    early, changed_its_mind = market.buy(500, "10.00", **terms), market.buy(100, "10.00", **terms)
    changed_its_mind.cancel()

    market.clock(cutoff)
    assert market.sell(100, **terms).rejected is market.sell(100, "10.00", **terms).rejected is Reject.CROSS
    market.sell(200, "10.00", **terms, **IMBALANCE_ONLY)
    for size in (300, 300, 0, 0):
        early.cancel(size)
    assert early.replace(500, "10.01") is early.modify(100) is Reject.NOT_CANCELLABLE
    market.clock(cross)

    assert changed_its_mind.cancels == [(100, Cancel.USER)]
    assert early.notices == ["cancel rejected", "cancel pending"]
    assert (early.fills, early.cancels) == ([(200, "10.00")], [(300, Cancel.USER)])
    assert market.sell(200, "10.00", **terms, **IMBALANCE_ONLY).rejected is Reject.CROSS


def test_a_late_market_hours_order_joins_the_open_only_to_offset_an_imbalance():
    market = Market(at="09:27")
    market.sell(100, **ON_OPEN)
    market.clock("09:28")
    buyer, seller = market.buy(500, "10.00", **MDAY), market.sell(300, "10.00", **MDAY)

    market.clock("09:30")

    assert market.feed.crosses == [(Cross.OPENING, 100, "10.00")]
    assert buyer.liquidity == [Liquidity.OPENING_IMBALANCE, Liquidity.ADDED]
    assert (seller.fills, seller.liquidity) == ([(300, "10.00")], [Liquidity.REMOVED])


def test_a_cancel_of_an_early_market_hours_order_waits_for_the_open():
    market = Market(at="09:27")
    buyer = market.buy(500, "10.00", **MDAY)
    market.clock("09:28")

    buyer.cancel()
    assert (buyer.notices, buyer.cancels) == (["cancel pending"], [])

    market.clock("09:30")
    assert (buyer.cancels, market.feed.displayed) == ([(500, Cancel.USER)], [])


def test_an_order_for_the_close_with_a_longer_life_rests_afterwards(market):
    buyer = market.buy(500, "10.00", cross=Cross.CLOSING, time_in_force=TimeInForce.SYSTEM_CLOSE)
    market.sell(200, "10.00")
    assert buyer.fills == []

    market.clock("16:00")

    assert (buyer.fills, market.bids) == ([(200, "10.00")], [(300, "10.00", "shown")])


def test_with_no_cross_the_first_and_last_trades_are_the_official_prices():
    market = Market(at="09:00")
    for hour, price in [("09:10", "9.90"), ("10:00", "10.01"), ("15:00", "10.02"), ("17:00", "10.03")]:
        market.clock(hour)
        market.trade(price)

    assert (dollars(market.stock.official_open), dollars(market.stock.official_close)) == ("10.01", "10.02")


def test_the_listing_markets_cross_sets_the_official_price():
    market = Market(listing="ARCA")
    for venue, price in [(market, "10.01"), (market.away, "10.02")]:
        venue.buy(100, **ON_CLOSE)
        venue.sell(100, price, **ON_CLOSE)
        venue.sell(100, price, **ON_CLOSE)

    market.clock("16:00")

    assert market.feed.crosses == [(Cross.CLOSING, 100, "10.01")]
    assert market.away.feed.crosses == [(Cross.CLOSING, 100, "10.02")]
    assert dollars(market.stock.official_close) == "10.02"


def test_the_indicator_repeats_every_five_seconds_from_the_cutoff():
    market = Market(at="15:49:59")
    market.quote("10.00", "10.02")
    market.sell(500, "10.04")
    market.buy(1000, **ON_CLOSE)
    market.sell(400, "10.01", **ON_CLOSE)
    market.sell(900, "10.10", **ON_CLOSE)
    assert market.feed.indicators == []

    market.clock("16:01")

    assert market.feed.indicators == [Indicator("10.01", 400, 600, far="10.10", near="10.04")] * 120


def test_a_halt_stops_every_market_and_orders_collect_for_the_cross(market):
    resting = market.sell(100, "10.00")
    market.halt()

    buyer, away = market.buy(300, "10.05"), market.away.sell(100, "9.90")
    assert market.buy(100, "10.05", **IOC).rejected is Reject.HALTED
    assert (buyer.fills, market.feed.displayed) == ([], [(100, "10.00")])

    market.resume()
    assert market.feed.crosses == [(Cross.HALT, 100, "10.05")]
    assert (resting.liquidity, away.fills) == ([Liquidity.HALT], [])
    assert market.feed.states == market.away.feed.states == [TradingState.HALTED, TradingState.TRADING]
    assert (buyer.rests_at, away.rests_at) == (("10.05", "10.05"), ("10.05", "10.06"))


@pytest.mark.parametrize(("last_trade", "price"), [(None, "10.00"), ("10.03", "10.03"), ("10.20", "10.05")])
def test_the_halt_cross_leans_to_the_last_trade_or_the_previous_close(market, last_trade, price):
    if last_trade:
        market.trade(last_trade)
    market.halt()
    market.buy(100, "10.05")
    market.sell(100, "9.95")

    market.resume()

    assert market.feed.crosses == [(Cross.HALT, 100, price)]


def test_the_halt_cross_uses_book_priority(market):
    market.halt()
    hidden, shown = market.buy(100, "10.05", **HIDDEN), market.buy(100, "10.05")
    market.sell(100, **ON_REOPENING)

    market.resume()

    assert (hidden.fills, shown.fills) == ([], [(100, "10.05")])


def test_only_the_listing_market_runs_the_halt_cross():
    market = Market(listing="ARCA")
    market.halt()
    ours = market.buy(100, **ON_REOPENING)
    theirs = market.away.buy(100, **ON_REOPENING)
    market.away.sell(100, "10.00")

    market.resume()

    assert (ours.rejected, theirs.fills) == (Reject.CROSS, [(100, "10.00")])
    assert market.feed.crosses == []


def test_a_quoting_period_lasts_five_minutes_with_indicators(market):
    market.halt()
    market.buy(300, "10.00")
    market.sell(100, "10.00")
    market.begin_quoting()

    market.clock("10:04:59")
    assert market.feed.indicators == [Indicator("10.00", 100, 200, "10.00", "10.00")] * 59  # From 10:00:05.

    market.clock("10:05")
    assert market.feed.crosses == [(Cross.HALT, 100, "10.00")]
    assert market.feed.states == [TradingState.HALTED, TradingState.QUOTING, TradingState.TRADING]


def test_the_quoting_period_is_extended_while_market_orders_would_go_unfilled(market):
    market.halt()
    market.buy(300, **ON_REOPENING)
    market.sell(100, "10.00")
    market.begin_quoting()

    market.clock("10:05:30")
    market.sell(200, "10.01")
    market.clock("10:05:59")
    assert market.feed.crosses == []

    market.clock("10:06")
    assert market.feed.crosses == [(Cross.HALT, 300, "10.01")]


@pytest.mark.parametrize(("price", "reopens"), [("10.50", True), ("10.51", False)])
def test_the_quoting_period_is_extended_after_a_late_jump_in_price(market, price, reopens):
    market.halt()
    market.buy(100, "10.00")
    market.sell(100, "10.00")
    market.begin_quoting()
    market.clock("10:04:50")

    market.buy(500, price)
    market.clock("10:05")
    assert market.stock.is_trading() is reopens

    market.clock("10:06")
    assert market.feed.crosses == [(Cross.HALT, 100, price)]


def test_resuming_a_stock_that_is_trading_does_nothing(market):
    market.begin_quoting()
    market.resume()
    market.clock("10:10")

    assert market.feed.crosses == market.feed.states == market.feed.indicators == []


def test_a_halt_suspends_rash_pegs_and_cancels_ouch_pegs(market):
    market.away.quote("10.00", "10.04")
    ouch, rash = market.buy(100, **MIDPOINT), market.buy(100, **MIDPOINT, **RASH)

    market.halt()
    assert (ouch.cancels, market.bids) == ([(100, Cancel.SYSTEM)], [])
    assert market.buy(100, **MIDPOINT, **RASH).rejected is Reject.HALTED

    market.resume()
    assert rash.rests_at == ("10.02", None)


def test_on_open_orders_are_cancelled_if_the_stock_is_halted_and_another_market_will_open_it():
    market = Market(at="09:00", listing="ARCA")
    on_open, day = market.buy(100, **ON_OPEN), market.buy(100, "10.00", **MDAY)
    market.sell(100, "10.00")
    market.halt()

    market.clock("09:31")
    assert (on_open.cancels, day.fills) == ([(100, Cancel.HALTED)], [])

    market.resume()
    assert day.fills == [(100, "10.00")]
