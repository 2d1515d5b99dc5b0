"""A message's one definition, the reference codec it gives, and the parsed message."""

import struct
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from construct import Const, Struct

from ouch_protocol.errors import WireError, wrong_size
from ouch_protocol.field import REQUIRED, Field, Kind

MESSAGE_BYTES_MAX = 0xFFFF
STRUCT_CODES = {1: "B", 2: "H", 4: "I", 8: "Q"}


class Message:
    """A parsed message. Its fields are attributes, and `bytes(message)` is what was on the wire."""

    __slots__ = ("data", "fields", "layout")

    def __init__(self, layout: "Layout", fields: dict[str, Any], data: bytes) -> None:
        self.layout = layout
        self.fields = fields
        self.data = data

    @property
    def name(self) -> str:
        return self.layout.name

    def __getattr__(self, name: str) -> Any:
        if name in self.__slots__:  # Unset only while being copied.
            raise AttributeError(name)
        try:
            return self.fields[name]
        except KeyError:
            raise AttributeError(f"{self.name} has no {name}. It has: {', '.join(self.fields)}") from None

    def __bytes__(self) -> bytes:
        return self.data

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.layout is other.layout and self.fields == other.fields

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in self.fields.items() if name != "password")
        return f"{self.name}({', '.join(shown)})"


class Layout:
    """One kind of message. The type letter sits at offset `type_at`, among the fields.

    `unconfirmed` says what public sources leave open about it.
    """

    def __init__(
        self, name: str, letter: str, *fields: Field, type_at: int = 0, unconfirmed: str = ""
    ) -> None:
        self.name = name
        self.letter = letter
        self.fields = fields
        self.type_at = type_at
        self.unconfirmed = unconfirmed
        self.offsets: dict[str, int] = {}
        at = 0
        for field in fields:
            if at == type_at:
                at += len(letter)
            self.offsets[field.name] = at
            at += field.size
        self.size = max(at, len(letter))
        # A message may stop before any optional field.
        self.sizes = [*(self.offsets[field.name] for field in fields if field.optional), self.size]

    @cached_property
    def construct(self) -> Any:
        """The construct definition of the type letter and the fields."""
        parts = [field.name / field.construct(self.offsets[field.name]) for field in self.fields]
        place = sum(at < self.type_at for at in self.offsets.values())
        return Struct(*parts[:place], Const(self.letter.encode()), *parts[place:])

    def parse(self, data: bytes) -> Message:
        data = bytes(data)
        self._check_size(data)
        if not data.startswith(self.letter.encode(), self.type_at):
            found = chr(data[self.type_at])
            raise WireError(f"{self.name} has type {self.letter!r}, not {found!a}", "type", self.type_at)
        return Message(self, self._read(data), data)

    def build(self, **values: Any) -> bytes:
        """The message's bytes. A field that is left out takes its default."""
        for name in values:
            if name not in self.offsets:
                raise WireError(f"{self.name} has no field {name}. It has: {', '.join(self.offsets)}", name)
        end = None  # Before an optional field that is not set.
        for field in self.fields:
            at = self.offsets[field.name]
            value = values.setdefault(field.name, field.default)
            if field.optional and field.default is REQUIRED and value in (REQUIRED, field.blank):
                values[field.name], end = field.blank, at
            elif value is REQUIRED:
                raise WireError(f"{self.name} needs a value for {field.name}", field.name, at)
            else:
                field.check(value, at)
        data: bytes = self.construct.build(values)
        if len(data) > MESSAGE_BYTES_MAX:
            raise wrong_size(self.name, len(data), self.sizes[0], MESSAGE_BYTES_MAX)
        return data[:end]

    def unpacker(self, *names: str) -> struct.Struct:
        """A fast reader of some fields, in wire order. All but plain integers come out as raw bytes."""
        fields = {field.name: field for field in self.fields}
        form, end = ">", 0
        for name in names:
            field, at = fields[name], self.offsets[name]
            plain = field.kind is Kind.UNSIGNED and field.size in STRUCT_CODES
            form += f"{at - end}x" + (STRUCT_CODES[field.size] if plain else f"{field.size}s")
            end = at + field.size
        return struct.Struct(form)

    def _check_size(self, data: bytes) -> None:
        size = len(data)
        open_ended = bool(self.fields) and self.fields[-1].kind is Kind.REST
        if size in self.sizes or (open_ended and size > self.size):
            return
        if self.sizes[0] < size < self.size:
            raise WireError(f"{self.name} is {size} bytes long, and stops inside a field", "length", size)
        raise wrong_size(self.name, size, self.sizes[0], self.size)

    def _read(self, data: bytes) -> dict[str, Any]:
        parsed = self.construct.parse(data.ljust(self.size))
        return {field.name: parsed[field.name] for field in self.fields}

    def __repr__(self) -> str:
        return f"<Layout {self.name}>"


class MessageSet:
    """The messages that travel one way. The same letter means another message the other way."""

    def __init__(self, name: str, *layouts: Layout) -> None:
        self.name = name
        self.type_at = layouts[0].type_at
        self.by_type: Mapping[int, Layout] = {ord(layout.letter): layout for layout in layouts}

    def __iter__(self) -> Iterator[Layout]:
        return iter(self.by_type.values())

    def layout_of(self, data: bytes) -> Layout:
        if len(data) <= self.type_at:
            raise WireError(f"{len(data)} bytes are too few for any {self.name} message", "length", len(data))
        layout = self.by_type.get(data[self.type_at])
        if layout is None:
            letters = " ".join(layout.letter for layout in self)
            problem = f"{chr(data[self.type_at])!a} is no {self.name} message type. The types are: {letters}"
            raise WireError(problem, "type", self.type_at)
        return layout

    def parse(self, data: bytes) -> Message:
        return self.layout_of(data).parse(data)
