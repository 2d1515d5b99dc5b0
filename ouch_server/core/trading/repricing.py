"""After any change to a book: republish its quote, and move the resting orders that the change affects."""

from collections import deque
from typing import Final

from mypy_extensions import i64

from ouch_protocol.terms import format_price
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, by_priority
from ouch_server.core.model.member import WhenUnlocked
from ouch_server.core.model.order import Order, OrderLocation, Prices
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.reasons import Adjustment, Cancel
from ouch_server.core.model.stock import Stock
from ouch_server.core.trading import (
    ledger,
    matching,
    peg_queues,
    pegs,
    posting,
    pricing,
    retail,
    violations,
    working,
)

# Two orders can each be priced from the other, and would walk every tick down to their limits. One of the two
# is then a displayed market peg, which is cancelled once it has been woken this often with no trade between.
PEG_ROUNDS_MAX: Final = 10
# The same for any displayed order, since Post-Only can be set to slide from hidden pegs.
ROUNDS_MAX: Final = 100

RULES: Final = {
    Adjustment.NONE: "its limit or peg",
    Adjustment.PRICE_BAND: "the LULD band",
    Adjustment.SHORT_SALE: "Regulation SHO Rule 201",
    Adjustment.AWAY_QUOTE: "an away protected quote (Rules 610 and 611)",
    Adjustment.POST_ONLY: "Post-Only (Rule 4702(b)(4))",
    Adjustment.COLLAR: "the peg collar (Rule 4703(d))",
}


def reprice(book: Book) -> None:
    """The one way in. Call it after a change to a book, or to its stock once the books are marked dirty."""
    stock = book.stock
    listener = book.system.quote_listener
    if listener is not None:
        listener.touched(stock)
    alone = len(stock.quotes) == 1 and stock.bands is None and stock.restricted_days == 0
    if not alone or book.watchers or book.dirty or book.rpi_bid or book.rpi_ask:
        stock.publish(book)
        stock.mark_dirty(book)
        if not stock.is_repricing:
            _reprice_dirty_books(stock)


def _reprice_dirty_books(stock: Stock) -> None:
    """Go on until repricing one book makes no other dirty."""
    stock.is_repricing = True
    rounds: dict[Order, int] | None = None
    while stock.dirty_books:
        book = stock.dirty_books.pop(0)
        book.dirty = False
        if stock.low <= stock.short_sale_trigger:
            stock.trigger_restriction()
        affected = _affected(book) if book.trading else None
        book.rules_changed = False
        if affected:
            rounds = rounds or {}
            _cancel_looping(affected, rounds)
            matches = book.market.matches
            _move(book, affected)
            if book.market.matches != matches:
                rounds = None
            stock.publish(book)
            stock.mark_dirty(book)
        elif book.watchers or book.rpi_bid or book.rpi_ask:
            retail.publish_identifier(book)
        if stock.bands is not None and not stock.dirty_books:
            stock.bands.review()
    stock.is_repricing = False


def _cancel_looping(affected: dict[Order, bool], rounds: dict[Order, int]) -> None:
    """Count a round for each displayed order. A hidden one sets no quote, so it only follows a loop."""
    for order in by_priority([order for order in affected if order.display_price]):
        rounds[order] = rounds.get(order, 0) + 1
        if rounds[order] > ROUNDS_MAX or (rounds[order] > PEG_ROUNDS_MAX and _pegs_the_quote(order)):
            ledger.cancel_all(order, Cancel.SYSTEM, "it and another order kept repricing each other")


def _pegs_the_quote(order: Order) -> bool:
    """Whether it is a market peg that betters its side's quote, and so passes on each move of the other."""
    others = order.book_side.national_without_pegs()
    return order.terms.peg is Peg.MARKET and not order.reaches(others, order.display_price)


def explain(order: Order, verb: str) -> None:
    ranked, displayed = order.ranked_price, order.display_price
    shown = f", shown at {format_price(displayed)}" if displayed not in (0, ranked) else ""
    order.book.system.note(order, f"{verb} {format_price(ranked)}{shown}, by {RULES[order.adjustment]}")


def report_move(order: Order, reference: i64) -> None:
    explain(order, "Repriced to")
    order.owner.repriced(order, reference)


def _affected(book: Book) -> dict[Order, bool] | None:
    """The orders to look at again, and for each whether it rests at a forbidden price."""
    if not book.watchers and not violations.is_possible(book):
        return None
    found: dict[Order, bool] = {}
    if book.rules_changed and book.watchers:
        # A managed order that a rule held back may now move towards its limit.
        found = {order: False for order in book.watchers if order.terms.managed and order.adjustment}
    for side in (book.bids, book.asks):
        for each in side.triggers:
            each.collect(side, found)
    return found | _violations(book)


def _move(book: Book, affected: dict[Order, bool]) -> None:
    # Every order comes off the book before any goes back, so that none trades with another at a stale price.
    _return_all(book, _unbook(book, affected))
    for order in by_priority([order for order in affected if order.terms.discretionary]):
        if order.location is OrderLocation.BOOK:
            _use_discretion(order)
            _return_all(book, [])


def _return_all(book: Book, unbooked: list[Order]) -> None:
    """Put unbooked orders back, along with any that their moves leave at a forbidden price.

    An example is an odd lot that a round lot had sheltered.
    """
    batches = deque([unbooked, _unbook(book, _violations(book))])
    while batches:
        for order in peg_queues.in_turn(book, batches.popleft()):
            _return_to_book(order)
            if violations.is_possible(book):
                batches.append(_unbook(book, _violations(book)))


def _unbook(book: Book, affected: dict[Order, bool]) -> list[Order]:
    """Take the orders that must be repriced off the book, and return them.

    Orders resting at a forbidden price come off first, so that a rerouted order cannot trade with one.
    """
    peg_queues.separate_stopped(book, affected)
    in_turn = sorted(affected, key=lambda order: (not affected[order], order.priority))
    return [order for order in in_turn if _leaves_its_place(order, affected[order])]


def _violations(book: Book) -> dict[Order, bool]:
    return dict.fromkeys(violations.orders(book), True)


def _leaves_its_place(order: Order, is_violating: bool) -> bool:
    """Decide what a change means for one order. True if it was unbooked, to come back at a new price."""
    if order.location is not OrderLocation.BOOK and order.location is not OrderLocation.DORMANT:
        return False
    if order.reroutes and order.book.market.routing.locked(order):
        return False
    terms = order.terms
    if terms.pegged:
        pegs.fix_collar(order)
    prices = pricing.prices_for(order)
    adjustment = prices[3]
    if is_violating or _has_outgrown(order, prices):
        if _is_cancelled_instead(order, is_violating, adjustment):
            return False
        # Of the OUCH orders, only one whose limit merely locked the quote is shown at that limit.
        only_locked = order.display_price == order.book.stock.tick_behind(order.limit, order.sign)
        if is_violating or terms.managed or only_locked:
            ledger.unbook(order)
            peg_queues.lift(order)
            order.book.market.feed.will_replace(order, order)
            return True
        order.adjustment = Adjustment.NONE
    elif terms.managed:
        order.adjustment = adjustment
    triggers.clear(order)
    posting.watch(order)
    return False


def _has_outgrown(order: Order, prices: Prices) -> bool:
    """Whether a resting order must move, given the prices that it would have if it arrived now."""
    ranked, displayed, _, adjustment = prices
    terms = order.terms
    if terms.pegged:
        moved = ranked != order.ranked_price or displayed != order.display_price
        return moved or adjustment is Adjustment.COLLAR or not terms.managed
    slid = order.adjustment is Adjustment.AWAY_QUOTE or order.adjustment is Adjustment.POST_ONLY
    if not terms.managed and (not slid or order.owner.member.when_unlocked is WhenUnlocked.STAY):
        return False
    return (
        order.sign * (ranked - order.ranked_price) > 0 or order.sign * (displayed - order.display_price) > 0
    )


def _is_cancelled_instead(order: Order, is_violating: bool, adjustment: Adjustment) -> bool:
    """`adjustment` is the rule that would move the order."""
    terms = order.terms
    if terms.type is OrderType.RETAIL_POST_ONLY:
        reason = Cancel.WOULD_LOCK_AWAY if adjustment is Adjustment.AWAY_QUOTE else Cancel.REGULATION
        ledger.cancel_all(order, reason, f"a Retail Post-Only order is not repriced by {RULES[adjustment]}")
    elif terms.managed:
        return False
    elif terms.pegged:
        ledger.cancel_all(order, Cancel.SYSTEM, "the midpoint moved, and an OUCH order is priced only once")
    elif is_violating and not terms.displayed and adjustment is Adjustment.AWAY_QUOTE:
        price = format_price(order.ranked_price)
        ledger.cancel_all(order, Cancel.REGULATION, f"an away quote crossed its price, {price}")
    elif not is_violating and order.owner.member.when_unlocked is WhenUnlocked.CANCEL:
        ledger.cancel_all(order, Cancel.REGULATION, "the quote that it slid back from has gone")
    return order.location is OrderLocation.DONE


def _return_to_book(order: Order) -> None:
    """A repriced order is matched like a new one."""
    posting.price(order)
    working.execute(order)
    if order.queue_entry is not None:
        report_move(order, order.queue_entry.reference)


def _use_discretion(order: Order) -> None:
    """Rule 4703(g): take what has come within the range, while the resting shares keep their place."""
    _, _, take_limit, _ = pricing.prices_for(order)
    take_in_place(order, take_limit)


def take_in_place(order: Order, limit: int) -> None:
    order.take_limit = limit
    matching.take(order, limit, matching.takeable(order))
    ledger.trim(order)
    posting.refill(order.book)
