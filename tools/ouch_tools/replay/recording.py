"""LOBSTER and ITCH files as one kind of stream: what happened to each displayed order."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ouch_protocol import itch50
from ouch_protocol.errors import WireError
from ouch_protocol.itch_file import ItchFile
from ouch_tools.errors import ToolError
from ouch_tools.files import EventType, read_lobster

ITCH_ADD = itch50.AddOrder.unpacker("timestamp", "reference", "side", "shares", "stock", "price").unpack_from
# Order Executed, with a price or without, starts as Order Cancel does.
ITCH_REDUCE = itch50.OrderCancel.unpacker("timestamp", "reference", "shares").unpack_from
ITCH_DELETE = itch50.OrderDelete.unpacker("timestamp", "reference").unpack_from
ITCH_REPLACE = itch50.OrderReplace.unpacker(
    "timestamp", "reference", "new_reference", "shares", "price"
).unpack_from
ITCH_PRINTABLE_AT = itch50.OrderExecutedWithPrice.offsets["printable"]
ITCH_MESSAGES_A_TURN = 10_000
ITCH_SIZES = {letter: layout.size for letter, layout in itch50.OUTBOUND.by_type.items()}


@dataclass(slots=True)
class Recorded:
    """An order as the recording has it."""

    id: int
    symbol: str
    buy: bool
    price: int
    shares: int


class Event(NamedTuple):
    """An ADD, REDUCE or EXECUTE of `shares`. `order` is None if the recording never added it."""

    place: int
    """The line of a table, or the number of an ITCH message."""
    time: int
    type: EventType
    order: Recorded | None
    shares: int
    is_last: bool = False


class _Orders:
    """The recording's live orders: all that is kept of it in memory."""

    def __init__(self) -> None:
        self.live: dict[int, Recorded] = {}

    def add(self, place: int, time: int, order: Recorded) -> Event:
        if order.id in self.live:
            raise ValueError(f"order {order.id} is added while it is still on the book")
        self.live[order.id] = order
        return Event(place, time, EventType.ADD, order, order.shares)

    def take(self, place: int, time: int, kind: EventType, order_id: int, shares: int | None = None) -> Event:
        """Take off some shares, or with None all."""
        order = self.live.get(order_id)
        if order is None:
            return Event(place, time, kind, None, shares or 0)
        shares = order.shares if shares is None else shares
        if shares > order.shares:
            raise ValueError(f"{shares} shares are taken from order {order_id}, which has {order.shares}")
        order.shares -= shares
        if not order.shares:
            del self.live[order_id]
        return Event(place, time, kind, order, shares, not order.shares)


def lobster_events(path: Path, symbol: str, timezone: str | None = None) -> Iterator[Event]:
    orders = _Orders()
    for line, time, kind, order_id, shares, price, buy in read_lobster(path, timezone):
        try:
            if kind is EventType.ADD:
                yield orders.add(line, time, Recorded(order_id, symbol, buy, price, shares))
            elif kind is EventType.DELETE:
                yield orders.take(line, time, EventType.REDUCE, order_id)
            elif kind is EventType.REDUCE or kind is EventType.EXECUTE:
                yield orders.take(line, time, kind, order_id, shares)
        except ValueError as error:
            raise ToolError(f"{path}, line {line}: {error}. Look for a repeated or missing row.") from None


def itch_events(path: Path, names: Mapping[str, str]) -> Iterator[Event | None]:
    """The events of the symbols in `names`, renamed, with a None now and then however rare they are."""
    wanted = {symbol.encode().ljust(8): name for symbol, name in names.items()}
    orders = _Orders()
    live = orders.live
    place = 0
    try:
        for place, data in enumerate(ItchFile(path).raw(), start=1):
            if place % ITCH_MESSAGES_A_TURN == 0:
                yield None
            letter = data[0]
            if len(data) != ITCH_SIZES[letter]:
                raise ValueError(
                    f"type {chr(letter)} has {len(data)} bytes, not ITCH 5.0's {ITCH_SIZES[letter]}"
                )
            if letter in b"AF":
                stamp, reference, side, shares, stock, price = ITCH_ADD(data)
                if stock in wanted:
                    order = Recorded(reference, wanted[stock], side == b"B", price, shares)
                    yield orders.add(place, int.from_bytes(stamp), order)
            elif letter in b"DUECX" and ITCH_DELETE(data)[1] in live:
                yield from _itch_change(orders, place, data)
    except WireError as error:
        raise ToolError(f"{error}.") from None
    except ValueError as error:
        raise ToolError(
            f"{path}, message {place}: {error}. The file is damaged, or is not ITCH 5.0."
        ) from None


def _itch_change(orders: _Orders, place: int, data: bytes) -> Iterator[Event]:
    stamp, reference = ITCH_DELETE(data)
    time, letter, order = int.from_bytes(stamp), data[:1], orders.live[reference]
    if letter in (b"D", b"U"):
        yield orders.take(place, time, EventType.REDUCE, reference)
        if letter == b"U":
            _, _, new_reference, shares, price = ITCH_REPLACE(data)
            yield orders.add(place, time, Recorded(new_reference, order.symbol, order.buy, price, shares))
    else:
        # A cross's fills are not printable. They follow the cross's own ranking, so their shares just leave.
        traded = letter == b"E" or (letter == b"C" and data[ITCH_PRINTABLE_AT] == ord("Y"))
        kind = EventType.EXECUTE if traded else EventType.REDUCE
        yield orders.take(place, time, kind, reference, ITCH_REDUCE(data)[2])
