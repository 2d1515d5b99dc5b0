"""Parent and child orders: the router's state, and its record."""

from __future__ import annotations

from enum import Enum
from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, Cross, Side
from ouch_router.home import OrderHandle
from ouch_router.options import OPTIONS, Option, Step
from ouch_router.venue import Venue


class ChildTimeInForce(Enum):
    """With a cross, IMMEDIATE means for that cross alone."""

    IMMEDIATE = "immediate"
    MARKET_HOURS = "market hours"
    ALL_DAY = "all day"


class Outcome(Enum):
    OPEN = "open"
    FILLED = "filled"
    RETURNED = "returned"  # Its time ran out, or we asked for it back.
    CANCELLED = "cancelled"  # By the venue, unasked.
    REJECTED = "rejected"  # For a cause, such as coming late for an auction.
    FAILED = "failed"  # Rejected without cause.


class Traded(Enum):
    TOOK = "took"
    ADDED = "added"
    OPENING = "opening"
    CLOSING = "closing"
    REOPENING = "reopening"


@final
class ChildFill:
    def __init__(self, shares: i64, price: i64, traded: Traded, fee: i64, time: i64) -> None:
        self.shares = shares
        self.price = price
        self.traded = traded
        self.fee = fee
        self.time = time


@final
class Child:
    """`sent`, `answered` and a fill's time are elapsed time; `time_of_day` is market time at the sending."""

    def __init__(self, parent: Parent | None, venue: Venue, shares: i64, price: i64, reason: str) -> None:
        self.parent = parent  # Cleared when the child is done, so that the record stays small.
        self.number: i64 = 0
        self.account = self.route = self.symbol = ""
        self.token = b""
        self.side = Side.BUY
        self.displayed = True
        if parent is not None:
            handle = parent.handle
            self.account, self.token, self.route = handle.account, handle.token, handle.route
            self.symbol, self.side, self.displayed = handle.symbol, handle.side, handle.displayed
        self.venue = venue
        self.shares = shares
        self.price = price
        self.reason = reason
        self.iso = False
        self.cross = Cross.NONE
        self.time_in_force = ChildTimeInForce.IMMEDIATE
        self.auction = Cross.NONE  # What it was sent for, which an ordinary limit order does not say.

        self.time_of_day: i64 = 0
        self.sent: i64 = 0
        self.answered: i64 = 0
        self.open_shares = shares
        self.acknowledged = False
        self.asked_back: i64 = 0
        self.cancels_wait = False  # The venue owes no prompt answer to a cancel.
        self.fills: list[ChildFill] = []
        self.outcome = Outcome.OPEN
        self.awaited = False  # Its parent waits for it before the next step.

    def rests(self) -> bool:
        return self.time_in_force is not ChildTimeInForce.IMMEDIATE or self.cross is not Cross.NONE

    def at_market(self) -> bool:
        """Only an auction takes a child with no limit. Its price is then MARKET_BUY on either side."""
        return self.price == MARKET_BUY and self.cross is not Cross.NONE

    def sweeps(self) -> bool:
        """Whether the child arrives as an ISO.

        Once the router has stopped waiting for it, its sweep is stale.
        """
        return self.iso and self.awaited

    def filled_shares(self) -> int:
        return sum([fill.shares for fill in self.fills])

    def fee(self) -> int:
        return sum([fill.fee for fill in self.fills])


@final
class Parent:
    def __init__(self, handle: OrderHandle, primary: Venue | None) -> None:
        self.handle = handle
        self.primary = primary  # The away market whose auctions it joins, if any.
        self.children: list[Child] = []  # Those still open.
        self.awaiting: i64 = 0  # Child orders and delays that the next step waits for.
        self.sent_for = Cross.NONE  # The auction that it last went to, and so does not go to again.
        self.posted = False  # It has been on our book, and leaves again only if its option says so.
        self.ending = False  # An away market had the last word: what comes back is cancelled.
        self.refused = False
        self.steps: tuple[Step, ...] = ()
        self.step: i64 = 0
        self.passes: i64 = 0
        self.progressed = False  # This pass has sent, filled or waited for something.
        self.checked_book = False
        self.handed_off = False  # It has waited out the hand-off since it last traded here.
        self.missed: set[tuple[str, int]] = set()  # Quotes not to try again; a blind venue's price is 0.

    def option(self) -> Option:
        return OPTIONS[self.handle.route]

    def begin(self, steps: tuple[Step, ...]) -> None:
        self.steps = steps
        self.step = self.passes = 0
        self.progressed = self.checked_book = self.handed_off = False
        self.missed.clear()
