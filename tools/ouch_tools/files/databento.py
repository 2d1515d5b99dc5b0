"""Databento's market-by-order schema, as a table or as DBN."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from ouch_protocol.terms import SECOND
from ouch_tools.errors import ToolError
from ouch_tools.files.cells import PRICE_UNIT_IN_BILLIONTHS, UNIX_SECONDS, Spelling, is_missing, market_time
from ouch_tools.files.events import EventType, OrderEvent, When
from ouch_tools.files.orders import Order, Orders
from ouch_tools.files.source import Source
from ouch_tools.files.symbols import SYMBOL, UNNAMED_STOCK, symbol_of
from ouch_tools.files.table import Column, Table

DBN_MAGICS = (b"DBN\x01", b"DBN\x02", b"DBN\x03", b"DBN\x04")
# No stock costs this many dollars, so a table with such a price has them all in billionths.
RAW_PRICE_MIN = 10**7
TOP_OF_BOOK, BAD_RECEIVE_TIME = 64, 8
# Nasdaq, BX and PSX number their orders as they are entered.
PUBLISHERS_WITH_RISING_IDS = (2, 3, 4)
ORDER_MBO = "Order the schema mbo."


class Record(NamedTuple):
    time: int
    action: str
    side: str
    price: int
    """In billionths of a dollar."""
    size: int
    order_id: int
    received: int
    flags: int
    publisher: int
    instrument: int
    symbol: str


def _letter(letters: str) -> Callable[[Spelling, str], str]:
    def read(_: Spelling, cell: str) -> str:
        if len(cell) != 1 or cell.upper() not in letters:
            raise ValueError(f"is not one of {', '.join(letters)}")
        return cell.upper()

    return read


def _or_zero(read: Callable[[Spelling, str], int]) -> Callable[[Spelling, str], int]:
    return lambda spelling, cell: 0 if is_missing(cell) else read(spelling, cell)


PRICE = Column(("price",), _or_zero(Spelling.billionths))
COLUMNS = (
    Column(("ts_event",), Spelling.unix_time),
    Column(("action",), _letter("ACMRTFN"), is_code=True),
    Column(("side",), _letter("ABN"), is_code=True),
    PRICE,
    Column(("size",), Spelling.integer),
    Column(("order_id",), Spelling.integer),
    Column(("ts_recv",), _or_zero(Spelling.unix_time), optional=True),
    Column(("flags",), _or_zero(Spelling.integer), optional=True),
    Column(("publisher_id",), _or_zero(Spelling.integer), optional=True),
    Column(("instrument_id",), _or_zero(Spelling.integer), optional=True),
    Column(("symbol",), lambda _, cell: symbol_of(cell), is_code=True, optional=True),
)


def read_table(source: Source) -> Iterator[OrderEvent]:
    table = Table(source)
    columns = list(COLUMNS)
    if any(_is_raw_price(table.spelling, cell) for cell in table.sampled(PRICE)):
        columns[columns.index(PRICE)] = replace(PRICE, read=_or_zero(Spelling.integer))
    rows = table.records(columns, lambda cells: not cells[-1] or source.wants(symbol_of(cells[-1])))
    return _events(source, ((place, Record(*values)) for place, values in rows))


def _is_raw_price(spelling: Spelling, cell: str) -> bool:
    try:
        return spelling.integer(cell) >= RAW_PRICE_MIN
    except ValueError:
        return False


def read_dbn(source: Source) -> Iterator[OrderEvent]:
    return _events(source, _dbn_records(source))


def _dbn_records(source: Source) -> Iterator[tuple[int, Record]]:
    dbn = source.library("databento_dbn", "a Databento DBN file", "databento")
    decoder, symbols, place = dbn.DBNDecoder(), _Symbols(), 0
    for chunk in source.chunks():
        try:
            decoder.write(chunk)
            decoded = decoder.decode()
        except (dbn.DBNError, ValueError) as error:
            raise ToolError(f"{source.path} is a damaged DBN file ({error}). Fetch it again.") from None
        for each in decoded:
            if isinstance(each, dbn.Metadata):
                if each.schema is not None and str(each.schema) != "mbo":
                    raise ToolError(f"{source.path} has Databento's schema {each.schema}. {ORDER_MBO}")
                symbols.learn(each.mappings)
                continue
            place += 1
            if isinstance(each, dbn.SymbolMappingMsg):
                symbols.live[each.instrument_id] = symbol_of(each.stype_out_symbol)
            elif not isinstance(each, dbn.MBOMsg):
                source.tally.count("Skipped records that are not market by order", place)
            elif any(time // SECOND not in UNIX_SECONDS for time in (each.ts_event, each.ts_recv)):
                raise source.error(place, "its time is not between 1983 and 2100", "Fetch the file again.")
            else:
                order = str(each.action), str(each.side), each.price, each.size, each.order_id
                origin = each.ts_recv, int(each.flags), each.publisher_id, each.instrument_id
                yield (
                    place,
                    Record(each.ts_event, *order, *origin, symbols.of(each.instrument_id, each.ts_recv)),
                )
    if decoder.buffer() or not symbols.has_metadata:
        raise ToolError(f"{source.path} is cut short after record {place}. Fetch it again.")


class _Symbols:
    """An instrument's number can change from one UTC day to the next."""

    def __init__(self) -> None:
        self.has_metadata = False
        self.live: dict[int, str] = {}
        self._intervals: dict[str, list[tuple[Any, Any, str]]] = {}

    def learn(self, mappings: dict[str, list[dict[str, Any]]]) -> None:
        self.has_metadata = True
        for asked, intervals in mappings.items():
            for each in intervals:
                number, name = (asked, each["symbol"]) if asked.isdigit() else (each["symbol"], asked)
                self._intervals.setdefault(number, []).append((each["start_date"], each["end_date"], name))

    def of(self, instrument: int, unix_ns: int) -> str:
        day = datetime.fromtimestamp(unix_ns // SECOND, UTC).date()
        for start, end, name in self._intervals.get(str(instrument), ()):
            if start <= day < end:
                return symbol_of(name)
        return self.live.get(instrument, "")


def _events(source: Source, records: Iterable[tuple[int, Record]]) -> Iterator[OrderEvent]:
    books: dict[str, _Book] = {}
    unnamed = None
    for place, record in records:
        symbol = record.symbol
        if not symbol:
            if unnamed not in (None, record.instrument) or len(source.symbols) > 1:
                cause = "the file has no symbols to tell its instruments apart by"
                raise source.error(place, cause, "Export it with map_symbols, or one stock at a time.")
            unnamed, symbol = record.instrument, next(iter(source.symbols), UNNAMED_STOCK)
        if not source.wants(symbol):
            continue
        if not SYMBOL.fullmatch(symbol):
            source.tally.count("Skipped records whose symbols the exchange does not take", place)
            continue
        book = books.get(symbol) or books.setdefault(
            symbol, _Book(source, symbol, record.publisher, Orders(source))
        )
        if record.publisher == book.publisher:
            yield from book.events(place, record)
        else:
            source.tally.count("Skipped records from a stock's second venue", place)


@dataclass(slots=True)
class _Book:
    source: Source
    symbol: str
    publisher: int
    orders: Orders
    filled: dict[int, int] = field(default_factory=dict)
    """Shares filled, by order. Databento takes them off its book with a cancel that follows the fill."""
    time: int = 0
    received: int = 0
    highest_id: int = 0

    def events(self, place: int, record: Record) -> list[OrderEvent]:
        when, order_id = self._when(place, record), record.order_id
        if record.flags & TOP_OF_BOOK:
            raise self.source.error(
                place, "this venue gives only its best prices", "Order a dataset with depth."
            )
        match record.action:
            case "A":
                self.highest_id = max(self.highest_id, order_id)
                return self._add(when, record, order_id)
            case "C":
                filled = self.filled.pop(order_id, 0)
                if record.size <= filled:
                    return []
                return self.orders.take(when, EventType.CANCEL, order_id, record.size - filled)
            case "F":
                self.filled[order_id] = self.filled.get(order_id, 0) + record.size
                order = self.orders.live.get(order_id)
                shown = min(record.size, order.shares) if order else record.size
                return self.orders.take(when, EventType.EXECUTE, order_id, shown)
            case "M":
                return self._modify(when, record)
            case "R":
                self.filled.clear()
                why = "Dropped orders when the file cleared the book"
                return [self.orders.drop(when, order, why) for order in list(self.orders.live.values())]
            case "T" if record.side == "N":  # A trade with a side is told again as a fill.
                price = record.price // PRICE_UNIT_IN_BILLIONTHS
                return [OrderEvent(*when, self.symbol, EventType.EXECUTE_HIDDEN, price, record.size)]
        return []

    def _when(self, place: int, record: Record) -> When:
        """Records are in order of receipt. The venue's own times may step back, and are held level."""
        if not record.flags & BAD_RECEIVE_TIME:
            received = record.received or record.time
            if received < self.received - (0 if record.received else SECOND):
                raise self.source.error(
                    place, "the time goes backwards", "Keep the order that Databento gave."
                )
            self.received = received
        self.time = max(self.time, record.time)
        return place, *market_time(self.time)

    def _add(self, when: When, record: Record, priority: int) -> list[OrderEvent]:
        if record.side == "N":
            raise self.source.error(when[0], f"order {record.order_id} has no side")
        ticks, rest = divmod(record.price, PRICE_UNIT_IN_BILLIONTHS)
        priority = priority if self.publisher in PUBLISHERS_WITH_RISING_IDS else 0
        order = Order(
            record.order_id, self.symbol, record.side == "B", 0 if rest else ticks, record.size, priority
        )
        return self.orders.add(when, order)

    def _modify(self, when: When, record: Record) -> list[OrderEvent]:
        """A smaller size keeps the order's place. Any other change loses it."""
        self.filled.pop(record.order_id, None)
        order = self.orders.live.get(record.order_id)
        if order is None:
            return self._add(when, record, self.highest_id)
        if order.price * PRICE_UNIT_IN_BILLIONTHS == record.price and record.size <= order.shares:
            cut = order.shares - record.size
            return self.orders.take(when, EventType.CANCEL, order.id, cut) if cut else []
        return self.orders.take(when, EventType.CANCEL, order.id) + self._add(when, record, self.highest_id)
