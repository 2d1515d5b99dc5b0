"""The displayed books of a market, rebuilt from its ITCH 5.0 messages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sortedcontainers import SortedDict

from ouch_protocol import itch50
from ouch_protocol.errors import wrong_size
from ouch_protocol.layout import Layout, Message

ROUND_LOT = 100

_ADD = itch50.AddOrder.unpacker("reference", "side", "shares", "stock", "price").unpack_from
_MPID = itch50.AddOrderWithMpid.unpacker("mpid").unpack_from
# Both Order Executed messages have `reference` and `shares` at the same offsets as Order Cancel.
_REDUCE = itch50.OrderCancel.unpacker("reference", "shares").unpack_from
_DELETE = itch50.OrderDelete.unpacker("reference").unpack_from
_REPLACE = itch50.OrderReplace.unpacker("reference", "new_reference", "shares", "price").unpack_from
_DIRECTORY = itch50.StockDirectory.unpacker("stock", "round_lot").unpack_from
_ACTION = itch50.TradingAction.unpacker("stock", "state").unpack_from


class FeedError(ValueError):
    """A message contradicts the ones before it."""


class Level(NamedTuple):
    price: int
    shares: int


@dataclass(slots=True)
class Order:
    reference: int
    stock: str
    side: str
    shares: int
    price: int
    mpid: str = ""


class BookSide:
    """The bids or the offers in one stock. Orders and levels are listed best price first."""

    def __init__(self, is_bid: bool) -> None:
        self._sign = -1 if is_bid else 1
        self._queues = SortedDict()
        self._shares: dict[int, int] = {}  # The total of each queue, so that a quote need not walk one.

    def orders(self) -> list[Order]:
        """In queue order: by price, then by arrival on the feed."""
        return [order for queue in self._queues.values() for order in queue.values()]

    def levels(self) -> list[Level]:
        return [Level(self._sign * key, self._shares[key]) for key in self._queues]

    def quote(self, round_lot: int = ROUND_LOT) -> Level | None:
        """The published quote: odd lots add up, at the least aggressive price needed for a round lot."""
        total = 0
        for key in self._queues:
            total += self._shares[key]
            if total >= round_lot:
                return Level(self._sign * key, total - total % round_lot)
        return None

    def add(self, order: Order) -> None:
        key = self._sign * order.price
        self._queues.setdefault(key, {})[order.reference] = order
        self._shares[key] = self._shares.get(key, 0) + order.shares

    def reduce(self, order: Order, shares: int) -> None:
        order.shares -= shares
        self._shares[self._sign * order.price] -= shares

    def remove(self, order: Order) -> None:
        key = self._sign * order.price
        queue = self._queues[key]
        del queue[order.reference]
        self._shares[key] -= order.shares
        if not queue:
            del self._queues[key], self._shares[key]


class Book:
    """One stock. `state` is the letter of its last Trading Action; with none it counts as halted."""

    def __init__(self, stock: str) -> None:
        self.stock = stock
        self.round_lot = ROUND_LOT
        self.state = "H"
        self.bids = BookSide(is_bid=True)
        self.asks = BookSide(is_bid=False)

    def quote(self) -> tuple[Level | None, Level | None]:
        """The best round-lot bid and offer."""
        return self.bids.quote(self.round_lot), self.asks.quote(self.round_lot)

    def side(self, letter: str) -> BookSide:
        return self.bids if letter == "B" else self.asks


class ItchBook:
    """Give `apply` every message in order, then look at `books["AAPL"]`.

    A message that contradicts the book raises FeedError. A feed joined in mid-day names orders that it never
    added: with `strict=False` those messages are counted in `unknown_orders` and skipped.
    """

    def __init__(self, strict: bool = True) -> None:
        self.books: dict[str, Book] = {}
        self.orders: dict[int, Order] = {}
        self.unknown_orders = 0
        self._strict = strict
        handlers: dict[Layout, Callable[[bytes], Book | None]] = {
            itch50.AddOrder: self._add,
            itch50.AddOrderWithMpid: self._add,
            itch50.OrderExecuted: self._reduce,
            itch50.OrderExecutedWithPrice: self._reduce,
            itch50.OrderCancel: self._reduce,
            itch50.OrderDelete: self._delete,
            itch50.OrderReplace: self._replace,
            itch50.StockDirectory: self._list,
            itch50.TradingAction: self._change_state,
        }
        self._handlers = {layout.letter.encode(): (layout, handle) for layout, handle in handlers.items()}

    def __getitem__(self, stock: str) -> Book:
        """The stock's book, which is empty until the feed names it."""
        book = self.books.get(stock)
        if book is None:
            book = self.books[stock] = Book(stock)
        return book

    def apply(self, message: bytes | Message) -> Book | None:
        """Returns the book that the message changed, if any."""
        data = bytes(message)
        entry = self._handlers.get(data[:1])
        if entry is None:
            return None
        layout, handle = entry
        if len(data) != layout.size:
            raise wrong_size(layout.name, len(data), layout.size, layout.size)
        return handle(data)

    def _list(self, data: bytes) -> Book:
        stock, round_lot = _DIRECTORY(data)
        book = self[_text(stock)]
        book.round_lot = round_lot or ROUND_LOT
        return book

    def _change_state(self, data: bytes) -> Book:
        stock, state = _ACTION(data)
        book = self[_text(stock)]
        book.state = _text(state)
        return book

    def _add(self, data: bytes) -> Book:
        reference, side, shares, stock, price = _ADD(data)
        mpid = _text(*_MPID(data)) if len(data) > itch50.AddOrder.size else ""
        return self._rest(Order(reference, _text(stock), _text(side), shares, price, mpid))

    def _reduce(self, data: bytes) -> Book | None:
        reference, shares = _REDUCE(data)
        order = self._find(reference)
        if order is None:
            return None
        if shares > order.shares:
            raise FeedError(
                f"the feed takes {shares} shares from order {reference}, which has {order.shares}"
            )
        book = self.books[order.stock]
        book.side(order.side).reduce(order, shares)
        return book if order.shares else self._remove(order)

    def _delete(self, data: bytes) -> Book | None:
        order = self._find(*_DELETE(data))
        return None if order is None else self._remove(order)

    def _replace(self, data: bytes) -> Book | None:
        reference, new_reference, shares, price = _REPLACE(data)
        order = self._find(reference)
        if order is None:
            return None
        self._remove(order)
        return self._rest(Order(new_reference, order.stock, order.side, shares, price, order.mpid))

    def _find(self, reference: int) -> Order | None:
        order = self.orders.get(reference)
        if order is None:
            if self._strict:
                raise FeedError(f"the feed names order {reference}, which is not on the book")
            self.unknown_orders += 1
        return order

    def _rest(self, order: Order) -> Book:
        if order.reference in self.orders:
            raise FeedError(f"the feed adds order {order.reference}, which is on the book already")
        if order.side not in ("B", "S") or not order.shares:
            raise FeedError(
                f"the feed adds order {order.reference} with side {order.side!a} and {order.shares} shares"
            )
        self.orders[order.reference] = order
        book = self[order.stock]
        book.side(order.side).add(order)
        return book

    def _remove(self, order: Order) -> Book:
        del self.orders[order.reference]
        book = self.books[order.stock]
        book.side(order.side).remove(order)
        return book


def _text(raw: bytes) -> str:
    return raw.decode("latin-1").rstrip(" ")
