"""Putting a priced order on the book, with its reserve (Rule 4703(h)) and the triggers that will wake it."""

from mypy_extensions import i64

from ouch_protocol.terms import Side
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, QueueEntry
from ouch_server.core.model.member import WhenUnlocked
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.reasons import Adjustment, Cancel
from ouch_server.core.model.triggers import ABSENT, UNBOUNDED, Signal
from ouch_server.core.trading import ledger, pegs, pricing


def price(order: Order) -> None:
    """Give an order that is off the book its prices, ready to match and post."""
    if order.terms.pegged:
        pegs.fix_collar(order)
    prices = pricing.prices_for(order)
    order.ranked_price, order.display_price, order.take_limit, order.adjustment = prices


def post(order: Order) -> None:
    order.move_to(OrderLocation.BOOK)
    order.iso = False
    has_reserve = 0 < order.terms.display_size < order.open_shares
    shares = min(order.open_shares, _display_size(order)) if has_reserve else order.open_shares
    _add(order, shares, order.priority)
    if shares < order.open_shares:
        order.reserve = order.book_side.add(order, order.open_shares - shares, 0, order.priority, 0)
    if not order.terms.plain or order.adjustment is not Adjustment.NONE:
        watch(order)


def refill(book: Book) -> None:
    """Show more of each reserve whose displayed part fell below a round lot."""
    for order in book.refills:  # A refill can add to the list.
        reserve = order.reserve
        if reserve is None or order.open_shares - reserve.shares >= book.stock.round_lot:
            continue
        if not _may_show_more(order):
            _refill_at_a_new_price(order)
            continue
        shares = min(reserve.shares, _display_size(order))
        ledger.withdraw(reserve, shares)
        order.owner.refilled(order, _add(order, shares, book.next_priority()).reference, shares)
    book.refills.clear()


def _may_show_more(order: Order) -> bool:
    """Whether a refill may be displayed. It is a new quote, so Rules 610 and 201 test it afresh."""
    book = order.book
    if order.heeds_away_quotes() and order.reaches(order.display_price, order.book_side.contra.away):
        return False
    restricted = book.stock.restricted_days > 0 and order.side is Side.SELL_SHORT
    return not restricted or order.display_price > book.bids.national()


def _refill_at_a_new_price(order: Order) -> None:
    ledger.unbook(order)
    price(order)
    if order.terms.type is OrderType.RETAIL_POST_ONLY or order.ranked_price == 0:
        ledger.cancel_all(order, Cancel.WOULD_LOCK_AWAY, "its refill would lock an away quote (Rule 610)")
        return
    order.priority = order.book.next_priority()
    post(order)
    assert order.queue_entry is not None
    order.owner.refilled(order, order.queue_entry.reference, order.queue_entry.shares)


def _display_size(order: Order) -> i64:
    terms = order.terms
    lot = order.book.stock.round_lot
    lots = terms.display_size // lot
    spread = terms.display_range // lot
    if spread:
        lots += order.book.system.rng.below(2 * spread) - spread
    return max(lots, 1) * lot


def _add(order: Order, shares: i64, priority: i64) -> QueueEntry:
    market = order.book.market
    # The feed first shows an order under the reference number that its owner was given. A reference is never
    # reused, so any later entry gets a new one.
    reference = market.next_reference() if order.published else order.reference
    order.published = True
    queue_entry = order.book_side.add(order, shares, order.display_price, priority, reference)
    queue_entry.older = order.queue_entry
    order.queue_entry = queue_entry
    if order.display_price:
        market.feed.added(queue_entry, order.display_price)
    return queue_entry


def watch(order: Order) -> None:
    """Set a trigger on everything that could change the order's price, or give it something to take."""
    terms = order.terms
    if terms.pegged:
        pegs.watch(order, terms.peg, terms.offset, order.limit)
    if order.adjustment is not Adjustment.NONE:
        _watch_for_room(order)
    if order.location is not OrderLocation.BOOK:
        return
    if terms.discretionary:
        if terms.discretion_peg is not Peg.NONE:
            _watch_discretion_peg(order)
        if _wake_within_reach(order, Signal.RESTING_FAR):
            _wake_on_change(order, Signal.FAR_ARRIVALS)
            _wake_on_change(order, Signal.AWAY_FAR)
    if order.reroutes and _wake_within_reach(order, Signal.AWAY_FAR):
        # It is locked by a quote that it could not take. The next may come at the same price.
        _wake_on_change(order, Signal.AWAY_UPDATES)


def _watch_discretion_peg(order: Order) -> None:
    """A move of the peg matters only once it reaches a resting order, unless the order reroutes."""
    terms, side = order.terms, order.book_side
    signal = pegs.signal(order, terms.discretion_peg)
    reach, needed = triggers.REACH_OF[signal], -order.sign * terms.discretion_offset
    if order.reroutes or triggers.reading(side, reach) >= needed:
        _wake_on_change(order, signal)
    else:
        triggers.wake_outside(order, reach, -UNBOUNDED, needed - 1)


def _watch_for_room(order: Order) -> None:
    """Wake an order that a rule holds back when that rule lets go."""
    side = order.book_side
    terms = order.terms
    slid = order.adjustment is Adjustment.AWAY_QUOTE or order.adjustment is Adjustment.POST_ONLY
    if slid and (terms.managed or order.owner.member.when_unlocked is not WhenUnlocked.STAY):
        signal = Signal.AWAY_FAR
        if order.adjustment is Adjustment.POST_ONLY:
            from_hidden = order.book.system.rules.post_only_slides_from_hidden
            signal = Signal.RESTING_FAR if from_hidden else Signal.SHOWN_FAR
        now = max(triggers.reading(side, signal), order.sign * (order.ranked_price or side.none))
        triggers.wake_outside(order, signal, -UNBOUNDED, now)
    elif terms.managed and order.adjustment is Adjustment.PRICE_BAND:
        _wake_on_change(order, Signal.BAND)
    elif terms.managed and order.adjustment is Adjustment.SHORT_SALE:
        now = triggers.reading(side, Signal.FAR)
        triggers.wake_outside(order, Signal.FAR, min(now, ABSENT + 1), now)


def _wake_within_reach(order: Order, signal: Signal) -> bool:
    """Wake when the far side comes within the order's reach. True if it is there already."""
    take_limit = order.sign * pricing.furthest_price(order)
    if triggers.reading(order.book_side, signal) <= take_limit:
        _wake_on_change(order, signal)
        return True
    triggers.wake_outside(order, signal, take_limit + 1, UNBOUNDED)
    return False


def _wake_on_change(order: Order, signal: Signal) -> None:
    now = triggers.reading(order.book_side, signal)
    triggers.wake_outside(order, signal, now, now)
