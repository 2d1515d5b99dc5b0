"""FIX's bytes. A body runs from MsgType up to CheckSum; a message is its values by tag name, as text.

No error here quotes the bytes it was given, which may hold a password.
"""

import re
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from operator import call

from ouch_protocol.errors import WireError
from ouch_protocol.fix.messages import BEGIN_STRING, BY_LETTER, BY_NAME, HEADER, STORED_HEADER, TAGS, Tag
from ouch_protocol.terms import MILLISECOND, SECOND

Message = dict[str, str]

BODY_BYTES_MAX = 4096
ID_CHARACTERS_MAX = 64

_START = f"8={BEGIN_STRING}\x019=".encode()
_LENGTH = re.compile(rb"(\d{1,9})\x01|\d{0,9}\Z")
_TRAILER = re.compile(rb"\x0110=(\d{3})\x01")
_TRAILER_BYTES = len(b"10=000\x01")
_EPOCH = datetime(1970, 1, 1)

_NUMBER = r"(\d{1,15}(\.\d{0,20})?|\.\d{1,20})"
_DOLLARS = (f"-?{_NUMBER}", "an amount in dollars, such as 10.02")
_FORMATS = {
    "STRING": (f"[ -~]{{1,{ID_CHARACTERS_MAX}}}", f"at most {ID_CHARACTERS_MAX} printable ASCII characters"),
    "INT": (r"\d{1,10}", "a whole number of at most 10 digits"),
    "LENGTH": (r"\d{1,4}", "a length in bytes"),
    "QTY": (_NUMBER, "a number of shares"),
    "PRICE": _DOLLARS,
    "PRICEOFFSET": _DOLLARS,
    "BOOLEAN": ("[YN]", "Y or N"),
    "UTCTIMESTAMP": (
        r"\d{8}-([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d{1,9})?",
        "a UTC time, such as 20161003-14:00:00.000",
    ),
    "LOCALMKTDATE": (r"\d{8}", "a date, such as 20161003"),
    "DATA": ("(?s).+", "data"),
}
_FREE_TEXT = ("Text", "Password")


class Garbled(WireError):
    """Bytes that are not a whole message. The reader has skipped them, and can go on."""


@dataclass(frozen=True)
class Fault:
    """Why a whole message is not valid. `reason` is its SessionRejectReason, where FIX 4.2 has one."""

    text: str
    reason: int | None = None
    tag: int | None = None


class Reader:
    """Cuts a stream of bytes into bodies."""

    def __init__(self) -> None:
        self._unread = bytearray()

    def feed(self, data: bytes) -> None:
        self._unread += data

    def next_body(self) -> bytes | None:
        """None until a whole message has come. After a WireError that is not Garbled, nothing can be read."""
        unread = self._unread
        if not unread.startswith(_START):
            if _START.startswith(unread):
                return None
            raise self._skip(f"a message must start with 8={BEGIN_STRING} and BodyLength (9), split by SOH")
        length = _LENGTH.match(unread, len(_START))
        if length is None:
            raise self._skip("BodyLength (9) is not a number", len(_START))
        if length[1] is None:
            return None
        start, size = length.end(), int(length[1])
        if size > BODY_BYTES_MAX:
            raise WireError(
                f"BodyLength (9) is {size}, and may be at most {BODY_BYTES_MAX}", "length", len(_START)
            )
        end = start + size
        if len(unread) < end + _TRAILER_BYTES:
            return None
        trailer = _TRAILER.match(unread, end - 1)
        if trailer is None:
            raise self._skip(f"BodyLength (9) is {size}, but no CheckSum (10) follows that many bytes", end)
        stated, actual = int(trailer[1]), _checksum(unread[:end])
        if stated != actual:
            raise self._skip(f"CheckSum (10) is {stated:03}, but the bytes add up to {actual:03}", end)
        if not unread.startswith(b"35=", start):
            raise self._skip("MsgType (35) must be the third field", start)
        body = bytes(unread[start:end])
        del unread[: end + _TRAILER_BYTES]
        return body

    def _skip(self, problem: str, offset: int = 0) -> Garbled:
        """Drop everything before what may be the next message."""
        unread = self._unread
        at = unread.find(_START, 1)
        if at < 0:
            tail = range(max(1, len(unread) - len(_START)), len(unread) + 1)
            at = next(at for at in tail if _START.startswith(unread[at:]))
        del unread[:at]
        return Garbled(problem, offset=offset)


def frame(body: bytes) -> bytes:
    message = b"%b%d\x01%b" % (_START, len(body), body)
    return b"%b10=%03d\x01" % (message, _checksum(message))


def _checksum(data: bytes | bytearray) -> int:
    # Adler's low half is the sum of the bytes, far sooner, until it wraps at 65,521.
    return (zlib.adler32(data, 0) if len(data) <= 256 else sum(data)) % 256


_PREFIXES = {tag.name: f"{tag.number}=" for tag in TAGS}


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


_NAMES = {str(tag.number): tag.name for tag in TAGS}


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
            fault = fault or Fault("a field does not start with a tag number and =", 0)
        elif name in message:
            fault = fault or Fault(f"{label(name)} appears twice", None, int(number))
        elif not value:
            fault = fault or Fault(f"{label(name)} has no value", 4, int(number))
        else:
            message[name] = value
    return message, fault


def check(message: Message, header: Mapping[str, bool] = HEADER) -> Fault | None:
    """The first way in which a message departs from its definition."""
    return _check(message, header, True)


def _check(message: Message, header: Mapping[str, bool], values: bool) -> Fault | None:
    kind = BY_LETTER.get(message.get("MsgType", ""))
    if kind is None:
        return Fault("this MsgType (35) is not offered; orders use D, F and G", 11, 35)
    for name, value in message.items():
        tag = BY_NAME.get(name)
        if tag is None:
            return Fault(f"tag {name} is not offered; leave it out", 3, int(name))
        if name not in kind.tags and name not in header:
            return Fault(f"{label(name)} is not part of {kind.name}; leave it out", 2, tag.number)
        if values and not _TESTS[name](value):
            if tag.values:
                return Fault(f"{label(name)} must be one of: {' '.join(tag.values)}", 5, tag.number)
            return Fault(f"{label(name)} must be {_FORMATS[tag.type][1]}", 6, tag.number)
    for tags in (header, kind.tags):
        for name, required in tags.items():
            if required and name not in message:
                return Fault(f"{kind.name} needs {label(name)}", 1, BY_NAME[name].number)
    return None


def _test(tag: Tag) -> Callable[[str], object]:
    if tag.type == "MULTIPLEVALUESTRING":
        letter = f"[{''.join(tag.values)}]"
        return re.compile(f"{letter}( {letter}){{0,{len(tag.values)}}}").fullmatch
    if tag.values:
        return tag.values.__contains__
    return re.compile(_FORMATS["DATA" if tag.name in _FREE_TEXT else tag.type][0], re.ASCII).fullmatch


_TESTS = {tag.name: _test(tag) for tag in TAGS}


_NOT_SEPARATORS = bytes(byte for byte in range(256) if byte not in b"=\x01")


def parse(body: bytes, stored: bool = False) -> tuple[Message, Fault | None]:
    """`decode`, then `check`. A client sends the same few runs of tags all day, so each is checked once."""
    parts = body.decode("latin-1").replace("=", "\x01").split("\x01")
    values = parts[1::2]
    if values and body.translate(None, _NOT_SEPARATORS) == b"=\x01" * len(values) and not parts[-1]:
        names, tests = _shape(values[0], tuple(parts[:-1:2]), stored)
        if names and all(map(call, tests, values)):
            return dict(zip(names, values)), None  # noqa: B905 (`strict` is slow)
    message, fault = decode(body)
    return message, fault or check(message, STORED_HEADER if stored else HEADER)


@lru_cache(maxsize=256)
def _shape(
    letter: str, numbers: tuple[str, ...], stored: bool
) -> tuple[list[str], list[Callable[[str], object]]]:
    """The names of these tags and the tests of their values, or none unless they make a plain message."""
    names = [_NAMES[number] for number in numbers if number in _NAMES]
    message = dict.fromkeys(names, letter)
    plain = len(message) == len(numbers) and names[0] == "MsgType" and "RawData" not in message
    if not plain or _check(message, STORED_HEADER if stored else HEADER, False):
        return [], []
    return names, [_TESTS[name] for name in names]


_UNSTORED = "|".join(str(BY_NAME[name].number) for name in HEADER if name not in STORED_HEADER)
_UNSTORED_FIELD = re.compile(f"\x01(?:{_UNSTORED})=[^\x01]*".encode())


def as_stored(body: bytes) -> bytes:
    """A valid request, less the header fields that only its session needs."""
    return _UNSTORED_FIELD.sub(b"", body)


def valid_value(message: Message, name: str) -> str:
    """A tag's value, or "" if it is missing or malformed."""
    value = message.get(name, "")
    return value if _TESTS[name](value) else ""


def whole_number(message: Message, name: str) -> int:
    return int(valid_value(message, name) or 0)


def label(name: str) -> str:
    return f"{name} ({BY_NAME[name].number})" if name in BY_NAME else f"tag {name}"


def format_timestamp(utc_ns: int) -> str:
    return f"{_format_second(utc_ns // SECOND)}.{utc_ns // MILLISECOND % 1000:03}"


@lru_cache(maxsize=4)
def _format_second(seconds: int) -> str:
    return f"{_EPOCH + timedelta(seconds=seconds):%Y%m%d-%H:%M:%S}"


def parse_timestamp(text: str) -> int:
    """Nanoseconds since 1970, from a value that `check` has passed. ValueError if there is no such date."""
    minute = datetime(int(text[:4]), int(text[4:6]), int(text[6:8]), int(text[9:11]), int(text[12:14]))
    seconds = (minute - _EPOCH) // timedelta(seconds=1) + int(text[15:17])
    return seconds * SECOND + int(text[18:].ljust(9, "0"))
