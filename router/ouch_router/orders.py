"""Parent and child orders: the router's state, and its record."""

from __future__ import annotations

from enum import Enum, auto
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, Cross, Side
from ouch_router.local import OrderHandle
from ouch_router.options import DISPATCH_STEPS, OPTIONS, Dispatch, Option, Remainder, Step, skips_book
from ouch_router.venue import Venue

NO_DELAY: Final = -1
PASSES_MAX: Final = 200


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
    def __init__(self, shares: i64, price: i64, traded: Traded, fee: i64, time: i64, match: i64) -> None:
        self.shares = shares
        self.price = price
        self.traded = traded
        self.fee = fee
        self.time = time
        self.match = match  # The venue's own number.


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
        self.quote_updates: i64 = 0  # Which of the venue's quotes it was sent for; 0 if it went blind.
        self.cross = Cross.NONE
        self.time_in_force = ChildTimeInForce.IMMEDIATE
        self.auction = Cross.NONE  # What it was sent for, which an ordinary limit order does not say.

        self.time_of_day: i64 = 0
        self.held_for: i64 = 0  # How long after it is planned it leaves.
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


class Action(Enum):
    """What our own market does with the shares that are not away."""

    NONE = auto()
    PULL = auto()  # Take them off the book, into the router's hands.
    APPLY_CANCEL = auto()  # Apply the cancel that has been pending.
    APPLY_REQUEST = auto()  # Apply the replace or modify that has been pending.
    POST = auto()  # Rest them, or cancel them, by the order's time in force.
    PUT_BACK = auto()  # They were only held, and take up their old place.
    CANCEL = auto()  # They are not to rest here.
    CANCEL_AS_REFUSED = auto()


@final
class Plan:
    """One move of a parent order. Its children leave first, and then our own market acts."""

    def __init__(self, action: Action = Action.NONE, note: str = "") -> None:
        self.action = action
        self.note = note  # Why, for the order's history.
        self.children: list[Child] = []
        self.own_shares: i64 = 0  # To take on our own book, as far as `own_limit`.
        self.own_limit: i64 = 0
        # The firm's own orders that are in the way, and are cancelled before the step is planned again.
        self.self_matches: i64 = 0
        self.delay: i64 = NO_DELAY  # Otherwise the order waits this long before it takes them or goes on.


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
        self.missed: set[tuple[str, int]] = (
            set()
        )  # Quotes that gave it nothing, by venue and `quote_updates`.

    def option(self) -> Option:
        return OPTIONS[self.handle.route]

    def never_posts(self) -> bool:
        """Whether shares that the primary market sends back are cancelled."""
        return self.handle.auction_only or self.option().remainder is Remainder.RESTS_ON_PRIMARY

    def begin(self, steps: tuple[Step, ...]) -> None:
        self.steps = steps
        self.step = self.passes = 0
        self.progressed = self.checked_book = self.handed_off = False
        self.missed.clear()

    def next_step(self, dispatch: Dispatch) -> Step | None:
        """Begin the next step. None once a whole pass has done nothing."""
        if self.step == len(self.steps):
            self.passes += 1
            if not self.progressed or self.passes >= PASSES_MAX:
                return None
            self.step = 0
            self.progressed = False
        if self.step == 0 and not self.option().steps:
            self.steps = DISPATCH_STEPS[dispatch]  # The mode may have changed while the order waited.
        step = self.steps[self.step]
        if step is not Step.DIRECT and not skips_book(step):
            self.checked_book = True
        return step

    def took_step(self, step: Step, used_shares: bool) -> None:
        """`used_shares` says whether the step sent or filled any."""
        if step is Step.SPRAY or step is Step.DIRECT:
            self.passes = PASSES_MAX  # These are taken once only.
        elif step is Step.HAND_OFF and self.awaiting:
            self.handed_off = True
        elif step is Step.BOOK and used_shares:
            self.handed_off = False
        if not (used_shares and skips_book(step)):
            self.step += 1
        self.progressed = self.progressed or used_shares or self.awaiting > 0
