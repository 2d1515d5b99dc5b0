"""Pegs that move as a queue fare exactly as they would if each moved alone.

No displayed order moves here. One that does changes the quote as it goes back, so that pegs moved singly can
be priced twice, where a queue is priced once.
"""

import os
import random

import pytest

from ouch_protocol.terms import NEVER, Side, format_price
from ouch_server.core.auctions import luld
from ouch_server.core.model.order_terms import Peg, SelfMatch
from ouch_server.core.trading import entry, peg_queues, repricing
from tests.core import invariants
from tests.core.support import HIDDEN, IOC, MIDPOINT, MIDPOINT_POST_ONLY, RASH, Market

SEEDS = int(os.environ.get("OUCH_FUZZ_DAYS", "12"))
STEPS = 150


def random_terms(rng, sign):
    ahead, behind = ("0.01", "-0.02") if sign > 0 else ("-0.01", "0.02")
    return rng.choice(
        [
            *[{**RASH, **MIDPOINT}] * 5,
            {**RASH, **MIDPOINT, "minimum": rng.choice([100, 150])},
            {**RASH, **MIDPOINT, "self_match": rng.choice(list(SelfMatch))},
            {**RASH, **MIDPOINT_POST_ONLY},
            *[{**RASH, **HIDDEN, "peg": Peg.PRIMARY}] * 2,
            *[{**RASH, **HIDDEN, "peg": Peg.PRIMARY, "offset": ahead}] * 2,
            *[{**RASH, **HIDDEN, "peg": Peg.MARKET, "offset": behind}] * 2,
            {**RASH, **HIDDEN, "peg": Peg.MARKET},
            {**RASH, **HIDDEN, "peg": Peg.PRIMARY, "discretion_peg": Peg.MIDPOINT},
            {**RASH, **HIDDEN},
            {**HIDDEN, "minimum": 200},
            MIDPOINT,
            IOC,
        ]
    )


def play(seed, pegs_moved_singly):
    """After each step: every order's fills, cancels and price, and the orders in time priority."""
    rng = random.Random(seed)
    market = Market()
    market.system.rules.pegs_moved_singly = pegs_moved_singly
    market.stock.bands = luld.Bands(market.stock, 1)
    market.away.quote("9.98", "10.04")
    buying = rng.choice([0.1, 0.5, 0.9])
    traders = []

    def price(low, high):
        return format_price(100_000 + 100 * rng.randint(low, high))

    for step in range(STEPS):
        # Other stocks leave gaps in the timestamps, and one market in four nears the end of their range.
        market.book.market.references += rng.choice([0] * 9 + [peg_queues.GAP_MAX])
        if seed % 4 == 3 and step == STEPS // 2:
            market.book.lead = peg_queues.LEAD_MAX
        roll = rng.random()
        live = [each for each in traders if each.order and each.open_shares]
        if roll < 0.5:
            side = Side.BUY if rng.random() < buying else rng.choice([Side.SELL, Side.SELL_SHORT])
            terms = random_terms(rng, 1 if side is Side.BUY else -1)
            limit = None if "peg" in terms and rng.random() < 0.5 else price(-5, 7)
            traders.append(market.enter(side, rng.choice([200, 250, 300, 30]), limit, **terms))
        elif roll < 0.85:
            bid, ask = price(-5, 1), price(2, 7)
            market.away.quote(*rng.choice([*[(bid, ask)] * 8, (bid, None), (None, ask), ("9.20", "9.30")]))
        elif roll < 0.9 and live:
            rng.choice(live).cancel(rng.choice([0, 120]))
        elif roll < 0.94 and live:
            trader = rng.choice(live)
            trader.modify(rng.choice([120, 300]), Side.BUY if trader.order.sign > 0 else Side.SELL_SHORT)
        elif roll < 0.95 and live:
            entry.trade_now(rng.choice(live).order)
        elif roll < 0.97:
            market.stock.restrict_short_sales(not market.stock.restricted_days)
            repricing.reprice(market.book)
        elif roll < 0.99:
            market.stock.bands.set_reference(rng.choice([0, 95_300, 105_200]))
            repricing.reprice(market.book)
        else:
            market.halt()
            market.resume()
        invariants.check_book(market.book)
        number = {trader.order: at for at, trader in enumerate(traders)}
        yield (
            [
                (t.fills[:], t.liquidity[:], t.matches[:], t.cancels[:], t.order and t.rests_at)
                for t in traders
            ],
            [number[order] for order in market.book.orders()],
        )


@pytest.mark.parametrize("seed", range(SEEDS))
def test_queues_change_no_fill_price_or_place(seed):
    for in_queues, singly in zip(play(seed, 0), play(seed, NEVER), strict=True):
        assert in_queues == singly
