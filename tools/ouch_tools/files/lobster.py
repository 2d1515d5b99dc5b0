"""LOBSTER message files: the events of one stock's book on Nasdaq."""

from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from ouch_protocol.terms import PRICE_MAX, SHARES_MAX
from ouch_tools.files.cells import Spelling
from ouch_tools.files.table import Column, line_error, read_table


class EventType(IntEnum):
    ADD = 1
    REDUCE = 2
    DELETE = 3
    EXECUTE = 4
    EXECUTE_HIDDEN = 5
    CROSS = 6
    HALT = 7


class BookEvent(NamedTuple):
    line: int
    time: int
    """Nanoseconds after midnight, Eastern."""
    type: EventType
    order_id: int
    shares: int
    price: int
    buy: bool
    """The side of the resting order."""


def _type(spelling: Spelling, cell: str) -> EventType:
    number = spelling.integer(cell)
    if not EventType.ADD <= number <= EventType.HALT:
        raise ValueError("is not an event type, 1 to 7")
    return EventType(number)


def _is_buy(spelling: Spelling, cell: str) -> bool:
    direction = spelling.integer(cell)
    if direction not in (1, -1):
        raise ValueError("is neither 1 (buy) nor -1 (sell)")
    return direction == 1


COLUMNS = (
    Column(("time", "seconds", "timestamp"), Spelling.time_of_day),
    Column(("type", "event type", "event"), _type, is_code=True),
    Column(("order id", "id"), Spelling.integer),
    Column(("size", "shares", "quantity"), Spelling.integer),
    Column(("price",), Spelling.integer),
    Column(("direction", "side"), _is_buy, is_code=True),
)


def read_lobster(path: Path, timezone: str | None = None) -> Iterator[BookEvent]:
    """Stream the rows. `timezone`, a tool's --timezone, is that of dated times written with no offset."""
    latest = 0
    for line, values in read_table(path, COLUMNS, timezone):
        event = BookEvent(line, *values)
        if event.time < latest:
            raise line_error(path, line, "the time goes backwards", "Sort the rows by time.")
        latest = event.time
        if event.type <= EventType.EXECUTE:
            if not 1 <= event.shares <= SHARES_MAX:
                raise line_error(path, line, f"size {event.shares} is not between 1 and {SHARES_MAX:,}")
            if not 1 <= event.price <= PRICE_MAX:
                raise line_error(path, line, f"price {event.price} is not between 1 and {PRICE_MAX:,}")
        yield event
