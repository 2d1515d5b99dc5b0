"""What every reader yields. Prices are in $0.0001, and times in nanoseconds after midnight, Eastern.

An event's `place` is its line, row or message in the file. Each stock's events come in the file's order.
"""

from datetime import date
from enum import Enum, auto
from typing import NamedTuple


class EventType(Enum):
    ADD = auto()
    CANCEL = auto()
    """Of some of an order's shares, or all. A replace is a cancel and an add at one place."""
    EXECUTE = auto()
    CROSS_FILL = auto()
    """An order's part in a cross, whose whole volume the CROSS has."""
    DROP = auto()
    """The file shows that the order had already left, and not when or how."""
    EXECUTE_HIDDEN = auto()
    CROSS = auto()
    HALT = auto()
    RESUME = auto()


class OrderEvent(NamedTuple):
    """A change to a displayed order that the file has added, or with `order_id` 0 a print or a halt."""

    place: int
    day: date | None
    """None if the file does not say."""
    time: int
    symbol: str
    type: EventType
    price: int = 0
    shares: int = 0
    buy: bool = True
    """The side of the resting order. Few files give a hidden order's true side."""
    order_id: int = 0
    shares_left: int = 0
    priority: int = 0
    """Among the orders at one price, the lowest was entered first. Equals rank as they come."""
    hidden_price: int = 0
    """The price of an execution that was not at the displayed one, as when an order ranks a tick better."""


class QuoteEvent(NamedTuple):
    """One exchange's new quote. A side with no quote has 0 shares, at NO_BID or NO_ASK."""

    place: int
    day: date
    time: int
    symbol: str
    venue: str
    bid: int
    bid_shares: int
    ask: int
    ask_shares: int


When = tuple[int, date | None, int]
"""An event's place, day and time."""
