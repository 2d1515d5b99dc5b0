"""The part of a FIX session that outlives its connection: both sequence numbers, and all that was sent.

A connection does the session's work, and hands in what must be remembered as `fix_records`. Every outbound
message, heartbeats too, is one message of the stream, so MsgSeqNum is its place there less `offset`.
"""

from typing import Final

from mypy_extensions import i64

from ouch_protocol.errors import WireError
from ouch_server.core.model.member import Member
from ouch_server.gateway.context import GatewayContext
from ouch_server.gateway.fix_records import (
    CANCEL,
    EXPECT,
    NEW_ORDER,
    NOTICE,
    OFFSET,
    PURGE,
    REPLACE,
    SEND,
    STATUS,
    Request,
)
from ouch_server.gateway.port import Port
from ouch_server.journal.frames import FIX_RECORDS
from ouch_server.journal.stream import Stream

NUMBER_DIGITS_MAX: Final = 18


class FixStore(Port):
    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member, context, stream)
        self.frame_kind = FIX_RECORDS
        self.numbered_on: i64 = 0  # Every day has a new stream and new numbers, holidays too.
        self.expected: i64 = 1
        self.offset: i64 = 0

    def numbers(self) -> tuple[int, int]:
        """Today's `expected` and `offset`."""
        return (self.expected, self.offset) if self.numbered_on == self.system.date else (1, 0)

    def requested(self, request: Request) -> None:
        raise NotImplementedError

    def receive(self, data: bytes, at: i64, size: i64) -> None:
        if self.numbered_on != self.system.date:
            self.numbered_on, self.expected, self.offset = self.system.date, 1, 0
        kind: i64 = data[at]
        if kind in (NEW_ORDER, CANCEL, REPLACE, STATUS, PURGE):
            request = Request(data, at, size)
            if request.number:
                self.expected = request.number + 1
            self.requested(request)
        else:
            self._keep(kind, data[at + 1 : at + size])

    def outlasts_the_day(self, message: bytes) -> bool:
        return message.startswith((b"35=8\x01", b"35=9\x01"))

    def send(self, body: bytes) -> None:
        self.stream.message(len(body)).write(body)

    def _keep(self, kind: i64, data: bytes) -> None:
        is_number = data.isdigit() and len(data) <= NUMBER_DIGITS_MAX
        if kind == SEND and data.startswith(b"35="):
            self.send(data)
        elif kind == EXPECT and is_number:
            self.expected = int(data)
        elif kind == OFFSET and is_number:
            self.offset = int(data)
        elif kind == NOTICE:
            token, _, text = data.partition(b"\x01")
            self.diagnose(token, text.decode("latin-1"))
        else:
            raise WireError("that is no record of a FIX connection", "type")
