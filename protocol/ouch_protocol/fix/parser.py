"""Reads a body in one pass: it finds each field, and checks it against the message's definition.

No error here quotes the bytes it was given, which may hold a password.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from ouch_protocol.fix.formats import Format
from ouch_protocol.fix.messages import BY_NAME, HEADER, KINDS, REQUEST_TYPES, TAGS, Kind, Tag
from ouch_protocol.fix.messages import SessionRejectReason as Reason
from ouch_protocol.fix.values import SOH, holds
from ouch_protocol.hot.fields import ZERO

_EQUALS: Final = 61
_TAG_DIGITS_MAX: Final = 9
_TAGS_END: Final[i64] = max([tag.number for tag in TAGS]) + 1

# What a tag is to a type of message.
_FOREIGN: Final = 0
_DESCRIPTIVE: Final = 1
_OPTIONAL: Final = 2
_REQUIRED: Final = 3


@dataclass(frozen=True)
class Fault:
    """Why a whole message is not valid. FIX 4.2 has no `reason` for a tag that is repeated or misplaced."""

    text: str
    reason: Reason | None = None
    tag: int | None = None


def label(name: str) -> str:
    return f"{name} ({BY_NAME[name].number})" if name in BY_NAME else f"tag {name}"


def fault_in(name: str, problem: str, reason: Reason | None) -> Fault:
    return Fault(f"{label(name)} {problem}", reason, BY_NAME[name].number)


def tag_set(names: Iterable[str]) -> bytes:
    """Tags in the form that `Parser.copy_fields` takes."""
    chosen = set(names)
    return bytes([0] + [tag.name in chosen for tag in TAGS])


def _by_number(values: dict[int, int]) -> bytes:
    table = bytearray(_TAGS_END)
    for number, value in values.items():
        table[number] = value
    return bytes(table)


# A tag's index is its place in TAGS, counted from 1. Any other tag has index 0.
_INDEXES: Final = _by_number({tag.number: index + 1 for index, tag in enumerate(TAGS)})
# The standard's data fields, which may hold SOH. Each follows a field that gives its length.
_IS_DATA: Final = _by_number(dict.fromkeys([89, 91, 96, 213, 349, 351, 355], 1))
_IS_HEADER: Final = tag_set(HEADER)
_UNKNOWN_TAG: Final = Tag(0, "", "DATA")
_FORMATS: Final = [(tag, Format(tag)) for tag in [_UNKNOWN_TAG, *TAGS]]


@final
class Definition:
    """A `Kind`, as tables by tag index."""

    def __init__(self, kind: Kind) -> None:
        self.letter = kind.letter
        self.name = kind.name
        self.is_request = kind.letter in REQUEST_TYPES
        tags = {**HEADER, **kind.tags}
        roles = {name: _REQUIRED if required else _OPTIONAL for name, required in tags.items()}
        roles.update(dict.fromkeys(kind.descriptive.split(), _DESCRIPTIVE))
        self.roles = bytes([_FOREIGN] + [roles.get(tag.name, _FOREIGN) for tag in TAGS])
        self.required = [name for name in tags if tags[name]]


_DEFINITIONS: Final = {kind.letter.encode(): Definition(kind) for kind in KINDS}
_UNKNOWN_KIND: Final = Definition(Kind("", "the message", {}))
_BY_BYTE: Final = [_DEFINITIONS.get(bytes([code]), _UNKNOWN_KIND) for code in range(256)]


@final
class _Field:
    """Where one tag lay in the last message that had it."""

    def __init__(self, tag: Tag, its_format: Format) -> None:
        self.name = tag.name
        self.format = its_format
        self.serial: i64 = -1
        self.at: i64 = 0
        self.start: i64 = 0  # Of its value.
        self.end: i64 = 0


@final
class Parser:
    """Holds the valid fields of the last body that it parsed, by tag number.

    A tag that changes nothing is passed over, unless the parser is `strict`. If it is `ordered`, the header's
    tags must come first.
    """

    def __init__(self, strict: bool = False, ordered: bool = False) -> None:
        self.body = b""
        self.definition = _UNKNOWN_KIND
        self._strict = strict
        self._ordered = ordered
        self._fields = [_Field(tag, its_format) for tag, its_format in _FORMATS]
        self._serial: i64 = 0
        self._found = BytesWriter()  # Indexes, in the message's order.

    def parse(self, body: bytes) -> Fault | None:
        """Returns the first fault. The fields after it are still read, since a Reject needs the header."""
        self.body = body
        self._serial += 1
        self._found.truncate(0)
        size: i64 = len(body)
        definition = self.definition = _definition_of(body)
        fault: Fault | None = None
        if definition is _UNKNOWN_KIND:
            fault = fault_in("MsgType", "is not offered; orders use D, F and G", Reason.INVALID_MSG_TYPE)
        roles = definition.roles
        least_role: i64 = _DESCRIPTIVE if self._strict else _OPTIONAL
        required: i64 = 0
        at: i64 = 0
        last_start: i64 = 0
        while at < size:
            number: i64 = 0
            start = at
            while start < size and start - at < _TAG_DIGITS_MAX and ZERO <= body[start] <= ZERO + 9:
                number = number * 10 + body[start] - ZERO
                start += 1
            end = _next_soh(body, start, size)
            if not at < start < end or body[start] != _EQUALS or body[at] == ZERO:
                fault = fault or _tag_fault(body[at:end])
                at = end + 1
                continue
            start += 1
            index: i64 = 0
            if number < _TAGS_END:
                index = _INDEXES[number]
                if _IS_DATA[number]:
                    end = _data_end(body, last_start, at - 1, start, end)
            role: i64 = roles[index]
            field = self._fields[index]
            if start == end:
                fault = fault or Fault(
                    f"{label(field.name or str(number))} has no value", Reason.NO_VALUE, number
                )
            elif role < least_role:
                if self._strict:
                    fault = fault or _foreign_fault(field.name, number, definition)
            elif field.serial == self._serial:
                fault = fault or fault_in(field.name, "appears twice", None)
            elif field.format.accepts(body, start, end):
                field.serial, field.at, field.start, field.end = self._serial, at, start, end
                self._found.append(u8(index))
                if role == _REQUIRED:
                    required += 1
            else:
                reason = Reason.OUT_OF_RANGE if field.format.listed else Reason.WRONG_FORMAT
                fault = fault or fault_in(field.name, f"must be {field.format.words}", reason)
            last_start, at = start, end + 1
        if fault is None and required < len(definition.required):
            fault = self._missing_fault()
        return self._order_fault() if fault is None and self._ordered else fault

    def has(self, tag: i64) -> bool:
        return self._field(tag).serial == self._serial

    def value(self, tag: i64) -> bytes:
        """A tag's value, or b"" if it is missing or malformed."""
        field = self._field(tag)
        return self.body[field.start : field.end] if field.serial == self._serial else b""

    def has_value(self, tag: i64, value: bytes) -> bool:
        field = self._field(tag)
        is_as_long = field.serial == self._serial and field.end - field.start == len(value)
        return is_as_long and holds(self.body, field.start, value)

    def letter(self, tag: i64) -> i64:
        """The first byte of a tag's value, or 0."""
        field = self._field(tag)
        return self.body[field.start] if field.serial == self._serial else 0

    def number(self, tag: i64) -> i64:
        """The value of a tag that holds a whole number, or 0."""
        field, body = self._field(tag), self.body
        number: i64 = 0
        if field.serial == self._serial:
            for at in range(field.start, field.end):
                number = number * 10 + body[at] - ZERO
        return number

    def copy_fields(self, out: BytesWriter, tags: bytes) -> None:
        """Write those of the fields that are in a `tag_set`, as they came."""
        found = self._found
        for place in range(len(found)):
            index = i64(found[place])
            if tags[index]:
                field = self._fields[index]
                out.write(self.body[field.at : field.end])
                out.append(SOH)

    def message(self) -> dict[str, str]:
        """The fields by name."""
        fields = [self._fields[index] for index in self._found.getvalue()]
        return {field.name: self.body[field.start : field.end].decode("latin-1") for field in fields}

    def _field(self, tag: i64) -> _Field:
        return self._fields[i64(_INDEXES[tag])]

    def _missing_fault(self) -> Fault:
        definition = self.definition
        name = next(name for name in definition.required if not self.has(BY_NAME[name].number))
        return Fault(f"{definition.name} needs {label(name)}", Reason.MISSING_TAG, BY_NAME[name].number)

    def _order_fault(self) -> Fault | None:
        in_header = True
        for index in self._found.getvalue():
            if not _IS_HEADER[index]:
                in_header = False
            elif not in_header:
                return fault_in(self._fields[index].name, "belongs in the header", None)
        return None


def _definition_of(body: bytes) -> Definition:
    end = _next_soh(body, 3, len(body))
    return _BY_BYTE[i64(body[3])] if end == 4 else _DEFINITIONS.get(body[3:end], _UNKNOWN_KIND)


def _next_soh(body: bytes, at: i64, size: i64) -> i64:
    while at < size and body[at] != SOH:
        at += 1
    return at


def _data_end(body: bytes, length_start: i64, length_end: i64, start: i64, first_soh: i64) -> i64:
    """Where a data field ends, going by the field before it if that holds a length."""
    length = body[length_start:length_end]
    if not length.isdigit() or len(length) > 4:
        return first_soh
    return _next_soh(body, min(start + int(length), len(body) - 1), len(body))


def _tag_fault(field: bytes) -> Fault:
    tag = field.partition(b"=")[0]
    is_number = b"=" in field and len(tag) <= _TAG_DIGITS_MAX and tag.removeprefix(b"-").isdigit()
    text = "a field does not start with a tag number and ="
    return Fault(text, Reason.INVALID_TAG_NUMBER, int(tag) if is_number else None)


def _foreign_fault(name: str, number: int, definition: Definition) -> Fault:
    if name:
        return fault_in(name, f"is not part of {definition.name}", Reason.TAG_NOT_IN_MESSAGE)
    return Fault(f"tag {number} is not offered; leave it out", Reason.INVALID_TAG_NUMBER, number)
