"""A quote change costs the same however many orders it leaves alone. Work is counted in lines, not timed."""

import sys

import pytest

from ouch_server.core.model.order_terms import Display, OrderType, Peg
from tests.core.support import HIDDEN, MIDPOINT, RASH, Market

FEW, MANY = 2, 1_000
RPI = {"type": OrderType.RPI, "display": Display.HIDDEN}


def lines_run(action):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += event == "line"
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        action()
    finally:
        sys.settrace(previous)
    return count


def cost_of_moving_the_offer(orders, limit, terms, bid="10.00", asks=("10.05", "10.06", "10.04")):
    market = Market(previous_close=bid)
    market.away.quote(bid, asks[0])
    resting = [market.buy(100, limit, **RASH, **terms) for _ in range(orders)]
    market.away.quote(bid, asks[0])

    cost = lines_run(lambda: [market.away.quote(bid, ask) for ask in asks])

    assert {(order.open_shares, *order.notices) for order in resting} == {(100,)}
    return cost


@pytest.mark.parametrize(
    ("limit", "terms"),
    [
        pytest.param(None, {"peg": Peg.PRIMARY}, id="displayed pegs to the other side"),
        pytest.param(
            None, {"peg": Peg.PRIMARY, "offset": "0.01", **HIDDEN}, id="hidden pegs to the other side"
        ),
        pytest.param("10.01", MIDPOINT, id="midpoint pegs at their limit"),
        pytest.param("10.01", {"peg": Peg.MARKET, **HIDDEN}, id="market pegs at their limit"),
        pytest.param("9.90", {"discretion": "9.95"}, id="discretion out of range"),
        pytest.param("10.001", RPI, id="RPI orders"),
        pytest.param("9.999", RPI, id="dormant RPI orders"),
        pytest.param("10.03", {"peg": Peg.PRIMARY, "offset": "0.001", **RPI}, id="pegged RPI orders"),
    ],
)
def test_orders_that_a_quote_change_does_not_move_are_not_visited(limit, terms):
    assert cost_of_moving_the_offer(MANY, limit, terms) == cost_of_moving_the_offer(FEW, limit, terms)


def test_rpi_orders_under_a_dollar_are_not_visited():
    prices = {"bid": "0.90", "asks": ("0.95", "0.96")}

    assert cost_of_moving_the_offer(MANY, "0.91", RPI, **prices) == cost_of_moving_the_offer(
        FEW, "0.91", RPI, **prices
    )


@pytest.mark.parametrize("limit", ["10.04", "10.09"])
def test_displayed_orders_that_stand_their_ground_against_a_crossing_quote_are_not_visited(limit):
    asks = ("10.05", "10.03", "10.02", "10.04")

    few, many = [cost_of_moving_the_offer(orders, limit, {}, asks=asks) for orders in (FEW, MANY)]

    assert few == many


def test_pegs_in_another_stock_add_nothing_to_a_plain_order():
    def cost(pegs):
        market = Market()
        other = market.system.add_stock("OTHER", "NASDAQ").books[0]
        plain, market.book = market.book, other
        market.quote("10.00", "10.05")
        assert all(market.buy(100, peg=Peg.PRIMARY, **RASH).rests_at for _ in range(pegs))
        market.book = plain
        return lines_run(lambda: (market.buy(200, "10.00"), market.sell(100, "10.00")))

    assert cost(MANY) == cost(0)
