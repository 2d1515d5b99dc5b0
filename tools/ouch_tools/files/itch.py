"""ITCH 5.0: the messages of a file, and the events in any run of messages."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from ouch_protocol import itch50
from ouch_protocol.describe import escape
from ouch_protocol.errors import WireError
from ouch_protocol.itch_file import SIZES, ItchStream
from ouch_tools.errors import ToolError
from ouch_tools.files.events import EventType, OrderEvent, When
from ouch_tools.files.orders import NEVER_ADDED, Order, Orders
from ouch_tools.files.source import Request, Source
from ouch_tools.files.symbols import SYMBOL

READ_ADD = itch50.AddOrder.unpacker("reference", "side", "shares", "price").unpack_from
# Order Executed, with a price or without, starts as Order Cancel does, and all start as Order Delete does.
READ_SHARES = itch50.OrderCancel.unpacker("shares").unpack_from
READ_REFERENCE = itch50.OrderDelete.unpacker("reference").unpack_from
READ_REPLACE = itch50.OrderReplace.unpacker("new_reference", "shares", "price").unpack_from
READ_PRICE = itch50.OrderExecutedWithPrice.unpacker("price").unpack_from
READ_TRADE = itch50.Trade.unpacker("side", "shares", "price").unpack_from
READ_CROSS = itch50.CrossTrade.unpacker("shares", "price").unpack_from
PRINTABLE_AT = itch50.OrderExecutedWithPrice.offsets["printable"]
STATE_AT = itch50.TradingAction.offsets["state"]
STOCK_AT = {
    letter: layout.offsets["stock"]
    for letter, layout in itch50.OUTBOUND.by_type.items()
    if "stock" in layout.offsets
}
LOCATE, TIMESTAMP = slice(1, 3), slice(5, 11)
NO_LOCATE = b"\0\0"


def messages(source: Source) -> Iterator[tuple[int, bytes]]:
    """Each message of a known type, with its offset. Raises WireError where the file cannot be followed."""
    stream = ItchStream(str(source.path), source.chunks)
    try:
        for data in stream.raw():
            yield stream.offset, data
    finally:
        for letter, number in stream.skipped.items():
            source.tally.count(f"Skipped messages of unknown type {escape(letter)}", number=number)
        source.tally.count("Skipped bytes after the end of the session", number=stream.bytes_after_end)


def read(source: Source) -> Iterator[OrderEvent]:
    feed = Feed(source)
    try:
        for place, (_, data) in enumerate(messages(source), start=1):
            yield from feed.events(place, None, data)
    except WireError as error:
        raise ToolError(f"{error}.") from None
    feed.finish()


class Feed:
    """Turns messages into the events of the stocks that were asked for."""

    def __init__(self, request: Request) -> None:
        self.orders = Orders(request)
        self._request = request
        self._symbols: dict[bytes, str] = {}
        self._wanted_locates: dict[bytes, bool] = {}
        self._before_naming: Counter[bytes] = Counter()
        """Changes to unknown orders, by a locate whose stock no message has named yet."""
        self._others: dict[int, int] = {}
        """The open shares of other stocks' orders, where their locate does not tell them from ours."""

    def events(self, place: int, day: date | None, data: bytes) -> Sequence[OrderEvent]:
        letter = data[0]
        if len(data) != SIZES[letter]:
            cause = f"type {chr(letter)} has {len(data)} bytes, not ITCH 5.0's {SIZES[letter]}"
            raise self._request.error(place, cause, "The file is damaged, or is not ITCH 5.0.")
        if letter in b"DUECX":
            [reference] = READ_REFERENCE(data)
            if reference in self.orders.live or self._is_ours(reference, data):
                return self._change((place, day, int.from_bytes(data[TIMESTAMP])), reference, data)
        elif letter in STOCK_AT and (symbol := self._symbol(place, data)):
            return self._about_stock((place, day, int.from_bytes(data[TIMESTAMP])), symbol, data)
        return ()

    def finish(self) -> None:
        what = "Skipped events in stocks that the file never names" if self._request.symbols else NEVER_ADDED
        self._request.tally.count(what, number=self._before_naming.total())

    def _symbol(self, place: int, data: bytes) -> str:
        """The message's stock, or "" if it is not wanted."""
        at, locate = STOCK_AT[data[0]], data[LOCATE]
        stock = data[at : at + 8]
        if (symbol := self._symbols.get(stock)) is None:
            symbol = stock.decode("latin-1").rstrip()
            if not self._request.wants(symbol):
                symbol = ""
            elif not SYMBOL.fullmatch(symbol):
                self._request.tally.count("Skipped stocks whose symbols the exchange does not take", place)
                symbol = ""
            self._symbols[stock] = symbol
        if not self._wanted_locates.get(locate):
            self._wanted_locates[locate] = bool(symbol)
            if (earlier := self._before_naming.pop(locate, 0)) and symbol:
                self._request.tally.count(NEVER_ADDED, number=earlier)
        if not symbol and data[0] in b"AF" and (locate == NO_LOCATE or self._wanted_locates[locate]):
            reference, _, shares, _ = READ_ADD(data)
            self._others[reference] = shares
        return symbol

    def _is_ours(self, reference: int, data: bytes) -> bool:
        """Whether a change to an order that is not on our book is in a wanted stock."""
        if reference in self._others:
            shares = self._others.pop(reference)
            if data[:1] == b"U":
                reference, shares, _ = READ_REPLACE(data)
                self._others[reference] = shares
            elif data[:1] != b"D" and (left := shares - READ_SHARES(data)[0]) > 0:
                self._others[reference] = left
            return False
        wanted = self._wanted_locates.get(data[LOCATE])
        if wanted is None:
            self._before_naming[data[LOCATE]] += 1
        return bool(wanted)

    def _about_stock(self, when: When, symbol: str, data: bytes) -> Sequence[OrderEvent]:
        match data[:1]:
            case b"A" | b"F":
                reference, side, shares, price = READ_ADD(data)
                return self.orders.add(when, Order(reference, symbol, side == b"B", price, shares, reference))
            case b"P":
                side, shares, price = READ_TRADE(data)
                return [OrderEvent(*when, symbol, EventType.EXECUTE_HIDDEN, price, shares, side == b"B")]
            case b"Q":
                shares, price = READ_CROSS(data)
                return [OrderEvent(*when, symbol, EventType.CROSS, price, shares)] if shares else ()
            case b"H":
                return self.orders.set_halted(when, symbol, data[STATE_AT] != ord("T"))
        return ()

    def _change(self, when: When, reference: int, data: bytes) -> Sequence[OrderEvent]:
        letter, old = data[:1], self.orders.live.get(reference)
        if letter in (b"D", b"U"):
            events = self.orders.take(when, EventType.CANCEL, reference)
            if letter == b"U" and old:
                reference, shares, price = READ_REPLACE(data)
                events += self.orders.add(
                    when, Order(reference, old.symbol, old.buy, price, shares, reference)
                )
            return events
        kind = EventType.CANCEL if letter == b"X" else EventType.EXECUTE
        if letter == b"C" and data[PRINTABLE_AT] != ord("Y"):
            kind = EventType.CROSS_FILL
        events = self.orders.take(when, kind, reference, READ_SHARES(data)[0])
        if letter == b"C" and kind is EventType.EXECUTE and old and READ_PRICE(data)[0] != old.price:
            events[-1] = events[-1]._replace(hidden_price=READ_PRICE(data)[0])
        return events
