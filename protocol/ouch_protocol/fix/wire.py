"""A body's fields. A body runs from MsgType up to CheckSum; a message is its values by tag name, as text.

No error here quotes the bytes it was given, which may hold a password.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from operator import call

from ouch_protocol.errors import WireError
from ouch_protocol.fix.messages import BY_LETTER, BY_NAME, HEADER, STORED_HEADER, TAGS, Kind
from ouch_protocol.fix.messages import SessionRejectReason as Reason
from ouch_protocol.fix.values import VALIDATORS, Validator, expected_value

Message = dict[str, str]

_PREFIXES = {tag.name: f"{tag.number}=" for tag in TAGS}
_NAMES = {str(tag.number): tag.name for tag in TAGS}
_NOT_SEPARATORS = bytes(byte for byte in range(256) if byte not in b"=\x01")
_UNSTORED = "|".join(str(BY_NAME[name].number) for name in HEADER if name not in STORED_HEADER)
_UNSTORED_FIELD = re.compile(f"\x01(?:{_UNSTORED})=[^\x01]*".encode())


@dataclass(frozen=True)
class Fault:
    """Why a whole message is not valid. FIX 4.2 has no `reason` for a tag that appears twice."""

    text: str
    reason: Reason | None = None
    tag: int | None = None


def compose(kind: str, **fields: object) -> bytes:
    """The body of a message whose MsgType is `kind`."""
    return encode({"MsgType": kind, **fields})


def encode(fields: Mapping[str, object]) -> bytes:
    """Fields in the order given, by name or by number, leaving out those that are None."""
    try:
        pairs = [
            f"{_PREFIXES.get(name) or f'{int(name)}='}{value}\x01"
            for name, value in fields.items()
            if value is not None
        ]
    except ValueError:
        unknown = next(name for name in fields if name not in BY_NAME and not name.isdecimal())
        raise WireError(f"there is no tag named {unknown!r}. Give its number instead.", unknown) from None
    text = "".join(pairs)
    if text.count("\x01") != len(pairs) + str(fields.get("RawData")).count("\x01"):
        raise WireError("only RawData (96) may hold the separator SOH")
    return text.encode("latin-1", "replace")


def decode(body: bytes) -> tuple[Message, Fault | None]:
    """All that can be read of a body, and the first fault in its form. Unknown tags keep their number."""
    message: Message = {}
    fault = None
    fields = iter(body.decode("latin-1").removesuffix("\x01").split("\x01"))
    for field in fields:
        number, _, value = field.partition("=")
        name = _NAMES.get(number, number)
        if name == "RawData":
            size = whole_number(message, "RawDataLength")
            while len(value) < size and (more := next(fields, None)) is not None:
                value += "\x01" + more
        if number not in _NAMES and not re.fullmatch("[1-9][0-9]{0,8}", number):
            fault = fault or Fault(
                "a field does not start with a tag number and =", Reason.INVALID_TAG_NUMBER
            )
        elif name in message:
            fault = fault or Fault(f"{label(name)} appears twice", None, int(number))
        elif not value:
            fault = fault or Fault(f"{label(name)} has no value", Reason.NO_VALUE, int(number))
        else:
            message[name] = value
    return message, fault


def check(message: Message, stored: bool = False) -> Fault | None:
    """The first way in which a message departs from its definition. A `stored` one has a shorter header."""
    kind = BY_LETTER.get(message.get("MsgType", ""))
    if kind is None:
        return Fault("this MsgType (35) is not offered; orders use D, F and G", Reason.INVALID_MSG_TYPE, 35)
    allowed = _allowed_tags(kind, stored)
    for name, value in message.items():
        tag = BY_NAME.get(name)
        if tag is None:
            return Fault(f"tag {name} is not offered; leave it out", Reason.UNDEFINED_TAG, int(name))
        if name not in allowed:
            return fault_in(name, f"is not part of {kind.name}; leave it out", Reason.TAG_NOT_IN_MESSAGE)
        if not VALIDATORS[name](value):
            reason = Reason.OUT_OF_RANGE if tag.values else Reason.WRONG_FORMAT
            return fault_in(name, f"must be {expected_value(tag)}", reason)
    for name, required in allowed.items():
        if required and name not in message:
            return Fault(f"{kind.name} needs {label(name)}", Reason.MISSING_TAG, BY_NAME[name].number)
    return None


def parse(body: bytes, stored: bool = False) -> tuple[Message, Fault | None]:
    """`decode`, then `check`. A client sends the same few runs of tags all day, so each is checked once."""
    parts = body.decode("latin-1").replace("=", "\x01").split("\x01")
    values = parts[1::2]
    # Tags and values take turns in `parts` only if = and SOH take turns in the body, and SOH ends it.
    if values and body.translate(None, _NOT_SEPARATORS) == b"=\x01" * len(values) and not parts[-1]:
        names, validators = _check_tags(values[0], tuple(parts[:-1:2]), stored)
        if names and all(map(call, validators, values)):
            return dict(zip(names, values)), None  # noqa: B905 (`strict` is slow)
    message, fault = decode(body)
    return message, fault or check(message, stored)


@lru_cache(maxsize=256)
def _check_tags(letter: str, numbers: tuple[str, ...], stored: bool) -> tuple[list[str], list[Validator]]:
    """The names of these tags and their validators, or none if the message needs `decode` and `check`."""
    names = [_NAMES.get(number, "") for number in numbers]
    if letter not in BY_LETTER or names[0] != "MsgType" or "RawData" in names:
        return [], []
    allowed, given = _allowed_tags(BY_LETTER[letter], stored), set(names)
    required = {name for name in allowed if allowed[name]}
    if len(given) < len(names) or not required <= given <= allowed.keys():
        return [], []
    return names, [VALIDATORS[name] for name in names]


def _allowed_tags(kind: Kind, stored: bool) -> dict[str, bool]:
    """Each name, and whether it is required."""
    return {**(STORED_HEADER if stored else HEADER), **kind.tags}


def as_stored(body: bytes) -> bytes:
    """A valid request, less the header fields that only its session needs."""
    return _UNSTORED_FIELD.sub(b"", body)


def valid_value(message: Message, name: str) -> str:
    """A tag's value, or "" if it is missing or malformed."""
    value = message.get(name, "")
    return value if VALIDATORS[name](value) else ""


def whole_number(message: Message, name: str) -> int:
    return int(valid_value(message, name) or 0)


def label(name: str) -> str:
    return f"{name} ({BY_NAME[name].number})" if name in BY_NAME else f"tag {name}"


def fault_in(name: str, problem: str, reason: Reason) -> Fault:
    return Fault(f"{label(name)} {problem}", reason, BY_NAME[name].number)
