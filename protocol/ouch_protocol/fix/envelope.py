"""The sending half of a session.

A message is stored as a bare body: its MsgType, then its own fields. That holds no number and no real time,
so the same inputs always give the same bytes. The rest of the header is added each time it is sent.
"""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from ouch_protocol.fix.dialect import Dialect
from ouch_protocol.fix.framing import start_of, write_frame
from ouch_protocol.fix.messages import BEGIN_STRING, KINDS, MsgType
from ouch_protocol.fix.values import SOH, TimestampWriter, write_number
from ouch_protocol.fix.wire import compose, encode

# Of the session's own messages, FIX resends only Reject.
_NOT_RESENT: Final[tuple[bytes, ...]] = tuple(
    [compose(kind.letter) for kind in KINDS if kind.admin and kind.letter != MsgType.REJECT]
)


@final
class Envelope:
    def __init__(
        self,
        sender: str,
        target: str,
        sender_sub: str | None = None,
        target_sub: str | None = None,
        version: str = BEGIN_STRING,
        dialect: Dialect | None = None,
    ) -> None:
        names = encode(
            {
                "SenderCompID": sender,
                "TargetCompID": target,
                "SenderSubID": sender_sub,
                "TargetSubID": target_sub,
            }
        )
        self._names = b"\x01" + names + b"52="
        self._start = start_of(version)
        self._has_milliseconds = version >= BEGIN_STRING
        self._dialect = dialect
        self._times = TimestampWriter()
        self._message = BytesWriter()
        self._out = BytesWriter()

    def seal(self, bodies: list[bytes], first: i64, utc_ns: i64, offset: i64 = 0) -> bytes:
        """Messages numbered from `first`, as sent for the first time. `offset` more were stored before."""
        for body in bodies:
            self._seal(body, first, utc_ns, offset, False)
            first += 1
        return self._take()

    def seal_again(self, bodies: list[bytes], first: i64, utc_ns: i64, offset: i64 = 0) -> bytes:
        """The same, as resent: PossDup, with one gap fill for each run of session messages."""
        number = gap = first
        for body in bodies:
            if not body.startswith(_NOT_RESENT):
                self._fill_gap(gap, number, utc_ns)
                self._seal(body, number, utc_ns, offset, True)
                gap = number + 1
            number += 1
        self._fill_gap(gap, number, utc_ns)
        return self._take()

    def _fill_gap(self, first: i64, after: i64, utc_ns: i64) -> None:
        if first < after:
            self._seal(
                compose(MsgType.SEQUENCE_RESET, GapFillFlag="Y", NewSeqNo=after), first, utc_ns, 0, True
            )

    def _seal(self, body: bytes, number: i64, utc_ns: i64, offset: i64, again: bool) -> None:
        if self._dialect is not None:
            body = self._dialect.translate(body, offset + number)
        header_at: i64 = 4  # The header goes after MsgType, which is where a body has its first SOH.
        while body[header_at] != SOH:
            header_at += 1
        message = self._message
        message.truncate(0)
        message.write(body[:header_at])
        message.write(b"\x0134=")
        write_number(message, number)
        message.write(self._names)
        self._times.write(message, utc_ns, self._has_milliseconds)
        if again:
            # Where the first SendingTime is not on record, FIX has OrigSendingTime repeat the new one.
            message.write(b"\x0143=Y\x01122=")
            self._times.write(message, utc_ns, self._has_milliseconds)
        message.write(body[header_at:])
        write_frame(self._out, self._start, message.getvalue())

    def _take(self) -> bytes:
        sealed = self._out.getvalue()
        self._out.truncate(0)
        return sealed
