"""What every kind of input is turned into, and the records of Soup packets and ITCH files."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ouch_protocol import itch50, soup
from ouch_protocol.describe import escape
from ouch_protocol.errors import WireError
from ouch_protocol.itch_file import ItchFile
from ouch_protocol.layout import Message
from ouch_protocol.protocols import Protocol

Place = dict[str, int | str]

SHORT_LOGINS = {
    (layout.letter.encode(), layout.size): layout for layout in (soup.LoginRequest20, soup.LoginAccepted20)
}


class Entry(NamedTuple):
    """Something with no fixed layout: a journaled command, or a FIX message."""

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


def itch_records(path: Path, skipped: Counter[str]) -> Iterator[Record]:
    file = ItchFile(path)
    try:
        for data in file.raw():
            yield attempt({"byte": file.offset}, itch50.OUTBOUND.parse, data)
    except WireError as error:
        yield Record({"byte": error.offset}, b"", error)
    skipped.update({f"messages of unknown type {escape(letter)}": n for letter, n in file.skipped.items()})


def cut_packet(place: Place, rest: bytes) -> Record:
    size = f"{2 + int.from_bytes(rest[:2])}" if len(rest) >= 2 else "3 or more"
    problem = f"the Soup packet has {len(rest)} of its {size} bytes"
    return Record(place, b"" if rest[2:3] == b"L" else rest, WireError(problem, "length", len(rest)))
