"""Triggers wake only the orders that a price change affects.

Each such order sets triggers at the edges of the range in which its own price holds.
"""

from __future__ import annotations

from enum import IntEnum, auto
from typing import TYPE_CHECKING, Any, Final, final

from mypy_extensions import i64
from sortedcontainers import SortedList

from ouch_protocol.terms import NEVER

if TYPE_CHECKING:
    from ouch_server.core.model.book import BookSide
    from ouch_server.core.model.order import Order

UNBOUNDED: Final = NEVER
ABSENT: Final = -(1 << 40)


class Signal(IntEnum):
    """What an order can watch. "Near" is its own side, and "far" the other."""

    NEAR = auto()
    FAR = auto()
    NEAR_WITHOUT_PEGS = auto()
    FAR_WITHOUT_PEGS = auto()
    MIDPOINT = auto()
    AWAY_FAR = auto()
    SHOWN_FAR = auto()
    RESTING_FAR = auto()
    FAR_ARRIVALS = auto()
    BAND = auto()
    AWAY_UPDATES = auto()
    # How far each price that a peg can follow lies beyond RESTING_FAR.
    NEAR_REACH = auto()
    FAR_REACH = auto()
    NEAR_WITHOUT_PEGS_REACH = auto()
    FAR_WITHOUT_PEGS_REACH = auto()
    MIDPOINT_REACH = auto()


REACH_OF: Final = {
    Signal.NEAR: Signal.NEAR_REACH,
    Signal.FAR: Signal.FAR_REACH,
    Signal.NEAR_WITHOUT_PEGS: Signal.NEAR_WITHOUT_PEGS_REACH,
    Signal.FAR_WITHOUT_PEGS: Signal.FAR_WITHOUT_PEGS_REACH,
    Signal.MIDPOINT: Signal.MIDPOINT_REACH,
}
_REACHING: Final = {reach: signal for signal, reach in REACH_OF.items()}


def reading(side: BookSide, signal: Signal) -> i64:
    """A signal's price, signed so that more is more aggressive. A peg's missing reference reads ABSENT."""
    contra = side.contra
    if signal is Signal.AWAY_FAR:
        return side.sign * contra.away
    if signal is Signal.SHOWN_FAR:
        return side.sign * contra.best_shown()
    if signal is Signal.RESTING_FAR:
        return side.sign * (contra.none if contra.best is None else contra.best.price)
    if signal is Signal.FAR_ARRIVALS:
        return contra.arrivals
    if signal is Signal.AWAY_UPDATES:
        return sum([quote.updates for quote in side.book.stock.quotes[1:]])
    if signal is Signal.BAND:
        return side.sign * side.book.stock.band(side.sign)
    if signal is Signal.MIDPOINT:
        price = side.book.midpoint(side.sign)
        return side.sign * price if price else ABSENT
    if signal in _REACHING:
        return reading(side, _REACHING[signal]) - reading(side, Signal.RESTING_FAR)
    source = side if signal is Signal.NEAR or signal is Signal.NEAR_WITHOUT_PEGS else contra
    price = (
        source.national() if signal is Signal.NEAR or signal is Signal.FAR else source.national_without_pegs()
    )
    return ABSENT if price == source.none else side.sign * price


@final
class TriggerEntry:
    """An order's entry in a sorted index, kept so that it can be taken out again."""

    def __init__(self, index: Any, entry: Any) -> None:
        self.index = index
        self.entry = entry


@final
class Triggers:
    """All triggers on one signal, nearest first."""

    def __init__(self, signal: Signal) -> None:
        self.signal = signal
        self.above = SortedList()
        self.below = SortedList()  # Negated, so that both lists are read the same way.
        self.checked: i64 = UNBOUNDED

    def collect(self, side: BookSide, tripped: dict[Order, bool]) -> None:
        now = reading(side, self.signal)
        if now != self.checked:
            self.checked = now
            _collect(self.above, now, tripped)
            _collect(self.below, -now, tripped)


def _collect(index: Any, now: i64, tripped: dict[Order, bool]) -> None:
    for threshold, _, order in index:
        if threshold >= now:
            break
        tripped[order] = False


def wake_outside(order: Order, signal: Signal, low: i64, high: i64) -> None:
    """Wake the order when the signal reads below `low` or above `high`."""
    side = order.book_side
    triggers = next((each for each in side.triggers if each.signal is signal), None)
    if triggers is None:
        triggers = Triggers(signal)
        side.triggers.append(triggers)
    triggers.checked = UNBOUNDED
    if low != -UNBOUNDED:
        enlist(order, triggers.below, -low)
    if high != UNBOUNDED:
        enlist(order, triggers.above, high)


def enlist(order: Order, index: Any, key: i64) -> None:
    entry: object = (key, order.priority, order)
    index.add(entry)
    if order.trigger_entries is None:
        order.trigger_entries = []
        order.book.watchers[order] = None
    order.trigger_entries.append(TriggerEntry(index, entry))


def copy(source: Order, order: Order) -> None:
    """Wake `order` whenever `source` would be woken."""
    for each in source.trigger_entries or []:
        enlist(order, each.index, each.entry[0])


def clear(order: Order) -> None:
    if order.trigger_entries is not None:
        for each in order.trigger_entries:
            each.index.remove(each.entry)
        order.trigger_entries = None
        del order.book.watchers[order]
