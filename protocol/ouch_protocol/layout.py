"""A message's construct `Struct` with our checks and errors around it, and the parsed message."""

import struct
from collections.abc import Iterator, Mapping
from typing import Any

from construct import Const, Construct, GreedyBytes, Renamed, Switch, this

from ouch_protocol.errors import WireError, wrong_size
from ouch_protocol.field import REQUIRED, Field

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
        if name in self.__slots__:  # A slot is unset only while the message is being copied.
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


class Group(Switch):  # type: ignore[misc]
    """Fields that end a message only when its one-character field `selector` has one of the codes given.

    In a message the group is a dict of its fields, or None when it is absent.
    """

    def __init__(self, selector: str, layouts: Mapping[str, "Layout"]) -> None:
        super().__init__(this[selector], {code: layout.construct for code, layout in layouts.items()})
        self.selector = selector
        self.layouts = layouts


class Layout:
    """One kind of message, defined by a `Struct` of named fields. Offsets and sizes are read from it.

    An unnamed `Const` is the type, of one letter or more. A `Group` comes last, beyond `size`.
    What public sources leave open goes in the Struct's docs: `Struct(...) * "Unconfirmed: the padding"`.
    """

    def __init__(self, name: str, definition: Construct) -> None:
        self.name = name
        self.construct = definition.subcon if isinstance(definition, Renamed) else definition
        self.unconfirmed: str = definition.docs.partition("Unconfirmed: ")[2]
        self.letter, self.type_at = "", 0
        self.fields: tuple[Field, ...] = ()
        self.offsets: dict[str, int] = {}
        self.groups: dict[str, Group] = {}
        self.size = 0
        for member in self._members():
            if isinstance(member, Const) and not self.letter:
                self.letter, self.type_at = member.value.decode(), self.size
                self.size += member.sizeof()
            elif isinstance(member, Renamed) and isinstance(member.subcon, Group):
                self.groups[member.name] = member.subcon
            elif self.groups:
                raise TypeError(f"{member!r} follows a Group, so it has no offset. Put the groups last.")
            else:
                field = Field(member)
                self.fields += (field,)
                self.offsets[field.name] = self.size
                self.size += field.size
        # A message may stop before any optional field.
        self.sizes = [*(self.offsets[field.name] for field in self.fields if field.optional), self.size]
        self._names = [member.name for member in self.construct.subcons if member.name]

    def parse(self, data: bytes) -> Message:
        data = bytes(data)
        self._check_size(data)
        if not data.startswith(self.letter.encode(), self.type_at):
            found = data[self.type_at : self.type_at + len(self.letter)].decode("latin-1")
            raise WireError(f"{self.name} has type {self.letter!r}, not {found!a}", "type", self.type_at)
        parsed = self.construct.parse(data)
        fields = {name: parsed[name] for name in self._names}
        for name, layout in self.groups_in(data).items():
            fields[name] = {field: parsed[name][field] for field in layout.offsets}
        return Message(self, fields, data)

    def build(self, **values: Any) -> bytes:
        """The message's bytes. A field that is left out takes its default."""
        groups = {name: values.pop(name, None) for name in self.groups}
        self._check_values(values)
        self._check_groups(values, groups)
        return self._build(values | groups)

    def groups_in(self, data: bytes) -> dict[str, "Layout"]:
        """The groups that a message's selectors call for. `data` must reach as far as `size`."""
        return {
            name: layout
            for name, group in self.groups.items()
            if (layout := group.layouts.get(chr(data[self.offsets[group.selector]])))
        }

    def unpacker(self, *names: str) -> struct.Struct:
        """A fast reader of some fields, in wire order. It decodes u8 to u64, and gives the rest as bytes."""
        fields = {field.name: field for field in self.fields}
        form, end = ">", 0
        for name in names:
            field, at = fields[name], self.offsets[name]
            plain = field.is_binary and not field.is_signed and field.size in STRUCT_CODES
            form += f"{at - end}x" + (STRUCT_CODES[field.size] if plain else f"{field.size}s")
            end = at + field.size
        return struct.Struct(form)

    def _members(self) -> list[Construct]:
        """The members of the Struct that lie at fixed offsets."""
        return list(self.construct.subcons)

    def _check_values(self, values: dict[str, Any]) -> None:
        """Raise WireError for the first bad value. A blank optional field with no default is removed."""
        for name in values:
            if name not in self.offsets:
                raise WireError(f"{self.name} has no field {name}. It has: {', '.join(self.offsets)}", name)
        for field in self.fields:
            name, at = field.name, self.offsets[field.name]
            if field.optional and field.default is REQUIRED and values.get(name, field.blank) == field.blank:
                values.pop(name, None)
            elif name in values:
                field.check(values[name], at)
            elif field.default is REQUIRED:
                raise WireError(f"{self.name} needs a value for {name}", name, at)

    def _check_groups(self, values: dict[str, Any], groups: dict[str, Any]) -> None:
        for name, group in self.groups.items():
            code = values.get(group.selector)
            layout = group.layouts.get(code or "")
            if layout is not None and isinstance(groups[name], dict):
                layout._check_values(groups[name])
            elif layout is not None or groups[name] is not None:
                expected = "left out" if layout is None else f"a dict of {layout.name}'s fields"
                raise WireError(
                    f"{name} must be {expected} when {group.selector} is {code!r}", name, self.size
                )

    def _build(self, values: dict[str, Any]) -> bytes:
        data: bytes = self.construct.build(values)
        if len(data) > MESSAGE_BYTES_MAX:
            raise wrong_size(self.name, len(data), self.sizes[0], MESSAGE_BYTES_MAX)
        return data

    def _check_size(self, data: bytes) -> None:
        size = len(data)
        if self.groups and size >= self.size:
            expected = self.size + sum(layout.size for layout in self.groups_in(data).values())
            if size != expected:
                raise wrong_size(self.name, size, expected, expected)
            return
        open_ended = bool(self.fields) and self.fields[-1].type is GreedyBytes
        if size in self.sizes or (open_ended and size > self.size):
            return
        if self.sizes[0] < size < self.size:
            raise WireError(f"{self.name} is {size} bytes long, and stops inside a field", "length", size)
        raise wrong_size(self.name, size, self.sizes[0], self.size)

    def __repr__(self) -> str:
        return f"<Layout {self.name}>"


class MessageSet:
    """The messages that travel one way. The same letter means another message the other way."""

    def __init__(self, name: str, *layouts: Layout) -> None:
        self.name = name
        self.type_at = layouts[0].type_at
        self.type_end = self.type_at + len(layouts[0].letter)
        self.by_type: Mapping[int, Layout] = {int.from_bytes(each.letter.encode()): each for each in layouts}

    def __iter__(self) -> Iterator[Layout]:
        return iter(self.by_type.values())

    def layout_of(self, data: bytes) -> Layout:
        if len(data) < self.type_end:
            raise WireError(f"{len(data)} bytes are too few for any {self.name} message", "length", len(data))
        found = data[self.type_at : self.type_end]
        layout = self.by_type.get(int.from_bytes(found))
        if layout is None:
            letters = " ".join(layout.letter for layout in self)
            problem = f"{str(found, 'latin-1')!a} is no {self.name} message type. The types are: {letters}"
            raise WireError(problem, "type", self.type_at)
        return layout

    def parse(self, data: bytes) -> Message:
        return self.layout_of(data).parse(data)
