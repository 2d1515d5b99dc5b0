"""Rule 4702's order types, and how each entry protocol treats them afterwards."""

import pytest

from ouch_server.core.model.member import WhenUnlocked
from ouch_server.core.model.order_terms import Display
from ouch_server.core.model.reasons import Cancel, Liquidity, Reject
from ouch_server.core.trading import entry
from tests.core.support import (
    HIDDEN,
    IOC,
    MIDPOINT,
    MIDPOINT_POST_ONLY,
    POST_ONLY,
    PRICE_TO_DISPLAY,
    RASH,
    Market,
)


def test_price_to_comply_ranks_at_the_away_quote_and_shows_a_tick_back(market):
    market.away.quote(ask="10.02")

    buyer = market.buy(200, "10.05")

    assert (buyer.rests_at, buyer.accepted_at) == (("10.02", "10.01"), "10.02")
    assert market.sell(100, "10.01").fills == [(100, "10.02")]


def test_price_to_comply_stays_put_when_its_shown_price_is_locked_and_trades_there(market):
    market.away.quote(ask="10.02")
    buyer = market.buy(100, "10.05", **RASH)

    market.away.quote(ask="10.01")

    assert buyer.rests_at == ("10.02", "10.01")
    assert market.sell(100, "10.01").fills == [(100, "10.01")]


def test_price_to_comply_counts_as_hidden_at_its_ranked_price(market):
    market.away.quote(ask="10.02")
    market.buy(100, "10.05")
    market.buy(200, "10.02", iso=True)

    assert market.bids == [(200, "10.02", "shown"), (100, "10.02", "hidden")]


def test_no_order_trades_through_an_away_quote_but_an_iso(market):
    market.away.quote(ask="10.02")
    market.sell(100, "10.02")
    market.sell(100, "10.03")

    ordinary = market.buy(200, "10.05", **IOC)
    sweep = market.buy(100, "10.05", iso=True, **IOC)

    assert (ordinary.fills, ordinary.cancels) == ([(100, "10.02")], [(100, Cancel.IMMEDIATE)])
    assert sweep.fills == [(100, "10.03")]


@pytest.mark.parametrize("hour", ["09:00", "17:00"])
def test_away_quotes_are_not_protected_outside_market_hours(hour):
    market = Market(at=hour)
    market.away.quote(ask="10.02")
    market.sell(100, "10.03")

    buyer = market.buy(200, "10.05")

    assert (buyer.fills, buyer.rests_at) == ([(100, "10.03")], ("10.05", "10.05"))


def test_price_to_display_moves_before_it_matches(market):
    market.away.quote(ask="10.02")
    market.sell(100, "10.02", **HIDDEN)

    buyer = market.buy(100, "10.05", **PRICE_TO_DISPLAY)

    assert (buyer.fills, buyer.rests_at) == ([], ("10.01", "10.01"))


def test_a_hidden_order_may_lock_an_away_quote_but_not_cross_it(market):
    market.away.quote(ask="10.02")
    ouch, rash = market.buy(100, "10.05", **HIDDEN), market.buy(100, "10.05", **HIDDEN, **RASH)
    assert ouch.rests_at == rash.rests_at == ("10.02", None)

    market.away.quote(ask="10.01")

    assert (ouch.cancels, rash.rests_at) == ([(100, Cancel.REGULATION)], ("10.01", None))
    assert market.feed.displayed == []


def test_a_displayed_odd_lot_gives_way_to_an_away_quote_that_crosses_it(market):
    buyer = market.buy(40, "10.03")

    market.away.quote(ask="10.02")

    assert buyer.rests_at == ("10.02", "10.01")


@pytest.mark.parametrize(
    ("offer", "hidden", "limit", "fills", "rests_at", "before_late_2016"),
    [
        ("10.02", False, "10.02", [], "10.01", "10.01"),
        ("10.02", False, "10.03", [(100, "10.02")], None, None),
        ("10.02", True, "10.02", [], "10.02", "10.01"),
        ("0.5000", False, "0.5010", [], "0.4999", "0.4999"),
        ("0.5000", False, "0.5020", [(100, "0.50")], None, None),
    ],
)
@pytest.mark.parametrize("slides_from_hidden", [False, True])
def test_post_only_takes_only_where_that_pays(
    market, offer, hidden, limit, fills, rests_at, before_late_2016, slides_from_hidden
):
    market.system.rules.post_only_slides_from_hidden = slides_from_hidden
    market.away.quote(ask="10.04")
    market.sell(100, offer, **(HIDDEN if hidden else {}))

    buyer = market.buy(100, limit, **POST_ONLY)

    price = before_late_2016 if slides_from_hidden else rests_at
    assert (buyer.fills, buyer.rests_at) == (fills, price and (price, price))
    assert buyer.liquidity == [Liquidity.REMOVED] * len(fills)


@pytest.mark.parametrize(("slides_from_hidden", "price"), [(False, "10.02"), (True, "10.01")])
def test_half_a_cent_is_too_little_for_post_only(market, slides_from_hidden, price):
    market.system.rules.post_only_slides_from_hidden = slides_from_hidden
    market.away.quote("10.00", "10.03")
    market.sell(100, **MIDPOINT, **RASH)

    buyer = market.buy(100, "10.02", **POST_ONLY)

    assert (buyer.fills, buyer.rests_at) == ([], (price, price))


def test_post_only_is_capped_by_an_away_quote(market):
    market.away.quote(ask="10.02")

    anonymous = market.buy(100, "10.03", **POST_ONLY)
    attributed = market.buy(100, "10.03", display=Display.ATTRIBUTED, **POST_ONLY)

    assert (anonymous.rests_at, attributed.rests_at) == (("10.02", "10.01"), ("10.01", "10.01"))


def test_a_post_only_ioc_takes_what_pays_on_ouch_and_is_not_offered_on_rash(market):
    market.sell(100, "10.02")
    market.sell(100, "10.03")

    buyer = market.buy(200, "10.03", **POST_ONLY, **IOC)

    assert (buyer.fills, buyer.cancels) == ([(100, "10.02")], [(100, Cancel.IMMEDIATE)])
    assert market.buy(200, "10.03", **POST_ONLY, **IOC, **RASH).rejected is Reject.TIME_IN_FORCE


@pytest.mark.parametrize("hidden", [False, True])
def test_a_rash_post_only_order_returns_to_its_limit_when_the_offer_goes(market, hidden):
    market.system.rules.post_only_slides_from_hidden = hidden
    seller = market.sell(100, "10.02", **(HIDDEN if hidden else {}))
    buyer = market.buy(100, "10.02", **POST_ONLY, **RASH)

    seller.cancel()

    assert (buyer.rests_at, buyer.notices) == (("10.02", "10.02"), ["repriced"])


def test_midpoint_post_only_posts_against_a_lock_and_takes_half_a_cent():
    market = Market(previous_close="20.00")
    market.away.quote("20.00", "20.03")
    market.sell(100, **MIDPOINT)
    locking = market.buy(100, **MIDPOINT_POST_ONLY)
    assert (locking.fills, locking.rests_at) == ([], ("20.015", None))

    locking.cancel()
    market.sell(100, "20.01", **HIDDEN)
    assert market.buy(100, **MIDPOINT_POST_ONLY).fills == [(100, "20.01")]


def test_a_locking_midpoint_post_only_trades_only_with_a_better_priced_order(market):
    market.away.quote("10.00", "10.03")
    market.sell(100, **MIDPOINT)
    market.buy(100, **MIDPOINT_POST_ONLY)

    assert market.sell(100, **MIDPOINT).fills == []
    assert market.sell(100, "10.01", **IOC).fills == [(100, "10.015")]


def test_midpoint_post_only_needs_a_price_above_a_dollar_and_market_hours():
    market = Market(previous_close="1.00")
    market.away.quote("1.00", "1.02")
    resting = market.buy(100, **MIDPOINT_POST_ONLY, **RASH)

    market.away.quote("0.99", "1.01")

    assert (resting.rests_at, resting.open_shares) == (None, 100)
    assert market.buy(100, **MIDPOINT_POST_ONLY).rejected is Reject.MIDPOINT_PRICE
    assert Market(at="09:00").buy(100, **MIDPOINT_POST_ONLY).rejected is Reject.PEG_NOT_ALLOWED


@pytest.mark.parametrize(
    ("limit", "locker", "liquidity"),
    [("10.02", POST_ONLY, Liquidity.REMOVED), (None, MIDPOINT_POST_ONLY, Liquidity.REMOVED_MIDPOINT)],
)
def test_trade_now_takes_the_orders_that_lock_it(market, limit, locker, liquidity):
    market.away.quote("10.00", "10.04")
    seller = market.sell(300, "10.02", **HIDDEN)
    market.buy(100, limit, **locker)

    entry.trade_now(seller.order)

    assert (seller.fills, seller.liquidity) == ([(100, "10.02")], [liquidity])
    assert (market.bids, market.offers) == ([], [(200, "10.02", "hidden")])


def test_when_the_away_quote_backs_off_rash_follows_and_ouch_stays(market):
    market.away.quote(ask="10.02")
    ouch, rash = market.buy(100, "10.05"), market.buy(100, "10.05", **RASH)

    market.away.quote(ask="10.04")
    assert (ouch.rests_at, rash.rests_at) == (("10.02", "10.01"), ("10.04", "10.03"))

    market.away.quote(ask="10.09")
    assert (ouch.rests_at, rash.rests_at) == (("10.02", "10.01"), ("10.05", "10.05"))
    assert (ouch.notices, rash.notices) == ([], ["repriced", "repriced"])


def test_a_repriced_order_is_matched_like_a_new_one_and_goes_to_the_back(market):
    market.away.quote(ask="10.02")
    buyer = market.buy(300, "10.03", **RASH)
    market.sell(100, "10.03", **HIDDEN)
    earlier = market.buy(100, "10.03", iso=True, **POST_ONLY)

    market.away.quote(ask="10.09")

    assert buyer.fills == [(100, "10.03")]
    assert market.bids == [(earlier.open_shares, "10.03", "shown"), (200, "10.03", "shown")]


def test_an_ouch_port_may_cancel_a_slid_order_or_show_one_that_had_only_locked(market):
    market.away.quote(ask="10.02")
    cancelled = market.buy(100, "10.05", member={"when_unlocked": WhenUnlocked.CANCEL})
    show = {"member": {"when_unlocked": WhenUnlocked.SHOW}}
    locked, crossed = market.buy(100, "10.02", **show), market.buy(100, "10.05", **show)
    attributed = market.buy(100, "10.02", **show, **PRICE_TO_DISPLAY)

    market.away.quote(ask="10.04")

    assert cancelled.cancels == [(100, Cancel.REGULATION)]
    assert locked.rests_at == attributed.rests_at == ("10.02", "10.02")
    assert crossed.rests_at == ("10.02", "10.01")


def test_an_order_with_no_price_left_to_be_shown_at_is_cancelled(market):
    market.away.quote(ask="0.0001")

    assert market.buy(100, "0.0001").cancels == [(100, Cancel.SYSTEM)]


@pytest.mark.parametrize("halted", [False, True])
def test_a_slid_rash_order_goes_to_its_limit_when_market_hours_end(market, halted):
    market.away.quote(ask="10.02")
    buyer = market.buy(100, "10.05", **RASH)

    if halted:
        market.halt()
    market.clock("16:00")
    market.resume()

    assert buyer.rests_at == ("10.05", "10.05")


def test_when_the_midpoint_moves_rash_repegs_and_ouch_cancels(market):
    market.away.quote("10.00", "10.04")
    ouch, rash = market.buy(100, **MIDPOINT), market.buy(100, **MIDPOINT, **RASH)
    capped = market.buy(100, "10.01", **MIDPOINT)

    market.away.quote("10.00", "10.06")
    assert (ouch.cancels, rash.rests_at) == ([(100, Cancel.SYSTEM)], ("10.03", None))
    assert capped.rests_at == ("10.01", None)

    market.away.quote("10.00", "10.01")
    assert capped.cancels == [(100, Cancel.SYSTEM)]
