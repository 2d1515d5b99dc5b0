"""What the generated codecs call for fields that are more than a plain integer."""

from typing import Final

from librt.strings import BytesWriter, read_i64_be, read_u16_be, read_u32_be, write_u16_be
from mypy_extensions import i64, u64

from ouch_protocol.errors import not_a_digit, too_wide, wrong_size

I64_MAX: Final = 0x7FFF_FFFF_FFFF_FFFF
SPACE: Final = 32
ZERO: Final = 48
NO: Final = 78  # N
YES: Final = 89  # Y

_EIGHT_ZEROS: Final = 0x3030_3030_3030_3030
_FOUR_DIGITS: Final = b"".join([b"%04d" % number for number in range(10_000)])


def read_u64(data: bytes, at: i64) -> i64:
    """A value too large for i64 reads as I64_MAX, so that every limit check refuses it."""
    value = read_i64_be(data, at)
    if value < 0:
        return I64_MAX
    return value


def read_digits(data: bytes, at: i64, offset: i64, width: i64, field: str) -> i64:
    value: i64 = 0
    for place in range(at + offset, at + offset + width):
        digit: i64 = data[place] - ZERO
        if digit < 0 or digit > 9:
            raise not_a_digit(field, place - at)
        value = value * 10 + digit
    return value


def check_appendage(name: str, data: bytes, at: i64, size: i64, fixed: i64, optional: bool) -> None:
    """Check an OUCH 5.0 message's size. Its Appendage Length is at offset `fixed`."""
    expected = fixed + 2
    if size >= expected:
        expected += i64(read_u16_be(data, at + fixed))
    elif optional:
        expected = fixed
    if size != expected:
        raise wrong_size(name, size, expected, expected)


def padded(text: bytes, width: i64) -> bytes:
    if len(text) > width:
        raise too_wide(repr(text))
    return text.ljust(width)


def digits(value: i64, width: i64) -> u64:
    """The value as up to eight ASCII digits with zeros in front, packed into one big-endian word."""
    word = u64(_EIGHT_ZEROS)
    if value:
        high, low = (
            read_u32_be(_FOUR_DIGITS, value // 10_000 * 4),
            read_u32_be(_FOUR_DIGITS, value % 10_000 * 4),
        )
        word = u64(high) << 32 | u64(low)
    return word if width == 8 else word & ((u64(1) << u64(8 * width)) - 1)


def counter(value: i64, width: i64) -> bytes:
    return padded(str(value).rjust(width).encode(), width)


def write_appendage(out: BytesWriter, appendage: bytes) -> None:
    write_u16_be(out, len(appendage))
    out.write(appendage)
