"""Ranking, changes to an order, and self-match prevention (Rules 4756 and 4757)."""

import pytest

from ouch_protocol.terms import Side
from ouch_server.core.model.book import IDLE_LEVELS_MAX
from ouch_server.core.model.order_terms import SelfMatch
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Reject
from ouch_server.core.trading import breaks
from tests.core.support import HIDDEN, IOC, ON_CLOSE, RASH, Market, dollars


def test_displayed_shares_trade_before_hidden_and_reserve_shares(market):
    a = market.sell(300, "10.01", **HIDDEN)
    b = market.sell(500, "10.01", display_size=100)
    c = market.sell(200, "10.01")

    buyer = market.buy(700, "10.01")

    assert buyer.fills == [(100, "10.01"), (200, "10.01"), (300, "10.01"), (100, "10.01")]
    assert buyer.matches == [b.matches[0], *c.matches, *a.matches, b.matches[1]]
    assert market.offers == [(100, "10.01", "shown"), (200, "10.01", "hidden")]


def test_the_taker_keeps_the_price_improvement(market):
    seller = market.sell(100, "10.02", **HIDDEN)

    buyer = market.buy(100, "10.05")

    assert buyer.fills == seller.fills == [(100, "10.02")]
    assert (buyer.liquidity, seller.liquidity) == ([Liquidity.REMOVED], [Liquidity.ADDED_HIDDEN])


@pytest.mark.parametrize(
    ("prevention", "shares", "buyer_loses", "seller_loses", "buyer_fills"),
    [
        (SelfMatch.DECREMENT, 300, [300], [300], []),
        (SelfMatch.DECREMENT, 500, [500], [500], []),
        (SelfMatch.DECREMENT, 600, [500], [500], [(100, "10.01")]),
        (SelfMatch.CANCEL_OLDEST, 300, [], [500], [(300, "10.01")]),
        (SelfMatch.CANCEL_NEWEST, 300, [300], [], []),
        (SelfMatch.ALLOW, 300, [], [], [(300, "10.00")]),
    ],
)
def test_self_match_prevention(market, prevention, shares, buyer_loses, seller_loses, buyer_fills):
    seller = market.sell(500, "10.00", firm="XXXX")
    market.sell(300, "10.01", firm="YYYY")

    buyer = market.buy(shares, "10.01", firm="XXXX", self_match=prevention)

    assert buyer.cancels == [(lost, "self-match") for lost in buyer_loses]
    assert seller.cancels == [(lost, "self-match") for lost in seller_loses]
    assert buyer.fills == buyer_fills


def test_the_incoming_orders_setting_decides_a_self_match(market):
    market.sell(100, "10.00", self_match=SelfMatch.CANCEL_NEWEST)

    assert market.buy(100, "10.00").fills == [(100, "10.00")]


def test_a_firm_may_meet_itself_in_a_cross(market):
    market.sell(100, "10.00", self_match=SelfMatch.DECREMENT)
    buyer = market.buy(100, self_match=SelfMatch.DECREMENT, **ON_CLOSE)

    market.clock("16:00")

    assert buyer.fills == [(100, "10.00")]


def test_a_cut_keeps_priority_and_a_raise_loses_it(market):
    a = market.buy(500, "10.00")
    market.buy(200, "10.00")

    a.cancel(300)
    assert market.bids == [(300, "10.00", "shown"), (200, "10.00", "shown")]

    a.modify(600)
    assert market.bids == [(200, "10.00", "shown"), (600, "10.00", "shown")]


def test_a_modify_counts_earlier_fills_and_keeps_its_place_when_it_cuts(market):
    a = market.buy(500, "10.00")
    market.buy(200, "10.00")
    market.sell(100, "10.00")

    assert [a.modify(1_000_000), a.modify(400)] == [Reject.SHARES, None]
    assert market.bids == [(300, "10.00", "shown"), (200, "10.00", "shown")]

    a.modify(100)
    assert (a.orders.oldest_first(), market.bids) == ([], [(200, "10.00", "shown")])


def test_a_replace_loses_priority_even_when_it_only_cuts(market):
    a = market.buy(500, "10.00")
    market.buy(200, "10.00")

    a.replace(300, "10.00")

    assert market.bids == [(200, "10.00", "shown"), (300, "10.00", "shown")]


def test_a_change_of_marking_keeps_priority_but_a_sale_cannot_become_a_buy(market):
    a = market.sell(500, "10.00")
    market.sell(200, "10.00")

    assert [a.modify(500, Side.SELL_SHORT), a.modify(500, Side.BUY)] == [None, Reject.SIDE]
    assert market.offers == [(500, "10.00", "shown"), (200, "10.00", "shown")]


def test_earlier_fills_count_in_a_replace_and_a_cancel(market):
    buyer = market.buy(1000, "10.00")
    market.sell(300, "10.00")

    buyer.replace(1300, "10.00")
    assert buyer.open_shares == 1000

    buyer.cancel(500)
    assert (buyer.open_shares, buyer.cancels) == (200, [(800, Cancel.USER)])


def test_a_replace_to_no_more_than_has_filled_ends_the_order(market):
    buyer = market.buy(1000, "10.00")
    market.sell(300, "10.00")

    buyer.replace(200, "10.00")

    assert (buyer.order.dead, buyer.orders.oldest_first(), market.bids) == (True, [], [])


def test_odd_lots_add_up_to_a_quote_at_the_least_aggressive_price_needed(market):
    market.buy(40, "10.02")
    assert dollars(market.book.quote.bid) is None

    market.buy(70, "10.01")
    assert (dollars(market.book.quote.bid), market.book.quote.bid_shares) == ("10.01", 100)


@pytest.mark.parametrize(
    ("price", "rejected"), [("10.005", Reject.PRICE), ("0.9999", None), ("0", Reject.PRICE), ("1.01", None)]
)
def test_rule_612_allows_fractions_of_a_cent_only_under_a_dollar(market, price, rejected):
    assert market.buy(100, price).rejected == rejected


def test_one_tick_below_a_dollar_is_finer_than_one_tick_above():
    market = Market(previous_close="1.00")
    market.away.quote(ask="1.00")
    assert market.buy(100, "1.00").rests_at == ("1.00", "0.9999")

    market = Market(previous_close="1.00")
    market.away.quote(bid="1.00")
    assert market.sell(100, "1.00").rests_at == ("1.00", "1.01")


def test_the_tick_and_the_round_lot_are_the_stocks_own(market):
    market.stock.tick, market.stock.round_lot = 50, 40
    market.away.quote(ask="10.02")

    assert market.buy(40, "10.025").rests_at == ("10.02", "10.015")
    assert (dollars(market.book.quote.bid), market.book.quote.bid_shares) == ("10.015", 40)


@pytest.mark.parametrize(
    ("shares", "rejected"), [(0, Reject.SHARES), (999_999, None), (1_000_000, Reject.TOO_MANY_SHARES)]
)
def test_size_is_1_to_999_999(market, shares, rejected):
    assert market.buy(shares, "10.00").rejected == rejected


@pytest.mark.parametrize("before", range(IDLE_LEVELS_MAX - 3, IDLE_LEVELS_MAX + 1))
def test_emptied_levels_are_swept_away_whichever_order_fills_the_list(market, before):
    market.away.quote(ask="10.02")
    for cents in [1001, *range(100, 100 + before)]:
        market.buy(100, f"{cents / 100:.2f}").cancel()
    market.buy(100, "10.02").cancel()
    for cents in range(500, 500 + IDLE_LEVELS_MAX + 1):
        market.buy(100, f"{cents / 100:.2f}").cancel()

    market.buy(100, "10.01")

    assert market.bids == [(100, "10.01", "shown")]
    assert market.book.bids.levels.count <= IDLE_LEVELS_MAX + 1


def test_a_break_tells_both_sides_once_and_puts_no_shares_back(market):
    seller = market.sell(300, "10.00", **RASH)
    buyer = market.buy(100, "10.00", **IOC)

    broke = [breaks.break_trade(market.system, buyer.matches[0], Break.ERRONEOUS) for _ in range(2)]

    assert broke == [True, False]
    assert (buyer.notices, seller.notices, seller.open_shares) == (["broken"], ["broken"], 200)
