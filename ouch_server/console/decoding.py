"""Decodes a stream's newest messages, and its client's, for display.

It is slow to load, so import it late.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge
from itertools import islice
from typing import Final, NamedTuple

from ouch_protocol import soup
from ouch_protocol.describe import HIDDEN_PASSWORD, escape, readable_fields
from ouch_protocol.errors import WireError
from ouch_protocol.fix import messages, wire
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import format_time
from ouch_server.console import replies, views
from ouch_server.gateway.fix_records import REQUESTS, Request
from ouch_server.gateway.port import Port
from ouch_server.journal.stream import Archive

TAIL_BYTES: Final = 2**19  # How far back a stream is read.
TOKEN_FIELDS: Final = (
    *("token", "replacement_token", "existing_token", "previous_token"),
    *("user_ref_num", "orig_user_ref_num", "ClOrdID", "OrigClOrdID"),
)


class Raw(NamedTuple):
    """An inbound message has the sequence number of the last outbound one before it."""

    sequence: int
    inbound: bool
    time: int | None
    data: bytes


def recent(archive: Archive, protocol: str, most: int) -> list[replies.Message]:
    """Newest first."""
    return [_decode(protocol, raw) for raw in islice(_newest(archive, protocol), most)]


def about(port: Port, token: str, most: int) -> list[replies.Message]:
    """The newest messages that name an order, oldest first."""
    protocol = views.protocol_of(port)
    mark = _on_the_wire(protocol, token)
    raws = _newest(port.stream.archive, protocol, mark)
    if protocol == "ouch50":  # A small UserRefNum also matches shares and prices, so check its offset.
        raws = (raw for raw in raws if mark in (raw.data[1:9] if raw.inbound else raw.data[9:17]))
    raws = islice(raws, most)
    return [each for each in (_decode(protocol, raw) for raw in raws) if token in each["tokens"]][::-1]


def _newest(archive: Archive, protocol: str, holding: bytes = b"") -> Iterator[Raw]:
    inbound = _inbound(archive, protocol, holding)
    return merge(inbound, _outbound(archive, holding), key=lambda raw: raw[:2], reverse=True)


def _decode(protocol: str, raw: Raw) -> replies.Message:
    try:
        name, words, values = _read_fix(raw) if protocol == "fix" else _read(protocol, raw)
    except WireError as error:
        name, words, values = "Malformed", {"problem": str(error), "bytes": ascii(raw.data[:200])[1:]}, {}
    stamp = words.pop("timestamp", None)
    index = values.get("options", {}).get("user_ref_idx")  # OUCH 5.0 numbers each index's orders apart.
    prefix = f"{index}:" if index else ""
    return {
        "direction": "in" if raw.inbound else "out",
        "sequence": None if raw.inbound else raw.sequence,
        "time": stamp if raw.time is None else format_time(raw.time),
        "name": name,
        "fields": words,
        "tokens": [f"{prefix}{values[field]}" for field in TOKEN_FIELDS if field in values],
    }


def _read(protocol: str, raw: Raw) -> tuple[str, dict[str, str], views.Json]:
    known = PROTOCOLS[protocol]
    message = (known.inbound if raw.inbound and known.inbound else known.outbound).parse(raw.data)
    return message.name, readable_fields(message, brief=True), message.fields


def _read_fix(raw: Raw) -> tuple[str, dict[str, str], views.Json]:
    values, _ = wire.decode(raw.data)
    kind = messages.BY_LETTER.get(values.pop("MsgType", ""))
    words = {}
    for name, value in values.items():
        meaning = messages.BY_NAME[name].values.get(value) if name in messages.BY_NAME else None
        shown = HIDDEN_PASSWORD if name in ("Password", "RawData") else escape(value)
        words[name] = f"{shown} ({meaning})" if meaning else shown
    return "Unknown" if kind is None else kind.name, words, values


def _on_the_wire(protocol: str, token: str) -> bytes:
    """Bytes that every message about this order holds, so that few others need decoding."""
    if protocol == "ouch50":
        number = token.rpartition(":")[2]
        return (int(number) % 2**32).to_bytes(4) if number.isdecimal() else token.encode("latin-1")
    return b"=%b\x01" % token.encode("latin-1") if protocol == "fix" else token.encode("latin-1").ljust(14)


def _inbound(archive: Archive, protocol: str, holding: bytes) -> Iterator[Raw]:
    for sequence, time, packets in reversed(archive.heard_earlier + archive.heard):
        for packet in reversed(soup.split(packets)[0]) if protocol == "fix" or holding in packets else ():
            message = packet[1:]
            if protocol == "fix":  # A FIX connection hands in records, among them its own bookkeeping.
                message = Request(message, 0, len(message)).body() if message[0] in REQUESTS else b""
            if message and holding in message:
                yield Raw(sequence, True, time, message)


def _outbound(archive: Archive, holding: bytes) -> Iterator[Raw]:
    for position, first in zip(reversed(archive.positions), reversed(archive.sequences), strict=True):
        if archive.size - position > TAIL_BYTES:
            return
        chunk = archive.read(position)
        packets = soup.split(chunk)[0] if holding in chunk else []
        for index in reversed(range(len(packets))):
            if holding in packets[index]:
                yield Raw(first + index, False, None, packets[index][1:])
