"""Numbers, prices and UTC timestamps as FIX writes them."""

from datetime import datetime, timedelta
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from ouch_protocol.hot.fields import ZERO
from ouch_protocol.terms import MILLISECOND, SECOND

SOH: Final = 1
POINT: Final = 46
NOT_PLAIN: Final = -1

_EPOCH: Final = datetime(1970, 1, 1)
_DIGITS_MAX: Final = 14  # With four places added, such a number still fits an i64.


def holds(data: bytes, at: i64, text: bytes) -> bool:
    """Whether `text` is in `data` at `at`. Compiled, this is quicker than a slice or `startswith`."""
    size: i64 = len(text)
    if at + size > len(data):
        return False
    same: i64 = 0
    while same < size and data[at + same] == text[same]:
        same += 1
    return same == size


def write_number(out: BytesWriter, number: i64) -> None:
    """Write a whole number that is not negative."""
    if number >= 10:
        write_number(out, number // 10)
    out.append(u8(ZERO + number % 10))


def write_decimal(out: BytesWriter, number: i64, unit: i64) -> None:
    """Write `number` divided by `unit`, a power of ten, with all its places."""
    write_number(out, number // unit)
    _write_fraction(out, number, unit)


def _write_fraction(out: BytesWriter, number: i64, unit: i64) -> None:
    out.append(POINT)
    while unit > 1:
        unit //= 10
        out.append(u8(ZERO + number // unit % 10))


def read_decimal(text: bytes, unit: i64) -> i64:
    """A valid number times `unit`, or NOT_PLAIN if it is negative, huge, or finer than that. No text is 0."""
    size: i64 = len(text)
    number: i64 = 0
    at: i64 = 0
    while at < size and text[at] != POINT:
        digit: i64 = text[at] - ZERO
        if digit < 0 or at == _DIGITS_MAX:
            return NOT_PLAIN
        number = number * 10 + digit
        at += 1
    number *= unit
    for place in range(at + 1, size):
        digit = text[place] - ZERO
        unit //= 10
        if digit != 0 and unit == 0:
            return NOT_PLAIN
        number += digit * unit
    return number


@final
class TimestampWriter:
    """Writes UTC timestamps to the millisecond, and works out the date and time only once a second."""

    def __init__(self) -> None:
        self._second: i64 = -1
        self._text = b""

    def write(self, out: BytesWriter, utc_ns: i64, with_milliseconds: bool = True) -> None:
        second = utc_ns // SECOND
        if second != self._second:
            self._second, self._text = second, _format_second(second).encode()
        out.write(self._text)
        if with_milliseconds:
            _write_fraction(out, utc_ns // MILLISECOND, 1000)


def format_timestamp(utc_ns: int) -> str:
    return f"{_format_second(utc_ns // SECOND)}.{utc_ns // MILLISECOND % 1000:03}"


def _format_second(second: int) -> str:
    return (_EPOCH + timedelta(seconds=second)).strftime("%Y%m%d-%H:%M:%S")


def parse_timestamp(text: str) -> int:
    """Nanoseconds since 1970, from a well-formed value. ValueError if there is no such date."""
    minute = datetime(int(text[:4]), int(text[4:6]), int(text[6:8]), int(text[9:11]), int(text[12:14]))
    seconds = (minute - _EPOCH) // timedelta(seconds=1) + int(text[15:17])
    return seconds * SECOND + int(text[18:27].ljust(9, "0"))
