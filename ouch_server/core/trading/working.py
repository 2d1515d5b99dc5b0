"""Working an accepted order: hold it until it may trade, then route it, or match it and rest what is left."""

from ouch_protocol.terms import Cross
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import OrderType, TimeInForce
from ouch_server.core.model.reasons import Adjustment, Cancel
from ouch_server.core.model.rules import EARLY_START
from ouch_server.core.trading import ledger, matching, peg_queues, pegs, posting, retail


def activate(order: Order) -> None:
    """Send an order wherever it belongs now."""
    terms = order.terms
    routing = order.book.market.routing
    if terms.routable and has_started(order) and not is_too_late(order) and routing.claims(order):
        routing.route(order)
    elif terms.routable and may_trade(order):
        if terms.retail_order:
            posting.price(order)
            retail.improve(order)
            posting.refill(order.book)
        if order.open_shares:
            routing.route(order)
    else:
        place(order)


def place(order: Order) -> None:
    """Work an order on its own book alone."""
    if may_trade(order):
        posting.price(order)
        execute(order)
    elif is_too_late(order):
        end_day(order, Cancel.AFTER_CLOSE, "its time in force ended with market hours")
    else:
        ledger.set_aside(order, OrderLocation.HELD)


def end_day(order: Order, reason: Cancel, why: str = "") -> None:
    """End an order's day. A good-till-cancelled order leaves the book, to come back with its priority."""
    if order.expires <= order.book.system.date:
        ledger.cancel_all(order, reason, why)
    elif order.open_shares and order.location is not OrderLocation.ROUTER:
        ledger.set_aside(order, OrderLocation.HELD)
        order.cross = Cross.OPENING if order.terms.cross is Cross.OPENING else Cross.NONE


def may_trade(order: Order) -> bool:
    if not order.book.trading or order.cross is not Cross.NONE:
        return False
    if order.book.system.in_market_hours:
        return True
    return has_started(order) and not is_too_late(order) and not _follows_quotes(order)


def has_started(order: Order) -> bool:
    system = order.book.system
    return system.is_open() and (system.now >= EARLY_START or not order.terms.early_start)


def ends_with_market_hours(order: Order) -> bool:
    terms = order.terms
    if terms.auction_only:
        return False
    if terms.cross is Cross.OPENING and (terms.immediate or terms.time_in_force is TimeInForce.CANCELLED):
        return True  # MIOC and MGTC.
    return terms.time_in_force is TimeInForce.MARKET_CLOSE or _follows_quotes(order)


def _follows_quotes(order: Order) -> bool:
    """Whether the order is a peg, which has a price in market hours only.

    An RPI order merely lies dormant.
    """
    return order.terms.pegged and order.terms.type is not OrderType.RPI


def is_too_late(order: Order) -> bool:
    return order.book.system.phase is Phase.POST_MARKET and ends_with_market_hours(order)


def execute(order: Order) -> None:
    """Match a priced order, then cancel or rest the remainder."""
    terms = order.terms
    if terms.plain and order.adjustment is Adjustment.NONE:
        matching.take(order, order.take_limit, order.open_shares)
    elif not _take_as_instructed(order):
        return
    if order.book.refills:
        posting.refill(order.book)
    if order.open_shares == 0:
        return
    if order.adjustment is Adjustment.COLLAR:
        ledger.cancel_all(order, Cancel.COLLAR, "its peg passed the collar (Rule 4703(d))")
    elif terms.immediate:
        ledger.cancel_all(order, Cancel.IMMEDIATE)
    elif order.ranked_price:
        if not (terms.pegged and peg_queues.join(order)):
            posting.post(order)
    elif terms.pegged and terms.managed and not (order.at_market and pegs.sweeps(order) and order.collar):
        ledger.set_aside(order, OrderLocation.DORMANT)
        posting.watch(order)
    else:
        ledger.cancel_all(order, Cancel.SYSTEM, "there is no price at which it can rest")


def _take_as_instructed(order: Order) -> bool:
    """Match an order that is more than a plain limit. False if that was the end of it."""
    kind = order.terms.type
    if kind is OrderType.RPI and not order.terms.immediate:
        retail.rest(order)
        return False
    if kind is OrderType.RETAIL_POST_ONLY:
        return _may_post_untouched(order)
    if order.terms.retail_order:
        retail.improve(order)
    while order.open_shares and _takes_from_the_book(order):
        take_limit = order.take_limit
        matching.take(order, take_limit, matching.takeable(order))
        if order.open_shares == 0:
            break
        # What it took may have moved the quote that it is priced from.
        posting.refill(order.book)
        posting.price(order)
        if order.terms.immediate or order.reaches(take_limit, order.take_limit):
            break
    return True


def _takes_from_the_book(order: Order) -> bool:
    return order.terms.type is not OrderType.RETAIL_TYPE_1 and order.terms.type is not OrderType.RPI


def _may_post_untouched(order: Order) -> bool:
    """SR-NASDAQ-2016-141: cancel rather than take or change price, with the same tests at any hour."""
    away = order.book_side.contra.away
    crosses_away = order.reaches(order.limit, away) and (order.terms.displayed or order.limit != away)
    if matching.meets_anything(order, order.limit):
        ledger.cancel_all(order, Cancel.WOULD_TAKE, "a Retail Post-Only order would have removed liquidity")
    elif crosses_away:
        ledger.cancel_all(
            order, Cancel.WOULD_LOCK_AWAY, "a Retail Post-Only order would have locked an away quote"
        )
    elif order.adjustment is not Adjustment.NONE:
        ledger.cancel_all(order, Cancel.REGULATION, "a Retail Post-Only order would have been repriced")
    return order.open_shares > 0


def is_dead_on_arrival(order: Order) -> bool:
    """Whether a priced IOC will be cancelled whole without meeting anything."""
    if order.terms.retail_order and next(retail.improvements(order), None) is not None:
        return False
    if not _takes_from_the_book(order) or matching.takeable(order) == 0:
        return True
    return not matching.meets_anything(order, order.take_limit)
