"""The router's whole interface with our own market. The server supplies both classes.

The router reads an order and plans. The core carries the plan out, and is told of each venue's answer.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, final

from mypy_extensions import i64

from ouch_protocol.terms import Cross, Quote, Side

if TYPE_CHECKING:
    from ouch_router.orders import Child, ChildFill, Plan


@final
class OwnShares:
    """Shares on our own book that an order could reach."""

    def __init__(self, price: i64, shares: i64, minimum: i64, displayed: bool, ends_order: bool) -> None:
        self.price = price
        self.shares = shares  # 0 if self-match prevention would cancel them, at no cost to the order.
        self.minimum = minimum  # They trade only if the order has this many left for them.
        self.displayed = displayed
        self.ends_order = ends_order  # Self-match prevention would cancel all that the order has left.


Depth = list[OwnShares]  # In the order in which they would trade.


class LocalMarket(ABC):
    @abstractmethod
    def set_accessible(self, venue: str, accessible: bool) -> None:
        """Count a venue's quotes in the NBBO, or leave them out."""


class OrderHandle(ABC):
    """One routable order. Its open shares are resting, in the router's hands, or away."""

    def __init__(self, account: str, token: bytes, symbol: str, listing: str, side: Side, route: str) -> None:
        # Its terms.
        self.account = account
        self.token = token
        self.symbol = symbol
        self.listing = listing
        self.side = side
        self.sign: i64 = 1 if side is Side.BUY else -1
        self.route = route
        self.cross = Cross.NONE  # The auction it was designated for.
        self.auction_only = False
        self.immediate = False
        self.all_day = False  # It stays in force after market hours.
        self.displayed = True
        self.cancels_oldest = False  # Its self-match prevention cancels the resting order.
        self.iso = False
        # What a child keeps when it rests on the primary market. The router only passes these on.
        self.display_size: i64 = 0
        self.display_range: i64 = 0
        self.imbalance_only = False
        self.peg: i64 = 0
        self.peg_offset: i64 = 0
        self.peg_limit: i64 = 0
        # A client's replace or modify, which waits until no more than `requested_size` is away or filled.
        self.request = b""
        self.requested_size: i64 = 0
        # Its state, as of the last `refresh`.
        self.in_hand: i64 = 0
        self.pending_cancel_shares: i64 = 0
        self.wanted_back: i64 = 0  # Shares that are away, and that a cancel or the request waits for.
        self.is_resting = False  # It is on our book, or is held beside it through a halt.
        self.is_halted = False
        self.may_trade = False  # Its stock is trading, and the hour is one of its own.
        self.is_out_of_hours = False  # It can do nothing more today, here or away.
        self.limit: i64 = 0  # How far it may trade, after its peg, discretion, collar, LULD and Rule 201.
        self.resting_limit: i64 = 0  # MARKET_BUY for a market order, and 0 for a peg with no price.
        self.tick: i64 = 0
        self.time_of_day: i64 = 0
        self.until_open: i64 = 0  # Nanoseconds until market hours begin; 0 once they have.
        self.until_close: i64 = 0
        self.has_opened = False  # Market hours have begun, and no halt has delayed the stock's open.

    def take_request(self) -> bytes:
        request, self.request = self.request, b""
        return request

    @abstractmethod
    def refresh(self) -> None:
        """Bring the order's state up to date."""

    @abstractmethod
    def quotes(self) -> list[Quote]:
        """Every venue's quote in the order's stock, ours first."""

    @abstractmethod
    def depth(self, limit: i64) -> Depth:
        """What the order could take on our book, hidden shares included."""

    @abstractmethod
    def carry_out(self, plan: Plan) -> None:
        """Do our own market's part of a plan, whose child orders have just left. Then refresh."""

    @abstractmethod
    def answered(self, child: Child, shares: i64, fill: ChildFill | None) -> i64:
        """A child's shares filled, or with no `fill` came back. Returns the fill's match number."""
