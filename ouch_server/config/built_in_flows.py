"""The flow models that ship with the server. Every parameter is invented, and none comes from market data."""

from functools import cache
from random import Random
from typing import Final, NamedTuple

from ouch_protocol.terms import HOUR, MINUTE, ONE_DOLLAR, SECOND
from ouch_server.config.flow_model import (
    ADD,
    CANCEL,
    HIDE,
    IMPROVE,
    TRADE,
    FlowEvent,
    FlowModel,
    pack,
    states,
)

MARKET_HOURS: Final = 6 * HOUR + 30 * MINUTE
TABLE_EVENTS: Final = 100  # On each side.
ODD_LOT_PERCENT: Final = 15
HIDDEN_PERCENT: Final = 2
# Gaps in thousandths of their mean. Most events follow another closely, and a few end a lull.
GAPS: Final = (1, 2, 5, 12, 30, 100, 350, 1_000, 2_500, 6_000)
# After a trade, events come this many times as fast, and this many in a hundred on its side are trades.
HASTE_AFTER_TRADE: Final = 10
TRADES_AFTER_TRADE: Final = 60


class Character(NamedTuple):
    dollars: int
    events_per_second: int
    spread: int
    depth: int
    """How many ticks behind the best price orders reach."""
    lots: tuple[int, ...]
    trades: int
    """In a hundred events."""
    volatility: int
    """In ticks a day."""
    level_lots: int
    orders: int


BUILT_IN: Final = {
    "busy": Character(10, 30, 1, 8, (1, 1, 2, 2, 3, 5, 10), 4, 20, 50, 120),
    "wide": Character(150, 15, 8, 40, (1, 1, 1, 1, 2, 2, 3), 4, 220, 12, 80),
    "thin": Character(30, 2, 12, 50, (1, 1, 1, 2), 3, 150, 5, 20),
}


@cache
def built_in(name: str) -> bytes:
    """The model as its file would hold it."""
    stock, rng = BUILT_IN[name], Random(1)
    cuts = sorted({max(1, stock.spread // 2), stock.spread, stock.spread * 3 // 2, stock.spread * 2})
    spreads = [*cuts, cuts[-1] + 1]
    events: list[FlowEvent] = []
    tables: dict[tuple[int, int | None], tuple[int, int]] = {}
    for bucket, spread in enumerate(spreads):
        usual = _events(stock, spread, stock.trades, 1, rng)
        traded = _events(stock, spread, TRADES_AFTER_TRADE, HASTE_AFTER_TRADE, rng)
        other = _events(stock, spread, 0, HASTE_AFTER_TRADE, rng)
        for last_trade, bids, asks in ((None, usual, usual), (1, traded, other), (0, other, traded)):
            tables[bucket, last_trade] = len(events), len(bids) + len(asks)
            events += [FlowEvent(kind, True, *rest) for kind, *rest in bids]
            events += [FlowEvent(kind, False, *rest) for kind, *rest in asks]
    # Each trade brings on more, at the rate of the table that follows a trade.
    trades_a_day = (
        stock.events_per_second * MARKET_HOURS // SECOND * stock.trades // (100 - TRADES_AFTER_TRADE // 2)
    )
    model = FlowModel(
        price=stock.dollars * ONE_DOLLAR,
        volatility=stock.volatility * 100,
        volume=trades_a_day * 100 * sum(stock.lots) // len(stock.lots),
        spread_cuts=cuts,
        spread=stock.spread,
        spread_max=stock.spread * 4,
        levels_min=5,
        orders_max=stock.orders,
        level_shares_max=stock.level_lots * 100,
        opening=[
            (place * stock.depth * 2 // stock.orders, 100 * _choose(stock.lots, rng))
            for place in range(stock.orders // 2)
        ],
        events=events,
        tables=[
            tables[each.spread, each.last_buy if each.last_kind == TRADE else None] for each in states(cuts)
        ],
    )
    return pack(model)


def _events(
    stock: Character, spread: int, trades: int, haste: int, rng: Random
) -> list[tuple[int, int, int, int]]:
    """One side's share of a table. The wider the spread, the more of its adds go inside."""
    adds = (TABLE_EVENTS - trades - HIDDEN_PERCENT) * 55 // 100
    improving = 0 if spread == 1 else min(adds * 2 // 3, adds * spread * spread // (10 * stock.spread**2))
    kinds = [TRADE] * trades + [HIDE] * HIDDEN_PERCENT + [IMPROVE] * improving + [ADD] * (adds - improving)
    kinds += [CANCEL] * (TABLE_EVENTS - len(kinds))
    wariness = max(0, stock.spread + 1 - spread) // 2  # Few join the best price while the spread is narrow.
    rows = []
    for place, kind in enumerate(kinds):
        if kind in (ADD, CANCEL):
            offset = _below(1 + _below(stock.depth + 1, rng), rng) + (wariness if kind == ADD else 0)
        elif kind == IMPROVE:
            offset = -1 - _below(1 + spread // 4, rng)
        else:
            offset = -(spread // 2) if kind == HIDE else 0
        is_odd_lot = _below(100, rng) < ODD_LOT_PERCENT
        shares = 1 + _below(99, rng) if is_odd_lot else 100 * _choose(stock.lots, rng)
        gap = GAPS[place % len(GAPS)] * (500 + _below(1000, rng)) * SECOND // 10**6
        rows.append((kind, offset, shares, gap // (stock.events_per_second * haste)))
    return rows


def _below(bound: int, rng: Random) -> int:
    """Of `Random`'s methods, only `random` is promised to give the same numbers in every Python."""
    return int(rng.random() * bound)


def _choose(values: tuple[int, ...], rng: Random) -> int:
    return values[_below(len(values), rng)]
