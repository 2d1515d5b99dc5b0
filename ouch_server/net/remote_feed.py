"""A remote venue's quotes, from its ITCH feed. The book is not market state: it is rebuilt at each start."""

from collections.abc import Callable, Container
from typing import Final

from ouch_protocol import itch50
from ouch_protocol.client import Client
from ouch_protocol.itch_book import ItchBook
from ouch_server.engine.commands.remote import Top

NO_QUOTE: Final = (0, 0, 0, 0)
MATCH_NUMBERS: Final = {
    layout.letter.encode(): layout.unpacker("match_number").unpack_from
    for layout in (itch50.OrderExecuted, itch50.OrderExecutedWithPrice, itch50.Trade, itch50.CrossTrade)
}


class RemoteFeed:
    def __init__(self, client: Client, symbols: Container[str]) -> None:
        self.client = client
        self._symbols = symbols
        self._changed: dict[str, None] = {}
        self._reported: dict[str, Top] = {}
        self._start_afresh()

    async def connect(self) -> None:
        """Log in and read up to the present, so that no old quote is taken for a live one."""
        client = self.client
        client.session, client.sequence = "", 0
        await client.connect()
        present = client.sequence
        # A server that has lost its state may reuse the session name, so check that it still has the last
        # message that we read.
        if not 1 < self._sequence <= present or await self._message(self._sequence - 1) != self._last:
            self._start_afresh()
            client.sequence = 1
            await client.connect()
        while client.sequence < present:
            await self._read_one()
        self._changed = dict.fromkeys(self._book.books)
        self._reported.clear()

    async def follow(self, heard: Callable[[], None]) -> None:
        while True:
            await self._read_one()
            heard()

    def news(self) -> dict[str, Top]:
        """The quotes in our own stocks that have changed since the last call."""
        tops = {symbol: self._top(symbol) for symbol in self._changed if symbol in self._symbols}
        self._changed = {}
        news = {symbol: top for symbol, top in tops.items() if top != self._reported.get(symbol, NO_QUOTE)}
        self._reported |= news
        return news

    def _start_afresh(self) -> None:
        self.match = 0  # The newest trade that the book reflects.
        self._book = ItchBook(strict=False)
        self._sequence = 1
        self._last = b""
        self._changed, self._reported = {}, {}

    async def _message(self, sequence: int) -> bytes:
        self.client.sequence = sequence
        await self.client.connect()
        return await self.client.receive_raw()

    async def _read_one(self) -> None:
        message = await self.client.receive_raw()
        book = self._book.apply(message)
        if book is not None:
            self._changed[book.stock] = None
        if unpack := MATCH_NUMBERS.get(message[:1]):
            self.match = max(self.match, unpack(message)[0])
        self._last, self._sequence = message, self.client.sequence

    def _top(self, symbol: str) -> Top:
        book = self._book[symbol]
        bid, ask = book.quote() if book.state == "T" else (None, None)
        return *(bid or (0, 0)), *(ask or (0, 0))
