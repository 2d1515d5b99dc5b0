"""Every change to an order's shares, with the reports to its owner and the feed that go with it."""

from mypy_extensions import i64

from ouch_protocol.terms import Cross
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, QueueEntry
from ouch_server.core.model.order import Fill, Order, OrderLocation
from ouch_server.core.model.order_terms import TimeInForce
from ouch_server.core.model.reasons import Cancel, Liquidity
from ouch_server.core.model.trades import Trade


def fill(order: Order, shares: i64, price: i64, liquidity: Liquidity, match: i64) -> None:
    """Execute open shares on the order's own market."""
    order.open_shares -= shares
    book = order.book
    fee = book.system.rules.fees.charge(liquidity, shares, price)
    report(order, Fill(order, shares, price, liquidity, match, fee, book.market.name))


def report(order: Order, execution: Fill) -> None:
    order.used_shares += execution.shares
    if order.pending_cancel_shares:
        order.pending_cancel_shares = min(order.pending_cancel_shares, order.leaves())
    risk = order.owner.member.risk
    if risk is not None:
        risk.filled(order, execution.shares, execution.price)
    if order.book.market.is_home:
        order.book.system.record(order, execution)
    order.owner.executed(order, execution)
    conclude(order)


def fill_queue_entry(
    queue_entry: QueueEntry, shares: i64, price: i64, liquidity: Liquidity, match: i64, printable: bool
) -> None:
    """Execute resting shares."""
    order = queue_entry.order
    feed = order.book.market.feed
    if queue_entry.shown_at is not None:
        feed.executed(queue_entry, shares, price, match, printable)
    elif printable:
        feed.traded(order.book.stock, shares, price, match)
    _shrink(queue_entry, shares)
    fill(order, shares, price, liquidity, match)


def print_trade(book: Book, price: i64, match: i64, cross: Cross = Cross.NONE) -> None:
    """Put a trade on the consolidated tape. `repricing` acts on it once the order that made it is done."""
    stock = book.stock
    trade = Trade(stock, book.market.name, match, price, cross)
    trade.count()
    book.system.trades.add(trade)
    if book.system.in_market_hours:
        if price <= stock.short_sale_trigger:
            stock.mark_dirty(book)
        if stock.bands is not None:
            stock.bands.traded(price)


def cancel(order: Order, shares: i64, reason: Cancel) -> None:
    """Cancel shares. The cancel of routed shares is pending until the away venue answers."""
    here = (
        i64(0)
        if order.routed_shares and order.location is OrderLocation.ROUTER
        else min(shares, order.open_shares)
    )
    if here:
        remove(order, here)
        order.owner.canceled(order, here, reason)
    conclude(order)
    if shares > here:
        order.pending_cancel_shares = min(order.pending_cancel_shares + shares - here, order.leaves())
        order.pending_cancel_reason = reason
        order.book.market.routing.recall(order)


def cancel_all(order: Order, reason: Cancel, why: str = "") -> None:
    if order.leaves() > order.pending_cancel_shares:
        if why:
            order.book.system.note(order, f"Cancelled: {why}")
        cancel(order, order.leaves() - order.pending_cancel_shares, reason)


def remove(order: Order, shares: i64) -> None:
    """Take away open shares that did not trade. The caller tells the owner."""
    order.open_shares -= shares
    trim(order)
    if order.location is OrderLocation.HELD:
        order.book.held_totals.clear()
    risk = order.owner.member.risk
    if risk is not None:
        risk.grew(order, -shares)


def trim(order: Order) -> None:
    """Cut the resting queue entries down to the open shares, keeping those with the best place."""
    excess = resting_shares(order) - order.open_shares
    while excess > 0:
        queue_entry = order.reserve or order.queue_entry
        assert queue_entry is not None
        shares = min(excess, queue_entry.shares)
        withdraw(queue_entry, shares)
        excess -= shares


def resting_shares(order: Order) -> i64:
    shares = i64(0) if order.reserve is None else order.reserve.shares
    queue_entry = order.queue_entry
    while queue_entry is not None:
        shares += queue_entry.shares
        queue_entry = queue_entry.older
    return shares


def withdraw(queue_entry: QueueEntry, shares: i64) -> None:
    if queue_entry.shown_at is not None:
        queue_entry.order.book.market.feed.withdrawn(queue_entry, shares)
    _shrink(queue_entry, shares)


def unbook(order: Order) -> None:
    """Take an order off the book, or out of wherever else it waits. Its shares stay open."""
    order.book.system.work += 1
    _move(order, OrderLocation.ARRIVING)


def set_aside(order: Order, location: OrderLocation) -> None:
    _move(order, location)
    order.iso = False
    order.book.waiting[order] = None
    if location is OrderLocation.HELD:
        order.book.held_totals.clear()


def conclude(order: Order) -> None:
    """Finish an order that has no open shares, or leave it with the router if some are still routed."""
    if order.open_shares == 0:
        if order.routed_shares == 0:
            finish(order)
        elif order.location is not OrderLocation.ROUTER:
            set_aside(order, OrderLocation.ROUTER)


def finish(order: Order) -> None:
    if order.location is OrderLocation.DONE:
        return
    _move(order, OrderLocation.DONE)
    order.owner.orders.remove(order)
    order.book.order_count -= 1
    if order.terms.time_in_force is TimeInForce.TIMED:
        order.book.system.schedule.cancel(order)
    risk = order.owner.member.risk
    if risk is not None:
        risk.valued_at.pop(order, None)
    if order.routed:
        order.book.market.routing.finished(order)


def _move(order: Order, location: OrderLocation) -> None:
    if order.reserve is not None:
        withdraw(order.reserve, order.reserve.shares)
    while order.queue_entry is not None:
        withdraw(order.queue_entry, order.queue_entry.shares)
    triggers.clear(order)
    if order.location is not OrderLocation.BOOK and order.location is not OrderLocation.ARRIVING:
        order.book.waiting.pop(order, None)
        if order.location is OrderLocation.HELD:
            order.book.held_totals.clear()
    order.move_to(location)


def _shrink(queue_entry: QueueEntry, shares: i64) -> None:
    order = queue_entry.order
    order.book_side.reduce(queue_entry, shares)
    if queue_entry is order.reserve:
        if queue_entry.shares == 0:
            order.reserve = None
        return
    if order.reserve is not None:
        order.book.refills.append(order)
    if queue_entry.shares == 0:
        newer = order.queue_entry
        if newer is queue_entry:
            order.queue_entry = queue_entry.older
        else:
            while newer is not None and newer.older is not queue_entry:
                newer = newer.older
            assert newer is not None
            newer.older = queue_entry.older
        queue_entry.older = None
