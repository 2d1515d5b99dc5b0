"""Whole days at the edges of every range: prices, sizes, counts, fees and risk. No input may raise."""

import os
import random

import pytest

from ouch_protocol.terms import SHARES_MAX
from tests.core.test_whole_day import CHANGES, INTERVENTIONS, SECONDS
from tests.core.trading_day import ATTRIBUTES, SETTINGS, TYPES, TradingDay
from tests.feed.support import FEEDS

DAYS = int(os.environ.get("OUCH_FUZZ_DAYS", "10"))
STEPS = 60
SHARES = [1, 99, 100, SHARES_MAX - 1, SHARES_MAX, SHARES_MAX]
# The previous close and a step. A price beyond the range is held at its edge.
PRICES = [
    ("199999.99", "0.01"),
    ("199999.96", "0.01"),
    ("190000.00", "4000.00"),
    ("0.0003", "0.0001"),
    ("1.00", "50000.00"),
]
CONFIG = f"""
[accounts.BOB.risk]
shares = {SHARES_MAX}
exposure = "1000000000000"
[accounts.CAROL.risk]
collar_percent = 1000
[fees]
take = "1.00"
make = "-1.00"
cross = "1.00"
{FEEDS}
"""
# A reserve shows 100 at a time, so the largest would take thousands of fills to trade.
ATTRIBUTE_NAMES = [name for name in ATTRIBUTES if "reserve" not in name]


@pytest.mark.parametrize("seed", range(DAYS))
def test_a_day_of_extremes(seed):
    rng = random.Random(seed)
    chosen = {key: rng.choice(each) for key, each in SETTINGS.items()}
    day = TradingDay(**chosen | {"prices": PRICES[seed % len(PRICES)], "more_config": CONFIG})

    for _ in range(STEPS):
        roll, shares, steps = rng.random(), rng.choice(SHARES), rng.randint(-5, 4)
        if roll < 0.6:
            account, side = rng.choice(["ALICE", "BOB", "CAROL"]), rng.choice("BBBSTE")
            kind = rng.choice(["price to comply", rng.choice(list(TYPES))])
            order = side, shares, steps, kind, rng.sample(ATTRIBUTE_NAMES, rng.randint(0, 2))
            for _ in range(rng.choice([1] * 9 + [40])):
                day.enter(account, rng.random() < 0.3, *order)
        elif roll < 0.75:
            sides = rng.choice([("bid", "ask"), ("bid",), ("ask",)])
            day.quote(rng.choice(["NYSE", "BX", "POOL"]), steps, rng.randint(1, 6), shares, sides)
        elif roll < 0.85:
            day.change(rng.randrange(50), rng.choice(CHANGES), shares, steps)
        elif roll < 0.9:
            day.wait(2_000)
        elif roll < 0.93:
            day.advance(rng.choice(SECONDS))
        else:
            day.intervene(rng.choice(INTERVENTIONS))
        day.audit()

    day.finish()
