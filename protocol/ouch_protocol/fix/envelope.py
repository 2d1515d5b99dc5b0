"""The sending half of a session.

A message is stored as a bare body: its MsgType, then its own fields. That holds no number and no real time,
so the same inputs always give the same bytes. The rest of the header is added each time it is sent.
"""

from collections.abc import Iterable
from itertools import groupby

from ouch_protocol.fix.framing import frame
from ouch_protocol.fix.messages import KINDS, MsgType
from ouch_protocol.fix.values import format_timestamp
from ouch_protocol.fix.wire import compose, encode

# Of the session's own messages, FIX resends only Reject.
_NOT_RESENT = tuple(compose(kind.letter) for kind in KINDS if kind.admin and kind.letter != MsgType.REJECT)


class Envelope:
    def __init__(
        self, sender: str, target: str, sender_sub: str | None = None, target_sub: str | None = None
    ) -> None:
        self._names = encode(
            {
                "SenderCompID": sender,
                "TargetCompID": target,
                "SenderSubID": sender_sub,
                "TargetSubID": target_sub,
            }
        )

    def seal(self, bodies: Iterable[bytes], first: int, utc_ns: int) -> bytes:
        """Messages numbered from `first`, as sent for the first time."""
        return self._seal(enumerate(bodies, first), {"SendingTime": format_timestamp(utc_ns)})

    def seal_again(self, bodies: Iterable[bytes], first: int, utc_ns: int) -> bytes:
        """The same, as resent: PossDup, with one gap fill for each run of session messages."""
        resent: list[tuple[int, bytes]] = []
        for filled, group in groupby(enumerate(bodies, first), lambda each: each[1].startswith(_NOT_RESENT)):
            run = list(group)
            if filled:
                start, after = run[0][0], run[-1][0] + 1
                run = [(start, compose(MsgType.SEQUENCE_RESET, GapFillFlag="Y", NewSeqNo=after))]
            resent += run
        # Where the first SendingTime is not on record, FIX has OrigSendingTime repeat the new one.
        now = format_timestamp(utc_ns)
        return self._seal(resent, {"SendingTime": now, "PossDupFlag": "Y", "OrigSendingTime": now})

    def _seal(self, numbered: Iterable[tuple[int, bytes]], times: dict[str, str]) -> bytes:
        """The header goes after MsgType, which is where a body has its first SOH."""
        header = self._names + encode(times)
        return b"".join(
            [
                frame(body.replace(b"\x01", b"\x0134=%d\x01%b" % (number, header), 1))
                for number, body in numbered
            ]
        )
