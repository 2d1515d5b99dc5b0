"""Finds the orders that rest at a price which a band, an away quote or Rule 201 forbids."""

from mypy_extensions import i64

from ouch_protocol.terms import NO_BID, Side
from ouch_server.core.model.book import Book, BookSide, Level
from ouch_server.core.model.order import Order
from ouch_server.core.model.queue import PegQueue


def is_possible(book: Book) -> bool:
    return _is_exposed(book.bids, book.bids.best) or _is_exposed(book.asks, book.asks.best)


def orders(book: Book) -> list[Order]:
    found: list[Order] = []
    for side in (book.bids, book.asks):
        level = side.best
        while level is not None and _is_exposed(side, level):
            found += [order for order in _suspects(side, level) if _must_move(order)]
            level = level.worse
    return found


def _suspects(side: BookSide, level: Level) -> list[Order]:
    """The orders at an exposed level that a rule may bind. A leader stands for its whole peg queue."""
    displayed = _displayed_must_move(side, level)
    hidden = (level.in_hidden_orders if _is_through(side, level.price) else level.in_hidden_short_sales) > 0
    found: list[Order] = []
    queue_entry = level.first if displayed else level.first_hidden() if hidden else None
    while queue_entry is not None:
        found.append(queue_entry.order)
        queue_entry = queue_entry.behind
    for queue in level.queues or []:
        if isinstance(queue, PegQueue):
            found.append(queue.leader)
        elif hidden:
            found += [each.order for each in queue.entries()]
    return found


def _is_exposed(side: BookSide, level: Level | None) -> bool:
    """Whether a level lies through a band or an away quote, or at a price forbidden to short sales."""
    if level is None:
        return False
    book = side.book
    if _is_through(side, level.price):
        return True
    return side.sign < 0 and book.stock.restricted_days > 0 and level.price <= book.bids.national()


def _is_through(side: BookSide, price: i64) -> bool:
    """Whether a price lies through a band or an away quote."""
    if side.sign * (price - side.book.stock.band(side.sign)) > 0:
        return True
    heeds_away_quotes = side.book.system.in_market_hours or side.retail_post_only_shares > 0
    return heeds_away_quotes and side.sign * (price - side.contra.away) > 0


def _displayed_must_move(side: BookSide, level: Level) -> bool:
    through_band = side.sign * (level.price - side.book.stock.band(side.sign)) > 0
    return through_band or _gives_way(side, side.best_shown())


def _gives_way(side: BookSide, shown: i64) -> bool:
    """Whether displayed orders must move because an away quote has crossed them.

    Only odd lots must. They could trade through the away quote without making the crossed market that Rule
    611 excuses.
    """
    away = side.contra.away
    crossed = side.sign * (shown - away) > 0
    return crossed and side.sign * (side.quote() - away) <= 0


def _must_move(order: Order) -> bool:
    book = order.book
    if not order.reaches(book.stock.band(order.sign), order.ranked_price):
        return True
    if order.display_price:
        return order.heeds_away_quotes() and _gives_way(order.book_side, order.display_price)
    if order.heeds_away_quotes() and not order.reaches(order.book_side.contra.away, order.ranked_price):
        return True
    bid = book.bids.national()
    return (
        order.side is Side.SELL_SHORT
        and book.stock.restricted_days > 0
        and NO_BID < bid >= order.ranked_price
    )
