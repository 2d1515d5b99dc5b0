"""What all ports share: the books, the limits, and the remarks bound for the log."""

from typing import Final, final

from librt.strings import read_i64_le
from mypy_extensions import i64, mypyc_attr

from ouch_protocol.terms import NEVER
from ouch_router.deadlines import Deadlines
from ouch_server.core.book import Book
from ouch_server.core.market import MarketSystem

SYMBOL_BYTES: Final = 8
RECENT_BOOKS: Final = 1021


@final
@mypyc_attr(serializable=True)
class Remark:
    """Why a message was rejected or ignored, in words."""

    def __init__(self, time: i64, port: str, token: bytes, text: str) -> None:
        self.time = time
        self.port = port
        self.token = token
        self.text = text


@final
@mypyc_attr(serializable=True)
class Floor:
    def __init__(self, system: MarketSystem, deadlines: Deadlines) -> None:
        self.system = system
        self.deadlines = deadlines
        self.books: dict[bytes, Book] = {}  # By symbol, padded as on the wire.
        self.recent_books: list[Book | None] = [None] * RECENT_BOOKS
        self.open_orders_max: i64 = NEVER
        self.orders_per_second: i64 = NEVER
        self.remarks: list[Remark] = []

    def book(self, stock: bytes) -> Book | None:
        # Reading a symbol as a number costs much less than hashing it.
        slot = read_i64_le(stock, 0) % RECENT_BOOKS if len(stock) == SYMBOL_BYTES else i64(0)
        book = self.recent_books[slot]
        if book is None or book.stock.padded != stock:
            book = self.recent_books[slot] = self.books.get(stock)
        return book

    def delist(self, stock: bytes) -> None:
        del self.books[stock]
        self.recent_books = [None] * RECENT_BOOKS
