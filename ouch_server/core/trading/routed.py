"""What the router may do with an order that it has taken over."""

from mypy_extensions import i64

from ouch_protocol.terms import Cross
from ouch_server.core.model.book import QueueEntry, minimum_of
from ouch_server.core.model.cursor import Cursor
from ouch_server.core.model.order import Fill, Order, OrderLocation
from ouch_server.core.model.order_terms import SelfMatch
from ouch_server.core.model.reasons import Adjustment, Cancel, Liquidity
from ouch_server.core.trading import ledger, matching, posting, repricing, working


def pull(order: Order) -> None:
    """Take an order's open shares into the router's hands."""
    rested = order.location is OrderLocation.BOOK
    order.routed = True
    ledger.set_aside(order, OrderLocation.ROUTER)
    order.book.stock.publish(order.book)  # With no away venue, the quote is only published on demand.
    if rested:
        repricing.reprice(order.book)


def within_reach(order: Order, limit: i64) -> list[tuple[int, QueueEntry]]:
    """The queue entries that could fill the order, each with its price, in the order in which they trade."""
    cursor = Cursor(order.book_side.contra, limit)
    found: list[tuple[int, QueueEntry]] = []
    # Away quotes may leave the order too few shares for a minimum quantity, so each minimum is counted apart.
    used: dict[int, int] = {}
    largest_minimum = order.open_shares
    while largest_minimum >= 0 and (queue_entry := cursor.advance(largest_minimum)) is not None:
        price = matching.trade_price(order, queue_entry, limit, order.open_shares)
        if price == 0:
            cursor.pass_over(queue_entry)
            continue
        found.append((price, queue_entry))
        minimum = minimum_of(queue_entry)
        used[minimum] = used.get(minimum, 0) + shares_used_by(order, queue_entry)
        if used[minimum] >= order.open_shares:
            largest_minimum = minimum - 1
    return found


def shares_used_by(order: Order, queue_entry: QueueEntry) -> i64:
    """How many of the order's shares meeting a queue entry would use, by a trade or by Rule 4757(a)(4)."""
    prevention = order.terms.self_match
    if prevention is SelfMatch.DECREMENT or not matching.is_self_match(order, queue_entry.order):
        return queue_entry.shares
    return order.open_shares if prevention is SelfMatch.CANCEL_NEWEST else i64(0)


def prevent_self_matches(order: Order, limit: i64, count: i64) -> None:
    """Meet the first `count` of the firm's own queue entries, which cancels their orders."""
    own = [each for each in within_reach(order, limit) if matching.is_self_match(order, each[1].order)]
    for price, queue_entry in own[:count]:
        if queue_entry.shares:
            liquidity = matching.added(queue_entry)
            matching.meet(order, queue_entry.order, queue_entry, 0, price, Liquidity.REMOVED, liquidity)
    repricing.reprice(order.book)


def take(order: Order, price: i64, shares: i64) -> None:
    """Trade on our own book. The router is responsible for not trading through away quotes."""
    if order.book.trading:
        matching.take(order, price, min(shares, order.open_shares))
        posting.refill(order.book)
        repricing.reprice(order.book)


def send(order: Order, shares: i64) -> None:
    order.open_shares -= shares
    order.routed_shares += shares
    order.waited_away = True


def fill(
    order: Order, shares: i64, price: i64, liquidity: Liquidity, fee: i64, venue: str, venue_match: i64
) -> i64:
    order.routed_shares -= shares
    match = order.book.market.next_match()
    execution = Fill(order, shares, price, liquidity, match, fee, venue)
    execution.venue_match = venue_match
    ledger.report(order, execution)
    return match


def bring_back(order: Order, shares: i64) -> None:
    """Shares came back unfilled. They join any that were resting, in the router's hands."""
    order.routed_shares -= shares
    order.open_shares += shares
    pull(order)


def apply_pending_cancel(order: Order) -> None:
    """Apply a pending cancel to the shares that are not routed."""
    shares = min(order.pending_cancel_shares, order.open_shares)
    if shares:
        order.pending_cancel_shares -= shares
        _cancel_open(order, shares, order.pending_cancel_reason)


def cancel(order: Order, reason: Cancel) -> None:
    """Cancel the shares that are with us, leaving any that are still away."""
    if order.open_shares:
        _cancel_open(order, order.open_shares, reason)


def post(order: Order) -> None:
    """Hand the remainder back, to rest or be cancelled by its time in force."""
    if order.terms.auction_only:
        cancel(order, Cancel.CROSS)
    elif working.is_too_late(order) or not order.book.system.is_open():
        _end_or_hold(order)
    elif order.terms.immediate and not order.book.trading:
        cancel(order, Cancel.HALTED)
    else:
        ledger.unbook(order)
        order.cross = Cross.NONE
        if order.published or order.waited_away:
            order.priority = order.book.next_priority()
        working.place(order)
        if order.location is OrderLocation.BOOK and order.adjustment is not Adjustment.NONE:
            repricing.explain(order, "Ranked at")
        repricing.reprice(order.book)


def _end_or_hold(order: Order) -> None:
    if order.expires > order.book.system.date:
        ledger.unbook(order)
        working.end_day(order, Cancel.EXPIRED)
    else:
        cancel(order, Cancel.EXPIRED)


def _cancel_open(order: Order, shares: i64, reason: Cancel) -> None:
    ledger.remove(order, shares)
    order.pending_cancel_shares = min(order.pending_cancel_shares, order.leaves())
    order.owner.canceled(order, shares, reason)
    ledger.conclude(order)
