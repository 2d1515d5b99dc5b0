"""Ranking (Rule 4757): by price, then displayed before hidden, then time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64, mypyc_attr
from sortedcontainers import SortedList

from ouch_protocol.terms import NO_ASK, NO_BID, Quote
from ouch_server.core.model.hash_table import HashTable
from ouch_server.core.model.order import Order
from ouch_server.core.model.triggers import Triggers

if TYPE_CHECKING:
    from ouch_server.core.model.market import Market
    from ouch_server.core.model.stock import Stock

# Prices near the inside empty and fill all day, so their levels are kept rather than sorted in again.
IDLE_LEVELS_MAX: Final = 128


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class QueueEntry:
    """Shares with one place in a price level's queue. A reserve order has several; any other has one."""

    def __init__(
        self, order: Order, shares: i64, level: Level, shown_at: Level | None, priority: i64, reference: i64
    ) -> None:
        self.ahead: QueueEntry | None = None  # The links go first, to share the reference count's cache line.
        self.behind: QueueEntry | None = None
        self.order = order
        self.shares = shares
        self.level = level
        self.shown_at = shown_at
        # Price to Comply shows one price and ranks at another, where it counts as hidden.
        self.hidden = shown_at is not level
        self.priority = priority
        self.reference = reference
        self.older: QueueEntry | None = None  # The same order's previous displayed queue entry.


@final
class Level:
    def __init__(self, price: i64) -> None:
        self.price = price
        self.first: QueueEntry | None = None
        self.last_displayed: QueueEntry | None = None
        self.last: QueueEntry | None = None
        self.shown: i64 = 0
        self.shown_by_pegs: i64 = 0
        self.in_hidden_orders: i64 = 0
        self.better: Level | None = None
        self.worse: Level | None = None
        self.listed_idle = False

    def is_idle(self) -> bool:
        return self.first is None and self.shown == 0

    def enqueue(self, queue_entry: QueueEntry) -> None:
        ahead = self.last if queue_entry.hidden else self.last_displayed
        # A held order keeps the priority of its entry, so it may go in ahead of later ones.
        while (
            ahead is not None and ahead.hidden == queue_entry.hidden and ahead.priority > queue_entry.priority
        ):
            ahead = ahead.ahead
        behind = self.first if ahead is None else ahead.behind
        self._join(ahead, queue_entry)
        self._join(queue_entry, behind)
        if not queue_entry.hidden and (behind is None or behind.hidden):
            self.last_displayed = queue_entry

    def dequeue(self, queue_entry: QueueEntry) -> None:
        if queue_entry is self.last_displayed:
            self.last_displayed = queue_entry.ahead
        self._join(queue_entry.ahead, queue_entry.behind)
        queue_entry.ahead = queue_entry.behind = None

    def _join(self, ahead: QueueEntry | None, behind: QueueEntry | None) -> None:
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead


@final
class BookSide:
    """The bids or the offers. Times `sign`, a greater price is always the more aggressive."""

    def __init__(self, book: Book, sign: i64) -> None:
        self.book = book
        self.sign = sign
        self.none: i64 = NO_BID if sign > 0 else NO_ASK
        self.levels: HashTable[Level] = HashTable()
        self.ranks = SortedList()  # Signed prices of `levels`, worst first.
        self.best: Level | None = None
        self.idle: list[Level] = []
        self.arrivals: i64 = 0
        self.retail_post_only_shares: i64 = 0
        self.away: i64 = self.none  # The other markets' best protected price on this side.
        self.quoted: i64 = self.none
        self.quoted_shares: i64 = 0
        self.quote_is_stale = False
        self.triggers: list[Triggers] = []
        self.rpi = SortedList()  # (queue, priority, order): the best ceiling or floor first.
        self.rpi_highest = SortedList()  # The RPI orders whose offset decides whether they reach $1.00.
        self.contra: BookSide = self

    def first(self) -> QueueEntry | None:
        return _first_from(self.best)

    def after(self, queue_entry: QueueEntry) -> QueueEntry | None:
        return queue_entry.behind if queue_entry.behind is not None else _first_from(queue_entry.level.worse)

    def add(self, order: Order, shares: i64, shown: i64, priority: i64, reference: i64) -> QueueEntry:
        level = self._level(order.ranked_price)
        shown_at = None if shown == 0 else level if shown == order.ranked_price else self._level(shown)
        queue_entry = QueueEntry(order, shares, level, shown_at, priority, reference)
        level.enqueue(queue_entry)
        self._show(queue_entry, shares)
        self.arrivals += 1
        best = self.best
        if best is None or self.sign * (level.price - best.price) > 0:
            self.best = level
        return queue_entry

    def reduce(self, queue_entry: QueueEntry, shares: i64) -> None:
        queue_entry.shares -= shares
        self._show(queue_entry, -shares)
        if queue_entry.shares == 0:
            queue_entry.level.dequeue(queue_entry)
            self._retire(queue_entry.level)
            if queue_entry.hidden and queue_entry.shown_at is not None:
                self._retire(queue_entry.shown_at)
            if len(self.idle) > IDLE_LEVELS_MAX:
                self._drop_idle_levels()

    def quote(self) -> i64:
        """Our own protected price: odd lots add up to a round lot at the least aggressive price needed."""
        if self.quote_is_stale:
            self.quote_is_stale = False
            self.quoted, self.quoted_shares = self._round_lot(True)
        return self.quoted

    def national(self) -> i64:
        return self.better(self.quote(), self.away)

    def national_without_pegs(self) -> i64:
        """The national best price without displayed pegs, so that a peg never follows itself or another."""
        return self.better(self._round_lot(False)[0], self.away)

    def best_shown(self) -> i64:
        """The best displayed price, odd lots included."""
        level = self.best
        while level is not None and level.shown == 0:
            level = level.worse
        return self.none if level is None else level.price

    def better(self, one: i64, other: i64) -> i64:
        return one if self.sign * (one - other) > 0 else other

    def _round_lot(self, with_pegs: bool) -> tuple[i64, i64]:
        lot = self.book.stock.round_lot
        shares: i64 = 0
        level = self.best if self.book.trading else None
        while level is not None:
            shares += level.shown if with_pegs else level.shown - level.shown_by_pegs
            if shares >= lot:
                return level.price, shares - shares % lot
            level = level.worse
        return self.none, 0

    def _show(self, queue_entry: QueueEntry, shares: i64) -> None:
        if queue_entry.order.terms.retail_post_only:
            self.retail_post_only_shares += shares
        level = queue_entry.shown_at
        if level is not None:
            level.shown += shares
            if queue_entry.order.terms.pegged:
                level.shown_by_pegs += shares
            if self.sign * (level.price - self.quoted) >= 0:
                self.quote_is_stale = True
        elif not queue_entry.order.terms.displayed:
            queue_entry.level.in_hidden_orders += shares

    def _level(self, price: i64) -> Level:
        level = self.levels.get(price)
        return self._new_level(price) if level is None else level

    def _new_level(self, price: i64) -> Level:
        level = Level(price)
        at = self.ranks.bisect_left(self.sign * price)
        _link(self._level(abs(self.ranks[at])) if at < len(self.ranks) else None, level)
        _link(level, self._level(abs(self.ranks[at - 1])) if at > 0 else None)
        self.levels.put(price, level)
        self.ranks.add(self.sign * price)
        return level

    def _retire(self, level: Level) -> None:
        if not level.is_idle():
            return
        best = self.best
        while best is not None and best.is_idle():
            best = best.worse
        self.best = best
        if not level.listed_idle:
            level.listed_idle = True
            self.idle.append(level)

    def _drop_idle_levels(self) -> None:
        for level in self.idle:
            level.listed_idle = False
            if level.is_idle():
                _link(level.better, level.worse)
                self.levels.drop(level.price)
                self.ranks.remove(self.sign * level.price)
        self.idle.clear()


def _first_from(level: Level | None) -> QueueEntry | None:
    while level is not None:
        if level.first is not None:
            return level.first
        level = level.worse
    return None


def _link(better: Level | None, worse: Level | None) -> None:
    if better is not None:
        better.worse = worse
    if worse is not None:
        worse.better = better


@final
class Book:
    """One stock on one market."""

    def __init__(self, market: Market, stock: Stock, quote: Quote) -> None:
        self.market = market
        self.system = market.system
        self.stock = stock
        self.quote = quote
        self.trading = False
        self.waiting: dict[Order, None] = {}  # Live orders that are not in a queue.
        self.refills: list[Order] = []
        self.watchers: i64 = 0  # Orders with triggers, and RPI orders.
        self.dirty = False
        self.rules_changed = False  # A rule may have stopped holding its orders back.
        self.rpi_bid = False
        self.rpi_ask = False
        self.bids = BookSide(self, 1)
        self.asks = BookSide(self, -1)
        self.bids.contra, self.asks.contra = self.asks, self.bids

    def orders(self) -> list[Order]:
        """Every live order, oldest first."""
        found = dict(self.waiting)
        for side in (self.bids, self.asks):
            queue_entry = side.first()
            while queue_entry is not None:
                found[queue_entry.order] = None
                queue_entry = side.after(queue_entry)
        return by_priority(list(found))

    def set_trading(self, trading: bool) -> None:
        self.trading = trading
        self.bids.quote_is_stale = self.asks.quote_is_stale = True

    def midpoint(self, sign: i64) -> i64:
        """The NBBO's midpoint, rounded in the side's favour; 0 in a one-sided or crossed market."""
        bid, ask = self.bids.national(), self.asks.national()
        if bid == NO_BID or ask == NO_ASK or bid > ask:
            return 0
        return (bid + ask + (0 if sign > 0 else 1)) // 2


def by_priority(orders: list[Order]) -> list[Order]:
    return sorted(orders, key=lambda order: order.priority)
