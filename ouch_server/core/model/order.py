"""An order and its fills."""

from __future__ import annotations

from enum import IntEnum, auto
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.terms import MARKET_BUY, MARKET_SELL, Side
from ouch_server.core.model.hash_table import Entry
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.reasons import Adjustment, Cancel, Liquidity

if TYPE_CHECKING:
    from ouch_server.core.model.book import Book, BookSide, QueueEntry
    from ouch_server.core.model.owner import Owner
    from ouch_server.core.model.triggers import TriggerEntry


Prices = tuple[i64, i64, i64, Adjustment]  # The ranked price, the display price and the take limit, and why.


class OrderLocation(IntEnum):
    """An order's state, which is where its open shares are. `MOVES` has the ways between them."""

    ARRIVING = auto()  # Being priced and matched, as a new order or after a move. No order stays here.
    BOOK = auto()
    HELD = auto()  # Waiting for a start time, a cross or the end of a halt.
    DORMANT = auto()  # A peg with nothing to follow.
    RPI = auto()  # Waiting for a Retail Order.
    ROUTER = auto()  # In the router's hands, or all away.
    DONE = auto()


_ARRIVING, _BOOK, _HELD, _DORMANT, _RPI, _ROUTER, _DONE = list(OrderLocation)
MOVES: Final = {
    _ARRIVING: (_BOOK, _HELD, _DORMANT, _RPI, _ROUTER, _DONE),
    # It is repriced; or it is a peg in a halt, or waits for tomorrow; or it routes again.
    _BOOK: (_ARRIVING, _HELD, _ROUTER, _DONE),
    # Its time comes; or shares that were away come back to it.
    _HELD: (_ARRIVING, _ROUTER, _DONE),
    _DORMANT: (_ARRIVING, _ROUTER, _DONE),
    # It is modified, or waits for tomorrow.
    _RPI: (_ARRIVING, _HELD, _DONE),
    # The router hands back what is left.
    _ROUTER: (_ARRIVING, _DONE),
    _DONE: (),
}
# The same as a byte of bits for each location, which costs an order's path almost nothing.
_MOVE_BITS: Final = bytes([0, *(sum([1 << to for to in (each, *MOVES[each])]) for each in OrderLocation)])


# The collector never sees an order, so a million of them cost no pause; `ledger.finish` breaks every cycle.
@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Order(Entry):
    def __init__(
        self, book: Book, owner: Owner, token: bytes, terms: Terms, side: Side, shares: i64, limit: i64
    ) -> None:
        """A market order's limit is MARKET_BUY on either side, as on the wire."""
        super().__init__(0)
        buys = side is Side.BUY
        # Its neighbours among its owner's live orders. They go first, to share the reference count's
        # cache line: a neighbour's cancel writes both.
        self.older: Order | None = None
        self.newer: Order | None = None
        self.book = book
        self.book_side: BookSide = book.bids if buys else book.asks
        self.owner = owner
        self.token = token
        self.label: object = b""  # What its gateway keeps about it, such as the client's own reference.
        self.terms = terms
        self.side = side
        self.sign: i64 = self.book_side.sign
        self.limit: i64 = i64(MARKET_SELL) if limit == MARKET_BUY and not buys else limit
        self.reference: i64 = 0
        self.priority: i64 = 0
        self.expires: i64 = 0

        self.open_shares: i64 = shares  # Unfilled, and not routed.
        self.routed_shares: i64 = 0  # Out with child orders.
        self.pending_cancel_shares: i64 = 0  # To be cancelled once the child orders have answered.
        self.used_shares: i64 = 0  # Filled or decremented, along the whole replace chain.
        self.pending_cancel_reason = Cancel.USER

        self.ranked_price: i64 = 0  # 0 if the order cannot rest now.
        self.display_price: i64 = 0  # 0 if the order is hidden.
        self.take_limit: i64 = 0  # The furthest price at which it may take liquidity.
        self.collar: i64 = 0
        self.adjustment = Adjustment.NONE

        self.location = OrderLocation.ARRIVING
        self.cross = terms.cross  # The cross it still waits for.
        self.queue_entry: QueueEntry | None = None
        self.reserve: QueueEntry | None = None
        self.trigger_entries: list[TriggerEntry] | None = None

        self.at_market = limit == MARKET_BUY
        self.iso = terms.iso  # The ISO exemption holds at the moment of entry only.
        self.dead = False  # Accepted and cancelled in one step.
        self.published = False
        self.late = False  # Came after the opening cut-off, so it only offsets an imbalance.
        self.routed = False
        self.waited_away = False
        self.reroutes = False
        self.cancel_pending = False
        self.cancel_rejected = False

    def move_to(self, location: OrderLocation) -> None:
        """The only way in which an order's location changes. Staying where it is counts as a move."""
        here: i64 = self.location
        there: i64 = location
        assert i64(_MOVE_BITS[here]) >> there & 1, "that move is not in MOVES"
        self.location = location

    def heeds_away_quotes(self) -> bool:
        """Rules 610 and 611 hold in market hours. Retail Post-Only heeds them at any hour."""
        return self.book.system.in_market_hours or self.terms.retail_post_only

    def leaves(self) -> i64:
        return self.open_shares + self.routed_shares

    def refreshed(self) -> Order:
        """Bring the price, priority and location of a peg up to date with the moves of its queue."""
        queue_entry = self.queue_entry
        if queue_entry is not None and queue_entry.queue is not None:
            queue_entry.queue.refreshed(queue_entry)
        return self

    def bound(self) -> i64:
        """How far a peg can follow its quote before its limit or its collar stops it."""
        return self.tighter(self.limit, self.collar) if self.collar else self.limit

    def reaches(self, limit: i64, price: i64) -> bool:
        return self.sign * (limit - price) >= 0

    def tighter(self, one: i64, other: i64) -> i64:
        """The less aggressive of two prices, for this order's side."""
        return other if self.sign * (one - other) > 0 else one


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Fill:
    """One order's side of a trade.

    A fill stays on record long after its order is done, so it copies the order's fields rather than keep the
    order alive.
    """

    def __init__(
        self, order: Order, shares: i64, price: i64, liquidity: Liquidity, match: i64, fee: i64, venue: str
    ) -> None:
        self.owner = order.owner
        self.token = order.token
        self.label = order.label
        self.book = order.book
        self.terms = order.terms
        self.side = order.side
        self.limit: i64 = order.limit
        self.at_market = order.at_market
        self.shares = shares
        self.price = price
        self.liquidity = liquidity
        self.match = match
        self.fee = fee
        self.venue = venue
        self.venue_match = match  # The trade's number on the venue where it was made.
        self.number: i64 = 0  # Its place among our own market's fills today.
        self.time: i64 = order.book.system.now
        self.broken = False
