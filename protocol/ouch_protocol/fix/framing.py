"""BeginString, BodyLength and CheckSum, around a body that starts with MsgType.

No error here quotes the bytes it was given, which may hold a password.
"""

import re
import zlib

from ouch_protocol.errors import WireError
from ouch_protocol.fix.messages import BEGIN_STRING

BODY_BYTES_MAX = 4096

_START = f"8={BEGIN_STRING}\x019=".encode()
_LENGTH = re.compile(rb"(\d{1,9})\x01|\d{0,9}\Z")
_TRAILER = re.compile(rb"\x0110=(\d{3})\x01")
_TRAILER_BYTES = len(b"10=000\x01")


class Garbled(WireError):
    """Bytes that are not a whole message. The reader has skipped them, and can go on."""


class Reader:
    """Cuts a stream of bytes into bodies."""

    def __init__(self) -> None:
        self._unread = bytearray()

    def feed(self, data: bytes) -> None:
        self._unread += data

    def next_body(self) -> bytes | None:
        """None until a whole message has come. After a WireError that is not Garbled, nothing can be read."""
        unread = self._unread
        if not unread.startswith(_START):
            if _START.startswith(unread):
                return None
            raise self._skip(f"a message must start with 8={BEGIN_STRING} and BodyLength (9), split by SOH")
        length = _LENGTH.match(unread, len(_START))
        if length is None:
            raise self._skip("BodyLength (9) is not a number", len(_START))
        if length[1] is None:
            return None
        start, size = length.end(), int(length[1])
        if size > BODY_BYTES_MAX:
            raise WireError(
                f"BodyLength (9) is {size}, and may be at most {BODY_BYTES_MAX}", "length", len(_START)
            )
        end = start + size
        if len(unread) < end + _TRAILER_BYTES:
            return None
        trailer = _TRAILER.match(unread, end - 1)
        if trailer is None:
            raise self._skip(f"BodyLength (9) is {size}, but no CheckSum (10) follows that many bytes", end)
        stated, actual = int(trailer[1]), _checksum(unread[:end])
        if stated != actual:
            raise self._skip(f"CheckSum (10) is {stated:03}, but the bytes add up to {actual:03}", end)
        if not unread.startswith(b"35=", start):
            raise self._skip("MsgType (35) must be the third field", start)
        body = bytes(unread[start:end])
        del unread[: end + _TRAILER_BYTES]
        return body

    def _skip(self, problem: str, offset: int = 0) -> Garbled:
        """Drop everything before what may be the next message."""
        unread = self._unread
        at = unread.find(_START, 1)
        if at < 0:
            tail = range(max(1, len(unread) - len(_START)), len(unread) + 1)
            at = next(at for at in tail if _START.startswith(unread[at:]))
        del unread[:at]
        return Garbled(problem, offset=offset)


def frame(body: bytes) -> bytes:
    message = b"%b%d\x01%b" % (_START, len(body), body)
    return b"%b10=%03d\x01" % (message, _checksum(message))


def _checksum(data: bytes | bytearray) -> int:
    # Adler-32's low half is the sum of the bytes until it wraps at 65,521, and is much faster than `sum`.
    return (zlib.adler32(data, 0) if len(data) <= 256 else sum(data)) % 256
