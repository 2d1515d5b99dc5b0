"""Putting a priced order on the book, with its reserve (Rule 4703(h)) and the wires that will wake it."""

from mypy_extensions import i64

from ouch_protocol.terms import Side
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, Piece
from ouch_server.core.model.member import WhenUnlocked
from ouch_server.core.model.order import Order, Place
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.reasons import Adjustment, Cancel
from ouch_server.core.model.triggers import ABSENT, UNBOUNDED, Signal
from ouch_server.core.trading import ledger, pegs, pricing


def post(order: Order) -> None:
    order.place = Place.BOOK
    order.iso = False
    has_reserve = 0 < order.terms.display_size < order.open
    shares = min(order.open, _display_size(order)) if has_reserve else order.open
    _add(order, shares, order.priority)
    if shares < order.open:
        order.reserve = order.book_side.add(order, order.open - shares, 0, order.priority, 0)
    if not order.terms.plain or order.adjustment is not Adjustment.NONE:
        watch(order)


def refill(book: Book) -> None:
    """Show more of each reserve whose displayed part fell below a round lot."""
    while book.refills:
        order = book.refills.pop(0)
        reserve = order.reserve
        if reserve is None or order.open - reserve.shares >= book.stock.round_lot:
            continue
        if not _may_show_more(order):
            _refill_at_a_new_price(order)
            continue
        shares = min(reserve.shares, _display_size(order))
        ledger.withdraw(reserve, shares)
        order.owner.refilled(order, _add(order, shares, book.market.next_reference()).reference, shares)


def _may_show_more(order: Order) -> bool:
    """A new displayed piece is a new quote, so Rules 610 and 201 test it against the market as it now is."""
    book = order.book
    if book.system.protecting and order.reaches(order.shown, order.book_side.contra.away):
        return False
    restricted = book.stock.restricted_days > 0 and order.side is Side.SELL_SHORT
    return not restricted or order.shown > book.bids.national()


def _refill_at_a_new_price(order: Order) -> None:
    ledger.lift(order)
    pricing.price(order)
    if order.terms.type is OrderType.RETAIL_POST_ONLY or order.price == 0:
        ledger.cancel_all(order, Cancel.WOULD_LOCK_AWAY, "its refill would lock an away quote (Rule 610)")
        return
    order.priority = order.book.market.next_reference()
    post(order)
    assert order.piece is not None
    order.owner.refilled(order, order.piece.reference, order.piece.shares)


def _display_size(order: Order) -> i64:
    terms = order.terms
    lot = order.book.stock.round_lot
    lots = terms.display_size // lot
    spread = terms.display_range // lot
    if spread:
        lots += order.book.system.chance.below(2 * spread) - spread
    return max(lots, 1) * lot


def _add(order: Order, shares: i64, priority: i64) -> Piece:
    market = order.book.market
    # The feed names an order by the number its owner was given; a number that has left never returns.
    reference = market.next_reference() if order.published else order.reference
    order.published = True
    piece = order.book_side.add(order, shares, order.shown, priority, reference)
    piece.older = order.piece
    order.piece = piece
    if order.shown:
        market.feed.added(piece, order.shown)
    return piece


def watch(order: Order) -> None:
    """Set a wire on everything that could change the order's price, or give it something to take."""
    terms = order.terms
    if terms.pegged:
        pegs.watch(order, terms.peg, terms.offset, order.limit)
    if order.adjustment is not Adjustment.NONE:
        _watch_for_room(order)
    if order.place is not Place.BOOK:
        return
    if terms.discretionary:
        if terms.discretion_peg is not Peg.NONE:
            _wake_on_change(order, pegs.signal(order, terms.discretion_peg))
        if _wake_within_reach(order, Signal.RESTING_FAR):
            _wake_on_change(order, Signal.FAR_ARRIVALS)
            _wake_on_change(order, Signal.AWAY_FAR)
    if order.reroutes:
        _wake_within_reach(order, Signal.AWAY_FAR)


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
        now = max(triggers.reading(side, signal), order.sign * (order.price or side.none))
        triggers.wake_outside(order, signal, -UNBOUNDED, now)
    elif terms.managed and order.adjustment is Adjustment.PRICE_BAND:
        _wake_on_change(order, Signal.BAND)
    elif terms.managed and order.adjustment is Adjustment.SHORT_SALE:
        now = triggers.reading(side, Signal.FAR)
        triggers.wake_outside(order, Signal.FAR, min(now, ABSENT + 1), now)


def _wake_within_reach(order: Order, signal: Signal) -> bool:
    """Wake when the far side comes within the order's reach. True if it is there already."""
    adjustment = order.adjustment
    reach = order.sign * pricing.taking_limit(order, pricing.resting_limit(order))
    order.adjustment = adjustment
    if triggers.reading(order.book_side, signal) <= reach:
        _wake_on_change(order, signal)
        return True
    triggers.wake_outside(order, signal, reach + 1, UNBOUNDED)
    return False


def _wake_on_change(order: Order, signal: Signal) -> None:
    now = triggers.reading(order.book_side, signal)
    triggers.wake_outside(order, signal, now, now)
