"""BeginString, BodyLength and CheckSum, around a body that starts with MsgType.

No error here quotes the bytes it was given, which may hold a password.
"""

import re
from typing import Final, final

from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64, u8

from ouch_protocol.errors import WireError
from ouch_protocol.fix.messages import BEGIN_STRING
from ouch_protocol.fix.values import SOH, holds, write_number
from ouch_protocol.hot.fields import ZERO

BODY_BYTES_MAX: Final = 4096

_START: Final = re.compile(rb"8=(FIXT?\.\d\.\d)\x019=")
_PART_OF_START: Final = re.compile(rb"(8(=(F(I(XT?(\.(\d(\.(\d(\x019?)?)?)?)?)?)?)?)?)?)?\Z")
_LENGTH_DIGITS_MAX: Final = 9
_TRAILER_BYTES: Final = 7  # As in 10=000 and SOH.
_EVERY_OTHER_BYTE: Final = 0x00FF_00FF_00FF_00FF


class Garbled(WireError):
    """Bytes that are not a whole message. The reader has skipped them, and can go on."""


@final
class Reader:
    """Cuts a stream of bytes into bodies. `version` is the BeginString of the last."""

    def __init__(self) -> None:
        self.version = BEGIN_STRING
        self._start = start_of(BEGIN_STRING)
        self._data = b""
        self._at: i64 = 0

    def feed(self, data: bytes | bytearray) -> None:
        is_all_read = self._at == len(self._data)
        self._data = data if is_all_read and isinstance(data, bytes) else self._data[self._at :] + data
        self._at = 0

    def next_body(self) -> bytes | None:
        """None until a whole message has come. After a WireError that is not Garbled, nothing can be read."""
        data, at = self._data, self._at
        available: i64 = len(data)
        if at == available or (not holds(data, at, self._start) and not self._read_version()):
            return None
        digits: i64 = at + len(self._start)
        start = digits
        size: i64 = 0
        while start < available and start - digits < _LENGTH_DIGITS_MAX and ZERO <= data[start] <= ZERO + 9:
            size = size * 10 + data[start] - ZERO
            start += 1
        if start == available:
            return None
        if start == digits or data[start] != SOH:
            raise self._skip("BodyLength (9) is not a number", digits - at)
        if size > BODY_BYTES_MAX:
            problem = f"BodyLength (9) is {size}, and may be at most {BODY_BYTES_MAX}"
            raise WireError(problem, "length", digits - at)
        start += 1
        end = start + size
        if available < end + _TRAILER_BYTES:
            return None
        stated, actual = _stated_checksum(data, end), checksum(data, at, end)
        if stated < 0:
            raise self._skip(
                f"BodyLength (9) is {size}, but no CheckSum (10) follows that many bytes", end - at
            )
        if stated != actual:
            problem = f"CheckSum (10) is {int(stated):03}, but the bytes add up to {int(actual):03}"
            raise self._skip(problem, end - at)
        if not holds(data, start, b"35="):
            raise self._skip("MsgType (35) must be the third field", start - at)
        self._at = end + _TRAILER_BYTES
        return data[start:end]

    def _read_version(self) -> bool:
        """Take up a BeginString that differs from the last. False if it has not all come."""
        if found := _START.match(self._data, self._at):
            self._start, self.version = found[0], found[1].decode()
            return True
        if _PART_OF_START.match(self._data, self._at):
            return False
        raise self._skip(f"a message must start with 8={BEGIN_STRING} and BodyLength (9), split by SOH", 0)

    def _skip(self, problem: str, offset: i64) -> Garbled:
        """Drop everything before what may be the next message."""
        found = _START.search(self._data, self._at + 1) or _PART_OF_START.search(self._data, self._at + 1)
        assert found is not None
        self._at = found.start()
        return Garbled(problem, offset=offset)


def start_of(version: str) -> bytes:
    """How every message starts, up to the digits of BodyLength."""
    return f"8={version}\x019=".encode()


def frame(body: bytes, version: str = BEGIN_STRING) -> bytes:
    out = BytesWriter()
    write_frame(out, start_of(version), body)
    return out.getvalue()


def write_frame(out: BytesWriter, start: bytes, body: bytes) -> None:
    total = checksum(start, 0, len(start)) + checksum(body, 0, len(body))
    out.write(start)
    digits: i64 = len(out)
    write_number(out, len(body))
    out.append(SOH)
    for at in range(digits, len(out)):
        total += i64(out[at])
    total &= 255
    out.write(body)
    out.write(b"10=")
    out.append(u8(ZERO + total // 100))
    out.append(u8(ZERO + total // 10 % 10))
    out.append(u8(ZERO + total % 10))
    out.append(SOH)


def checksum(data: bytes, at: i64, end: i64) -> i64:
    """The sum of some bytes, modulo 256. Eight are added at a time, into four sums that share one word."""
    sums: i64 = 0
    while at + 8 <= end:
        word = read_i64_le(data, at)
        sums = (sums + (word & _EVERY_OTHER_BYTE) + (word >> 8 & _EVERY_OTHER_BYTE)) & _EVERY_OTHER_BYTE
        at += 8
    total = sums + (sums >> 16) + (sums >> 32) + (sums >> 48)
    while at < end:
        total += data[at]
        at += 1
    return total & 255


def _stated_checksum(data: bytes, at: i64) -> i64:
    """The value of the CheckSum field at `at`, or -1 if there is none."""
    if not holds(data, at - 1, b"\x0110=") or data[at + 6] != SOH:
        return -1
    stated: i64 = 0
    for place in range(at + 3, at + 6):
        if not ZERO <= data[place] <= ZERO + 9:
            return -1
        stated = stated * 10 + data[place] - ZERO
    return stated
