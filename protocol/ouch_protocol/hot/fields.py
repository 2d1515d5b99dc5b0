"""What the generated codecs call for fields that are more than a plain integer."""

from typing import Final

from librt.strings import BytesWriter, read_i64_be, read_u16_be, write_u16_be, write_u32_be
from mypy_extensions import i64

from ouch_protocol.errors import WireError, not_a_digit, wrong_size

I64_MAX: Final = 0x7FFF_FFFF_FFFF_FFFF
SPACE: Final = 32
ZERO: Final = 48

# Whole groups of digits are looked up, which is quick both compiled and not.
_SPACES: Final = [b" " * count for count in range(33)]
_ZEROS: Final = [b"0" * count for count in range(13)]
_GROUPS: Final = [[b"%0*d" % (width, number) for number in range(10**width)] for width in range(5)]
_FOUR: Final = _GROUPS[4]
_LIMITS: Final[list[int]] = [10**width for width in range(13)]


def read_u64(data: bytes, at: i64) -> i64:
    """A value beyond i64 reads as the largest there is, which no limit check lets through."""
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
        expected += int(read_u16_be(data, at + fixed))
    elif optional:
        expected = fixed
    if size != expected:
        raise wrong_size(name, size, expected, expected)


def write_u48(out: BytesWriter, value: i64) -> None:
    write_u16_be(out, int(value >> 32))
    write_u32_be(out, int(value & 0xFFFF_FFFF))


def write_text(out: BytesWriter, text: bytes, width: i64) -> None:
    missing: i64 = width - len(text)
    if missing < 0:
        raise WireError(f"{text!r} does not fit in {width} bytes")
    out.write(text)
    if missing:
        out.write(_SPACES[missing])


def write_digits(out: BytesWriter, value: i64, width: i64) -> None:
    """Write 5 to 12 digits, zeros in front."""
    if value == 0:
        out.write(_ZEROS[width])
        return
    if value < 0 or value >= _LIMITS[width]:
        raise WireError(f"{value} does not fit in {width} digits")
    if width > 8:
        out.write(_GROUPS[width - 8][value // 100_000_000])
        out.write(_FOUR[value // 10_000 % 10_000])
    else:
        out.write(_GROUPS[width - 4][value // 10_000])
    out.write(_FOUR[value % 10_000])


def write_counter(out: BytesWriter, value: i64, width: i64) -> None:
    write_text(out, str(value).rjust(width).encode(), width)


def write_appendage(out: BytesWriter, appendage: bytes) -> None:
    write_u16_be(out, len(appendage))
    out.write(appendage)
