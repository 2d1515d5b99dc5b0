"""Finds the orders that rest at a price which a band, an away quote or Rule 201 forbids."""

from mypy_extensions import i64

from ouch_protocol.terms import NO_BID, Side
from ouch_server.core.model.book import Book, BookSide, Level
from ouch_server.core.model.order import Order


def is_possible(book: Book) -> bool:
    return _is_exposed(book.bids, book.bids.best) or _is_exposed(book.asks, book.asks.best)


def orders(book: Book) -> list[Order]:
    found: list[Order] = []
    for side in (book.bids, book.asks):
        level = side.best
        while level is not None and _is_exposed(side, level):
            queue_entry = level.first if level.in_hidden_orders or _displayed_must_move(side, level) else None
            while queue_entry is not None:
                if _must_move(queue_entry.order):
                    found.append(queue_entry.order)
                queue_entry = queue_entry.behind
            level = level.worse
    return found


def _is_exposed(side: BookSide, level: Level | None) -> bool:
    """Whether a level lies through a band or an away quote, or at a price forbidden to short sales."""
    if level is None:
        return False
    book = side.book
    price = level.price
    if side.sign * (price - book.stock.band(side.sign)) > 0:
        return True
    heeds_away_quotes = book.system.in_market_hours or side.retail_post_only_shares > 0
    if heeds_away_quotes and side.sign * (price - side.contra.away) > 0:
        return True
    return side.sign < 0 and book.stock.restricted_days > 0 and price <= book.bids.national()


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
