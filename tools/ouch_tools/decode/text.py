"""Text: lines of hex, or a FIX log."""

import re
from collections.abc import Iterable, Iterator

from ouch_protocol import cqs, mold, soup
from ouch_protocol.describe import escape
from ouch_protocol.errors import WireError
from ouch_protocol.layout import MessageSet
from ouch_protocol.protocols import CONSOLIDATED_FEEDS, PROTOCOLS, Protocol
from ouch_tools.decode import fix
from ouch_tools.decode.records import Place, Record, attempt, cut_packet, soup_record
from ouch_tools.errors import ToolError
from ouch_tools.files.text import encoding_of

TEXT_BYTES_MAX = 256 * 2**20
# A name in front of a line's hex. It has a letter that is no hex digit, so it cannot be mistaken for bytes.
LABEL = re.compile(r"(?=\w*[g-z])[a-z_]\w{2,}:?\s+(?=\S)", re.IGNORECASE)
HEX_NOISE = re.compile(r"\b0x|\\x|[\s,:]", re.IGNORECASE)


def is_hex_or_fix(start: bytes) -> bool:
    """Judged by a file's first bytes."""
    text = text_of(start)
    if fix.START in text and "\0" not in text:
        return True
    if "\n" not in text:  # The line may be cut between a byte's two digits.
        return bool(re.fullmatch(r"[0-9a-fA-F]+\\?", HEX_NOISE.sub("", LABEL.sub("", text, 1))))
    try:
        return bool(b"".join(data for _, data in _hex_lines(text.rpartition("\n")[0])))
    except ToolError:
        return False


def text_of(data: bytes) -> str:
    encoding = encoding_of(data)
    # FIX's checksum needs the bytes back.
    return data.decode(encoding, errors="surrogateescape" if encoding == "utf-8-sig" else "replace")


def whole_text(chunks: Iterable[bytes]) -> str:
    """Text is decoded in one piece, so its size is limited. A small compressed file can hold gigabytes."""
    kept, size = [], 0
    for chunk in chunks:
        size += len(chunk)
        if size > TEXT_BYTES_MAX:
            raise ToolError(
                f"this is over {TEXT_BYTES_MAX // 2**20} MiB of text. Split it, and give each part."
            )
        kept.append(chunk)
    return text_of(b"".join(kept))


def text_records(text: str, protocol: str | None, direction: str | None) -> Iterator[Record]:
    if fix.START in text:
        yield from fix.log_records(text)
        return
    for place, data in _hex_lines(text):
        if protocol == "fix" or data.startswith(fix.START.encode()):
            yield from fix.whole_records(place, data)
        elif protocol and protocol in CONSOLIDATED_FEEDS:
            yield from _feed_records(place, data, CONSOLIDATED_FEEDS[protocol])
        else:
            yield from _binary_records(place, data, PROTOCOLS[protocol or "ouch42"], direction)


def _hex_lines(text: str) -> Iterator[tuple[Place, bytes]]:
    for number, line in enumerate(text.splitlines(), 1):
        place: Place = {"line": number}
        line = line.partition("#")[0].strip()
        if label := LABEL.match(line):
            place["label"] = escape(label.group().strip().rstrip(":"))
            line = line[label.end() :]
        yield place, _bytes_of(line, number)


def _bytes_of(line: str, number: int) -> bytes:
    digits = HEX_NOISE.sub("", line)
    if stray := re.search("[^0-9a-fA-F]", digits):
        raise ToolError(f"line {number} has {stray.group()!a}, which is not a hex digit.")
    if len(digits) % 2:
        raise ToolError(f"line {number} has {len(digits)} hex digits. Each byte takes two.")
    return bytes.fromhex(digits)


def _binary_records(place: Place, data: bytes, protocol: Protocol, direction: str | None) -> Iterator[Record]:
    if data[:1] >= b" ":  # A message starts with a printable byte, and a packet's length does not.
        yield _bare_record(place, data, protocol, direction)
        return
    packets, rest = soup.split(data)
    yield from (soup_record(place, packet, protocol) for packet in packets)
    if rest:
        yield cut_packet(place, rest)


def _feed_records(place: Place, data: bytes, feed: MessageSet) -> Iterator[Record]:
    """The messages of a whole datagram, or else one bare message."""
    try:
        messages = (
            cqs.parse_block(data).messages if feed is cqs.OUTBOUND else mold.parse_packet(data).messages
        )
    except WireError:
        messages = [data] if data else []
    for message in messages:
        yield attempt(place, feed.parse, message)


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
