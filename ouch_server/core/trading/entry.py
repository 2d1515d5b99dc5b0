"""What a member can ask of a market: enter, replace, cancel, modify and trade now."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import SECOND, SHARES_MAX, Cross, Side
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import OrderType, TimeInForce
from ouch_server.core.model.reasons import Adjustment, Cancel, Refusal, Reject
from ouch_server.core.model.rules import SYSTEM_CLOSE
from ouch_server.core.model.timers import Timer
from ouch_server.core.trading import (
    ledger,
    matching,
    posting,
    pricing,
    repricing,
    retail,
    validation,
    working,
)

DAYS_GOOD_TILL_CANCELLED: Final = 365
NO_CHANGES: Final = "it is bound to a cross, another change is pending, or the exchange is closed"


def enter(order: Order) -> Refusal | None:
    """Accept and work an order, or say why not."""
    if not order.terms.plain:
        _choose_cross(order)
    refusal = validation.refusal(order, None)
    if refusal is None:
        _begin(order, None)
    return refusal


def replace(previous: Order, order: Order, request: bytes = b"") -> Refusal | None:
    """Put `order`, whose size is the whole chain's, in the place of `previous`. A refusal changes nothing.

    Shares that are away must come back first, or both orders could fill. Until then the client's `request`
    waits, and its owner is asked to make it again.
    """
    if not _may_change(previous):
        return Refusal(Reject.NOT_CANCELLABLE, f"the order cannot be replaced now: {NO_CHANGES}")
    order.used_shares = min(previous.used_shares, order.open_shares)
    order.open_shares -= order.used_shares
    _choose_cross(order)
    refusal = validation.refusal(order, previous)
    if refusal is None and previous.routed_shares:
        previous.book.market.routing.recall_for(request, previous, 0)
    elif refusal is None:
        ledger.remove(previous, previous.open_shares)
        ledger.finish(previous)
        order.book.market.feed.will_replace(previous, order)
        _begin(order, previous)
    return refusal


def cancel(order: Order, size: i64) -> None:
    """Cut an order to `size` shares in all, counting those already filled."""
    leaves = order.leaves() - order.pending_cancel_shares
    excess = leaves - max(0, size - order.used_shares)
    if excess <= 0:
        return
    if not _is_locked_in(order):
        ledger.cancel(order, excess, Cancel.USER)
        repricing.reprice(order.book)
    elif excess == leaves and not order.cancel_pending:
        order.cancel_pending = True
        order.owner.cancel_pending(order)
    elif excess < leaves and not order.cancel_rejected:
        order.cancel_rejected = True
        order.owner.cancel_rejected(order)


def cancel_for(order: Order, reason: Cancel, why: str) -> None:
    """The exchange's own cancel of a whole order."""
    ledger.cancel_all(order, reason, why)
    repricing.reprice(order.book)


def cancel_together(orders: list[Order], reason: Cancel | None = None, why: str = "") -> None:
    """Cancel whole orders as one change, so that none of them is repriced or trades as the others go.

    A `reason` makes it the exchange's own cancel.
    """
    books = dict.fromkeys([order.book for order in orders])
    for book in books:
        book.stock.is_repricing = True
    for order in orders:
        if reason is None:
            cancel(order, 0)
        else:
            cancel_for(order, reason, why)
        retail.publish_identifier(order.book)  # It follows the cancel that changed it.
    for book in books:
        book.stock.is_repricing = False
        repricing.reprice(book)


def replace_together(book: Book, old: list[Order], new: list[Order]) -> None:
    """Cancel some orders and enter others as one change, so that no peg reacts to the gap between them."""
    book.stock.is_repricing = True
    for order in old:
        cancel(order, 0)
    for order in new:
        enter(order)
    book.stock.is_repricing = False
    repricing.reprice(book)


def modify(order: Order, side: Side, size: i64, request: bytes = b"") -> Refusal | None:
    """Change an order's sale marking or its size. Only a larger size loses its place.

    Shares that are away are cut where they rest, and the `request` waits for that as in `replace`.
    """
    if (side is Side.BUY) != (order.refreshed().side is Side.BUY):
        return Refusal(Reject.SIDE, "a modify may move only among sell, short and short exempt")
    if size > SHARES_MAX:
        return Refusal(Reject.SHARES, f"{size} shares is outside 1 to 999,999")
    if not _may_change(order):
        return Refusal(Reject.NOT_CANCELLABLE, f"the order cannot be modified now: {NO_CHANGES}")
    leaves = max(0, size - order.used_shares)
    growth = leaves - order.leaves()
    is_cut = growth <= 0 and side is order.side
    if order.routed_shares > (leaves if is_cut else i64(0)):
        order.book.market.routing.recall_for(request, order, size if is_cut else i64(0))
        return None
    if growth > 0:
        refusal = _grow(order, growth)
        if refusal is not None:
            return refusal
    elif growth < 0:
        ledger.remove(order, -growth)
    remarked = order.side is not side
    order.book_side.mark(order, side)
    order.owner.modified(order)
    if order.open_shares == 0:
        ledger.conclude(order)
    elif growth > 0 or (remarked and _marking_moves_it(order)):
        ledger.unbook(order)
        order.book.market.feed.will_replace(order, order)
        order.priority = order.book.next_priority()
        price = order.ranked_price
        working.activate(order)
        if order.queue_entry is not None and order.ranked_price != price:
            repricing.report_move(order, order.queue_entry.reference)
    elif remarked and order.location is OrderLocation.RPI:
        triggers.clear(order)
        retail.index(order)  # Short sales have queues of their own, since Rule 201 may price them apart.
    repricing.reprice(order.book)
    return None


def trade_now(order: Order) -> None:
    """A resting order takes the orders that lock it, and keeps its place."""
    if order.refreshed().location is OrderLocation.BOOK and order.book.trading:
        away = order.book_side.contra.away
        limit = (
            order.tighter(order.ranked_price, away)
            if order.book.system.in_market_hours
            else order.ranked_price
        )
        repricing.take_in_place(order, pricing.regulated(order, limit))
        repricing.reprice(order.book)


@final
class Expiry(Timer):
    """The end of a timed order. `ledger.finish` cancels it if the order ends sooner."""

    def __init__(self, order: Order) -> None:
        self.order = order

    def subject(self) -> object:
        return self.order

    def fire(self) -> None:
        cancel_for(self.order, Cancel.EXPIRED, "")


def _choose_cross(order: Order) -> None:
    """Decide which cross a new order waits for, given the hour and its routing option."""
    book, terms = order.book, order.terms
    if order.cross is not Cross.NONE and not terms.auction_only:
        # An order that stays in force after its cross simply starts at once if that cross has run.
        has_opened = book.system.in_market_hours and not book.stock.open_is_delayed
        if book.system.phase is Phase.POST_MARKET or (has_opened and order.cross is Cross.OPENING):
            order.cross = Cross.NONE
    if terms.routable:
        book.market.routing.apply_option(order)
    awaits_delayed_open = order.cross is Cross.OPENING and book.stock.open_is_delayed
    if awaits_delayed_open and not (terms.routable and book.market.routing.claims(order)):
        if book is book.stock.primary():
            order.cross = Cross.HALT
        elif not terms.auction_only:
            order.cross = Cross.NONE


def _begin(order: Order, previous: Order | None) -> None:
    _register(order)
    terms = order.terms
    price = order.limit
    at_once = order.open_shares > 0 and not terms.routable and working.may_trade(order)
    if at_once:
        posting.price(order)
        order.dead = terms.immediate and working.is_dead_on_arrival(order)
        if order.adjustment is not Adjustment.NONE and _will_rest_elsewhere(order):
            repricing.explain(order, "Ranked at")
            if not terms.managed:  # A managed order may move on, and trade as far as its limit.
                price = order.ranked_price
    elif order.open_shares == 0:
        order.dead = True
    if previous is None:
        order.owner.accepted(order, price)
    else:
        order.owner.replaced(order, previous, price)
    if at_once:
        working.execute(order)
    elif order.open_shares:
        working.activate(order)
    else:
        ledger.finish(order)
    repricing.reprice(order.book)


def _register(order: Order) -> None:
    book = order.book
    system = book.system
    order.reference = book.market.next_reference()
    order.priority = order.reference + book.lead
    order.owner.orders.add(order)
    book.order_count += 1
    time_in_force = order.terms.time_in_force
    if time_in_force is TimeInForce.TIMED and system.now + order.terms.seconds * SECOND < SYSTEM_CLOSE:
        system.at(system.now + order.terms.seconds * SECOND, Expiry(order))
    elif time_in_force is TimeInForce.CANCELLED:
        order.expires = system.date + DAYS_GOOD_TILL_CANCELLED
    if order.cross is Cross.OPENING:
        order.late = not order.terms.auction_only and system.now >= book.market.cutoff(Cross.OPENING)
    risk = order.owner.member.risk
    if risk is not None:
        risk.opened(order)
    if system.observer is not None and book.market.is_home:
        system.observer.entered(order)


def _will_rest_elsewhere(order: Order) -> bool:
    kind = order.terms.type
    if (
        order.terms.immediate
        or order.ranked_price == 0
        or kind is OrderType.RPI
        or kind is OrderType.RETAIL_POST_ONLY
    ):
        return False
    return matching.available(order, order.take_limit) < order.open_shares


def _may_change(order: Order) -> bool:
    if order.routed and (order.pending_cancel_shares or order.book.market.routing.has_request(order)):
        return False
    return order.book.system.is_open() and not _is_locked_in(order)


def _is_locked_in(order: Order) -> bool:
    """From the cut-off until its cross has run, an order that waits for the cross stays as it is."""
    if (
        order.cross is Cross.NONE
        or order.cross is Cross.HALT
        or order.location is not OrderLocation.HELD
        or order.late
    ):
        return False
    system = order.book.system
    waiting = system.phase is Phase.PRE_MARKET or (system.in_market_hours and order.cross is Cross.CLOSING)
    return waiting and system.now >= order.book.market.cutoff(order.cross)


def _grow(order: Order, shares: i64) -> Refusal | None:
    member = order.owner.member
    if member.blocked:
        return Refusal(Reject.BLOCKED, "the account's kill switch is on")
    if member.risk is not None:
        larger = Order(
            order.book, order.owner, order.token, order.terms, order.side, order.open_shares + shares, 0
        )
        larger.limit, larger.at_market = order.limit, order.at_market
        refusal = member.risk.refusal(larger, order)
        if refusal is not None:
            return refusal
        member.risk.grew(order, shares)
    order.open_shares += shares
    return None


def _marking_moves_it(order: Order) -> bool:
    """Whether Rule 201 forbids a resting order's price under its new marking, or no longer holds it back."""
    book = order.book
    if order.location is not OrderLocation.BOOK or book.stock.restricted_days == 0:
        return False
    if order.side is Side.SELL_SHORT:
        return order.ranked_price <= book.bids.national()
    return order.terms.managed and order.adjustment is Adjustment.SHORT_SALE
