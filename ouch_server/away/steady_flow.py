"""The flow of `flow.orders_per_second`, for stocks with no model: a steady rate about the previous close.

It is blind to the book. Released journals replay through it, so its draws must not change.
"""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MILLISECOND, ONE_DOLLAR, SECOND
from ouch_router.deadlines import ROUTER, Event
from ouch_router.router import Router
from ouch_server.away.flow import Flow
from ouch_server.away.quoter import Quoter
from ouch_server.core.model.book import Book
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.order import Order
from ouch_server.core.model.stock import Stock
from ouch_server.core.trading import entry

BEAT: Final = 20 * MILLISECOND
LEVELS: Final = 5
RESTING_MAX: Final = 12  # On one side of one book.
WANDER_TICKS: Final = 10
MOVES_PER_MILLION: Final = 5_000  # Of all actions, those that move the fair price.
TAKES_PER_MILLION: Final = 80_000


@final
class SteadyFlow:
    def __init__(self, system: MarketSystem, router: Router, quoter: Quoter, reactive: Flow) -> None:
        self.system = system
        self.router = router
        self.quoter = quoter
        self.reactive = reactive
        self.rate: i64 = 0
        self.beating = False
        self.owed: i64 = 0  # Actions that are due and not yet taken, in billionths.
        self.date: i64 = 0
        self.fair: dict[Stock, int] = {}  # Each stock's fair price today.

    def set_rate(self, orders_per_second: i64) -> None:
        self.rate = orders_per_second
        if self.rate and not self.beating:
            self.beating = True
            self.router.deadlines.after(ROUTER, 0, Beat(self), in_flight=False)

    def beat(self) -> None:
        self.beating = self.rate > 0
        if not self.beating:
            return
        self.router.deadlines.after(ROUTER, BEAT, Beat(self), in_flight=False)
        if self.date != self.system.date:
            self.date = self.system.date
            self.fair.clear()
        stocks = [
            each
            for each in self.system.stocks.values()
            if each.home_book().trading and each.last_price() and each not in self.reactive.stocks
        ]
        for stock in stocks:
            if stock not in self.fair:
                self._open(stock)
        self.owed += self.rate * BEAT
        while self.owed >= SECOND:
            self.owed -= SECOND
            if stocks:
                self._act(stocks[self.system.rng.below(len(stocks))])

    def _open(self, stock: Stock) -> None:
        self.fair[stock] = stock.on_tick(stock.last_price(), 1)
        for book in stock.books:
            for level in range(LEVELS):
                self._rest(book, 1, level)
                self._rest(book, -1, level)

    def _act(self, stock: Stock) -> None:
        rng = self.system.rng
        # Half of the flow is ours, so that our own book is the busiest.
        book = stock.books[rng.below(len(stock.books)) if rng.below(2) else 0]
        sign: i64 = 1 if rng.below(2) else -1
        if not self._resting(book, sign):
            self._rest(book, sign, 0)
        elif rng.happens(MOVES_PER_MILLION):
            self._move(stock)
        elif rng.happens(TAKES_PER_MILLION):
            shares, price = self._size(stock), self._price(stock, -sign, 0)
            entry.enter(self.quoter.order(book, self.quoter.immediate, sign, shares, price))
        else:
            self._rest(book, sign, min(rng.below(LEVELS), rng.below(LEVELS)))

    def _move(self, stock: Stock) -> None:
        step = _step(stock, self.fair[stock])
        # The further the fair price has wandered from the close, the likelier it is to turn back.
        wandered = (self.fair[stock] - (stock.previous_close or stock.last_price())) // step
        sign: i64 = 1 if self.system.rng.below(2 * WANDER_TICKS) - WANDER_TICKS >= wandered else -1
        self.fair[stock] = stock.on_tick(max(self.fair[stock] + sign * step, 1), -sign)
        # Cancel the orders that the new fair price has reached, then quote the other side closer to it.
        for book in stock.books:
            for order in self._resting(book, -sign):
                if order.reaches(order.limit, self.fair[stock]):
                    entry.cancel(order, 0)
        for book in stock.books:
            self._rest(book, sign, 0)

    def _rest(self, book: Book, sign: i64, level: i64) -> None:
        stock = book.stock
        shares, price = self._size(stock), self._price(stock, sign, level)
        entry.enter(self.quoter.order(book, self.quoter.day, sign, shares, price))
        for oldest in self._resting(book, sign)[:-RESTING_MAX]:
            entry.cancel(oldest, 0)

    def _resting(self, book: Book, sign: i64) -> list[Order]:
        return self.quoter.flowing(book.bids if sign > 0 else book.asks)

    def _price(self, stock: Stock, sign: i64, level: i64) -> i64:
        fair = self.fair[stock]
        return stock.on_tick(fair - sign * (level + 1) * _step(stock, fair), sign)

    def _size(self, stock: Stock) -> i64:
        return stock.round_lot * (1 + self.system.rng.below(4))


@final
class Beat(Event):
    def __init__(self, flow: SteadyFlow) -> None:
        self.flow = flow

    def fire(self) -> None:
        self.flow.beat()


def _step(stock: Stock, price: i64) -> i64:
    return stock.tick if price >= ONE_DOLLAR else 1
