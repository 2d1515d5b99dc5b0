"""What one member of a construct `Struct` says about itself, for the generator and for checking values."""

from typing import Any, Final

from construct import BytesInteger, Construct, Default, FormatField, GreedyBytes, Renamed

from ouch_protocol.datatypes import Ascii, Code, Codes, Digits, Meaning, Numeric, Trailing
from ouch_protocol.errors import WireError

REQUIRED: Final = object()


class Field:
    """Read from a named construct, such as `"price" / Default(Price(Int32ub), 0)`.

    `type` is the innermost construct, which reads and writes the bytes: here `Int32ub`.
    An `optional` field may be missing from a message's end. With no default, it is sent only if set.
    """

    def __init__(self, construct: Construct) -> None:
        self.construct = construct
        self.name: str = construct.name
        self.default: Any = REQUIRED
        self.meaning: Meaning | None = None
        self.optional = False
        while isinstance(construct, Renamed | Default | Meaning | Trailing):
            if isinstance(construct, Default) and self.default is REQUIRED:
                self.default = construct.value
            elif isinstance(construct, Meaning):
                self.meaning = self.meaning or construct
            elif isinstance(construct, Trailing):
                self.optional = True
            construct = construct.subcon
        self.type = construct
        self.codes: Codes | None = self.meaning.codes if isinstance(self.meaning, Code) else None
        self.is_binary, self.is_signed = _integer_traits(construct)
        self.is_number = self.is_binary or isinstance(construct, Digits | Numeric)
        if not self.name or not (self.is_binary or isinstance(construct, Ascii) or construct is GreedyBytes):
            raise TypeError(
                f"{self.construct!r} cannot be a message's field. Give it a name, and make it a big-endian "
                "integer, GreedyBytes or a type from ouch_protocol.datatypes."
            )
        self.size: int = 0 if construct is GreedyBytes else construct.sizeof()
        count = (256 if self.is_binary else 10) ** self.size
        # The lowest and highest number that fits.
        self.bounds: tuple[int, int] = (-count // 2, count // 2 - 1) if self.is_signed else (0, count - 1)

    @property
    def blank(self) -> int | str:
        """What an optional field reads as when it is missing."""
        return 0 if self.is_number else " "

    def check(self, value: object, at: int = 0) -> None:
        """Raise WireError unless `value` can be written as it is, with nothing cut or rounded."""
        if self.is_number:
            low, high = self.bounds
            fits = isinstance(value, int) and not isinstance(value, bool) and low <= value <= high
        elif self.type is GreedyBytes:
            fits = isinstance(value, bytes)
        else:
            fits = isinstance(value, str) and value.isascii() and len(value) <= self.size
        if not fits:
            given = "" if self.name == "password" else f", not {value!r}"
            raise WireError(f"{self.name} must be {self._expected()}{given}", self.name, at)

    def _expected(self) -> str:
        if self.is_number:
            unit = f" ({self.meaning.unit})" if self.meaning and self.meaning.unit else ""
            return f"a whole number from {self.bounds[0]} to {self.bounds[1]}{unit}"
        if self.type is GreedyBytes:
            return "bytes"
        return "one ASCII character" if self.size == 1 else f"ASCII text of at most {self.size} characters"

    def __repr__(self) -> str:
        return f"<Field {self.name}>"


def _integer_traits(construct: Construct) -> tuple[bool, bool]:
    """Whether it is a big-endian binary integer, and whether it is a signed one."""
    if isinstance(construct, BytesInteger):
        return not construct.swapped, construct.signed
    if isinstance(construct, FormatField):
        order, code = construct.fmtstr
        return order == ">" and code in "BHLQbhlq", code.islower()
    return False, False
