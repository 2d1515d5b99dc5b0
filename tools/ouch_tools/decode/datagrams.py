"""The protocols of captured UDP datagrams. To add one, write its reader and list it in `readers`."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from ouch_protocol import cqs, itch50, mold, uqdf
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_tools.decode.records import Record, attempt, place_of
from ouch_tools.files.capture import Packet
from ouch_tools.files.reassembly import Gap, Piece, Reassembly


class DatagramReader(Protocol):
    def recognizes(self, packet: Packet) -> bool:
        """Whether the datagram is of this protocol."""

    def records(self, packet: Packet) -> Iterator[Record]: ...

    def finish(self) -> Iterator[Record]:
        """What can be said only at the end of the capture."""


def readers() -> dict[str, DatagramReader]:
    """By the names that --protocol takes. A datagram goes to the first that recognizes it."""
    return {
        "cqs": CqsReader(),
        "uqdf": UqdfReader(uqdf.OUTBOUND.parse),
        "itch": MoldReader(itch50.OUTBOUND.parse),
    }


class MoldReader:
    """Messages are printed as they come. A gap is reported once no resend or second line has filled it."""

    def __init__(self, parse: Callable[[bytes], Message]) -> None:
        self._parse = parse
        self._sessions: dict[str, Reassembly] = {}
        self._senders: set[str] = set()  # Of this feed's messages.
        self._early_heartbeats: dict[str, tuple[Packet, mold.Packet]] = {}

    def recognizes(self, packet: Packet) -> bool:
        try:
            mold.parse_packet(packet.data)
        except WireError:
            return _is_request(packet.data)
        return True

    def records(self, packet: Packet) -> Iterator[Record]:
        place = place_of(packet)
        try:
            parsed = mold.parse_packet(packet.data)
        except WireError as error:
            is_request = _is_request(packet.data)
            yield (
                attempt(place, mold.Request.parse, packet.data)
                if is_request
                else Record(place, packet.data, error)
            )
            return
        if not parsed.messages:
            yield attempt(place, mold.Header.parse, packet.data)
        for sequence, message in enumerate(parsed.messages, parsed.sequence):
            yield attempt(place | {"sequence": sequence}, self._parse, message)
        # Two feeds may share a session's name, so a heartbeat counts once its sender's feed is known.
        sender = packet.ends[0]
        if parsed.messages:
            self._senders.add(sender)
        if sender not in self._senders:
            self._early_heartbeats.setdefault(sender, (packet, parsed))
            return
        if early := self._early_heartbeats.pop(sender, None):
            yield from self._count(*early)
        yield from self._count(packet, parsed)

    def _count(self, packet: Packet, parsed: mold.Packet) -> Iterator[Record]:
        if parsed.sequence:  # A subscription looks like a heartbeat with the number 0.
            if parsed.session not in self._sessions:
                self._sessions[parsed.session] = Reassembly(parsed.sequence)
            numbers = range(len(parsed.messages))
            yield from _gaps(self._sessions[parsed.session].add(packet, parsed.sequence, numbers))

    def finish(self) -> Iterator[Record]:
        for session in self._sessions.values():
            yield from _gaps(session.finish())


class UqdfReader(MoldReader):
    def recognizes(self, packet: Packet) -> bool:
        """A UQDF message starts with its version, a digit. An ITCH message starts with a letter."""
        try:
            messages = mold.parse_packet(packet.data).messages
        except WireError:
            return not self._senders.isdisjoint(packet.ends)
        return messages[0][:1].isdigit() if messages else packet.ends[0] in self._senders


class CqsReader:
    """CQS has many lines, each with its own numbers, so gaps are looked for in each destination's alone."""

    def __init__(self) -> None:
        self._lines: dict[str, Reassembly] = {}

    def recognizes(self, packet: Packet) -> bool:
        """By the header alone, so that a wrong checksum is reported."""
        try:
            header = cqs.BlockHeader.parse(packet.data[: cqs.BlockHeader.size])
        except WireError:
            return False
        return bool(header.feed == "Q" and header.size == len(packet.data))

    def records(self, packet: Packet) -> Iterator[Record]:
        place, line = place_of(packet), packet.ends[1]
        try:
            header, messages = cqs.parse_block(packet.data)
        except WireError as error:
            yield Record(place, packet.data, error)
            return
        for sequence, message in enumerate(messages, header.sequence):
            yield attempt(place | {"sequence": sequence}, cqs.OUTBOUND.parse, message)
        letters = cqs.letters_of(messages[0]) if messages else ""
        if letters in (cqs.StartOfDay.letter, cqs.ResetSequence.letter) and line in self._lines:
            yield from _gaps(self._lines.pop(line).finish())
        is_heartbeat = letters == cqs.LineIntegrity.letter  # It repeats the last number used.
        first, numbers = header.sequence + is_heartbeat, range(0 if is_heartbeat else len(messages))
        yield from _gaps(self._lines.setdefault(line, Reassembly(first)).add(packet, first, numbers))

    def finish(self) -> Iterator[Record]:
        for line in self._lines.values():
            yield from _gaps(line.finish())


def _is_request(datagram: bytes) -> bool:
    return len(datagram) == mold.Request.size and datagram[:10].isascii()


def _gaps(pieces: Iterable[Piece | Gap]) -> Iterator[Record]:
    for gap in pieces:
        if isinstance(gap, Gap):
            last = gap.start + gap.size - 1
            which = f"message {last} is" if gap.size == 1 else f"messages {gap.start} to {last} are"
            yield Record(
                place_of(gap.packet), b"", WireError(f"{which} missing from the capture", "sequence")
            )
