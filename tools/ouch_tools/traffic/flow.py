"""A seeded flow of about 45% passive orders, 40% cancels and 15% marketable orders.

The flow matches its orders in a plain book of its own. So, where nobody else trades, each cancel
names a live order, each marketable order trades, and the book stays near the size asked for.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from random import Random
from typing import Final, NamedTuple

from ouch_protocol.terms import ONE_CENT

MARKETABLE_SHARE: Final = 0.15
CANCEL_SHARE: Final = 0.40
RESTING_ORDERS: Final = 1_000
# Of 45 passive orders, 40 are cancelled. To keep the book's size, 15 marketable orders must fill the other 5,
# so a marketable order is a third as large as a passive one.
PASSIVE_SHARES: Final = (100, 100, 200, 200, 300, 400, 500, 500, 1000, 1500)
MARKETABLE_SHARES: Final = (10, 25, 50, 100, 100, 100, 100, 200, 300, 600)
DEPTH_TICKS_MEAN: Final = 10
DEPTH_TICKS_MAX: Final = 30
DRIFT_CHANCE: Final = 0.002
DRIFT_TICKS_MAX: Final = 10
# No order is priced further than this from the starting price.
REACH: Final = (DEPTH_TICKS_MAX + DRIFT_TICKS_MAX + 2) * ONE_CENT


class Step(NamedTuple):
    """A limit order or, with no shares, its cancel. An IOC is sized to fill whole."""

    number: int
    symbol: str
    buy: bool
    shares: int
    price: int
    ioc: bool


class Fill(NamedTuple):
    maker: int
    taker: int
    shares: int
    price: int


class _Resting:
    def __init__(self, step: Step, shares: int, place: int) -> None:
        self.step = step
        self.shares = shares
        self.place = place


class _Level:
    def __init__(self) -> None:
        self.shares = 0
        self.queue: deque[_Resting] = deque()


class _Stock:
    def __init__(self, symbol: str, price: int) -> None:
        self.symbol = symbol
        self.first_price = price
        self.fair_price = price
        self.bids: dict[int, _Level] = {}
        self.asks: dict[int, _Level] = {}
        self.orders: list[_Resting] = []

    def touch(self, buy: bool) -> int:
        """The best price that a buyer or a seller could trade at, or 0."""
        return min(self.asks, default=0) if buy else max(self.bids, default=0)

    def rest(self, step: Step, shares: int) -> None:
        order = _Resting(step, shares, len(self.orders))
        self.orders.append(order)
        levels = self.bids if step.buy else self.asks
        if step.price not in levels:
            levels[step.price] = _Level()
        levels[step.price].queue.append(order)
        levels[step.price].shares += shares

    def reduce(self, order: _Resting, shares: int) -> None:
        levels = self.bids if order.step.buy else self.asks
        level = levels[order.step.price]
        order.shares -= shares
        level.shares -= shares
        if not order.shares:
            last = self.orders.pop()
            if last is not order:
                self.orders[order.place] = last
                last.place = order.place
        while level.queue and not level.queue[0].shares:
            level.queue.popleft()
        if not level.shares:
            del levels[order.step.price]

    def trade(self, buy: bool, shares: int, price: int) -> int:
        """Take from the level at the touch. Returns the shares left over."""
        levels = self.asks if buy else self.bids
        while shares and price in levels:
            maker = levels[price].queue[0]
            traded = min(shares, maker.shares)
            self.reduce(maker, traded)
            shares -= traded
        return shares


class Flow:
    """Orders are numbered from 1. `resting` is the size of each symbol's book."""

    def __init__(self, seed: int, symbols: Sequence[str], price: int, resting: int = RESTING_ORDERS) -> None:
        self._random = Random(seed).random
        self._stocks = [_Stock(symbol, price) for symbol in symbols]
        self._resting = resting
        self._orders = 0

    def steps(self, count: int) -> Iterator[Step]:
        for _ in range(count):
            yield self._step()

    def fill_books(self) -> list[Step]:
        """The passive orders that bring every book to its size."""
        return [self._passive(s) for s in self._stocks for _ in range(self._resting - len(s.orders))]

    def take_number(self) -> int:
        """Reserve the next order number. A caller may use it for an order of its own."""
        self._orders += 1
        return self._orders

    def _below(self, limit: int) -> int:
        return int(self._random() * limit)

    def _step(self) -> Step:
        stock = self._stocks[self._below(len(self._stocks))]
        if self._random() < DRIFT_CHANCE:
            fair_price = stock.fair_price + (ONE_CENT if self._below(2) else -ONE_CENT)
            if abs(fair_price - stock.first_price) <= DRIFT_TICKS_MAX * ONE_CENT:
                stock.fair_price = fair_price
        draw = self._random() - MARKETABLE_SHARE
        if draw < 0 and stock.bids and stock.asks:
            return self._marketable(stock)
        # A fuller book draws more cancels, which holds it at its size.
        if 0 <= draw < CANCEL_SHARE * len(stock.orders) / self._resting:
            order = stock.orders[self._below(len(stock.orders))]
            stock.reduce(order, order.shares)
            return Step(order.step.number, stock.symbol, order.step.buy, 0, order.step.price, False)
        return self._passive(stock)

    def _passive(self, stock: _Stock) -> Step:
        buy = self._below(2) == 0
        ticks = 1
        while ticks < DEPTH_TICKS_MAX and self._below(DEPTH_TICKS_MEAN):
            ticks += 1
        touch = stock.touch(buy) or stock.fair_price
        if buy:
            price = min(stock.fair_price - ticks * ONE_CENT, touch - ONE_CENT)
        else:
            price = max(stock.fair_price + ticks * ONE_CENT, touch + ONE_CENT)
        shares = PASSIVE_SHARES[self._below(len(PASSIVE_SHARES))]
        step = Step(self.take_number(), stock.symbol, buy, shares, price, False)
        stock.rest(step, shares)
        return step

    def _marketable(self, stock: _Stock) -> Step:
        # Three takers in four push the quote toward the fair price.
        lag = 2 * stock.fair_price - stock.touch(True) - stock.touch(False)
        buy = self._below(4) < (3 if lag > 0 else 1 if lag < 0 else 2)
        shares = MARKETABLE_SHARES[self._below(len(MARKETABLE_SHARES))]
        price = stock.touch(buy)
        left = stock.trade(buy, shares, price)
        if left and stock.touch(buy) and self._below(2):
            price = stock.touch(buy)
            left = stock.trade(buy, left, price)
        step = Step(self.take_number(), stock.symbol, buy, shares, price, not left)
        if left:
            stock.rest(step, left)
        return step
