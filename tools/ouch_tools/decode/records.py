"""What every kind of input is turned into, and the records of Soup packets and market data files."""

from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple

from ouch_protocol import itch50, soup
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_protocol.protocols import Protocol
from ouch_protocol.terms import SECOND, format_price, format_time
from ouch_tools.files import OrderEvent, QuoteEvent, Recording, itch
from ouch_tools.files.packing import Progress
from ouch_tools.files.source import Source

if TYPE_CHECKING:
    from ouch_tools.files.capture import Packet

Place = dict[str, int | str]

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SHORT_LOGINS = {
    (layout.letter.encode(), layout.size): layout for layout in (soup.LoginRequest20, soup.LoginAccepted20)
}


class Entry(NamedTuple):
    """Something with no fixed layout: a journaled command, a FIX message, or a table's event."""

    name: str
    fields: dict[str, object]
    meanings: Mapping[str, str] = {}


class Record(NamedTuple):
    """A message or a fault, and where it was found."""

    place: Place
    data: bytes
    result: Message | Entry | WireError


def attempt(place: Place, parse: Callable[[bytes], Message], data: bytes) -> Record:
    try:
        return Record(place, data, parse(data))
    except WireError as error:
        return Record(place, data, error)


def place_of(packet: "Packet") -> Place:
    return {"frame": packet.frame, "at": _time_of(packet), "from": packet.ends[0], "to": packet.ends[1]}


def _time_of(packet: "Packet") -> str:
    """To the microsecond or the nanosecond, as it was captured."""
    if packet.unix_ns is None:
        return "unknown"
    seconds, fraction = divmod(packet.unix_ns, SECOND)
    digits = f"{fraction:09}"[: 9 if packet.has_nanoseconds else 6]
    try:
        return f"{EPOCH + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}.{digits}Z"
    except OverflowError:
        return "unknown"


def soup_record(place: Place, packet: bytes, protocol: Protocol) -> Record:
    """The message in a data packet, or else the packet itself."""
    kind = packet[:1]
    if packet == b"S":  # How SoupTCP 2.0 ends a session.
        return attempt(place, soup.EndOfSession.parse, b"Z")
    if kind == b"S":
        return attempt(place, protocol.outbound.parse, packet[1:])
    if kind == b"U":
        return attempt(place, (protocol.inbound or protocol.outbound).parse, packet[1:])
    packets = soup.INBOUND if kind in (b"L", b"R", b"O") else soup.OUTBOUND
    record = attempt(place, SHORT_LOGINS.get((kind, len(packet)), packets).parse, packet)
    return record._replace(data=b"") if kind == b"L" else record  # A dump would show the password.


def itch_records(source: Source) -> Iterator[Record]:
    try:
        for offset, data in itch.messages(source):
            yield attempt({"byte": offset}, itch50.OUTBOUND.parse, data)
    except WireError as error:
        yield Record({"byte": error.offset}, b"", error)


def event_records(recording: Recording, progress: Progress | None) -> Iterator[Record]:
    """A file that has no wire messages, as the events that the other tools read from it."""
    for event in recording.events(progress):
        time = f"{event.day}T{format_time(event.time)}" if event.day else format_time(event.time)
        entry = _quote_entry(event) if isinstance(event, QuoteEvent) else _order_entry(event)
        yield Record({recording.tally.unit: event.place, "at": time}, b"", entry)


def _quote_entry(quote: QuoteEvent) -> Entry:
    fields: dict[str, object] = {"stock": quote.symbol, "venue": quote.venue}
    for side, price, shares in (("bid", quote.bid, quote.bid_shares), ("ask", quote.ask, quote.ask_shares)):
        if shares:
            fields |= {side: format_price(price), f"{side}_shares": shares}
    return Entry("Quote", fields)


def _order_entry(event: OrderEvent) -> Entry:
    fields: dict[str, object] = {"stock": event.symbol}
    if event.order_id:
        fields |= {"order": event.order_id, "side": "B" if event.buy else "S"}
    if event.shares:
        fields |= {"shares": event.shares, "price": format_price(event.price)}
    return Entry(event.type.name.title().replace("_", ""), fields)


def cut_packet(place: Place, rest: bytes) -> Record:
    size = f"{2 + int.from_bytes(rest[:2])}" if len(rest) >= 2 else "3 or more"
    problem = f"the Soup packet has {len(rest)} of its {size} bytes"
    return Record(place, b"" if rest[2:3] == b"L" else rest, WireError(problem, "length", len(rest)))
