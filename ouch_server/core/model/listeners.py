"""What the core tells the outside, besides each order's owner. Every method does nothing until overridden."""

from __future__ import annotations

from enum import IntEnum, auto
from typing import TYPE_CHECKING

from mypy_extensions import i64, mypyc_attr

if TYPE_CHECKING:
    from ouch_protocol.terms import Cross, Quote
    from ouch_server.core.model.book import Book, QueueEntry
    from ouch_server.core.model.imbalance import Imbalance
    from ouch_server.core.model.order import Fill, Order
    from ouch_server.core.model.reasons import Refusal
    from ouch_server.core.model.stock import Stock
    from ouch_server.core.model.trades import Trade


class Phase(IntEnum):
    OVERNIGHT = auto()
    PRE_MARKET = auto()
    MARKET_HOURS = auto()
    POST_MARKET = auto()
    ENDED = auto()


@mypyc_attr(allow_interpreted_subclasses=True)
class Feed:
    """A market's public data. It is told of displayed queue entries only, before their shares change."""

    def phase_changed(self, phase: Phase) -> None:
        """The day moved on."""

    def added(self, queue_entry: QueueEntry, price: i64) -> None:
        """Shares were displayed."""

    def will_replace(self, previous: Order, order: Order) -> None:
        """`previous` was just withdrawn. If `order` is displayed next, it is the replacement."""

    def withdrawn(self, queue_entry: QueueEntry, shares: i64) -> None:
        """Displayed shares left without trading."""

    def executed(self, queue_entry: QueueEntry, shares: i64, price: i64, match: i64, printable: bool) -> None:
        """Displayed shares traded. In a cross they are not printable, as the cross prints in bulk."""

    def traded(self, stock: Stock, shares: i64, price: i64, match: i64) -> None:
        """Hidden shares traded."""

    def crossed(self, stock: Stock, cross: Cross, shares: i64, price: i64, match: i64) -> None:
        """A cross ran, perhaps for no shares."""

    def imbalance(self, stock: Stock, imbalance: Imbalance) -> None:
        """The net order imbalance indicator."""

    def broken(self, stock: Stock, match: i64) -> None:
        """A trade was undone."""

    def state_changed(self, stock: Stock) -> None:
        """A halt, pause, quoting period or resumption."""

    def restriction_changed(self, stock: Stock) -> None:
        """Rule 201 came into force or was lifted."""

    def retail_interest(self, stock: Stock, bid: bool, ask: bool) -> None:
        """The Retail Liquidity Identifier changed."""


class Tape:
    """Hears every continuous trade on every market."""

    def printed(self, book: Book, resting_sign: i64, shares: i64, price: i64) -> None:
        """A trade printed. `resting_sign` is the side of the resting order."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Observer:
    """Watches our own market for a report or a study. It changes nothing and is never saved."""

    def entered(self, order: Order) -> None:
        """An order or a replacement was accepted, and has not yet traded or routed."""

    def filled(self, order: Order, fill: Fill) -> None:
        """One order's side of a trade, here or away."""


@mypyc_attr(allow_interpreted_subclasses=True)
class QuoteListener:
    """Follows every venue's quote, for the consolidated feeds. It changes nothing."""

    def touched(self, stock: Stock) -> None:
        """A quote, the retail interest, the bands or the state of the stock may have changed."""

    def publish(self) -> None:
        """An order, command or timer has run to its end, so the quotes are whole."""


class QuoteHistory:
    """A stock's recent quotes, kept only while the router sees them late."""

    def will_change(self, quote: Quote) -> None:
        """The quote still has its old values."""

    def seen(self, quotes: list[Quote]) -> list[Quote]:
        """These quotes as the router has them now."""
        return quotes

    def heard_from(self, venue: str) -> None:
        """The venue answered a child order, which brings the router's view of it up to date."""


class Routing:
    """The router, as our own market sees it. It answers through the functions of `routed`."""

    def apply_option(self, order: Order) -> None:
        """Give a new order what follows from its option: whether it reroutes, and its first auction."""

    def refusal(self, order: Order) -> Refusal | None:
        """Check a routable order's terms against its option."""
        return None

    def claims(self, order: Order) -> bool:
        """Whether the order's auctions are an away market's, so that ours neither hold nor refuse it."""
        return False

    def route(self, order: Order) -> None:
        """Take over the order's open shares."""

    def locked(self, order: Order) -> bool:
        """Another market locks or crosses a resting order. True if the router took it off the book."""
        return False

    def recall(self, order: Order) -> None:
        """Routed shares are wanted back, to be cancelled."""

    def recall_for(self, request: bytes, order: Order, size: i64) -> None:
        """Bring shares back until those away and those filled are no more than `size`.

        Then, or if the order ends first, hand the client's request to `Owner.resume`.
        """

    def has_request(self, order: Order) -> bool:
        """Whether `recall_for` is holding one."""
        return False

    def finished(self, order: Order) -> None:
        """The order has no shares left."""

    def review(self, stock: Stock) -> None:
        """The stock opened, closed, halted or resumed."""


class PriceBands:
    """A stock's LULD bands, as trading sees them. `auctions.luld` implements them, since they can halt it."""

    def __init__(self, tier: i64) -> None:
        self.tier = tier
        self.reference: i64 = 0

    def traded(self, price: i64) -> None:
        """The stock traded, in market hours."""

    def broken(self, trade: Trade, earlier: list[Trade], later: list[Trade]) -> None:
        """A trade of market hours was broken. The lists have the stock's other such trades."""

    def restart(self) -> None:
        """The stock opened or reopened."""

    def set_reference(self, price: i64) -> None:
        """Start afresh from this reference price. 0 removes the bands."""

    def review(self) -> None:
        """The stock's books have all been repriced."""

    def look(self) -> None:
        """Time has passed, which alone can move the bands."""
