"""ITCH messages as an ITCH file, or as LOBSTER's pair of files."""

from collections.abc import Sequence
from itertools import islice, zip_longest
from typing import IO

from sortedcontainers import SortedDict

from ouch_protocol import soup
from ouch_protocol.terms import SECOND
from ouch_tools.files import EventType, OrderEvent
from ouch_tools.files.itch import LOCATE, NO_LOCATE, STOCK_AT, Feed
from ouch_tools.files.lobster import HALTED, RESUMED, RowType
from ouch_tools.files.source import Request

# What LOBSTER writes for a level that nobody occupies.
NO_ASK_LEVEL, NO_BID_LEVEL = (9_999_999_999, 0), (-9_999_999_999, 0)


class ItchWriter:
    """Each message after its length, as in Nasdaq's files. Those about the whole market are always kept."""

    unit = "messages"

    def __init__(self, file: IO[bytes], symbols: Sequence[str]) -> None:
        self.written = 0
        self._file = file
        self._stocks = {symbol.encode().ljust(8) for symbol in symbols}
        self._locates = {NO_LOCATE}

    def write(self, message: bytes) -> None:
        if (at := STOCK_AT.get(message[0])) and message[at : at + 8] in self._stocks:
            self._locates.add(message[LOCATE])
        if not self._stocks or message[LOCATE] in self._locates:
            self._file.write(soup.frame(message))
            self.written += 1


class LobsterWriter:
    """Row by row, one stock's events and its book after each.

    The message file has events at every depth, so that it replays exactly. The book has the best `levels`.
    """

    unit = "rows"

    def __init__(self, messages: IO[bytes], book: IO[bytes], request: Request, levels: int) -> None:
        self.written = 0
        self._messages = messages
        self._book = book
        self._feed = Feed(request)
        self._levels = levels
        self._heard = 0
        self._bids, self._asks = SortedDict(), SortedDict()

    def write(self, message: bytes) -> None:
        self._heard += 1
        for event in self._feed.events(self._heard, None, message):
            if event.hidden_price:  # An execution's row has one price, which readers take for the order's.
                self._write_row(event._replace(type=EventType.CANCEL))
                event = event._replace(type=EventType.EXECUTE_HIDDEN, order_id=0, price=event.hidden_price)
            self._write_row(event)

    def _write_row(self, event: OrderEvent) -> None:
        seconds, fraction = divmod(event.time, SECOND)
        self._messages.write(b"%d.%09d,%d,%d,%d,%d,%d\n" % (seconds, fraction, *_row(event)))
        self._apply(event)
        self._book.write(self._book_row())
        self.written += 1

    def _apply(self, event: OrderEvent) -> None:
        if event.order_id:
            side = self._bids if event.buy else self._asks
            change = event.shares if event.type is EventType.ADD else -event.shares
            side[event.price] = side.get(event.price, 0) + change
            if not side[event.price]:
                del side[event.price]

    def _book_row(self) -> bytes:
        asks, bids = (
            islice(self._asks.items(), self._levels),
            islice(reversed(self._bids.items()), self._levels),
        )
        levels = zip_longest(range(self._levels), asks, bids)
        cells = (b"%d,%d,%d,%d" % (*(ask or NO_ASK_LEVEL), *(bid or NO_BID_LEVEL)) for _, ask, bid in levels)
        return b",".join(cells) + b"\n"


def _row(event: OrderEvent) -> tuple[int, int, int, int, int]:
    """Type, order, size, price and direction."""
    match event.type:
        case EventType.HALT | EventType.RESUME:
            return RowType.HALT, 0, 0, HALTED if event.type is EventType.HALT else RESUMED, -1
        case EventType.CANCEL | EventType.CROSS_FILL | EventType.DROP:
            # The cross's own row has its volume, which executions would count again.
            kind = RowType.REDUCE if event.shares_left else RowType.DELETE
        case _:
            kind = RowType[event.type.name]
    return kind, event.order_id, event.shares, event.price, 1 if event.buy else -1
