"""A simulated venue: child orders arrive after a delay, and its answers take as long to come back."""

from __future__ import annotations

from enum import Enum
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import Cross, Side
from ouch_router.answers import Acknowledged, Deferred, Filled, Returned
from ouch_router.deadlines import Event
from ouch_router.local import OrderHandle
from ouch_router.orders import Child, ChildTimeInForce, Outcome, Traded
from ouch_router.router import Router
from ouch_router.venue import Link, Venue
from ouch_server.core.model.book import Book
from ouch_server.core.model.market import Market
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.order_terms import Display, OrderType, Peg, Terms, TimeInForce
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.reasons import Cancel, Liquidity
from ouch_server.core.trading import entry, ledger, repricing

FIRM: Final = b"NSDQ"
TIMES_IN_FORCE: Final = {
    ChildTimeInForce.IMMEDIATE: TimeInForce.IMMEDIATE,
    ChildTimeInForce.MARKET_HOURS: TimeInForce.MARKET_CLOSE,
    ChildTimeInForce.ALL_DAY: TimeInForce.SYSTEM_CLOSE,
}
TRADED: Final = {
    Liquidity.REMOVED: Traded.TOOK,
    Liquidity.REMOVED_MIDPOINT: Traded.TOOK,
    Liquidity.OPENING: Traded.OPENING,
    Liquidity.OPENING_IMBALANCE: Traded.OPENING,
    Liquidity.CLOSING: Traded.CLOSING,
    Liquidity.CLOSING_IMBALANCE: Traded.CLOSING,
    Liquidity.HALT: Traded.REOPENING,
}
IN_DUE_COURSE: Final = (Cancel.USER, Cancel.IMMEDIATE, Cancel.EXPIRED, Cancel.CROSS, Cancel.AFTER_CLOSE)


class Condition(Enum):
    WELL = "well"
    SILENT = "silent"  # The venue trades, but holds its answers back.
    DISCONNECTED = "disconnected"  # Orders and answers both wait, and the router knows.
    REJECTING = "rejecting"


@final
class SimulatedVenue(Link):
    def __init__(self, router: Router, venue: Venue, market: Market) -> None:
        self.router = router
        self.venue = venue
        self.market = market
        self.broker = Broker(self)
        self.site = ""
        self.jitter: i64 = 0
        # These four are in millionths.
        self.fade: i64 = 0
        self.improves: i64 = 0
        self.matches: i64 = 0
        self.declines: i64 = 0
        self.improvement: i64 = 0
        self.condition = Condition.WELL
        self.waiting_requests: list[Event] = []
        self.waiting_answers: list[Event] = []
        # These keep requests and answers in order, even when the latency is changed between two of them.
        self.last_arrival: i64 = 0
        self.last_answer: i64 = 0
        self.sweep = Terms(firm=FIRM, time_in_force=TimeInForce.IMMEDIATE, iso=True, managed=True)

    def send(self, child: Child) -> None:
        due = child.sent + self._one_way()
        self._request(max(due, self.last_arrival) if self.jitter else due, Arrival(self, child))

    def reduce(self, child: Child, shares: i64) -> None:
        due = max(self.router.deadlines.now + self._one_way(), self.last_arrival)
        self._request(due, Cut(self, child, shares))

    def set_condition(self, condition: Condition) -> None:
        self.condition = condition
        if condition is Condition.WELL or condition is Condition.REJECTING:
            answers, self.waiting_answers = self.waiting_answers, []
            for answer in answers:
                self.answer(answer)
        if condition is not Condition.DISCONNECTED:
            requests, self.waiting_requests = self.waiting_requests, []
            for request in requests:
                request.fire()
        self.router.self_help.set_connected(self.venue, condition is not Condition.DISCONNECTED)

    def answer(self, answer: Event) -> None:
        if self.condition is Condition.SILENT or self.condition is Condition.DISCONNECTED:
            self.waiting_answers.append(answer)
            return
        deadlines = self.router.deadlines
        self.last_answer = max(deadlines.now + self._one_way(), self.last_answer)
        deadlines.after(self.venue.name, self.last_answer - deadlines.now, answer)

    def arrive(self, child: Child) -> None:
        book = self.market.books[child.symbol]
        if self.condition is Condition.DISCONNECTED:
            self.waiting_requests.append(Arrival(self, child))
        elif self.condition is Condition.REJECTING:
            self._send_back(child, Outcome.FAILED)
        elif self.venue.lit or child.rests() or not self._deals_as_principal(child, book):
            self._enter(child, book)

    def cut(self, child: Child, shares: int) -> None:
        order = self.broker.orders.get(_token(child))
        if self.condition is Condition.DISCONNECTED:
            self.waiting_requests.append(Cut(self, child, shares))
        elif order is not None:
            entry.cancel(order, shares)

    def _one_way(self) -> i64:
        return self.venue.latency + self.market.system.rng.jitter(self.jitter)

    def _request(self, due: i64, request: Event) -> None:
        self.last_arrival = max(self.last_arrival, due)
        self.router.deadlines.after(self.venue.name, due - self.router.deadlines.now, request)

    def _enter(self, child: Child, book: Book) -> None:
        assert child.parent is not None
        handle = child.parent.handle
        terms = self.sweep if child.sweeps() else _terms(child, handle)
        limit = handle.peg_limit if terms.pegged else child.price
        order = Order(book, self.broker, _token(child), terms, child.side, child.shares, limit)
        self.broker.children[order.token] = child
        if entry.enter(order) is not None:
            del self.broker.children[order.token]
            self._send_back(child, Outcome.REJECTED)

    def _deals_as_principal(self, child: Child, book: Book) -> bool:
        """Improve on the NBBO, match it or decline, at random. False leaves the order to the book."""
        dealing = self.improves + self.matches
        roll = book.system.rng.below(1_000_000) if dealing + self.declines else 0
        if roll >= dealing + self.declines:
            return False
        order = Order(book, self.broker, b"", self.sweep, child.side, child.shares, child.price)
        price = _dealer_price(order, self.improvement if roll < self.improves else 0)
        if roll >= dealing or price == 0:
            self._send_back(child, Outcome.RETURNED)
        else:
            match = self.market.next_match()
            self.answer(Filled(self.router, child, child.shares, price, Traded.TOOK, match))
            ledger.print_trade(book, price, match)
            repricing.reprice(book)
        return True

    def _send_back(self, child: Child, outcome: Outcome) -> None:
        self.answer(Returned(self.router, child, child.shares, outcome))


@final
class Broker(Owner):
    """Our routing broker, as a member of the away venue."""

    def __init__(self, link: SimulatedVenue) -> None:
        super().__init__(Member("ROUTER", FIRM))
        self.link = link
        self.children: dict[bytes, Child] = {}

    def accepted(self, order: Order, price: i64) -> None:
        child = self.children[order.token]
        if child.rests():
            self.link.answer(Acknowledged(self.link.router, child))

    def executed(self, order: Order, fill: Fill) -> None:
        traded = TRADED.get(fill.liquidity, Traded.ADDED)
        self.link.answer(
            Filled(self.link.router, self._child(order), fill.shares, fill.price, traded, fill.match)
        )

    def canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        outcome = Outcome.RETURNED if reason in IN_DUE_COURSE else Outcome.CANCELLED
        self.link.answer(Returned(self.link.router, self._child(order), shares, outcome))

    def cancel_pending(self, order: Order) -> None:
        self.link.answer(Deferred(self.link.router, self.children[order.token]))

    def cancel_rejected(self, order: Order) -> None:
        self.cancel_pending(order)

    def _child(self, order: Order) -> Child:
        return self.children[order.token] if order.open_shares else self.children.pop(order.token)


@final
class Arrival(Event):
    """A child order reaches the venue."""

    def __init__(self, link: SimulatedVenue, child: Child) -> None:
        self.link = link
        self.child = child

    def fire(self) -> None:
        self.link.arrive(self.child)


@final
class Cut(Event):
    """A request to cut a resting child order to `shares` reaches the venue."""

    def __init__(self, link: SimulatedVenue, child: Child, shares: i64) -> None:
        self.link = link
        self.child = child
        self.shares = shares

    def fire(self) -> None:
        self.link.cut(self.child, self.shares)


def _token(child: Child) -> bytes:
    return b"%d" % int(child.number)


def _terms(child: Child, parent: OrderHandle) -> Terms:
    """A child that waits at the venue keeps its parent's attributes, and so trades as it would with us."""
    stays = child.time_in_force is not ChildTimeInForce.IMMEDIATE
    has_reserve = stays and child.displayed and 0 < parent.display_size < child.shares
    auction_only = child.cross is not Cross.NONE and not stays
    pegged = stays and child.cross is Cross.NONE
    return Terms(
        firm=FIRM,
        type=OrderType.PRICE_TO_COMPLY if child.displayed else OrderType.NON_DISPLAYED,
        display=Display.ANONYMOUS if child.displayed else Display.HIDDEN,
        time_in_force=TIMES_IN_FORCE[child.time_in_force],
        cross=child.cross,
        auction_only=auction_only,
        imbalance_only=auction_only and parent.imbalance_only,
        peg=Peg(parent.peg) if pegged else Peg.NONE,
        offset=parent.peg_offset if pegged else i64(0),
        display_size=parent.display_size if has_reserve else i64(0),
        display_range=parent.display_range if has_reserve else i64(0),
        managed=True,
    )


def _dealer_price(order: Order, improvement: i64) -> i64:
    """Inside the far quote by `improvement`, but not past the midpoint; 0 if there is no such price."""
    book = order.book
    far, midpoint = order.book_side.contra.national(), book.midpoint(-order.sign)
    if far == order.book_side.contra.none or not book.trading:
        return 0
    price = far - order.sign * improvement
    if midpoint:
        price = order.book_side.better(price, midpoint)
    elif book.bids.national() > book.asks.national():
        return 0
    if order.side is Side.SELL_SHORT and book.stock.restricted_days and price <= far:
        return 0  # Rule 201.
    allowed = order.tighter(order.limit, book.stock.band(order.sign))
    return price if price > 0 and order.reaches(allowed, price) else 0
