"""After any change to a book: republish its quote, and move the resting orders that the change affects."""

from collections import deque
from typing import Final

from mypy_extensions import i64

from ouch_protocol.terms import NO_ASK, format_price
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, by_priority
from ouch_server.core.model.member import WhenUnlocked
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import OrderType
from ouch_server.core.model.reasons import Adjustment, Cancel
from ouch_server.core.model.stock import Stock
from ouch_server.core.trading import ledger, matching, posting, pricing, retail, violations, working

# Two orders can each be priced from the other, and would walk every tick down to their limits.
ROUNDS_MAX: Final = 1_000

RULES: Final = {
    Adjustment.NONE: "its limit or peg",
    Adjustment.PRICE_BAND: "the LULD band",
    Adjustment.SHORT_SALE: "Regulation SHO Rule 201",
    Adjustment.AWAY_QUOTE: "an away protected quote (Rules 610 and 611)",
    Adjustment.POST_ONLY: "Post-Only (Rule 4702(b)(4))",
    Adjustment.COLLAR: "the peg collar (Rule 4703(d))",
}


def reprice(book: Book) -> None:
    stock = book.stock
    alone = len(stock.quotes) == 1 and stock.bands is None and stock.restricted_days == 0
    if not alone or book.watchers or book.dirty or book.rpi_bid or book.rpi_ask:
        stock.publish(book)
        stock.mark_dirty(book)
        reprice_stock(stock)


def reprice_stock(stock: Stock) -> None:
    """Reprice the stock's dirty books, until repricing one makes no other dirty."""
    if stock.is_repricing:
        return
    stock.is_repricing = True
    rounds = 0
    while stock.dirty_books:
        book = stock.dirty_books.pop(0)
        book.dirty = False
        if stock.low <= stock.short_sale_trigger:
            restrict_short_sales(stock, True)
        affected = _affected(book) if book.trading else None
        if affected:
            rounds += 1
            if rounds <= ROUNDS_MAX:
                _move(book, affected)
            else:
                for order in affected:
                    ledger.cancel_all(order, Cancel.SYSTEM, "it and another order kept repricing each other")
            stock.publish(book)
            stock.mark_dirty(book)
        elif book.watchers or book.rpi_bid or book.rpi_ask:
            retail.publish_identifier(book)
        if stock.bands is not None and not stock.dirty_books:
            stock.bands.review()
    stock.is_repricing = False


def restrict_short_sales(stock: Stock, restricted: bool) -> None:
    """Rule 201 lasts the rest of today and all of the next trading day."""
    stock.restricted_days = 2 if restricted else 0
    stock.low = NO_ASK
    stock.set_short_sale_trigger()
    for book in stock.books:
        book.market.feed.restriction_changed(stock)
    if not restricted:
        reconsider(stock)
    stock.mark_all_dirty()
    reprice_stock(stock)


def reconsider(stock: Stock) -> None:
    """A rule may have ceased to apply: the managed orders that it held back move towards their limits."""
    for book in stock.books:
        if book.trading and book.watchers:
            held_back = [order for order in book.orders() if order.terms.managed and order.adjustment]
            _move(book, dict.fromkeys(held_back, False))
            reprice(book)


def explain(order: Order, verb: str) -> None:
    ranked, displayed = order.ranked_price, order.display_price
    shown = f", shown at {format_price(displayed)}" if displayed not in (0, ranked) else ""
    order.book.system.note(order, f"{verb} {format_price(ranked)}{shown}, by {RULES[order.adjustment]}")


def report_move(order: Order, reference: i64) -> None:
    explain(order, "Repriced to")
    order.owner.repriced(order, reference)


def _affected(book: Book) -> dict[Order, bool] | None:
    """The orders to look at again, and for each whether it rests at a forbidden price."""
    if book.watchers == 0 and not violations.is_possible(book):
        return None
    found: dict[Order, bool] = {}
    for side in (book.bids, book.asks):
        for each in side.triggers:
            each.collect(side, found)
    return found | _violations(book)


def _move(book: Book, affected: dict[Order, bool]) -> None:
    # Every order comes off the book before any goes back, so that none trades with another at a stale price.
    _return_all(book, _unbook(affected))
    for order in by_priority([order for order in affected if order.terms.discretionary]):
        if order.location is OrderLocation.BOOK:
            _use_discretion(order)
            _return_all(book, [])


def _return_all(book: Book, unbooked: list[Order]) -> None:
    """Put unbooked orders back, along with any that their moves leave at a forbidden price.

    An example is an odd lot that a round lot had sheltered.
    """
    moving = deque(unbooked + _unbook(_violations(book)))
    while moving:
        _return_to_book(moving.popleft())
        moving.extend(_unbook(_violations(book)))


def _unbook(affected: dict[Order, bool]) -> list[Order]:
    """Take the orders that must be repriced off the book, and return them in time priority.

    Orders resting at a forbidden price come off first, so that a rerouted order cannot trade with one.
    """
    in_turn = sorted(affected, key=lambda order: (not affected[order], order.priority))
    return by_priority([order for order in in_turn if _leaves_its_place(order, affected[order])])


def _violations(book: Book) -> dict[Order, bool]:
    return dict.fromkeys(violations.orders(book), True)


def _leaves_its_place(order: Order, is_violating: bool) -> bool:
    """Decide what a change means for one order. True if it was unbooked, to come back at a new price."""
    if order.location is not OrderLocation.BOOK and order.location is not OrderLocation.DORMANT:
        return False
    if order.reroutes and order.location is OrderLocation.BOOK and order.book.market.routing.locked(order):
        return False
    price, display_price, adjustment = order.ranked_price, order.display_price, order.adjustment
    pricing.price(order)
    if is_violating or _has_outgrown(order, price, display_price, adjustment):
        if _is_cancelled_instead(order, is_violating, price):
            return False
        # Of the OUCH orders, only one whose limit merely locked the quote is shown at that limit.
        if (
            is_violating
            or order.terms.managed
            or display_price == order.book.stock.tick_behind(order.limit, order.sign)
        ):
            ledger.unbook(order)
            order.book.market.feed.will_replace(order, order)
            return True
        adjustment = Adjustment.NONE
    elif order.terms.managed:
        adjustment = order.adjustment
    order.ranked_price, order.display_price, order.adjustment = price, display_price, adjustment
    triggers.clear(order)
    posting.watch(order)
    return False


def _has_outgrown(order: Order, price: int, display_price: int, adjustment: Adjustment) -> bool:
    """Whether an order that has just been priced afresh must move from its old prices."""
    terms = order.terms
    if terms.pegged:
        moved = (
            order.ranked_price != price
            or order.display_price != display_price
            or order.adjustment is Adjustment.COLLAR
        )
        return moved or not terms.managed
    slid = adjustment is Adjustment.AWAY_QUOTE or adjustment is Adjustment.POST_ONLY
    if not terms.managed and (not slid or order.owner.member.when_unlocked is WhenUnlocked.STAY):
        return False
    return (
        order.sign * (order.ranked_price - price) > 0
        or order.sign * (order.display_price - display_price) > 0
    )


def _is_cancelled_instead(order: Order, is_violating: bool, price: int) -> bool:
    terms = order.terms
    if terms.type is OrderType.RETAIL_POST_ONLY:
        reason = Cancel.WOULD_LOCK_AWAY if order.adjustment is Adjustment.AWAY_QUOTE else Cancel.REGULATION
        ledger.cancel_all(
            order, reason, f"a Retail Post-Only order is not repriced by {RULES[order.adjustment]}"
        )
    elif terms.managed:
        return False
    elif terms.pegged:
        ledger.cancel_all(order, Cancel.SYSTEM, "the midpoint moved, and an OUCH order is priced only once")
    elif is_violating and not terms.displayed and order.adjustment is Adjustment.AWAY_QUOTE:
        ledger.cancel_all(order, Cancel.REGULATION, f"an away quote crossed its price, {format_price(price)}")
    elif not is_violating and order.owner.member.when_unlocked is WhenUnlocked.CANCEL:
        ledger.cancel_all(order, Cancel.REGULATION, "the quote that it slid back from has gone")
    return order.location is OrderLocation.DONE


def _return_to_book(order: Order) -> None:
    """Any repricing takes a new timestamp and is matched like a new order."""
    if order.location is not OrderLocation.ARRIVING:
        return
    order.priority = order.book.market.next_reference()
    pricing.price(order)
    working.execute(order)
    if order.queue_entry is not None:
        report_move(order, order.queue_entry.reference)


def _use_discretion(order: Order) -> None:
    """Rule 4703(g): take what has come within the range, while the resting shares keep their place."""
    price, display_price, adjustment = order.ranked_price, order.display_price, order.adjustment
    pricing.price(order)
    order.ranked_price, order.display_price, order.adjustment = price, display_price, adjustment
    take_in_place(order, order.take_limit)


def take_in_place(order: Order, limit: int) -> None:
    order.take_limit = limit
    matching.take(order, limit, matching.takeable(order))
    ledger.trim(order)
    posting.refill(order.book)
