"""The sending half of a session.

A record is a message as it is stored: MsgType, MsgSeqNum, then its own fields. It holds no real time, so the
same inputs always give the same records. The rest of the header is added each time it is sent.
"""

from collections.abc import Iterable

from ouch_protocol.fix.messages import KINDS
from ouch_protocol.fix.wire import encode, format_timestamp, frame

# Of the session's own messages, FIX resends only Reject.
_NOT_RESENT = {b"35=" + kind.letter.encode() for kind in KINDS if kind.admin and kind.name != "Reject"}


def record(body: bytes, number: int) -> bytes:
    """Give a body, which starts with its MsgType, a MsgSeqNum."""
    kind, _, rest = body.partition(b"\x01")
    return b"%b\x0134=%d\x01%b" % (kind, number, rest)


class Envelope:
    def __init__(self, sender: str, target: str) -> None:
        self._names = encode({"SenderCompID": sender, "TargetCompID": target})

    def seal(self, records: Iterable[bytes], utc_ns: int) -> bytes:
        """Records, as sent for the first time."""
        return _seal(records, self._names + encode({"SendingTime": format_timestamp(utc_ns)}))

    def seal_again(self, records: Iterable[bytes], utc_ns: int) -> bytes:
        """Consecutive records, as resent: PossDup, with one gap fill for each run of session messages."""
        resent: list[bytes] = []
        gap_start = 0
        for stored in records:
            kind, sequence, _ = stored.split(b"\x01", 2)
            if kind in _NOT_RESENT:
                number = int(sequence[3:])
                if gap_start:
                    resent.pop()
                gap_start = gap_start or number
                gap_fill = encode({"MsgType": "4", "GapFillFlag": "Y", "NewSeqNo": number + 1})
                resent.append(record(gap_fill, gap_start))
            else:
                gap_start = 0
                resent.append(stored)
        # Where the first SendingTime is not on record, FIX has OrigSendingTime repeat the new one.
        now = format_timestamp(utc_ns)
        header = encode({"SendingTime": now, "PossDupFlag": "Y", "OrigSendingTime": now})
        return _seal(resent, self._names + header)


def _seal(records: Iterable[bytes], header: bytes) -> bytes:
    return b"".join([frame(stored.replace(b"\x01", b"\x01" + header, 1)) for stored in records])
