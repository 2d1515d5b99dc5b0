"""The elements of an OUCH 5.0 appendage, read and written by a table that is generated."""

from typing import Final, final

from librt.strings import BytesWriter, read_i32_be
from mypy_extensions import i64

from ouch_protocol.errors import WireError, broken_option, repeated_option, unknown_option, wrong_option_size
from ouch_protocol.hot.fields import read_u64

UNSIGNED: Final = 0
SIGNED: Final = 1
CHAR: Final = 2
TEXT: Final = 3


@final
class Option:
    def __init__(self, tag: i64, name: str, kind: i64, size: i64) -> None:
        self.tag = tag
        self.name = name
        self.kind = kind
        self.size = size

    def read(self, data: bytes, at: i64) -> int | str:
        if self.kind >= CHAR:
            text = data[at : at + self.size].decode("latin-1")
            return text if self.kind == CHAR else text.rstrip(" ")
        if self.kind == SIGNED:
            return int(read_i32_be(data, at))
        if self.size == 8:
            return int(read_u64(data, at))
        value: i64 = 0
        for place in range(at, at + self.size):
            value = value << 8 | data[place]
        return int(value)

    def encode(self, value: int | str) -> bytes:
        if isinstance(value, str):
            if self.kind >= CHAR and len(value) <= self.size:
                return value.ljust(self.size).encode("latin-1")
        elif self.kind < CHAR:
            low = -(1 << 31) if self.kind == SIGNED else 0
            if low <= value < low + (1 << 8 * int(self.size)):
                return value.to_bytes(self.size, "big", signed=self.kind == SIGNED)
        raise WireError(f"{value!r} does not fit option {self.name}", self.name)


@final
class OptionTable:
    def __init__(self, options: list[Option]) -> None:
        self._by_tag: dict[int, Option] = {option.tag: option for option in options}
        self._by_name = {option.name: option for option in options}

    def parse(self, elements: bytes) -> dict[str, int | str]:
        values: dict[str, int | str] = {}
        at: i64 = 0
        while at < len(elements):
            length: i64 = elements[at]
            if length == 0 or at + length >= len(elements):
                raise broken_option(at)
            option = self._by_tag.get(elements[at + 1])
            if option is None:
                raise unknown_option(elements[at + 1], at + 1)
            if option.name in values:
                raise repeated_option(option.name, at + 1)
            if length - 1 != option.size:
                raise wrong_option_size(option.name, length - 1, option.size, at)
            values[option.name] = option.read(elements, at + 2)
            at += 1 + length
        return values

    def build(self, values: dict[str, int | str]) -> bytes:
        out = BytesWriter()
        for name, value in values.items():
            option = self._by_name.get(name)
            if option is None:
                raise WireError(f"OUCH 5.0 has no option {name}", name)
            out.append(int(1 + option.size))
            out.append(int(option.tag))
            out.write(option.encode(value))
        return out.getvalue()
