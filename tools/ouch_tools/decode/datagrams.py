"""The protocols of captured UDP datagrams. To add one, write its reader and list it in `readers`."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from ouch_protocol import itch50, mold
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_tools.decode.records import Record, attempt, place_of
from ouch_tools.files.capture import Packet
from ouch_tools.files.reassembly import Gap, Piece, Reassembly


class DatagramReader(Protocol):
    def recognizes(self, datagram: bytes) -> bool:
        """Whether to take it where no --protocol is given."""

    def records(self, packet: Packet) -> Iterator[Record]: ...

    def finish(self) -> Iterator[Record]:
        """What can be said only at the end of the capture."""


def readers() -> dict[str, DatagramReader]:
    """By the names that --protocol takes. Without it, a datagram goes to the first that recognizes it."""
    return {"itch": MoldReader(itch50.OUTBOUND.parse)}


class MoldReader:
    """Messages are printed as they come. A gap is reported once no resend or second line has filled it."""

    def __init__(self, parse: Callable[[bytes], Message]) -> None:
        self._parse = parse
        self._sessions: dict[str, Reassembly] = {}

    def recognizes(self, datagram: bytes) -> bool:
        try:
            mold.parse_packet(datagram)
        except WireError:
            return _is_request(datagram)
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
        if parsed.sequence:  # A subscription looks like a heartbeat with the number 0.
            if parsed.session not in self._sessions:
                self._sessions[parsed.session] = Reassembly(parsed.sequence)
            numbers = range(len(parsed.messages))
            yield from _gaps(self._sessions[parsed.session].add(packet, parsed.sequence, numbers))

    def finish(self) -> Iterator[Record]:
        for session in self._sessions.values():
            yield from _gaps(session.finish())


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
