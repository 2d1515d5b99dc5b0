"""The construct types that messages need, beside construct's own integers, `Const` and `Default`.

Text is read as Latin-1, so that any byte can be read and shown.
"""

from collections.abc import Mapping
from typing import Any, BinaryIO, Literal

from construct import Construct, StopFieldError, Subconstruct, stream_read, stream_write

from ouch_protocol.errors import not_a_digit
from ouch_protocol.terms import format_price

Codes = Mapping[str, str] | Mapping[int, str]


class Ascii(Construct):  # type: ignore[misc]
    """A value written as a fixed number of characters. A subclass says how it is padded."""

    def __init__(self, length: int) -> None:
        super().__init__()
        self.length = length

    def pad(self, value: Any) -> str:
        raise NotImplementedError

    def _build(self, value: Any, stream: BinaryIO, context: Any, path: str) -> Any:
        stream_write(stream, self.pad(value).encode(), self.length, path)
        return value

    def _sizeof(self, context: Any, path: str) -> int:
        return self.length


class Char(Ascii):
    """One character. A space is a value like any other."""

    def __init__(self) -> None:
        super().__init__(1)

    def pad(self, value: str) -> str:
        return value.ljust(1)

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> str:
        return str(stream_read(stream, 1, path), "latin-1")


class Alpha(Ascii):
    """Text with spaces behind."""

    def pad(self, value: str) -> str:
        return value.ljust(self.length)

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> str:
        return str(stream_read(stream, self.length, path), "latin-1").rstrip(" ")


class RightAlpha(Ascii):
    """Text that is written with spaces in front, and read with spaces on either side."""

    def pad(self, value: str) -> str:
        return value.rjust(self.length)

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> str:
        return str(stream_read(stream, self.length, path), "latin-1").strip(" ")


class Digits(Ascii):
    """A decimal number with zeros in front."""

    def pad(self, value: int) -> str:
        return f"{value:0{self.length}}"

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> int:
        raw = stream_read(stream, self.length, path)
        return _decimal(raw, stream.tell() - len(raw), path)


class Numeric(Ascii):
    """A decimal number that is written with spaces in front, and read with spaces on either side."""

    def pad(self, value: int) -> str:
        return f"{value:{self.length}}"

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> int:
        raw = stream_read(stream, self.length, path).lstrip(b" ")
        return _decimal(raw.rstrip(b" ") or b"0", stream.tell() - len(raw), path)


def _decimal(raw: bytes, at: int, path: str) -> int:
    if not raw.isdigit():
        # Within a Struct, construct's path is "(parsing) -> shares".
        name = path.split(" -> ")[1] if " -> " in path else "the number"
        raise not_a_digit(name, at + len(raw) - len(raw.lstrip(b"0123456789")))
    return int(raw)


class Meaning(Subconstruct):  # type: ignore[misc]
    """Says what a value means, for `describe`, errors and the manual. The value passes through unchanged."""

    unit = ""

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> Any:
        return self.subcon._parse(stream, context, path)


class Code(Meaning):
    """One character, or any other type, whose values have names. A value with no name is allowed."""

    def __init__(self, codes: Codes, subcon: Construct | None = None) -> None:
        super().__init__(subcon or Char())
        self.codes = codes


class Price(Meaning):
    """An integer with `places` implied decimal places of a dollar."""

    def __init__(self, subcon: Construct, places: int = 4) -> None:
        super().__init__(subcon)
        self.places = places
        self.unit = f"${format_price(1, places)}"


class Timestamp(Meaning):
    """An integer that counts from midnight."""

    def __init__(self, subcon: Construct, resolution: Literal["ns", "ms"] = "ns") -> None:
        super().__init__(subcon)
        self.resolution = resolution
        self.unit = f"{resolution} after midnight"


class EpochTime(Meaning):
    """An integer that counts from the start of 1970, UTC. 0 means that no time was given."""

    def __init__(self, subcon: Construct, resolution: Literal["ns", "s"] = "ns") -> None:
        super().__init__(subcon)
        self.resolution = resolution
        self.unit = f"{resolution} since 1970"


class Trailing(Subconstruct):  # type: ignore[misc]
    """A field of characters before which the message may end. It then reads as if it held spaces.

    Building it from None ends the message. construct's `Optional` would also hide a malformed value.
    """

    def __init__(self, subcon: Construct) -> None:
        super().__init__(subcon)
        self.flagbuildnone = True
        self._missing = subcon.parse(b" " * subcon.sizeof())

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> Any:
        return self._missing if at_end(stream) else self.subcon._parse(stream, context, path)

    def _build(self, value: Any, stream: BinaryIO, context: Any, path: str) -> Any:
        if value is None:
            raise StopFieldError(path=path)
        return self.subcon._build(value, stream, context, path)


def at_end(stream: BinaryIO) -> bool:
    if not stream.read(1):
        return True
    stream.seek(-1, 1)
    return False
