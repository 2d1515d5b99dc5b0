"""Regulation SHO Rule 201, Limit Up-Limit Down, and Rule 15c3-5."""

import pytest

from ouch_protocol.terms import Cross, Side, parse_price
from ouch_server.core.model.reasons import Cancel, Reject
from ouch_server.core.model.risk import Risk
from ouch_server.core.model.stock import TradingState
from ouch_server.core.trading import repricing
from tests.core.support import HIDDEN, IOC, MIDPOINT, MIDPOINT_POST_ONLY, ON_CLOSE, ON_REOPENING, RASH, Market


@pytest.fixture
def restricted():
    market = Market(previous_close="20.00")
    market.trade("18.00")
    market.away.quote("17.95", "18.05")
    return market


def is_restricted(market):
    return market.stock.restricted_days > 0


def test_a_fall_of_ten_percent_in_market_hours_on_any_market_triggers_rule_201():
    market = Market(at="09:00", previous_close="20.00")
    market.trade("17.00")
    market.clock("10:00")
    market.trade("18.01")
    assert not is_restricted(market)

    market.away.trade("18.00")
    assert is_restricted(market)


def test_rule_201_lasts_through_the_next_day_and_a_new_trigger_extends_it(restricted):
    days = []
    for price in ("16.20", None, None):
        restricted.next_day("10:00")
        days.append(is_restricted(restricted))
        if price:
            restricted.trade(price)

    assert days == [True, True, False]


def test_a_short_sale_posts_a_tick_above_the_bid_and_may_trade_there_when_the_bid_rises(restricted):
    short = restricted.short(100, "17.90")
    assert short.rests_at == ("17.96", "17.96")

    restricted.away.quote("17.96", "18.05")
    assert restricted.buy(100, "17.96").fills == [(100, "17.96")]


def test_a_short_ioc_trades_above_the_bid_only_even_as_an_iso(restricted):
    restricted.buy(100, "17.95")
    restricted.buy(100, "17.97", **HIDDEN)

    short = restricted.short(300, "17.90", iso=True, **IOC)

    assert (short.fills, short.cancels) == ([(100, "17.97")], [(200, Cancel.IMMEDIATE)])


def test_long_and_exempt_sales_may_hit_the_bid(restricted):
    restricted.buy(200, "17.95")

    for side in (Side.SELL, Side.SELL_SHORT_EXEMPT):
        assert restricted.enter(side, 100, "17.95").fills == [(100, "17.95")]


def test_a_hidden_short_sale_is_kept_above_a_rising_bid_and_may_sit_at_the_midpoint(restricted):
    hidden, midpoint = restricted.short(100, "17.96", **HIDDEN), restricted.short(100, **MIDPOINT, **RASH)

    restricted.away.quote("17.97", "17.98")

    assert (hidden.rests_at, midpoint.rests_at) == (("17.98", None), ("17.975", None))


def test_rule_201_does_not_lift_a_midpoint_post_only_order_over_its_floor_of_a_dollar():
    market = Market(previous_close="1.00")
    market.stock.restrict_short_sales(True)
    repricing.reprice(market.stock.home_book())
    market.away.quote("1.00", "1.02")
    short = market.short(100, **MIDPOINT_POST_ONLY, **RASH)

    market.sell(100, "1.00", iso=True)

    assert (short.open_shares, short.rests_at) == (100, None)


def test_a_short_sales_reserve_is_neither_sold_nor_shown_at_the_bid(restricted):
    restricted.clock("17:00")
    short = restricted.short(500, "17.96", display_size=100, **RASH)
    restricted.away.quote("17.96", "18.05")

    buyer = restricted.buy(300, "17.96", **IOC)

    assert (buyer.fills, short.rests_at) == ([(100, "17.96")], ("17.97", "17.97"))


def test_a_rash_short_sale_follows_the_bid_down_and_is_freed_when_the_rule_is_lifted(restricted):
    ouch, rash = restricted.short(100, "17.00"), restricted.short(100, "17.00", **RASH)

    restricted.away.quote("17.90", "18.05")
    assert (ouch.rests_at, rash.rests_at) == (("17.96", "17.96"), ("17.91", "17.91"))

    restricted.stock.restrict_short_sales(False)
    repricing.reprice(restricted.stock.home_book())
    assert (is_restricted(restricted), rash.rests_at) == (False, ("17.90", "17.91"))

    restricted.away.quote()
    assert restricted.buy(100, "17.00").fills == [(100, "17.00")]
    assert is_restricted(restricted)


def test_marking_a_sale_short_reprices_it_only_if_it_is_at_the_bid(restricted):
    at_the_bid, above = restricted.sell(100, "17.95", **HIDDEN), restricted.sell(200, "17.96", **HIDDEN)
    restricted.sell(300, "17.96", **HIDDEN)

    for order in (at_the_bid, above):
        order.modify(order.open_shares, Side.SELL_SHORT)

    assert restricted.offers == [(shares, "17.96", "hidden") for shares in (200, 300, 100)]


def test_a_short_sale_in_the_closing_cross_stays_above_the_bid(restricted):
    restricted.buy(100, "17.95")
    short = restricted.short(100, **ON_CLOSE)

    restricted.clock("16:00")

    assert (short.fills, short.cancels) == ([], [(100, Cancel.CROSS)])


def test_a_short_sale_in_the_halt_cross_stays_above_the_last_bid(restricted):
    restricted.halt()
    restricted.buy(100, "17.95")
    restricted.buy(100, "17.96")
    short = restricted.short(200, **ON_REOPENING)

    restricted.resume()

    assert (short.fills, short.cancels) == ([(100, "17.96")], [(100, Cancel.CROSS)])


def banded(at="12:00", reference="40.00", tier=1):
    market = Market(at=at, previous_close=reference, tier=tier)
    market.trade(reference)
    return market


@pytest.mark.parametrize(
    ("at", "reference", "tier", "bands"),
    [
        ("12:00", "40.00", 1, ("38.00", "42.00")),
        ("09:40", "40.00", 1, ("36.00", "44.00")),
        ("15:35", "40.00", 1, ("36.00", "44.00")),
        ("12:00", "40.00", 2, ("36.00", "44.00")),
        ("12:00", "3.00", 1, ("2.40", "3.60")),
        ("12:00", "0.50", 2, ("0.35", "0.65")),
        ("12:00", "0.10", 2, ("0.025", "0.175")),
    ],
)
def test_the_bands_depend_on_the_tier_the_price_and_the_hour(at, reference, tier, bands):
    assert banded(at, reference, tier).bands == bands


def test_an_order_through_the_band_works_at_the_band_even_as_an_iso():
    market = banded()
    market.sell(100, "42.01")

    assert market.buy(100, "43.00", iso=True).rests_at == ("42.00", "42.00")


def test_resting_orders_move_in_when_the_bands_narrow_and_rash_ones_move_out_again():
    market = banded("09:40")
    ouch, rash = market.buy(50, "43.00"), market.buy(40, "43.00", **RASH)

    market.clock("09:45")
    assert ouch.rests_at == rash.rests_at == ("42.00", "42.00")

    market.clock("15:35")
    assert (ouch.rests_at, rash.rests_at) == (("42.00", "42.00"), ("43.00", "43.00"))


def test_there_are_no_bands_outside_market_hours_and_each_day_starts_from_its_opening_price():
    market = banded()
    market.clock("16:00")
    market.trade("50.00")

    market.halt()
    market.resume()
    market.next_day("09:00")
    market.trade("60.00")

    market.clock("09:31")
    market.trade("70.00")
    assert market.bands == ("63.00", "77.00")


def test_the_reference_stands_thirty_seconds_and_follows_only_a_move_of_one_percent():
    market = banded()
    market.trade("40.78")
    market.clock("12:01")
    assert market.bands == ("38.00", "42.00")

    market.trade("41.02")
    assert market.bands == ("38.57", "42.63")

    market.trade("42.60")
    market.clock("12:01:29")
    assert market.bands == ("38.57", "42.63")
    market.clock("12:01:30")
    assert market.bands == ("39.05", "43.15")


def test_a_limit_state_of_fifteen_seconds_brings_a_five_minute_pause_and_a_cross():
    market = banded()
    buyer = market.buy(100, "43.00")
    market.clock("12:00:14")
    assert market.feed.states == []

    market.clock("12:00:15")
    market.sell(100, "42.00")
    market.clock("12:05:14")
    assert market.feed.states == market.away.feed.states == [TradingState.PAUSED]

    market.clock("12:05:15")
    assert (buyer.fills, market.feed.crosses) == ([(100, "42.00")], [(Cross.HALT, 100, "42.00")])
    assert market.bands == ("39.90", "44.10")


def test_a_stock_that_has_not_traded_keeps_its_bands_through_a_pause():
    market = Market(at="12:00", previous_close="40.00", tier=1)
    market.stock.bands.set_reference(parse_price("40.00"))
    market.buy(100, "43.00")

    market.clock("12:05:15")

    assert market.feed.states == [TradingState.PAUSED, TradingState.TRADING]
    assert market.bands == ("38.00", "42.00")


@pytest.mark.parametrize(("cleared_at", "states"), [("12:00:14", []), ("12:00:15", [TradingState.PAUSED])])
def test_a_limit_state_that_clears_in_time_brings_no_pause(cleared_at, states):
    market = banded()
    seller = market.away.sell(100, "37.00")
    market.clock(cleared_at)

    seller.cancel()
    market.clock("12:01")

    assert market.feed.states == states


def test_the_bands_freeze_in_a_limit_state():
    market = banded()
    market.clock("12:01")
    market.buy(500, "42.00")

    market.sell(100, "42.00")

    assert market.bands == ("38.00", "42.00")


def test_a_pause_in_the_last_ten_minutes_ends_in_the_closing_cross():
    market = banded("15:50")
    market.buy(100, "44.00")
    market.clock("15:51")
    market.sell(100, "44.00")

    market.clock("15:59:59")
    assert market.feed.states == [TradingState.PAUSED]

    market.clock("16:00")
    assert market.feed.crosses == [(Cross.CLOSING, 100, "44.00")]
    assert market.stock.is_trading()


def test_exposure_counts_fills_and_open_orders(market):
    risk = Risk()
    risk.exposure_max = parse_price(1_000_000)
    market.sell(60_000, "10.00")
    orders = [market.buy(shares, "10.00", member={"risk": risk}) for shares in (60_000, 30_000, 15_000)]
    assert [order.rejected for order in orders] == [None, None, Reject.EXPOSURE_LIMIT]

    orders[1].cancel(25_000)
    assert market.buy(15_000, "10.00", member={"risk": risk}).rejected is None


def test_limit_order_protection_rejects_a_price_ten_percent_through_the_quote(market):
    risk = Risk()
    risk.collar_percent = 10
    market.away.quote(ask="20.00")

    orders = [market.buy(100, price, member={"risk": risk}) for price in ("22.00", "22.01")]

    assert [order.rejected for order in orders] == [None, Reject.PRICE_LIMIT]


def test_a_modify_or_a_replace_cannot_grow_past_a_limit_or_the_kill_switch(market):
    risk = Risk()
    risk.exposure_max = parse_price(5_000)
    order = market.buy(300, "10.00", member={"risk": risk})

    assert order.modify(501) is order.replace(501, "10.00") is Reject.EXPOSURE_LIMIT
    assert order.modify(400) is order.replace(450, "10.00") is None

    order.member.blocked = True
    assert order.modify(500) is order.replace(500, "10.00") is Reject.BLOCKED
    assert (order.open_shares, risk.exposure) == (450, parse_price(4_500))


def test_a_halt_overtakes_a_pause_and_lasts_until_it_is_resumed():
    market = banded()
    market.buy(100, "42.00")
    market.clock("12:05:05")

    market.halt()
    market.clock("12:30")

    assert market.feed.states == [TradingState.PAUSED, TradingState.HALTED]
