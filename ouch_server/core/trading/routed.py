"""What the router may do with an order that it has taken over."""

from mypy_extensions import i64

from ouch_protocol.terms import Cross
from ouch_server.core.model.order import Fill, Order, Place
from ouch_server.core.model.reasons import Adjustment, Cancel, Liquidity
from ouch_server.core.trading import ledger, matching, posting, pricing, repricing, working


def pull(order: Order) -> None:
    """Take an order's open shares into the router's hands."""
    rested = order.place is Place.BOOK
    order.routed = True
    ledger.set_aside(order, Place.ROUTER)
    order.book.stock.publish(order.book)  # A lone market does not keep its quote fresh until it is asked.
    if rested:
        repricing.settle(order.book)


def limit(order: Order) -> i64:
    """The furthest price it may trade at now, here or away."""
    return pricing.taking_limit(order, pricing.resting_limit(order))


def depth(order: Order, limit: i64) -> list[tuple[int, int]]:
    return matching.depth(order, limit, True)


def take(order: Order, price: i64, shares: i64) -> None:
    """Trade on our own book. The router answers for the away quotes."""
    if order.book.trading:
        matching.take(order, price, min(shares, order.open))
        posting.refill(order.book)
        repricing.settle(order.book)


def send(order: Order, shares: i64) -> None:
    order.open -= shares
    order.away += shares
    order.waited_away = True


def fill(order: Order, shares: i64, price: i64, liquidity: Liquidity, fee: i64, venue: str) -> i64:
    order.away -= shares
    match = order.book.market.next_match()
    ledger.report(order, Fill(order, shares, price, liquidity, match, fee, venue))
    return match


def bring_back(order: Order, shares: i64) -> None:
    """Shares came back unfilled. They join any that were resting, in the router's hands."""
    order.away -= shares
    order.open += shares
    pull(order)


def pay_owed(order: Order) -> None:
    """Cancel as many of the owed shares as are with us."""
    shares = min(order.owed, order.open)
    if shares:
        order.owed -= shares
        _cancel_open(order, shares, order.owed_for)


def cancel(order: Order, reason: Cancel) -> None:
    """Cancel the shares that are with us, leaving any that are still away."""
    if order.open:
        _cancel_open(order, order.open, reason)


def post(order: Order) -> None:
    """Hand the remainder back, to rest or be cancelled by its time in force."""
    if order.terms.auction_only:
        cancel(order, Cancel.CROSS)
    elif working.is_too_late(order) or not order.book.system.is_open():
        _end_or_hold(order)
    elif order.terms.immediate and not order.book.trading:
        cancel(order, Cancel.HALTED)
    else:
        ledger.lift(order)
        order.cross = Cross.NONE
        if order.published or order.waited_away:
            order.priority = order.book.market.next_reference()
        working.place(order)
        if order.place is Place.BOOK and order.adjustment is not Adjustment.NONE:
            repricing.explain(order, "Ranked at")
        repricing.settle(order.book)


def _end_or_hold(order: Order) -> None:
    if order.expires > order.book.system.date:
        ledger.lift(order)
        working.end_day(order, Cancel.EXPIRED)
    else:
        cancel(order, Cancel.EXPIRED)


def _cancel_open(order: Order, shares: i64, reason: Cancel) -> None:
    ledger.remove(order, shares)
    order.owed = min(order.owed, order.leaves())
    order.owner.canceled(order, shares, reason)
    ledger.conclude(order)
