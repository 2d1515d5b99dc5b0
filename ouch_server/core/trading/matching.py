"""The matching loop: an order takes from the other side of its book."""

from mypy_extensions import i64

from ouch_protocol.terms import Side
from ouch_server.core.model.book import QueueEntry
from ouch_server.core.model.cursor import Cursor
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import OrderType, Peg, SelfMatch
from ouch_server.core.model.reasons import Liquidity
from ouch_server.core.trading import ledger


def take(order: Order, limit: i64, shares: i64) -> None:
    """Trade up to `shares` of the order at `limit` or better."""
    contra = order.book_side.contra
    best = contra.best
    if best is None or not order.reaches(limit, best.price):
        return
    kept = order.open_shares - shares
    cursor = Cursor(contra, limit)
    while order.open_shares > kept:
        queue_entry = cursor.advance(order.open_shares - kept)
        if queue_entry is None:
            return
        price = trade_price(order, queue_entry, limit, order.open_shares - kept)
        if price == 0:
            cursor.pass_over(queue_entry)
        else:
            maker = queue_entry.order
            took = Liquidity.REMOVED_MIDPOINT if maker.terms.peg is Peg.MIDPOINT else Liquidity.REMOVED
            meet(
                order,
                maker,
                queue_entry,
                min(order.open_shares - kept, queue_entry.shares),
                price,
                took,
                added(queue_entry),
            )


def depth(order: Order, limit: i64, with_self_matches: bool) -> list[tuple[int, int]]:
    """The prices and shares that `take` would trade, and if asked those it would lose to a self-match."""
    cursor = Cursor(order.book_side.contra, limit)
    prevention = order.terms.self_match
    each = order.terms.minimum if order.owner.member.minimum_from_each else 0
    shares = order.open_shares
    found: list[tuple[int, int]] = []
    while shares > 0 and (queue_entry := cursor.advance(shares)) is not None:
        price = trade_price(order, queue_entry, limit, shares)
        if price:
            size = min(shares, queue_entry.shares)
            prevented = is_self_match(order, queue_entry.order)
            if queue_entry.order.open_shares < min(each, shares):
                break
            if prevented and prevention is SelfMatch.CANCEL_NEWEST:
                size = shares
            if with_self_matches or not prevented:
                found.append((price, size))
            if with_self_matches or not prevented or prevention is not SelfMatch.CANCEL_OLDEST:
                shares -= size
        else:
            cursor.pass_over(queue_entry)
    return found


def available(order: Order, limit: i64) -> i64:
    return sum([shares for _, shares in depth(order, limit, False)])


def can_take(order: Order, shares: i64) -> bool:
    """Whether it could trade this many shares. The levels' totals can say no without a walk of the orders."""
    limit = order.take_limit
    return order.book_side.contra.holds(shares, limit) and available(order, limit) >= shares


def takeable(order: Order) -> i64:
    """How many of its shares the order may offer to the book, given its minimum quantity."""
    if order.terms.minimum == 0:
        return order.open_shares
    if not can_take(order, min(order.terms.minimum, order.open_shares)):
        return 0
    if not order.owner.member.minimum_from_each:
        return order.open_shares
    # It stops at the first order that is too small; shares lost to a self-match on the way count too.
    loses_shares = order.terms.self_match is not SelfMatch.CANCEL_OLDEST
    return sum([shares for _, shares in depth(order, order.take_limit, loses_shares)])


def meets_anything(order: Order, limit: i64) -> bool:
    cursor = Cursor(order.book_side.contra, limit)
    while (queue_entry := cursor.advance(order.open_shares)) is not None:
        if trade_price(order, queue_entry, limit, order.open_shares):
            return True
        cursor.pass_over(queue_entry)
    return False


def trade_price(order: Order, queue_entry: QueueEntry, limit: i64, shares: i64) -> i64:
    """The price at which the order would trade with a resting queue entry; 0 if they may not trade."""
    order.book.system.work += 1
    price = queue_entry.level.price
    if not queue_entry.hidden:
        return price
    maker = queue_entry.order
    if shares < min(maker.terms.minimum, maker.open_shares):
        return 0
    own = order.book_side
    if (
        maker.terms.type is OrderType.MIDPOINT_POST_ONLY
        and own.best is not None
        and order.queue_entry is None
    ):
        # Rule 4702(b)(5): while it locks an order, only a better-priced one may take it.
        locked = own.best.price
        if order.reaches(locked, price) and order.reaches(locked, order.ranked_price or limit):
            return 0
    # A hidden price can come to lie through a quote on the taker's side, and must not trade through it.
    price = own.better(price, own.best_shown())
    if order.book.system.in_market_hours:
        price = own.better(price, own.away)
    stock = order.book.stock
    if stock.restricted_days and maker.side is Side.SELL_SHORT and price <= own.national():
        price = stock.tick_behind(own.national(), -1)
    if queue_entry.shown_at is not None:
        price = order.tighter(price, maker.display_price)
    return price if order.reaches(limit, price) else 0


def added(queue_entry: QueueEntry) -> Liquidity:
    terms = queue_entry.order.terms
    if queue_entry.shown_at is None:
        return Liquidity.ADDED_MIDPOINT if terms.peg is Peg.MIDPOINT else Liquidity.ADDED_HIDDEN
    return Liquidity.ADDED_RETAIL if terms.designated_retail else Liquidity.ADDED


def is_self_match(order: Order, maker: Order) -> bool:
    return order.terms.self_match is not SelfMatch.ALLOW and order.terms.firm == maker.terms.firm


def meet(
    order: Order,
    maker: Order,
    queue_entry: QueueEntry | None,
    shares: i64,
    price: i64,
    took: Liquidity,
    gave: Liquidity,
) -> None:
    """Trade, unless both sides are one firm's. An RPI order has no queue entry."""
    if is_self_match(order, maker):
        _prevent(order, maker, queue_entry, shares, price, took, gave)
        return
    book = order.book
    match = book.market.next_match()
    if queue_entry is None:
        book.market.feed.traded(book.stock, shares, price, match)
        ledger.fill(maker, shares, price, gave, match)
    else:
        ledger.fill_queue_entry(queue_entry, shares, price, gave, match, True)
    ledger.fill(order, shares, price, took, match)
    ledger.print_trade(book, price, match)
    if book.system.tape is not None:
        book.system.tape.printed(book, maker.sign, shares, price)


def _prevent(
    order: Order,
    maker: Order,
    queue_entry: QueueEntry | None,
    shares: i64,
    price: i64,
    took: Liquidity,
    gave: Liquidity,
) -> None:
    """Rule 4757(a)(4). The incoming order's setting decides."""
    prevention = order.terms.self_match
    if prevention is SelfMatch.DECREMENT:
        if queue_entry is not None:
            ledger.withdraw(queue_entry, shares)
        _decrement(maker, shares, shares, price, gave)
        _decrement(order, shares, shares, price, took)
    elif prevention is SelfMatch.CANCEL_OLDEST:
        _decrement(maker, maker.open_shares, min(order.open_shares, maker.open_shares), price, gave)
    else:
        _decrement(order, order.open_shares, min(order.open_shares, maker.open_shares), price, took)


def _decrement(order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity) -> None:
    ledger.remove(order, shares)
    order.used_shares += shares
    order.pending_cancel_shares = min(order.pending_cancel_shares, order.leaves())
    order.owner.self_matched(order, shares, prevented, price, liquidity)
    ledger.conclude(order)
