"""Pegs, minimum quantity, discretion, reserve and ISO (Rule 4703)."""

import pytest

from ouch_protocol.terms import Cross
from ouch_server.core.model.order_terms import Peg, SelfMatch, TimeInForce
from ouch_server.core.model.reasons import Cancel, Liquidity, Reject
from ouch_server.core.trading import repricing
from tests.core.support import HIDDEN, IOC, MIDPOINT, ON_CLOSE, POST_ONLY, RASH, Market

PRIMARY = {**RASH, "peg": Peg.PRIMARY}
MARKET = {**RASH, "peg": Peg.MARKET}
FROM_EACH = {"minimum_from_each": True}


@pytest.mark.parametrize(
    ("terms", "limit", "price"),
    [
        (PRIMARY, None, "10.00"),
        ({**PRIMARY, "offset": "0.02"}, None, "10.02"),
        ({**MARKET, "offset": "-0.01"}, None, "10.04"),
        (MIDPOINT, None, "10.025"),
        (MIDPOINT, "10.02", "10.02"),
    ],
)
def test_pegs_are_priced_from_the_nbbo(market, terms, limit, price):
    market.away.quote("10.00", "10.05")

    assert market.buy(100, limit, **{**HIDDEN, **terms}).rests_at == (price, None)


def test_a_sell_peg_mirrors_a_buy_peg_and_stops_at_its_limit(market):
    market.away.quote("10.00", "10.05")
    seller = market.sell(100, "10.02", offset="-0.01", **PRIMARY, **HIDDEN)
    prices = [seller.rests_at[0]]

    for ask in ("10.03", "10.01", "10.08"):
        market.away.quote("10.00", ask)
        prices.append(seller.rests_at[0])

    assert prices == ["10.04", "10.02", "10.02", "10.07"]


def test_each_move_of_a_peg_takes_a_new_timestamp(market):
    market.away.quote("10.00", "10.05")
    market.buy(100, **PRIMARY, **HIDDEN)
    market.buy(200, "10.01", **HIDDEN)

    market.away.quote("10.01", "10.05")

    assert market.bids == [(200, "10.01", "hidden"), (100, "10.01", "hidden")]


def test_a_displayed_primary_peg_does_not_chase_itself(market):
    market.away.quote("10.00", "10.05")
    pegs = [market.buy(100, **PRIMARY) for _ in range(2)]

    market.away.quote("9.98", "10.05")

    assert [peg.rests_at for peg in pegs] == [("9.98", "9.98")] * 2


@pytest.mark.parametrize("limit", [None, "10.10"])
def test_a_peg_needs_a_quote_to_enter_and_sleeps_while_there_is_none(market, limit):
    assert market.buy(100, limit, **PRIMARY).rejected is Reject.NO_QUOTE
    market.away.quote("10.00", "10.05")
    peg = market.buy(100, limit, **PRIMARY)

    market.away.quote(ask="10.05")
    assert (peg.open_shares, market.bids) == (100, [])

    market.away.quote("10.01", "10.05")
    assert peg.rests_at == ("10.01", "10.01")


def test_a_displayed_peg_sleeps_while_an_away_offer_leaves_it_no_price(market):
    market.buy(100, "0.0003")
    peg = market.buy(100, **PRIMARY, discretion="0.0005")

    market.away.quote(ask="0.0003")
    market.away.quote(ask="0.0001")
    market.away.quote(ask="0.0009")

    assert peg.rests_at == ("0.0003", "0.0003")


def test_the_midpoint_of_a_locked_market_is_the_locking_price(market):
    market.away.quote(ask="10.02")
    market.buy(100, "10.02", iso=True)

    assert market.buy(100, **MIDPOINT).rests_at == ("10.02", None)


def test_a_crossed_market_has_no_midpoint(market):
    market.away.quote("10.00", "10.02")
    resting = market.buy(100, **MIDPOINT, **RASH)

    market.buy(100, "10.03", iso=True)

    assert (resting.open_shares, resting.rests_at) == (100, None)
    assert market.sell(100, **MIDPOINT).rejected is Reject.CROSSED_MARKET


def test_a_midpoint_order_that_moves_the_midpoint_takes_what_it_then_reaches(market):
    market.away.quote(ask="10.06")
    market.sell(100, "10.00")
    market.away.quote("10.00", "10.06")
    market.sell(100, "10.02", **HIDDEN)

    buyer = market.buy(300, **MIDPOINT, **RASH)

    assert (buyer.fills, buyer.rests_at) == ([(100, "10.00"), (100, "10.02")], ("10.03", None))


@pytest.mark.parametrize(
    ("best", "collar", "beyond"), [("4.00", "4.25", "4.26"), ("20.00", "21.00", "21.01")]
)
@pytest.mark.parametrize("time_in_force", [TimeInForce.IMMEDIATE, TimeInForce.MARKET_CLOSE])
def test_a_market_order_stops_at_its_collar(best, collar, beyond, time_in_force):
    market = Market(previous_close=best)
    for price in (best, collar, beyond):
        market.sell(100, price)

    buyer = market.buy(300, time_in_force=time_in_force, **MARKET)

    assert (buyer.fills, buyer.cancels) == ([(100, best), (100, collar)], [(100, Cancel.COLLAR)])


def test_a_resting_peg_is_cancelled_when_it_follows_the_quote_past_its_collar(market):
    market.away.quote("10.00", "10.02")
    peg = market.buy(100, **PRIMARY)

    market.away.quote("10.52", "10.60")
    assert peg.rests_at == ("10.52", "10.52")

    market.away.quote("10.53", "10.60")
    assert peg.cancels == [(100, Cancel.COLLAR)]


def test_orders_priced_from_each_other_do_not_walk_down_for_ever():
    market = Market(previous_close="5000.00")
    market.stock.restrict_short_sales(True)
    repricing.reprice(market.stock.home_book())
    bid = market.buy(100, "4000.00")
    short = market.short(100, "1.00", **RASH)
    peg = market.buy(100, offset="-0.02", **MARKET)

    bid.cancel()

    assert (100, Cancel.SYSTEM) in short.cancels + peg.cancels
    assert len(short.notices) <= repricing.ROUNDS_MAX


def test_a_minimum_is_met_in_total_and_then_shrinks_to_the_remainder(market):
    market.sell(300, "10.00")
    market.sell(300, "10.00")

    buyer = market.buy(1000, "10.00", minimum=500, **HIDDEN)

    assert buyer.fills == [(300, "10.00"), (300, "10.00")]
    assert market.sell(399, "10.00", **IOC).fills == []
    assert market.sell(400, "10.00", **IOC).fills == [(400, "10.00")]


def test_a_minimum_may_have_to_be_met_by_each_order(market):
    market.sell(300, "10.00")
    market.sell(300, "10.00")

    buyer = market.buy(1000, "10.00", minimum=500, member=FROM_EACH, **HIDDEN)

    assert (buyer.fills, buyer.rests_at) == ([], ("10.00", None))


def test_a_minimum_from_each_stops_at_the_first_small_order(market):
    market.sell(500, "10.00", firm="XXXX")
    for shares in (600, 100, 700):
        market.sell(shares, "10.00")

    own = {"firm": "XXXX", "self_match": SelfMatch.DECREMENT}
    buyer = market.buy(2000, "10.00", minimum=500, member=FROM_EACH, **own, **IOC)

    assert buyer.fills == [(600, "10.00")]
    assert buyer.cancels == [(500, "self-match"), (900, Cancel.IMMEDIATE)]


def test_a_resting_order_whose_minimum_is_unmet_is_skipped(market):
    market.buy(1000, "10.01", minimum=500, **HIDDEN)
    market.buy(100, "10.00")

    assert market.sell(100, "10.00").fills == [(100, "10.00")]


def test_a_skipped_order_never_trades_through_a_displayed_offer(market):
    market.buy(1000, "10.05", minimum=500, **HIDDEN)
    market.sell(100, "10.02")

    assert market.sell(500, "10.00").fills == [(500, "10.02")]


def test_discretion_takes_what_posts_in_its_range_and_keeps_its_place(market):
    buyer = market.buy(500, "10.00", discretion="10.03", **RASH)
    market.buy(100, "10.00")

    market.sell(100, "10.04")
    market.sell(200, "10.02")

    assert (buyer.fills, buyer.liquidity) == ([(200, "10.02")], [Liquidity.REMOVED])
    assert market.bids == [(300, "10.00", "shown"), (100, "10.00", "shown")]


def test_ordinary_orders_in_the_range_go_before_discretion(market):
    patient = market.buy(500, "10.00", discretion="10.03", **RASH)
    ordinary = market.buy(100, "10.02", **HIDDEN)

    market.sell(300, "10.02")

    assert (ordinary.fills, patient.fills) == ([(100, "10.02")], [(200, "10.02")])


def test_discretion_waits_for_a_better_away_offer_to_go(market):
    market.away.quote(ask="10.01")
    buyer = market.buy(500, "10.00", discretion="10.03", **RASH)
    market.sell(200, "10.02")
    assert buyer.fills == []

    market.away.quote(ask="10.05")
    assert buyer.fills == [(200, "10.02")]


def test_pegged_discretion_follows_the_quote(market):
    market.away.quote("10.00", "10.04")
    buyer = market.buy(100, "10.00", discretion_peg=Peg.MIDPOINT, **RASH)
    market.sell(100, "10.03", **HIDDEN)
    assert buyer.fills == []

    market.away.quote("10.00", "10.06")
    assert buyer.fills == [(100, "10.03")]


def test_a_peg_with_discretion_follows_a_quote_that_moves_twice_in_one_step(market):
    market.away.quote("10.01", "10.04")
    market.sell(100, "10.02")
    peg = market.sell(100, discretion="10.01", **MIDPOINT, **RASH)
    market.sell(100, "10.01", **RASH)

    market.away.quote("10.00", "10.04")

    assert peg.rests_at == ("10.005", None)


def test_a_reserve_shows_a_new_queue_entry_behind_its_old_odd_lot(market):
    buyer = market.buy(2000, "10.00", display_size=200, **RASH)
    market.buy(300, "10.00")

    market.sell(150, "10.00")

    shown = [(shares, "10.00", "shown") for shares in (50, 300, 200)]
    assert market.bids == [*shown, (1600, "10.00", "hidden")]
    assert buyer.notices == ["refilled 200"]


def test_a_reserve_order_takes_with_its_full_size_and_is_cut_from_its_reserve(market):
    market.sell(900, "10.00")
    buyer = market.buy(2000, "10.00", display_size=200, **RASH)

    buyer.cancel(1200)

    assert buyer.fills == [(900, "10.00")]
    assert market.bids == [(200, "10.00", "shown"), (100, "10.00", "hidden")]


def test_random_reserve_shows_round_lots_within_its_range(market):
    market.buy(100_000, "10.00", display_size=500, display_range=200, **RASH)

    for _ in range(60):
        market.sell(market.bids[0][0], "10.00")

    assert {shares for shares, _ in market.feed.displayed} == {300, 400, 500, 600}


def test_a_refill_does_not_lock_an_away_quote(market):
    buyer = market.buy(500, "10.02", display_size=100, **RASH)
    market.away.quote(ask="10.02")

    market.sell(100, "10.02")

    assert buyer.rests_at == ("10.02", "10.01")
    assert market.feed.displayed == [(100, "10.02"), (100, "10.01")]


def test_a_day_iso_may_post_at_a_locking_price(market):
    market.away.quote(ask="10.02")

    assert market.buy(100, "10.02", iso=True).rests_at == ("10.02", "10.02")


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"minimum": 100}, Reject.MINIMUM_QUANTITY),
        ({"minimum": 501, **HIDDEN}, Reject.MINIMUM_QUANTITY),
        ({"minimum": 100, "route": "SCAN", **IOC}, Reject.MINIMUM_QUANTITY),
        ({"minimum": 100, **ON_CLOSE}, Reject.MINIMUM_QUANTITY),
        ({"display_size": 50}, Reject.RESERVE),
        ({"display_size": 100, **HIDDEN}, Reject.RESERVE),
        ({"display_size": 200, "display_range": 200}, Reject.RESERVE),
        ({"offset": "0.01"}, Reject.PEG),
        ({"offset": "0.01", **MIDPOINT}, Reject.PEG),
        ({"offset": "0.005", **MARKET}, Reject.PEG),
        ({"offset": "0.01", **PRIMARY}, Reject.DISPLAY),
        ({"peg": Peg.MIDPOINT}, Reject.DISPLAY),
        ({"time_in_force": TimeInForce.CANCELLED, **PRIMARY}, Reject.PEG_NOT_ALLOWED),
        ({"iso": True, **PRIMARY}, Reject.ISO),
        ({**POST_ONLY, **PRIMARY}, Reject.PEG_NOT_ALLOWED),
        ({"route": "SCAN", **POST_ONLY}, Reject.ROUTING_NOT_ALLOWED),
        ({"discretion": "10.03", **POST_ONLY}, Reject.DISCRETION),
        ({"discretion": "9.99"}, Reject.DISCRETION),
        ({"discretion": "10.015"}, Reject.PRICE),
        ({"imbalance_only": True}, Reject.CROSS),
        ({"iso": True, **ON_CLOSE}, Reject.CROSS),
        ({**ON_CLOSE, **PRIMARY}, Reject.CROSS),
        ({**ON_CLOSE, "cross": Cross.HALT}, Reject.CROSS),
    ],
)
def test_a_combination_that_makes_no_sense_is_refused(market, terms, reason):
    market.away.quote("10.00", "10.05")

    assert market.buy(500, "10.00", **terms).rejected is reason
