"""MoldUDP64: downstream packets and requests for what was lost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from construct import GreedyBytes, GreedyRange, Int16ub, Int64ub, Prefixed, Struct

from ouch_protocol.datatypes import Alpha
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Layout
from ouch_protocol.soup import split

END_OF_SESSION: Final = 0xFFFF  # A packet with this message count ends the session.

_HEADER = Struct("session" / Alpha(10), "sequence" / Int64ub, "count" / Int16ub)

Header = Layout("Header", _HEADER * "Unconfirmed: the session's padding; this server puts spaces behind")
Request = Layout("Request", _HEADER)
BLOCKS = GreedyRange(Prefixed(Int16ub, GreedyBytes))


@dataclass(frozen=True, slots=True)
class Packet:
    """`sequence` numbers the first message. With no messages it is the next number the server will use."""

    session: str
    sequence: int
    messages: Sequence[bytes] = ()
    ends_session: bool = False

    def __bytes__(self) -> bytes:
        count = END_OF_SESSION if self.ends_session else len(self.messages)
        blocks: bytes = BLOCKS.build(self.messages)
        return Header.build(session=self.session, sequence=self.sequence, count=count) + blocks


def parse_packet(datagram: bytes) -> Packet:
    header = Header.parse(datagram[: Header.size])
    messages, rest = split(datagram[Header.size :])
    if rest:
        raise WireError("the datagram stops inside a message", "length", len(datagram) - len(rest))
    ends_session = header.count == END_OF_SESSION
    if len(messages) != (0 if ends_session else header.count):
        problem = f"the datagram holds {len(messages)} messages, and its count says {header.count}"
        raise WireError(problem, "count", Header.offsets["count"])
    return Packet(header.session.strip(" "), header.sequence, tuple(messages), ends_session)
