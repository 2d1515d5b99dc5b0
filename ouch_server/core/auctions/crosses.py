"""Running a cross: allocate at the cross price, print, and deal with what is left."""

from mypy_extensions import i64

from ouch_protocol.terms import Cross
from ouch_server.core.auctions import cross_price
from ouch_server.core.auctions.cross_price import CandidatePrice, CrossPricer, Interest
from ouch_server.core.model.book import Book, by_priority
from ouch_server.core.model.order import OrderLocation
from ouch_server.core.model.reasons import Cancel, Liquidity
from ouch_server.core.trading import ledger, posting


def run(book: Book, cross: Cross) -> None:
    stock = book.stock
    low, high = cross_price.price_range(book)
    held, resting = cross_price.gather(book, cross)
    match = book.market.next_match()
    candidate = CrossPricer(book, cross, held, resting).best(low, high) if held or resting else None
    if candidate is None or candidate.paired == 0:
        book.market.feed.crossed(stock, cross, 0, 0, match)
        return
    buys, sells = [cross_price.eligible(side, cross, candidate.price) for side in (book.bids, book.asks)]
    _allocate(buys, candidate, candidate.offsetting_buys, cross, match)
    _allocate(sells, candidate, candidate.offsetting_sells, cross, match)
    book.market.feed.crossed(stock, cross, candidate.paired, candidate.price, match)
    ledger.print_trade(book, candidate.price, match, cross)
    posting.refill(book)


def postpone_open(book: Book) -> None:
    """The stock is halted at the open, so the orders for its opening cross wait for its halt cross."""
    for order in by_priority(list(book.waiting)):
        if order.cross is Cross.OPENING and order.location is OrderLocation.HELD:
            order.cross = Cross.HALT
            order.late = False
            if order.cancel_pending:
                ledger.cancel_all(order, Cancel.USER)


def clear(book: Book, cross: Cross, reason: Cancel) -> None:
    """Once a cross has run or been skipped, cancel its auction-only orders and free the others."""
    for order in by_priority(list(book.waiting)):
        if order.cross is cross and order.location is OrderLocation.HELD:
            order.cross = Cross.NONE
            order.late = False
            if order.cancel_pending:
                ledger.cancel_all(order, Cancel.USER)
            elif order.terms.auction_only:
                ledger.cancel_all(order, reason)


def _allocate(
    eligible: list[Interest], candidate: CandidatePrice, offsetting: i64, cross: Cross, match: i64
) -> None:
    """Market orders, then better prices, then displayed before hidden at the cross price; each by time."""
    price = candidate.price
    shares = candidate.paired
    for each in sorted(eligible, key=lambda each: _rank(each, price, cross)):
        size = min(shares, each.shares)
        if each.imbalance_only:
            size = min(size, offsetting)
            offsetting -= size
        if size and each.queue_entry is not None:
            ledger.fill_queue_entry(each.queue_entry, size, price, _liquidity(each, cross), match, False)
        elif size:
            ledger.fill(each.order, size, price, _liquidity(each, cross), match)
        shares -= size


def _rank(interest: Interest, price: i64, cross: Cross) -> tuple[int, bool, int]:
    behind = interest.hidden and (interest.price == price or cross is Cross.HALT)
    return -interest.order.sign * interest.price, behind, interest.priority


def _liquidity(interest: Interest, cross: Cross) -> Liquidity:
    if cross is Cross.OPENING:
        return Liquidity.OPENING_IMBALANCE if interest.imbalance_only else Liquidity.OPENING
    if cross is Cross.CLOSING:
        return Liquidity.CLOSING_IMBALANCE if interest.imbalance_only else Liquidity.CLOSING
    return Liquidity.HALT
