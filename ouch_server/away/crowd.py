"""The traders behind the reactive flow, and what they do on the books. They cancel only their own orders."""

from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import PRICE_MAX, SHARES_MAX, Cross
from ouch_server.away.quoter import FIRM, SimulatedTrader
from ouch_server.core.model.book import Book, BookSide, Level
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import Display, Peg, Terms, TimeInForce
from ouch_server.core.trading import entry


@final
class Crowd(SimulatedTrader):
    def __init__(self) -> None:
        super().__init__("FLOW")
        self.shown = Terms(firm=FIRM)
        self.hidden = Terms(firm=FIRM, display=Display.HIDDEN)
        self.midpoint = Terms(firm=FIRM, display=Display.HIDDEN, peg=Peg.MIDPOINT, managed=True)
        self.sweep = Terms(firm=FIRM, time_in_force=TimeInForce.IMMEDIATE, iso=True)
        self.on_open = Terms(firm=FIRM, cross=Cross.OPENING, auction_only=True)
        self.on_close = Terms(firm=FIRM, cross=Cross.CLOSING, auction_only=True)

    def requote(self, order: Order, shares: i64, price: i64) -> None:
        if order.terms.displayed:
            self.send(order.book_side, self.shown, shares, price)

    def send(self, side: BookSide, terms: Terms, shares: i64, price: i64) -> Order | None:
        """Enter an order at the nearest valid price, if there is one."""
        price = side.book.stock.on_tick(price, side.sign)
        if not 0 < price <= PRICE_MAX:
            return None
        order = self.order(side.book, terms, side.sign, min(shares, SHARES_MAX), price)
        return order if entry.enter(order) is None else None

    def clear_of_quotes(self, side: BookSide, price: i64) -> i64:
        """The price, or the nearest that locks no quote once our own on other venues are out of its way."""
        contra, stock = side.contra, side.book.stock
        if side.sign * (price - contra.away) >= 0:
            for book in stock.books:
                if book is not side.book and book.market.protected:
                    self._make_way(side_of(book, contra.sign), price)
        quote = contra.better(contra.best_shown(), contra.away)
        return price if side.sign * (price - quote) < 0 else stock.tick_behind(quote, side.sign)

    def _make_way(self, side: BookSide, price: i64) -> None:
        """Withdraw from a price. If that empties the side, quote again behind it."""
        if side.first() is not None:
            self.withdraw_through(side, price)
            stock = side.book.stock
            if side.first() is None:
                ours = side_of(stock.home_book(), side.sign).best_shown()
                behind = stock.tick_behind(price, side.sign)
                self.send(
                    side,
                    self.shown,
                    stock.round_lot,
                    min(ours, behind) if side.sign > 0 else max(ours, behind),
                )

    def withdraw_through(self, side: BookSide, price: i64) -> None:
        """Cancel our orders at this price or better."""
        queue_entry = side.first()
        while queue_entry is not None and side.sign * (queue_entry.level.price - price) >= 0:
            if queue_entry.order.owner is self:
                entry.cancel(queue_entry.order, 0)
                queue_entry = side.first()
            else:
                queue_entry = side.after(queue_entry)

    def cancel_near(self, side: BookSide, price: i64, shares: i64, levels_min: i64) -> None:
        """Cancel a displayed order at the nearest price in use.

        A side that is down to `levels_min` prices gains one at its far end instead, so the book never stalls.
        """
        nearest: Order | None = None
        distance: i64 = PRICE_MAX
        levels: i64 = 0
        ahead: Level | None = None
        behind: Level | None = None
        last: Level | None = None
        level = side.best
        while level is not None and (behind is None or levels <= levels_min):
            if level.shown:
                levels, last = levels + 1, level
                if side.sign * (level.price - price) > 0:
                    ahead = level
                elif behind is None:
                    behind = level
            level = level.worse
        if levels <= levels_min:
            if last is not None:
                self.send(side, self.shown, shares, side.book.stock.tick_behind(last.price, side.sign))
            return
        if behind is not None:
            nearest, distance = self._newest(behind, shares), side.sign * (price - behind.price)
        if ahead is not None and (nearest is None or side.sign * (ahead.price - price) < distance):
            nearest = self._newest(ahead, shares) or nearest
        if nearest is not None:
            entry.cancel(nearest, 0)

    def _newest(self, level: Level, shares: i64) -> Order | None:
        """Our newest displayed order of this size at a level, or else of any size."""
        newest: Order | None = None
        queue_entry = level.last_displayed
        while queue_entry is not None:
            if queue_entry.order.owner is self:
                if queue_entry.shares == shares:
                    return queue_entry.order
                newest = newest or queue_entry.order
            queue_entry = queue_entry.ahead
        return newest

    def keep_best(self, side: BookSide, count: i64) -> None:
        """Cancel all of our orders on a side but the best `count`."""
        surplus: list[Order] = []
        queue_entry = side.first()
        while queue_entry is not None:
            if queue_entry.order.owner is self:
                count -= 1
                if count < 0:
                    surplus.append(queue_entry.order)
            queue_entry = side.after(queue_entry)
        for order in surplus:
            entry.cancel(order, 0)

    def take(self, resting: BookSide, shares: i64, furthest: i64) -> None:
        """Take displayed shares, and the hidden ones ahead of them, but never a side's last price.

        Better quotes on other venues are swept first (Rule 611).
        """
        price: i64 = 0
        wanted: i64 = 0
        level = resting.best
        while level is not None and shares > 0 and resting.sign * (level.price - furthest) >= 0:
            if level.shown and _is_last(level) and resting.book.market.is_home:
                break
            if level.first is not None:
                price = level.price
                wanted += min(shares, level.shown) + (level.in_hidden_orders if shares > level.shown else 0)
                shares -= level.shown
            level = level.worse
        if price == 0:
            return
        if resting.sign * (resting.away - price) > 0:
            for book in resting.book.stock.books:
                if book is not resting.book and book.market.protected:
                    self._sweep(side_of(book, resting.sign), price)
        self.send(resting.contra, self.sweep, wanted, price)

    def _sweep(self, resting: BookSide, price: i64) -> None:
        if resting.sign * (resting.quote() - price) > 0:
            limit = resting.book.stock.tick_behind(price, -resting.sign)
            self.send(resting.contra, self.sweep, SHARES_MAX, limit)


def side_of(book: Book, sign: i64) -> BookSide:
    return book.bids if sign > 0 else book.asks


def best_level(side: BookSide) -> Level | None:
    """The best level with displayed shares."""
    level = side.best
    while level is not None and level.shown == 0:
        level = level.worse
    return level


def _is_last(level: Level) -> bool:
    worse = level.worse
    while worse is not None and worse.shown == 0:
        worse = worse.worse
    return worse is None
