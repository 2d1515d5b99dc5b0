"""Nasdaq's books as one strategy sees them, rebuilt from ITCH."""

from collections.abc import Sequence
from typing import Final, Literal

from ouch_protocol import itch50
from ouch_protocol.itch_book import ItchBook
from ouch_protocol.itch_book import Level as FeedLevel
from ouch_protocol.terms import DAY
from ouch_server.errors import suggest
from ouch_tools.errors import ToolError
from ouch_tools.simulation.records import Quote, Trade
from ouch_tools.simulation.results import Midpoints
from ouch_tools.simulation.units import as_datetime, dollars
from ouch_tools.venue import Book, Level

SYSTEM_EVENT, DIRECTORY, EXECUTED, EXECUTED_WITH_PRICE, HIDDEN_TRADE, CROSS_TRADE = b"SRECPQ"
TRADES: Final = (EXECUTED, EXECUTED_WITH_PRICE, HIDDEN_TRADE, CROSS_TRADE)
TAKERS: Final[dict[str, Literal["buy", "sell"]]] = {"B": "sell", "S": "buy"}
LOCATE: Final = slice(itch50.SystemEvent.offsets["locate"], itch50.SystemEvent.offsets["tracking"])
TIMESTAMP: Final = slice(itch50.SystemEvent.offsets["timestamp"], itch50.SystemEvent.offsets["event"])
READ_STOCK: Final = itch50.StockDirectory.unpacker("stock").unpack_from
READ_EXECUTED: Final = itch50.OrderExecuted.unpacker("reference", "shares").unpack_from
READ_PRICE: Final = itch50.OrderExecutedWithPrice.unpacker("printable", "price").unpack_from
READ_PRINTS: Final = {
    HIDDEN_TRADE: itch50.Trade.unpacker("shares", "price").unpack_from,
    CROSS_TRADE: itch50.CrossTrade.unpacker("shares", "price").unpack_from,
}
NO_QUOTE: Final = (None, None)


def starts_day(message: bytes) -> bool:
    return message[0] == SYSTEM_EVENT and message.endswith(b"O")


class View:
    def __init__(self, symbols: Sequence[str], time: int) -> None:
        self.midpoints = {symbol: Midpoints() for symbol in symbols}
        self._midnight = time - time % DAY
        self._books = ItchBook(strict=False)
        self._symbols: dict[bytes, str] = {}  # By locate code.
        self._tops: dict[str, tuple[FeedLevel | None, FeedLevel | None]] = dict.fromkeys(symbols, NO_QUOTE)
        self._quotes = {symbol: Quote(as_datetime(time), symbol, None, 0, None, 0) for symbol in symbols}

    def known(self, symbol: str) -> str:
        name = str(symbol).upper()
        if name not in self._quotes:
            raise ToolError(f"the strategy was not started on {symbol!r}. {suggest(name, self._quotes)}")
        return name

    def quote(self, symbol: str) -> Quote:
        return self._quotes[symbol]

    def book(self, symbol: str) -> Book:
        book = self._books[symbol]
        bids, asks = (
            [Level(dollars(price), shares) for price, shares in side.levels()]
            for side in (book.bids, book.asks)
        )
        return Book(bids, asks)

    def apply(self, messages: list[bytes], sent_at: int) -> tuple[list[Trade], list[Quote]]:
        """The trades in these messages, and the quotes that differ after them."""
        trades: list[Trade] = []
        touched: dict[str, bytes] = {}  # Each stock's last message.
        for message in messages:
            kind = message[0]
            if kind == DIRECTORY and (name := READ_STOCK(message)[0].decode().rstrip()) in self._quotes:
                self._symbols[message[LOCATE]] = name
            symbol = self._symbols.get(message[LOCATE])
            if symbol is not None:
                if kind in TRADES and (trade := self._trade(message, symbol)):
                    trades.append(trade)
                self._books.apply(message)
                touched[symbol] = message
            elif starts_day(message):
                self._books, self._midnight = ItchBook(strict=False), sent_at - sent_at % DAY
        quotes = []
        for symbol, message in touched.items():
            top = self._books[symbol].quote()
            if top != self._tops[symbol]:
                quotes.append(self._change(symbol, top, self._time_of(message)))
        return trades, quotes

    def _change(self, symbol: str, top: tuple[FeedLevel | None, FeedLevel | None], time: int) -> Quote:
        bid, ask = self._tops[symbol] = top
        if bid and ask:
            self.midpoints[symbol].add(time, bid.price, ask.price)
        quote = self._quotes[symbol] = Quote(
            as_datetime(time),
            symbol,
            dollars(bid.price) if bid else None,
            bid.shares if bid else 0,
            dollars(ask.price) if ask else None,
            ask.shares if ask else 0,
        )
        return quote

    def _trade(self, message: bytes, symbol: str) -> Trade | None:
        if message[0] in READ_PRINTS:
            side, (shares, price) = None, READ_PRINTS[message[0]](message)
        else:
            reference, shares = READ_EXECUTED(message)
            order = self._books.orders[reference]
            printable, price = (b"Y", order.price) if message[0] == EXECUTED else READ_PRICE(message)
            if printable != b"Y":
                return None  # Its cross prints in bulk.
            side = TAKERS[order.side]
        time = as_datetime(self._time_of(message))
        return Trade(time, symbol, side, shares, dollars(price)) if shares else None

    def _time_of(self, message: bytes) -> int:
        return self._midnight + int.from_bytes(message[TIMESTAMP])
