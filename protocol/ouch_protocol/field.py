"""The kinds of field that messages are made of, and the construct that reads and writes each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Final

from construct import Bytes, BytesInteger, ExprAdapter, GreedyBytes

from ouch_protocol.errors import WireError, not_a_digit

Codes = Mapping[str, str] | Mapping[int, str]

REQUIRED: Final = object()


class Kind(Enum):
    UNSIGNED = "unsigned"
    SIGNED = "signed"
    CHAR = "char"
    TEXT = "text"  # Spaces behind.
    LABEL = "label"  # Spaces in front.
    DIGITS = "digits"  # Zeros in front.
    COUNTER = "counter"  # Written with spaces in front, read with spaces on either side.
    REST = "bytes"  # All that is left of the packet.


class Unit(Enum):
    NONE = ""
    PRICE = "$0.0001"
    PRICE8 = "$0.00000001"
    NANOSECONDS = "ns after midnight"
    MILLISECONDS = "ms after midnight"


@dataclass(frozen=True, slots=True)
class Field:
    """An `optional` field may be missing from a message's end. With no default, it is sent only if set."""

    name: str
    kind: Kind
    size: int
    default: Any = REQUIRED
    unit: Unit = Unit.NONE
    codes: Codes | None = None
    optional: bool = False

    def named(self, name: str) -> "Field":
        return replace(self, name=name)

    def defaulting(self, default: int | str) -> "Field":
        return replace(self, default=default)

    @property
    def is_number(self) -> bool:
        return self.kind in (Kind.UNSIGNED, Kind.SIGNED, Kind.DIGITS, Kind.COUNTER)

    @property
    def blank(self) -> int | str:
        """What an optional field reads as when it is missing."""
        return 0 if self.is_number else " "

    @property
    def bounds(self) -> tuple[int, int]:
        """The lowest and highest number that fits."""
        if self.kind is Kind.SIGNED:
            return -(1 << (8 * self.size - 1)), (1 << (8 * self.size - 1)) - 1
        return 0, (256 if self.kind is Kind.UNSIGNED else 10) ** self.size - 1

    def construct(self, at: int = 0) -> Any:
        """The codec for this field at offset `at`. Latin-1 lets any byte be read, and shown."""
        size = self.size
        match self.kind:
            case Kind.UNSIGNED | Kind.SIGNED:
                return BytesInteger(size, signed=self.kind is Kind.SIGNED)
            case Kind.REST:
                return GreedyBytes
            case Kind.CHAR:
                return _adapt(size, lambda raw: raw.decode("latin-1"), lambda value: value.ljust(size))
            case Kind.TEXT:
                return _adapt(size, lambda raw: raw.decode("latin-1").rstrip(" "), lambda v: v.ljust(size))
            case Kind.LABEL:
                return _adapt(size, lambda raw: raw.decode("latin-1").strip(" "), lambda v: v.rjust(size))
            case Kind.DIGITS:
                return _adapt(size, lambda raw: self._number(raw, at), lambda value: f"{value:0{size}}")
            case Kind.COUNTER:
                return _adapt(size, lambda raw: self._counter(raw, at), lambda value: f"{value:{size}}")

    def _number(self, raw: bytes, at: int) -> int:
        if not raw.isdigit():
            raise not_a_digit(self.name, at + len(raw) - len(raw.lstrip(b"0123456789")))
        return int(raw)

    def _counter(self, raw: bytes, at: int) -> int:
        return self._number(raw.strip(b" ") or b"0", at + len(raw) - len(raw.lstrip(b" ")))

    def check(self, value: object, at: int = 0) -> None:
        """Raise WireError unless `value` can be written as it is, with nothing cut or rounded."""
        if self.kind is Kind.REST:
            fits, expected = isinstance(value, bytes), "bytes"
        elif self.is_number:
            low, high = self.bounds
            fits = isinstance(value, int) and not isinstance(value, bool) and low <= value <= high
            expected = f"a whole number from {low} to {high}"
            if self.unit is not Unit.NONE:
                expected += f" ({self.unit.value})"
        else:
            fits = isinstance(value, str) and value.isascii() and len(value) <= self.size
            expected = (
                "one ASCII character" if self.size == 1 else f"ASCII text of at most {self.size} characters"
            )
        if not fits:
            given = "" if self.name == "password" else f", not {value!r}"
            raise WireError(f"{self.name} must be {expected}{given}", self.name, at)


def _adapt(size: int, decode: Any, encode: Any) -> Any:
    return ExprAdapter(Bytes(size), lambda raw, _: decode(raw), lambda value, _: encode(value).encode())


def unsigned(name: str, size: int, default: Any = REQUIRED, codes: Codes | None = None) -> Field:
    return Field(name, Kind.UNSIGNED, size, default, codes=codes)


def digits(name: str, size: int, default: Any = REQUIRED, codes: Codes | None = None) -> Field:
    return Field(name, Kind.DIGITS, size, default, codes=codes)


def price(name: str, size: int, default: Any = REQUIRED, kind: Kind = Kind.UNSIGNED) -> Field:
    return Field(name, kind, size, default, Unit.PRICE)


def char(name: str, codes: Codes | None = None, default: Any = REQUIRED, optional: bool = False) -> Field:
    return Field(name, Kind.CHAR, 1, default, codes=codes, optional=optional)


def text(name: str, size: int, default: Any = REQUIRED, codes: Codes | None = None) -> Field:
    return Field(name, Kind.TEXT, size, default, codes=codes)
