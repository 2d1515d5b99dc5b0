"""LOBSTER message files: the events within the best few levels of one stock's book on Nasdaq."""

import re
from collections import deque
from collections.abc import Iterator
from datetime import date
from enum import IntEnum

from ouch_protocol.terms import PRICE_MAX, SHARES_MAX
from ouch_tools.errors import ToolError
from ouch_tools.files.cells import PACKED_TIME, Spelling, dates_in
from ouch_tools.files.events import EventType, OrderEvent
from ouch_tools.files.orders import Order, Orders
from ouch_tools.files.source import Request, Source
from ouch_tools.files.symbols import SYMBOL, UNNAMED_STOCK
from ouch_tools.files.table import Column, Table
from ouch_tools.files.tally import Tally

NAME = re.compile(r"([A-Z.]{1,8})_(\d{4}-\d\d-\d\d)_")
# In the price column of a halt's row. 0 says that quoting resumes, and trading does not.
HALTED, RESUMED = -1, 1


class RowType(IntEnum):
    ADD = 1
    REDUCE = 2
    DELETE = 3
    EXECUTE = 4
    EXECUTE_HIDDEN = 5
    CROSS = 6
    HALT = 7


def _time(spelling: Spelling, cell: str) -> tuple[date | None, int]:
    if len(cell) >= 14 and PACKED_TIME.fullmatch(cell):
        raise ValueError("could be nanoseconds or HHMMSS", "Give seconds after midnight.")
    return spelling.day_and_seconds(cell)


def _type(spelling: Spelling, cell: str) -> RowType:
    number = spelling.integer(cell)
    if not RowType.ADD <= number <= RowType.HALT:
        raise ValueError("is not an event type, 1 to 7")
    return RowType(number)


def _is_buy(spelling: Spelling, cell: str) -> bool:
    direction = spelling.integer(cell)
    if direction not in (1, -1):
        raise ValueError("is neither 1 (buy) nor -1 (sell)")
    return direction == 1


COLUMNS = (
    Column(("time", "seconds", "timestamp", "time (sec)"), _time),
    Column(("type", "event type", "event"), _type, is_code=True),
    Column(("order id", "id"), Spelling.integer),
    Column(("size", "shares", "quantity", "volume"), Spelling.integer),
    Column(("price",), Spelling.integer),
    Column(("direction", "side", "trade direction"), _is_buy, is_code=True),
)


def is_order_book(table: Table) -> bool:
    """Whether this is the message file's companion: ask, size, bid and size, for each level."""
    rows = table.sample[:100]
    numbers = [list(map(int, row)) for row in rows if all(re.fullmatch(r"-?\d{1,10}", cell) for cell in row)]
    return 0 < len(rows) == len(numbers) and all(
        len(row) % 4 == 0 and all(ask > bid for ask, bid in zip(row[::4], row[2::4], strict=True))
        for row in numbers
    )


def read(source: Source) -> Iterator[OrderEvent]:
    """The file is read twice: first to learn which orders left while they were beyond its levels."""
    table = Table(source)
    first = Orders(Request(source.path, tally=Tally(source.tally.unit)), has_gaps=True)
    deque(_events(table, first), maxlen=0)
    yield from _events(table, Orders(source, has_gaps=True, known_gone=first.dropped))


def _events(table: Table, orders: Orders) -> Iterator[OrderEvent]:
    source, latest = table.source, (date.min, 0)
    symbol, named_day = _stock_and_day(source)
    for line, ((day, time), kind, order_id, shares, price, buy) in table.records(COLUMNS):
        when = line, day or named_day, time
        if (day or date.min, time) < latest:
            raise source.error(line, "the time goes backwards", "Sort the rows by time.")
        latest = day or date.min, time
        if kind <= RowType.EXECUTE:
            if not 1 <= shares <= SHARES_MAX:
                raise source.error(line, f"size {shares} is not between 1 and {SHARES_MAX:,}")
            if not 1 <= price <= PRICE_MAX:
                raise source.error(line, f"price {price} is not between 1 and {PRICE_MAX:,}")
        match kind:
            case RowType.ADD:
                yield from orders.add(when, Order(order_id, symbol, buy, price, shares, priority=order_id))
            case RowType.DELETE:
                yield from orders.take(when, EventType.CANCEL, order_id)
            case RowType.REDUCE:
                yield from orders.take(when, EventType.CANCEL, order_id, shares)
            case RowType.EXECUTE:
                yield from orders.take(when, EventType.EXECUTE, order_id, shares)
            case RowType.HALT:
                yield from orders.set_halted(when, symbol, price != RESUMED)
            case _:
                yield OrderEvent(*when, symbol, EventType[kind.name], price, shares, buy)


def _stock_and_day(source: Source) -> tuple[str, date | None]:
    """The rows name neither. The stock is the one asked for, or else the one in the file's name."""
    if len(source.symbols) > 1:
        raise ToolError("a LOBSTER file holds one stock. Give --symbol once.")
    name = NAME.search(source.name.upper())
    symbol = name[1] if name and SYMBOL.fullmatch(name[1]) else UNNAMED_STOCK
    return next(iter(source.symbols), symbol), next(iter(dates_in(name[2] if name else "")), None)
