"""The router's narrow view of our own market. The server supplies both classes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from mypy_extensions import i64

from ouch_protocol.terms import Cross, Quote, Side

if TYPE_CHECKING:
    from ouch_router.orders import Child, ChildFill

Depth = list[tuple[int, int]]  # Prices on our own book and their shares, best first.


class LocalMarket(ABC):
    @abstractmethod
    def time_of_day(self) -> i64: ...

    @abstractmethod
    def until_open(self) -> i64:
        """Nanoseconds until market hours begin; 0 once they have."""

    @abstractmethod
    def until_close(self) -> i64:
        """Nanoseconds until market hours end; 0 once they have."""

    @abstractmethod
    def set_accessible(self, venue: str, accessible: bool) -> None:
        """Count a venue's quotes in the NBBO, or leave them out."""


class OrderHandle(ABC):
    """One routable order. Its open shares are resting, in the router's hands, or away."""

    def __init__(self, account: str, token: bytes, symbol: str, listing: str, side: Side, route: str) -> None:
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
        self.all_day = False  # Stays in force after market hours.
        self.displayed = True
        self.iso = False

    @abstractmethod
    def in_hand(self) -> i64: ...

    @abstractmethod
    def is_resting(self) -> bool: ...

    @abstractmethod
    def is_halted(self) -> bool: ...

    @abstractmethod
    def may_trade(self) -> bool:
        """Whether its stock is trading, and the hour is one of its own."""

    @abstractmethod
    def is_out_of_hours(self) -> bool:
        """Whether it can do nothing more today, here or away."""

    @abstractmethod
    def limit(self) -> i64:
        """The furthest price it may trade at now, after its peg, discretion, collar, LULD and Rule 201."""

    @abstractmethod
    def resting_limit(self) -> i64:
        """Its price for resting on another market: MARKET_BUY for a market order, 0 for a peg with none."""

    @abstractmethod
    def quotes(self) -> list[Quote]:
        """Every venue's quote in its stock, ours first."""

    @abstractmethod
    def depth(self, limit: i64) -> Depth:
        """What it could take on our book, hidden shares included."""

    @abstractmethod
    def take(self, limit: i64, shares: i64) -> None: ...

    @abstractmethod
    def pull(self) -> None:
        """Take it off our book."""

    @abstractmethod
    def on_tick(self, price: i64) -> i64:
        """The nearest price that an order may carry and that is no more aggressive."""

    @abstractmethod
    def sent(self, shares: i64) -> None: ...

    @abstractmethod
    def filled(self, child: Child, fill: ChildFill) -> i64:
        """Tell the client, and give the match number."""

    @abstractmethod
    def returned(self, shares: i64) -> None: ...

    @abstractmethod
    def pending_cancel_shares(self) -> i64:
        """Shares whose cancel is pending."""

    @abstractmethod
    def apply_pending_cancel(self) -> None:
        """Apply the pending cancel to the shares that are in hand."""

    @abstractmethod
    def post(self) -> None:
        """Rest what is in hand, or cancel it, by its time in force."""

    @abstractmethod
    def put_back(self) -> None:
        """Let an order that was only held, and never left, take up its old place."""

    @abstractmethod
    def cancel(self, refused: bool) -> None:
        """End what is in hand, because it is not to rest here or because an away market `refused` it."""

    @abstractmethod
    def note(self, text: str) -> None: ...
