"""Cuts one direction of a captured TCP connection into messages."""

import re
from collections.abc import Iterator

from ouch_protocol import soup
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_protocol.protocols import Protocol
from ouch_tools.decode import fix
from ouch_tools.decode.records import Place, Record, cut_packet, soup_record
from ouch_tools.files import Tally

SOUP_TYPES = {*soup.INBOUND.by_type, *soup.OUTBOUND.by_type}
# Where a packet may start after a hole: at once, or else at a line or at a short data packet.
LINE_START = re.compile(rb"^(?![\r\n])", re.MULTILINE)
PACKET_START = re.compile(rb"\A|\x00(?=[^\x00\x01][SU])")
LOOK_AHEAD_BYTES = 512
JOINING_BYTES_MAX = 4_096


class Reader:
    """With no protocol, the messages are FIX. A stream that was `joined_late` may start inside one."""

    def __init__(self, protocol: Protocol | None, joined_late: bool, tally: Tally) -> None:
        self.gave_up = False
        self._protocol = protocol
        self._tally = tally
        self._place: Place = {}
        self._unread = b""
        self._in_lines = False
        self._framing_known = False
        self._joining = joined_late
        self._after_hole = False
        self._sequence = 0  # Of the next sequenced message, if that is known.

    def read(self, place: Place, data: bytes) -> Iterator[Record]:
        self._place = place
        self._unread += data
        seeking = self._after_hole or self._joining
        if not self._framing_known:
            # A line starts with its type. A packet starts with its length, whose first byte is mostly zero.
            self._in_lines = 0 not in self._unread if seeking else data[0] in SOUP_TYPES
        if seeking and not self._find_start():
            return
        self._framing_known = True
        if self._protocol is None:
            messages, self._unread = fix.split(self._unread)
            yield from (fix.record(place, message) for message in messages)
        else:
            yield from self._soup_records(self._protocol)

    def _find_start(self) -> bool:
        """Pass over the bytes before the first whole message, and say whether that has come."""
        start = self._first_whole_message()
        if self._joining and start > 0 and self._protocol and self._is_framed(self._unread[:start]):
            start = 0  # These are malformed messages, and not the end of an earlier one.
        keep = JOINING_BYTES_MAX if self._joining else LOOK_AHEAD_BYTES
        passed = max(len(self._unread) - keep, 0) if start < 0 else start
        if self._joining:
            self._tally.count("Skipped bytes before a stream's first whole message", number=passed)
        self._unread = self._unread[passed:]
        if start >= 0:
            self._after_hole = self._joining = False
        return start >= 0

    def _is_framed(self, data: bytes) -> bool:
        packets, rest = self._split(data)
        kinds = b"SU" if self._in_lines else SOUP_TYPES
        return bool(packets) and not rest and all(packet and packet[0] in kinds for packet in packets)

    def lose(self, place: Place, size: int) -> Record:
        self._unread, self._after_hole, self._joining, self._sequence = b"", True, False, 0
        problem = f"the capture lacks {size} bytes of this stream, so it resumes at the next whole message"
        return Record(place, b"", WireError(problem, "length"))

    def finish(self) -> Iterator[Record]:
        if self._joining and self._unread:  # No sound message came, so show what is wrong with these bytes.
            data, self._unread, self._joining = self._unread, b"", False
            yield from self.read(self._place, data)
        if self.gave_up or self._after_hole or not self._unread:
            return
        if self._protocol is None:
            yield fix.record(self._place, self._unread)
        elif self._in_lines:
            yield self._give_up("the stream stops inside a line")
        else:
            yield cut_packet(self._place, self._unread)

    def _first_whole_message(self) -> int:
        """Where it starts among the unread bytes, or -1."""
        if self._protocol is None:
            return self._unread.find(fix.START.encode())
        for found in (LINE_START if self._in_lines else PACKET_START).finditer(self._unread):
            start = found.start()
            packets, _ = self._split(self._unread[start : start + LOOK_AHEAD_BYTES])
            if packets and isinstance(
                soup_record({}, self._padded(packets[0]), self._protocol).result, Message
            ):
                return start
        return -1

    def _split(self, data: bytes) -> tuple[list[bytes], bytes]:
        if not self._in_lines:
            return soup.split(data)
        *lines, rest = data.split(b"\n")
        return [packet for line in lines if (packet := line.removesuffix(b"\r"))], rest

    def _soup_records(self, protocol: Protocol) -> Iterator[Record]:
        packets, self._unread = self._split(self._unread)
        for packet in packets:
            if not packet or packet[0] not in SOUP_TYPES:
                yield self._give_up(
                    "this is no Soup packet: the stream has another protocol, or no whole packet"
                )
                return
            place = self._place
            if self._sequence and packet.startswith(b"S") and len(packet) > 1:
                place = place | {"sequence": self._sequence}
                self._sequence += 1
            record = soup_record(place, self._padded(packet), protocol)
            if packet.startswith(b"A") and isinstance(record.result, Message):
                self._sequence = record.result.sequence
            yield record

    def _padded(self, packet: bytes) -> bytes:
        """A login that was typed may lack its trailing spaces."""
        if not (self._in_lines and packet.startswith(b"L")):
            return packet
        short = len(packet) <= soup.LoginRequest20.size
        return packet.ljust((soup.LoginRequest20 if short else soup.LoginRequest).sizes[0])

    def _give_up(self, problem: str) -> Record:
        self.gave_up = True
        return Record(self._place, b"", WireError(problem, "length"))
