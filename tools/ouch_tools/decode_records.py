"""What `ouch-tools decode` finds in hex, in ITCH files and in Soup packets."""

import codecs
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ouch_protocol import itch50, soup
from ouch_protocol.describe import escape
from ouch_protocol.errors import WireError
from ouch_protocol.itch_file import ItchFile
from ouch_protocol.layout import Message, MessageSet
from ouch_protocol.protocols import Protocol
from ouch_tools.errors import ToolError

Place = dict[str, int | str]

UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
# A name in front of a line's hex. It has a letter that is no hex digit, so it cannot be mistaken for bytes.
LABEL = re.compile(r"(?=\w*[g-z])[a-z_]\w{2,}:?\s+(?=\S)", re.IGNORECASE)
HEX_NOISE = re.compile(r"\b0x|\\x|[\s,:]", re.IGNORECASE)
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


def looks_like_text(start: bytes) -> bool:
    """An ITCH file starts with a zero byte, and gzip with a control character."""
    return start.startswith(UTF16_MARKS) or all(byte >= 32 or byte in b"\t\r\n\x01" for byte in start)


def text_of(data: bytes) -> str:
    if data.startswith(UTF16_MARKS):
        return data.decode("utf-16", errors="replace")
    return data.decode("utf-8-sig", errors="surrogateescape")  # FIX's checksum needs the bytes back.


def hex_lines(text: str) -> Iterator[tuple[Place, bytes]]:
    for number, line in enumerate(text.splitlines(), 1):
        place: Place = {"line": number}
        line = line.partition("#")[0].strip()
        if label := LABEL.match(line):
            place["label"] = escape(label.group().strip().rstrip(":"))
            line = line[label.end() :]
        yield place, _bytes_of(line, number)


def binary_records(place: Place, data: bytes, protocol: Protocol, direction: str | None) -> Iterator[Record]:
    if data[:1] >= b" ":  # A message starts with a printable byte, and a packet's length does not.
        yield _bare_record(place, data, protocol, direction)
        return
    packets, rest = soup.split(data)
    yield from (soup_record(place, packet, protocol) for packet in packets)
    if rest:
        yield cut_packet(place, rest)


def cut_packet(place: Place, rest: bytes) -> Record:
    size = f"{2 + int.from_bytes(rest[:2])}" if len(rest) >= 2 else "3 or more"
    problem = f"the Soup packet has {len(rest)} of its {size} bytes"
    return Record(place, b"" if rest[2:3] == b"L" else rest, WireError(problem, "length", len(rest)))


def _bytes_of(line: str, number: int) -> bytes:
    digits = HEX_NOISE.sub("", line)
    if stray := re.search("[^0-9a-fA-F]", digits):
        raise ToolError(f"line {number} has {stray.group()!a}, which is not a hex digit.")
    if len(digits) % 2:
        raise ToolError(f"line {number} has {len(digits)} hex digits. Each byte takes two.")
    return bytes.fromhex(digits)


def _bare_record(place: Place, data: bytes, protocol: Protocol, direction: str | None) -> Record:
    """With no direction given, take the one that parses, or else the one that comes nearest."""
    ways = [
        (way, messages)
        for way, messages in (("in", protocol.inbound), ("out", protocol.outbound))
        if messages is not None and direction in (None, way)
    ]
    records = [
        (attempt(place | {"direction": way}, messages.parse, data), _misfit(messages, data))
        for way, messages in ways
    ]
    return min(records, key=lambda pair: (isinstance(pair[0].result, WireError), pair[1]))[0]


def _misfit(messages: MessageSet, data: bytes) -> float:
    try:
        return abs(messages.layout_of(data).size - len(data))
    except WireError:
        return float("inf")
