"""Fit a flow model in one pass: file each event under the state of the book just before it."""

from bisect import bisect_left
from math import sqrt
from random import Random
from typing import Final

import numpy as np

from ouch_protocol.terms import SECOND, SHARES_MAX
from ouch_server.away.stock_flow import imbalance_of
from ouch_server.config.built_in_flows import MARKET_HOURS
from ouch_server.config.flow_model import (
    ADD,
    GAP_MAX,
    HIDE,
    TICKS_MAX,
    TRADE,
    BookState,
    FlowEvent,
    FlowModel,
    states,
)
from ouch_tools.realism.facts import midpoints
from ouch_tools.realism.history import History

SPREAD_PERCENTILES: Final = (5, 20, 40, 60, 80, 95)
TABLE_EVENTS_MIN: Final = 30
EVENTS_MAX: Final = 100_000  # Of more, a sample is kept.
OPENING_ORDERS_MAX: Final = 1_000
VOLATILITY_SECONDS: Final = 30
# A state with too few events takes the table of its first parts alone.
PREFIX_LENGTHS: Final = (5, 4, 2, 1, 0)


def fit(history: History) -> FlowModel:
    shown = history.shown()
    spreads = np.array(
        [_ticks(step.before.ask.price - step.before.bid.price, history) for step in shown]
    ).clip(1)
    cuts = sorted({int(each) for each in np.percentile(spreads, SPREAD_PERCENTILES)})
    filed = _filed(history, cuts)
    keys = [state for state, _ in filed]
    sides = [side for step in shown for side in step.before]
    moves = np.diff(
        midpoints(history, SECOND)[:: min(VOLATILITY_SECONDS, 1 + history.duration // (4 * SECOND))]
    )
    traded = sum(step.shares for step in shown if step.kind == TRADE)
    variance_a_day = float(np.sum(moves**2)) * MARKET_HOURS / history.duration
    return FlowModel(
        price=shown[0].before.bid.price,
        volatility=min(max(1, round(100 * sqrt(variance_a_day))), 10**7),
        volume=min(max(100, traded * MARKET_HOURS // history.duration), 10**11),
        spread_cuts=cuts,
        spread=int(np.median(spreads)),
        spread_max=int(spreads.max()),
        levels_min=min(10, int(np.percentile([side.levels for side in sides], 5))),
        orders_max=max(side.orders for side in sides),
        level_shares_max=max(1, *(step.level_shares for step in shown)),
        opening=_opening(history),
        events=[event for _, event in filed],
        tables=[_table(keys, state) for state in states(cuts)],
    )


def _filed(history: History, cuts: list[int]) -> list[tuple[BookState, FlowEvent]]:
    """Each event also stands with buy and sell exchanged, so that the model has no drift. Sorted by state."""
    pairs = []
    last_buy, last_kind, last_trade_buy, last_time = True, ADD, True, history.steps[0].time
    for step in history.steps:
        ask, bid = step.before
        spread = bisect_left(cuts, _ticks(ask.price - bid.price, history))
        imbalance = imbalance_of(bid.shares, ask.shares)
        # Few files give a hidden order's side, so it is taken to be the nearer one.
        buy = step.price < step.before.midpoint if step.kind == HIDE else step.buy
        offset = _ticks(bid.price - step.price if buy else step.price - ask.price, history)
        rest = offset, max(1, min(step.shares, SHARES_MAX)), min(step.time - last_time, GAP_MAX)
        state = BookState(spread, imbalance, last_buy, last_kind, last_trade_buy)
        mirrored = BookState(spread, 4 - imbalance, not last_buy, last_kind, not last_trade_buy)
        pairs.append(
            [(state, FlowEvent(step.kind, buy, *rest)), (mirrored, FlowEvent(step.kind, not buy, *rest))]
        )
        last_time = step.time
        if step.kind != HIDE:
            last_buy, last_kind = buy, step.kind
            last_trade_buy = buy if step.kind == TRADE else last_trade_buy
    if len(pairs) > EVENTS_MAX:
        pairs = Random(1).sample(pairs, EVENTS_MAX)
    return sorted((each for pair in pairs for each in pair), key=lambda each: each[0])


def _table(keys: list[BookState], state: BookState) -> tuple[int, int]:
    for length in PREFIX_LENGTHS:
        first = bisect_left(keys, state[:length])
        count = bisect_left(keys, (*state[:length], TICKS_MAX)) - first
        if count >= TABLE_EVENTS_MIN:
            break
    return first, count


def _opening(history: History) -> list[tuple[int, int]]:
    """Every other order of the last book's two sides together."""
    orders = sorted(
        (_ticks(abs(price - side[0][0]), history), shares)
        for side in history.book.values()
        for price, shares in side
    )
    return orders[::2][:OPENING_ORDERS_MAX] or [(0, 100)]


def _ticks(distance: int, history: History) -> int:
    return max(-TICKS_MAX, min(round(distance / history.tick), TICKS_MAX))
