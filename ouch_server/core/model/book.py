"""Ranking (Rule 4757): by price, then displayed before hidden, then time."""

from __future__ import annotations

from bisect import bisect_left, insort
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64, mypyc_attr
from sortedcontainers import SortedList

from ouch_protocol.terms import NO_ASK, NO_BID, Quote, Side
from ouch_server.core.model import triggers
from ouch_server.core.model.curve import Curve
from ouch_server.core.model.hash_table import HashTable
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.queue import PegQueue, Queue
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
        self.queue: Queue | None = None  # Where it is, if not in its level's own list.


@final
class Level:
    """One price. Its own list has the displayed entries and then the hidden ones, each in time priority.

    The entries in its `queues` are hidden too, and take their turns among those by time.
    """

    def __init__(self, price: i64) -> None:
        self.price = price
        self.first: QueueEntry | None = None
        self.last_displayed: QueueEntry | None = None
        self.last: QueueEntry | None = None
        self.queues: list[Queue] | None = None  # The smallest minimum first.
        self.shares: i64 = 0  # In its own list.
        self.shown: i64 = 0
        self.shown_by_pegs: i64 = 0
        # These two leave out the peg queues.
        self.in_hidden_orders: i64 = 0
        self.in_hidden_short_sales: i64 = 0
        self.better: Level | None = None
        self.worse: Level | None = None
        self.listed_idle = False
        # The last displayed and the last hidden entry that went in ahead of later ones.
        self.inserted: dict[bool, QueueEntry] | None = None

    def is_idle(self) -> bool:
        return self.first is None and self.shown == 0 and self.queues is None

    def first_hidden(self) -> QueueEntry | None:
        """The first hidden entry of its own list."""
        return self.first if self.last_displayed is None else self.last_displayed.behind

    def entries(self) -> list[QueueEntry]:
        """Every entry, in priority order."""
        found = []
        queue_entry = self.first
        while queue_entry is not None:
            found.append(queue_entry)
            queue_entry = queue_entry.behind
        if self.queues is not None:
            for queue in self.queues:
                found += queue.entries()
            found.sort(key=lambda each: (each.hidden, each.priority))
        return found

    def enqueue(self, queue_entry: QueueEntry) -> None:
        ahead = self.last if queue_entry.hidden else self.last_displayed
        if ahead is not None and _goes_before(queue_entry, ahead):
            ahead = self._find_place(queue_entry, ahead)
        self.shares += queue_entry.shares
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

    def queue_for(self, minimum: i64) -> Queue:
        """The queue for orders with this minimum that stay at this price."""
        queues = self.queues or []
        at = bisect_left(queues, (minimum, False), key=_place_of)
        if at < len(queues) and _place_of(queues[at]) == (minimum, False):
            return queues[at]
        queue = Queue(minimum)
        self.attach(queue)
        return queue

    def attach(self, queue: Queue) -> None:
        if self.queues is None:
            self.queues = []
        insort(self.queues, queue, key=_place_of)
        queue.level = self

    def detach(self, queue: Queue) -> None:
        queues = self.queues
        assert queues is not None
        del queues[queues.index(queue, bisect_left(queues, _place_of(queue), key=_place_of))]
        self.queues = queues or None
        queue.level = None

    def _find_place(self, queue_entry: QueueEntry, last: QueueEntry) -> QueueEntry | None:
        """The entry that a held order goes behind, since it keeps the priority of its entry.

        Held orders are released oldest first, so each search starts where the one before it ended.
        """
        if self.inserted is None:
            self.inserted = {}
        start = self.inserted.get(queue_entry.hidden)
        self.inserted[queue_entry.hidden] = queue_entry
        ahead: QueueEntry | None = start if start is not None and start.shares else last
        while ahead is not None and not _goes_before(queue_entry, ahead):
            ahead = ahead.behind
        while ahead is not None and _goes_before(queue_entry, ahead):
            ahead = ahead.ahead
        return ahead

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
        self.peg_queues: dict[object, list[PegQueue]] = {}  # By kind.
        self.contra: BookSide = self

    def first(self) -> QueueEntry | None:
        """With `after`, a walk of the levels' own lists. A `Cursor` takes in their queues too."""
        return _first_from(self.best)

    def after(self, queue_entry: QueueEntry) -> QueueEntry | None:
        return queue_entry.behind if queue_entry.behind is not None else _first_from(queue_entry.level.worse)

    def entries(self, limit: i64) -> list[QueueEntry]:
        """Every entry at `limit` or better, in priority order."""
        found: list[QueueEntry] = []
        level = self.best
        while level is not None and self.sign * (level.price - limit) >= 0:
            found += level.entries()
            level = level.worse
        return found

    def holds(self, shares: i64, limit: i64) -> bool:
        """Whether this many shares rest at `limit` or better."""
        level = self.best
        while shares > 0 and level is not None and self.sign * (level.price - limit) >= 0:
            shares -= level.shares
            for queue in level.queues or []:
                shares -= queue.shares
            level = level.worse
        return shares <= 0

    def add(self, order: Order, shares: i64, shown: i64, priority: i64, reference: i64) -> QueueEntry:
        level = self._level(order.ranked_price)
        shown_at = None if shown == 0 else level if shown == order.ranked_price else self._level(shown)
        queue_entry = QueueEntry(order, shares, level, shown_at, priority, reference)
        if order.terms.minimum:
            level.queue_for(minimum_of(queue_entry)).add(queue_entry)
        else:
            level.enqueue(queue_entry)
        self._show(queue_entry, shares)
        self._arrive(level)
        return queue_entry

    def reduce(self, queue_entry: QueueEntry, shares: i64) -> None:
        if queue_entry.queue is not None:
            self._reduce_queued(queue_entry.queue, queue_entry, shares)
            return
        queue_entry.shares -= shares
        queue_entry.level.shares -= shares
        self._show(queue_entry, -shares)
        if queue_entry.shares == 0:
            queue_entry.level.dequeue(queue_entry)
            self._retire(queue_entry.level)
            if queue_entry.hidden and queue_entry.shown_at is not None:
                self._retire(queue_entry.shown_at)
            if len(self.idle) > IDLE_LEVELS_MAX:
                self._drop_idle_levels()

    def mark(self, order: Order, side: Side) -> None:
        """Change a sale's marking. It keeps its place."""
        queue_entry = order.queue_entry
        if queue_entry is not None and side is not order.side and isinstance(queue_entry.queue, PegQueue):
            self.separate(queue_entry)
        resting = [each for each in (order.queue_entry, order.reserve) if each and each.shown_at is None]
        for each in resting:
            self._show(each, -each.shares)
        order.side = side
        self.book.held_totals.clear()
        for each in resting:
            self._show(each, each.shares)

    def join(self, queue: PegQueue, order: Order) -> None:
        """Rest a peg in a queue, whether or not that has a price now."""
        level = queue.level or NO_LEVEL
        order.queue_entry = QueueEntry(order, order.open_shares, level, None, order.priority, 0)
        queue.add(order.queue_entry)
        self.arrivals += 1

    def separate(self, queue_entry: QueueEntry) -> Order:
        """Take a peg out of its queue. It stays as it is, but from now on it is priced and woken alone."""
        queue, order = queue_entry.queue, queue_entry.order
        assert isinstance(queue, PegQueue)
        triggers.copy(queue.leader, queue.refreshed(queue_entry).order)
        queue.remove(queue_entry)
        if queue.level is not None:
            queue.level.queue_for(minimum_of(queue_entry)).add(queue_entry)
            self._show(queue_entry, queue_entry.shares)
        else:
            order.queue_entry = None
            if order.location is OrderLocation.DORMANT:
                self.book.waiting[order] = None
        self.drop_if_empty(queue)
        return order

    def place(self, queue: PegQueue, price: i64) -> None:
        level = self._level(price)
        level.attach(queue)
        self._arrive(level)

    def lift(self, queue: Queue) -> None:
        """Take a whole queue off its level."""
        level = queue.level
        if level is not None:
            level.detach(queue)
            self._retire(level)
            if len(self.idle) > IDLE_LEVELS_MAX:
                self._drop_idle_levels()

    def drop_if_empty(self, queue: Queue) -> None:
        if queue.count():
            return
        self.lift(queue)
        if isinstance(queue, PegQueue):
            triggers.clear(queue.leader)
            del self.book.led_by[queue.leader]
            self.peg_queues[queue.kind].remove(queue)
            if not self.peg_queues[queue.kind]:
                del self.peg_queues[queue.kind]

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

    def _arrive(self, level: Level) -> None:
        self.arrivals += 1
        best = self.best
        if best is None or self.sign * (level.price - best.price) > 0:
            self.best = level

    def _reduce_queued(self, queue: Queue, queue_entry: QueueEntry, shares: i64) -> None:
        is_peg = isinstance(queue, PegQueue)
        queue_entry.shares -= shares
        queue.shares -= shares
        if not is_peg:
            self._show(queue_entry, -shares)
        if queue_entry.shares == 0:
            queue.remove(queue_entry)
            self.drop_if_empty(queue)
        elif queue_entry.shares < queue.minimum:
            # What is left is its minimum now.
            if is_peg:
                self.separate(queue_entry)
            else:
                queue.remove(queue_entry)
                queue_entry.level.queue_for(queue_entry.shares).add(queue_entry)
                self.drop_if_empty(queue)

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
            if queue_entry.order.side is Side.SELL_SHORT:
                queue_entry.level.in_hidden_short_sales += shares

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
                level.inserted = None  # The collector does not see entries, so their cycle is broken here.
                _link(level.better, level.worse)
                self.levels.drop(level.price)
                self.ranks.remove(self.sign * level.price)
        self.idle.clear()


NO_LEVEL: Final = Level(0)  # For a peg in a queue that has no price.


def minimum_of(queue_entry: QueueEntry) -> i64:
    return min(queue_entry.order.terms.minimum, queue_entry.shares)


def _place_of(queue: Queue) -> tuple[int, bool]:
    return queue.minimum, isinstance(queue, PegQueue)


def _goes_before(one: QueueEntry, other: QueueEntry) -> bool:
    return other.priority > one.priority if one.hidden == other.hidden else other.hidden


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
        self.order_count: i64 = 0
        self.waiting: dict[Order, None] = {}  # Live orders that are not in a queue.
        # The held orders' totals for a cross, by what else they depend on. A change to one empties this.
        self.held_totals: dict[object, list[tuple[Order, Curve]]] = {}
        self.refills: list[Order] = []
        self.watchers: dict[Order, None] = {}  # Orders and leaders with triggers, and RPI orders.
        self.led_by: dict[Order, PegQueue] = {}  # Every peg queue, by its leader.
        self.leaders: i64 = 0  # How many there have been.
        self.lead: i64 = 0  # How far priorities have run ahead of reference numbers.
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
            for queue_entry in side.entries(side.none):
                found[queue_entry.order] = None
        for queue in self.led_by.values():
            for queue_entry in queue.entries() if queue.level is None else []:
                found[queue_entry.order] = None
        return by_priority(list(found))

    def next_priority(self) -> i64:
        """A new timestamp. It uses up a reference number."""
        return self.market.next_reference() + self.lead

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
