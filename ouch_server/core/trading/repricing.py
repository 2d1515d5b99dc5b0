"""After any change to a book: republish its quote, and move the resting orders that the change affects."""

from collections import deque
from typing import Final

from mypy_extensions import i64

from ouch_protocol.terms import NO_ASK, format_price
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, by_priority
from ouch_server.core.model.member import WhenUnlocked
from ouch_server.core.model.order import Order, Place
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


def settle(book: Book) -> None:
    stock = book.stock
    alone = len(stock.quotes) == 1 and stock.bands is None and stock.restricted_days == 0
    if not alone or book.watchers or book.unsettled or book.rpi_bid or book.rpi_ask:
        stock.publish(book)
        stock.disturb(book)
        settle_stock(stock)


def settle_stock(stock: Stock) -> None:
    """Work through the disturbed books until moving one disturbs no other."""
    if stock.settling:
        return
    stock.settling = True
    rounds = 0
    while stock.unsettled:
        book = stock.unsettled.pop(0)
        book.unsettled = False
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
            stock.disturb(book)
        elif book.watchers or book.rpi_bid or book.rpi_ask:
            retail.publish_identifier(book)
        if stock.bands is not None and not stock.unsettled:
            stock.bands.review()
    stock.settling = False


def restrict_short_sales(stock: Stock, restricted: bool) -> None:
    """Rule 201 lasts the rest of today and all of the next trading day."""
    stock.restricted_days = 2 if restricted else 0
    stock.low = NO_ASK
    stock.set_short_sale_trigger()
    for book in stock.books:
        book.market.feed.restriction_changed(stock)
    if not restricted:
        reconsider(stock)
    stock.disturb_all()
    settle_stock(stock)


def reconsider(stock: Stock) -> None:
    """A rule may have ceased to apply: the managed orders that it held back move towards their limits."""
    for book in stock.books:
        if book.trading and book.watchers:
            held_back = [order for order in book.orders() if order.terms.managed and order.adjustment]
            _move(book, dict.fromkeys(held_back, False))
            settle(book)


def explain(order: Order, verb: str) -> None:
    shown = f", shown at {format_price(order.shown)}" if order.shown not in (0, order.price) else ""
    order.book.system.note(order, f"{verb} {format_price(order.price)}{shown}, by {RULES[order.adjustment]}")


def report_move(order: Order, reference: i64) -> None:
    explain(order, "Repriced to")
    order.owner.repriced(order, reference)


def _affected(book: Book) -> dict[Order, bool] | None:
    """The orders to look at again, and for each whether it is caught at a price that it may not keep."""
    if book.watchers == 0 and not violations.is_possible(book):
        return None
    found: dict[Order, bool] = {}
    for side in (book.bids, book.asks):
        for wires in side.tripwires:
            wires.collect(side, found)
    return found | _caught(book)


def _move(book: Book, affected: dict[Order, bool]) -> None:
    # All leave before any returns, so that none trades with another at a price that no longer holds.
    _return_all(book, _lift(affected))
    for order in by_priority([order for order in affected if order.terms.discretionary]):
        if order.place is Place.BOOK:
            _use_discretion(order)
            _return_all(book, [])


def _return_all(book: Book, lifted: list[Order]) -> None:
    """One order's move can expose another, such as an odd lot that a round lot had sheltered."""
    moving = deque(lifted + _lift(_caught(book)))
    while moving:
        _return_to_book(moving.popleft())
        moving.extend(_lift(_caught(book)))


def _lift(affected: dict[Order, bool]) -> list[Order]:
    """Those that must go back as new orders, oldest first. The caught go before any is routed past them."""
    in_turn = sorted(affected, key=lambda order: (not affected[order], order.priority))
    return by_priority([order for order in in_turn if _leaves_its_place(order, affected[order])])


def _caught(book: Book) -> dict[Order, bool]:
    return dict.fromkeys(violations.orders(book), True)


def _leaves_its_place(order: Order, is_caught: bool) -> bool:
    """Decide what a change means for one order. True if it has been lifted, to come back at a new price."""
    if order.place is not Place.BOOK and order.place is not Place.DORMANT:
        return False
    if order.reroutes and order.place is Place.BOOK and order.book.market.routing.locked(order):
        return False
    price, shown, adjustment = order.price, order.shown, order.adjustment
    pricing.price(order)
    if is_caught or _has_outgrown(order, price, shown, adjustment):
        if _is_cancelled_instead(order, is_caught, price):
            return False
        # Of the OUCH orders, only one whose limit merely locked the quote is shown at that limit.
        if is_caught or order.terms.managed or shown == order.book.stock.tick_behind(order.limit, order.sign):
            ledger.lift(order)
            order.book.market.feed.will_replace(order, order)
            return True
        adjustment = Adjustment.NONE
    elif order.terms.managed:
        adjustment = order.adjustment
    order.price, order.shown, order.adjustment = price, shown, adjustment
    triggers.clear(order)
    posting.watch(order)
    return False


def _has_outgrown(order: Order, price: int, shown: int, adjustment: Adjustment) -> bool:
    """Whether an order that has just been priced afresh is due to leave its old prices."""
    terms = order.terms
    if terms.pegged:
        moved = order.price != price or order.shown != shown or order.adjustment is Adjustment.COLLAR
        return moved or not terms.managed
    slid = adjustment is Adjustment.AWAY_QUOTE or adjustment is Adjustment.POST_ONLY
    if not terms.managed and (not slid or order.owner.member.when_unlocked is WhenUnlocked.STAY):
        return False
    return order.sign * (order.price - price) > 0 or order.sign * (order.shown - shown) > 0


def _is_cancelled_instead(order: Order, is_caught: bool, price: int) -> bool:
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
    elif is_caught and not terms.displayed and order.adjustment is Adjustment.AWAY_QUOTE:
        ledger.cancel_all(order, Cancel.REGULATION, f"an away quote crossed its price, {format_price(price)}")
    elif not is_caught and order.owner.member.when_unlocked is WhenUnlocked.CANCEL:
        ledger.cancel_all(order, Cancel.REGULATION, "the quote that it slid back from has gone")
    return order.place is Place.DONE


def _return_to_book(order: Order) -> None:
    """Any repricing takes a new timestamp and is matched like a new order."""
    if order.place is not Place.ARRIVING:
        return
    order.priority = order.book.market.next_reference()
    pricing.price(order)
    working.execute(order)
    if order.piece is not None:
        report_move(order, order.piece.reference)


def _use_discretion(order: Order) -> None:
    """Rule 4703(g): take what has come within the range, while the resting shares keep their place."""
    price, shown, adjustment = order.price, order.shown, order.adjustment
    pricing.price(order)
    order.price, order.shown, order.adjustment = price, shown, adjustment
    take_in_place(order, order.reach)


def take_in_place(order: Order, limit: int) -> None:
    order.reach = limit
    matching.take(order, limit, matching.takeable(order))
    ledger.trim(order)
    posting.refill(order.book)
