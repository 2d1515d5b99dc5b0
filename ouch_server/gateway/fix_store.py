"""The part of a FIX session that outlives its connection: both sequence numbers, and all that was sent.

The connection runs the session, and submits what must be remembered as journaled instructions. Every outbound
message, heartbeats included, is one message of the stream, so its MsgSeqNum is its sequence number in the
stream minus `offset`.
"""

from typing import Final

from mypy_extensions import i64

from ouch_protocol.errors import WireError
from ouch_protocol.fix.messages import MsgType
from ouch_protocol.fix.wire import Message, parse
from ouch_server.core.model.member import Member
from ouch_server.gateway.context import GatewayContext
from ouch_server.gateway.port import Port
from ouch_server.journal.stream import Stream

REQUEST: Final = b"R"  # The body of an order, a cancel or a replace.
SEND: Final = b"S"  # The body of one of the session's own messages.
EXPECT: Final = b"E"  # The client's next number.
OFFSET: Final = b"O"  # How many of the stream's messages came before the last ResetSeqNumFlag.

REQUEST_TYPES: Final = (MsgType.NEW_ORDER, MsgType.CANCEL, MsgType.REPLACE)
NUMBER_DIGITS_MAX: Final = 18


class FixStore(Port):
    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member, context, stream)
        self.numbered_on = 0  # The date that the numbers belong to. They start again each day, holidays too.
        self.expected = 1
        self.offset = 0

    def numbers(self) -> tuple[int, int]:
        """Today's `expected` and `offset`."""
        return (self.expected, self.offset) if self.numbered_on == self.system.date else (1, 0)

    def requested(self, request: Message) -> None:
        raise NotImplementedError

    def receive(self, data: bytes, at: i64, size: i64) -> None:
        kind, rest = data[at : at + 1], data[at + 1 : at + size]
        if kind == REQUEST:
            self.requested(_request(rest))
        elif kind == SEND and rest.startswith(b"35="):
            self.send(rest)
        elif kind in (EXPECT, OFFSET) and rest.isdigit() and len(rest) <= NUMBER_DIGITS_MAX:
            expected, offset = self.numbers()
            self.expected = int(rest) if kind == EXPECT else expected
            self.offset = int(rest) if kind == OFFSET else offset
            self.numbered_on = self.system.date
        else:
            raise WireError("that is no instruction of a FIX connection", "type")

    def outlasts_the_day(self, message: bytes) -> bool:
        return message.startswith((b"35=8\x01", b"35=9\x01"))

    def send(self, body: bytes) -> None:
        self.stream.message(len(body)).write(body)


def _request(body: bytes) -> Message:
    request, fault = parse(body, stored=True)
    if fault is not None or request["MsgType"] not in REQUEST_TYPES:
        raise WireError("that is no FIX order, cancel or replace" if fault is None else fault.text)
    return request
