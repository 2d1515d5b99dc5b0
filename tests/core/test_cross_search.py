"""The search for a cross's price agrees with trying every price, and its totals with the orders."""

import random

import pytest

from ouch_protocol.terms import PRICE_MAX, Cross, Side
from ouch_server.core.auctions import cross_price
from ouch_server.core.auctions.cross_price import CandidatePrice, CrossPricer
from tests.core.support import HIDDEN, ON_CLOSE, Market, dollars

CENT = 100
PRICES = range(970 * CENT, 1031 * CENT, CENT)


def crowded(seed):
    """A market with some 60 orders at many prices, and the cross that they wait for."""
    rng = random.Random(seed)
    market = Market(previous_close=rng.choice(["10.00", "9.80", "12.00"]))
    market.stock.restrict_short_sales(rng.random() < 0.5)
    rng.choice([market, market.away]).quote(rng.choice(["9.90", "9.99", None]), rng.choice(["10.05", None]))
    cross = rng.choice([Cross.CLOSING, Cross.CLOSING, Cross.HALT])
    kinds = [{}, HIDDEN]
    if cross is Cross.HALT:
        market.halt()
    else:
        kinds += [ON_CLOSE, ON_CLOSE, {"imbalance_only": True, **ON_CLOSE}]
    sides = [Side.BUY, Side.BUY, Side.SELL, Side.SELL_SHORT]
    mix = [(rng.choice(sides), rng.choice(kinds)) for _ in range(rng.randint(1, 8))]
    for side, terms in rng.choices(mix, k=60):
        market.enter(side, rng.choice([100, 100, 300]), dollars(rng.choice(PRICES)), **terms)
    for side in rng.sample(sides, rng.randint(0, 2)) if cross is Cross.CLOSING else []:
        market.enter(side, rng.choice([100, 2000]), None, **ON_CLOSE)
    return market.book, cross


@pytest.mark.parametrize("seed", range(60))
def test_the_search_finds_the_price_that_trying_each_would(seed):
    book, cross = crowded(seed)
    pricer = CrossPricer(book, cross, *cross_price.gather(book, cross))
    curves = pricer.buys.curves + pricer.sells.curves
    entered = {price for curve in curves for price in curve.prices(PRICES[0], PRICES[-1])}

    for low, high in [(2, PRICE_MAX), (995 * CENT, 1010 * CENT), (1020 * CENT, 1020 * CENT)]:
        prices = {low, high, pricer.anchor} | {each + step for each in entered for step in (-CENT, 0, CENT)}
        tried = [CandidatePrice(pricer.buys, pricer.sells, each) for each in prices if low <= each <= high]
        best = min(
            tried,
            key=lambda each: (
                -each.paired,
                abs(each.imbalance),
                not each.leaves_shares,
                abs(each.price - pricer.anchor),
                each.price,
            ),
        )

        assert pricer.best(low, high).price == best.price


@pytest.mark.parametrize("seed", range(20))
def test_the_curves_hold_the_shares_of_the_orders_that_would_trade(seed):
    book, cross = crowded(seed)
    held, _ = cross_price.gather(book, cross)

    for side in (book.bids, book.asks):
        for price in PRICES[::3]:
            orders = [each for each in cross_price.eligible(side, cross, price) if each.queue_entry is None]
            shares = sum(curve.at(price) for _, curve in held if curve.sign == side.sign)

            assert shares == sum(each.shares for each in orders)
