"""The Retail Price Improvement program (Rule 4780, SR-NASDAQ-2012-129).

An RPI order's price is worked out only when a Retail Order arrives, so a quote change moves none of them.
"""

from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import NO_ASK, NO_BID, ONE_DOLLAR, PRICE_MAX, Side
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, BookSide, QueueEntry
from ouch_server.core.model.cursor import Cursor
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.reasons import Liquidity
from ouch_server.core.trading import ledger, matching

IMPROVEMENT_MIN: Final = 10  # $0.001, which is also an RPI order's increment.
QUEUES_PER_LIMIT: Final = 1 << 32


@final
class Improvement:
    """Shares on offer to a Retail Order inside the NBBO."""

    def __init__(self, maker: Order, queue_entry: QueueEntry | None, price: i64) -> None:
        self.maker = maker
        self.queue_entry = queue_entry
        self.price = price

    def rank(self) -> tuple[int, bool, int]:
        # Rule 4780(g): price, then time. At one price RPI and other hidden orders share a queue.
        queue_entry = self.queue_entry
        hidden = queue_entry is None or queue_entry.hidden
        return (
            -self.maker.sign * self.price,
            hidden,
            self.maker.priority if queue_entry is None else queue_entry.priority,
        )


def rest(order: Order) -> None:
    ledger.set_aside(order, OrderLocation.RPI)
    index(order)


def index(order: Order) -> None:
    # A peg behind the inside can never improve on it, so such an order is left out of the index.
    offset = order.terms.offset
    if order.terms.pegged and order.sign * offset < 0:
        return
    triggers.enlist(order, order.book_side.rpi, _queue(order))
    # A ceiling of $1.00 or more may not be reached, and a floor below $1.00 may not be either.
    if order.limit >= ONE_DOLLAR if order.sign > 0 else (order.limit < ONE_DOLLAR and offset != 0):
        triggers.enlist(order, order.book_side.rpi_highest, -offset if offset else -PRICE_MAX)


def publish_identifier(book: Book) -> None:
    """Rule 4780(e): say on which sides RPI interest could trade, when that changes."""
    bid, ask = _has_interest(book.bids), _has_interest(book.asks)
    if bid != book.rpi_bid or ask != book.rpi_ask:
        book.rpi_bid, book.rpi_ask = bid, ask
        book.market.feed.retail_interest(book.stock, bid, ask)


def improvements(order: Order) -> Iterator[Improvement]:
    """What a Retail Order meets before the ordinary book, best first. The caller may trade on the way."""
    book = order.book
    contra = order.book_side.contra
    if not _program_is_open(book) or contra.national() == contra.none:
        return
    # Every such price is above the bid, so Rule 201 has nothing to add.
    limit = order.tighter(
        order.tighter(order.limit, book.stock.band(order.sign)), contra.national() - order.sign
    )
    if order.terms.pegged and not order.at_market:
        limit = order.tighter(limit, order.take_limit)
    on_offer = _within_reach(contra, order.open_shares, order.terms.firm)
    rpi = sorted([each for each in on_offer if order.reaches(limit, each.price)], key=Improvement.rank)
    rpi.reverse()
    cursor = Cursor(contra, limit)
    while order.open_shares and (resting := _next_on_the_book(order, cursor)) is not None:
        while rpi and rpi[-1].rank() < resting.rank():
            yield rpi.pop()
        yield resting
    while rpi:
        yield rpi.pop()


def _next_on_the_book(order: Order, cursor: Cursor) -> Improvement | None:
    """Type 1 meets hidden orders alone, at $1.00 or more."""
    takes_all = order.terms.type is OrderType.RETAIL_TYPE_2
    if not takes_all and order.sign > 0 and cursor.limit < ONE_DOLLAR:
        return None
    while (queue_entry := cursor.advance(order.open_shares)) is not None:
        price = matching.trade_price(order, queue_entry, cursor.limit, order.open_shares)
        if price and (takes_all or (price >= ONE_DOLLAR and not queue_entry.order.terms.displayed)):
            return Improvement(queue_entry.order, queue_entry, price)
        if not takes_all and order.sign < 0 and queue_entry.level.price < ONE_DOLLAR:
            break
        cursor.pass_over(queue_entry)
    return None


def improve(order: Order) -> None:
    for each in improvements(order):
        maker, queue_entry = each.maker, each.queue_entry
        shares = min(order.open_shares, maker.open_shares if queue_entry is None else queue_entry.shares)
        if shares == 0 or shares < min(maker.terms.minimum, maker.open_shares):
            continue
        if queue_entry is None:
            took, gave = Liquidity.RETAIL_TOOK_RPI, Liquidity.RPI
        elif maker.terms.displayed or each.price < ONE_DOLLAR:
            took, gave = Liquidity.REMOVED, matching.added(queue_entry)
        elif maker.terms.peg is Peg.MIDPOINT:
            took, gave = Liquidity.RETAIL_TOOK_HIDDEN, Liquidity.MIDPOINT_TO_RETAIL
        else:
            took, gave = Liquidity.RETAIL_TOOK_HIDDEN, Liquidity.HIDDEN_TO_RETAIL
        matching.meet(order, maker, queue_entry, shares, each.price, took, gave)


def _program_is_open(book: Book) -> bool:
    return book.trading and book.system.in_market_hours and book.bids.national() < book.asks.national()


def _has_room(side: BookSide) -> bool:
    """Whether there are RPI orders, and a price of $1.00 or more at which one could trade."""
    near = side.national()
    if not side.rpi or near in (NO_BID, NO_ASK) or not _program_is_open(side.book):
        return False
    furthest = side.contra.better(side.contra.national(), side.book.stock.band(side.sign))
    least = near + side.sign * IMPROVEMENT_MIN
    return side.sign * (furthest - least) >= 0 and max(least, furthest) >= ONE_DOLLAR


def _has_interest(side: BookSide) -> bool:
    """Whether any RPI order is eligible. It is enough to test three, so the cost is constant."""
    if not _has_room(side):
        return False
    near = side.national()
    if _eligible_price(side.rpi[0][2], near):
        return True
    if min(near, side.contra.national()) >= ONE_DOLLAR:
        return False
    if side.rpi_highest and _eligible_price(side.rpi_highest[0][2], near):
        return True
    if side.sign > 0:
        return False
    if side.book.stock.restricted_days and side.contra.national() + IMPROVEMENT_MIN >= ONE_DOLLAR:
        return bool(eligible(side))  # Rule 201 lifts only the short sales to $1.00, and no index knows them.
    lowest = side.rpi.bisect_left((ONE_DOLLAR * QUEUES_PER_LIMIT,))
    return lowest < len(side.rpi) and _eligible_price(side.rpi[lowest][2], near) != 0


def eligible(side: BookSide, most: int | None = None) -> list[Improvement]:
    """The RPI orders that could trade now, among the `most` with the best limits."""
    found: list[Improvement] = []
    if not _has_room(side):
        return found
    near = side.national()
    for _, _, order in side.rpi.islice(0, most):
        if side.sign * (order.limit - near) < IMPROVEMENT_MIN:
            break
        price = _eligible_price(order, near)
        if price:
            found.append(Improvement(order, None, price))
    return found


def _within_reach(side: BookSide, shares: i64, firm: bytes) -> list[Improvement]:
    """The orders that a Retail Order of this size and firm may reach: from each queue, enough to fill it."""
    found: list[Improvement] = []
    if not _has_room(side):
        return found
    near = side.national()
    entries = iter(side.rpi)
    queue: i64 = 0
    price: i64 = 0
    wanted: i64 = 0
    while (entry := next(entries, None)) is not None:
        order: Order = entry[2]
        if entry[0] != queue:
            if side.sign * (order.limit - near) < IMPROVEMENT_MIN:
                break
            queue = entry[0]
            price = _eligible_price(order, near)
            wanted = shares if price else 0
        elif wanted <= 0:
            entries = side.rpi.irange((int(queue) + 1,))
        if wanted > 0:
            found.append(Improvement(order, None, price))
            if order.terms.firm != firm:  # Self-match prevention may cancel the others untraded.
                wanted -= order.open_shares
    return found


def _queue(order: Order) -> i64:
    """Orders in one queue always have one price. Queues sort with the best ceiling or floor first."""
    offset: i64 = min(order.sign * order.terms.offset, PRICE_MAX)
    short: i64 = 1 if order.side is Side.SELL_SHORT else 0
    return -order.sign * order.limit * QUEUES_PER_LIMIT + 2 * offset + short


def _eligible_price(order: Order, near: i64) -> i64:
    """0 unless the order betters the NBBO by $0.001 or more, at $1.00 or more."""
    price = _price(order, near)
    return price if price >= ONE_DOLLAR and order.sign * (price - near) >= IMPROVEMENT_MIN else 0


def _price(order: Order, near: i64) -> i64:
    stock = order.book.stock
    price = order.tighter(order.limit, near + order.terms.offset) if order.terms.offset else order.limit
    far = order.book_side.contra.national()
    if stock.restricted_days and order.side is Side.SELL_SHORT:
        far += IMPROVEMENT_MIN
    # It may pass the midpoint (footnote 14), but not the far side, which would be a trade-through.
    return order.tighter(order.tighter(price, far), stock.band(order.sign))
