"""A recording's live orders: all that is kept of it in memory. Readers of orders make their events here."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from sortedcontainers import SortedDict

from ouch_protocol.terms import PRICE_MAX, SHARES_MAX
from ouch_tools.files.events import EventType, OrderEvent, When
from ouch_tools.files.source import Request

NEVER_ADDED = "Skipped events that name orders the file never added"
NAMES_DROPPED = "Skipped events that name dropped orders"
BEYOND_LIMITS = "Skipped orders whose price or size the exchange does not take"
PROVED_GONE = "Dropped orders that a later price proves gone"


@dataclass(slots=True)
class Order:
    id: int
    symbol: str
    buy: bool
    price: int
    shares: int
    priority: int
    last_place: int = 0


class Orders:
    """`has_gaps` says that orders can leave unrecorded, as those do that are beyond a LOBSTER file's levels.

    Two things then prove an order gone: a new order that would have traded with it, and an execution at a
    worse price on its side. Its place in a queue proves nothing, since that is what a replay checks.
    The proof may come long after the order left. So a second reading is given the first one's `dropped` as
    `known_gone`, and drops each of those as soon as an execution passes it in its queue.
    """

    def __init__(self, request: Request, has_gaps: bool = False, known_gone: Mapping[int, int] = {}) -> None:
        self.live: dict[int, Order] = {}
        self.dropped: dict[int, int] = {}
        """The orders that were proved gone, each with the last place that names it."""
        self.has_gaps = has_gaps
        self._request = request
        self._sides: dict[tuple[str, bool], SortedDict] = defaultdict(SortedDict)
        self._halted: set[str] = set()
        self._known_gone = known_gone

    def add(self, when: When, order: Order) -> list[OrderEvent]:
        if order.id in self.live:
            raise self._contradiction(when, f"order {order.id} is added while it is still on the book")
        if not (1 <= order.price <= PRICE_MAX and 1 <= order.shares <= SHARES_MAX):
            self._request.tally.count(BEYOND_LIMITS, when[0])
            return []
        events = self._drop_through(when, order.symbol, not order.buy, order.price)
        self.live[order.id], order.last_place = order, when[0]
        self._sides[order.symbol, order.buy].setdefault(_rank(order.buy, order.price), {})[order.id] = order
        return [*events, _event(when, EventType.ADD, order, order.shares)]

    def take(self, when: When, kind: EventType, order_id: int, shares: int | None = None) -> list[OrderEvent]:
        """Take off some shares, or with None all."""
        order = self.live.get(order_id)
        if order is None:
            self._request.tally.count(NAMES_DROPPED if order_id in self.dropped else NEVER_ADDED, when[0])
            return []
        shares = order.shares if shares is None else shares
        if not 0 < shares <= order.shares:
            cause = f"{shares} shares are taken from order {order_id}, which has {order.shares}"
            raise self._contradiction(when, cause)
        events, order.last_place = [], when[0]
        if kind is EventType.EXECUTE:
            events = self._drop_through(when, order.symbol, order.buy, order.price + (1 if order.buy else -1))
            events += self._drop_ahead(when, order)
        return [*events, self._reduce(when, kind, order, shares)]

    def set_halted(self, when: When, symbol: str, halted: bool) -> list[OrderEvent]:
        """An event, if this changes anything."""
        if halted == (symbol in self._halted):
            return []
        self._halted ^= {symbol}
        return [OrderEvent(*when, symbol, EventType.HALT if halted else EventType.RESUME)]

    def drop(self, when: When, order: Order, why: str) -> OrderEvent:
        self._request.tally.count(why, when[0])
        return self._reduce(when, EventType.DROP, order, order.shares)

    def _drop_through(self, when: When, symbol: str, buy: bool, price: int) -> list[OrderEvent]:
        """Drop a side's orders at this price or better. Not in a halt, when the book may be crossed."""
        if not self.has_gaps or symbol in self._halted:
            return []
        side, events = self._sides[symbol, buy], []
        while side and (best := side.peekitem(0))[0] <= _rank(buy, price):
            events += [self._drop_proved(when, order) for order in list(best[1].values())]
        return events

    def _drop_ahead(self, when: When, executed: Order) -> list[OrderEvent]:
        if not self._known_gone:
            return []
        queue = self._sides[executed.symbol, executed.buy][_rank(executed.buy, executed.price)]
        ahead = [order for order in queue.values() if order.priority < executed.priority]
        gone = [order for order in ahead if self._known_gone.get(order.id) == order.last_place]
        return [self._drop_proved(when, order) for order in gone]

    def _drop_proved(self, when: When, order: Order) -> OrderEvent:
        self.dropped[order.id] = order.last_place
        return self.drop(when, order, PROVED_GONE)

    def _reduce(self, when: When, kind: EventType, order: Order, shares: int) -> OrderEvent:
        order.shares -= shares
        if not order.shares:
            side, rank = self._sides[order.symbol, order.buy], _rank(order.buy, order.price)
            del self.live[order.id], side[rank][order.id]
            if not side[rank]:
                del side[rank]
        return _event(when, kind, order, shares)

    def _contradiction(self, when: When, cause: str) -> Exception:
        return self._request.error(
            when[0], cause, f"Look for a repeated or missing {self._request.tally.unit}."
        )


def _rank(buy: bool, price: int) -> int:
    """The best price has the lowest."""
    return -price if buy else price


def _event(when: When, kind: EventType, order: Order, shares: int) -> OrderEvent:
    return OrderEvent(
        *when, order.symbol, kind, order.price, shares, order.buy, order.id, order.shares, order.priority
    )
