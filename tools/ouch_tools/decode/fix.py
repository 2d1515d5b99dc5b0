"""FIX: whole messages as bytes or in a log's lines, and bare bodies."""

import re
from collections.abc import Iterator

from ouch_protocol.errors import WireError
from ouch_protocol.fix import framing, wire
from ouch_protocol.fix.messages import BEGIN_STRING, BY_LETTER, BY_NAME, PASSWORD_TAGS, SessionRejectReason
from ouch_tools.decode.records import Entry, Place, Record

START = "8=FIX"
# Not by BodyLength, which may be what is wrong.
END = re.compile(rb"\x0110=\d{3}\x01|(?=8=FIX\.\d\.\d\x019=)")
WRITTEN_SOH = re.compile(r"\||\^A|\\x01|\\001|<SOH>|\u2401")
SECRET = re.compile(rb"\b(96|554)=")


def log_records(text: str) -> Iterator[Record]:
    """A line may have a log's prefix, and any usual stand-in for SOH."""
    for number, line in enumerate(text.split("\n"), 1):
        if START in line:
            line = line[line.index(START) :].rstrip()
            line = (line if "\x01" in line else WRITTEN_SOH.sub("\x01", line)).removesuffix("\x01") + "\x01"
            yield from whole_records({"line": number}, line.encode(errors="surrogateescape"))


def whole_records(place: Place, data: bytes) -> Iterator[Record]:
    messages, rest = split(data)
    return (record(place, message) for message in [*messages, rest] if message)


def split(data: bytes) -> tuple[list[bytes], bytes]:
    """What should each be one message, and the start of the next."""
    messages, at = [], 0
    while end := END.search(data, at + 1):
        messages.append(data[at : end.end()])
        at = end.end()
    if len(data) - at > 2 * framing.BODY_BYTES_MAX:
        return [*messages, data[at:]], b""
    return messages, data[at:]


def record(place: Place, message: bytes) -> Record:
    try:
        return Record(place, b"", _read(message))
    except WireError as error:
        return Record(place, b"" if SECRET.search(message) else message, error)


def entry(fields: wire.Message) -> Entry:
    kind = BY_LETTER.get(fields.get("MsgType", ""))
    meanings = {
        name: BY_NAME[name].values[value]
        for name, value in fields.items()
        if name in BY_NAME and value in BY_NAME[name].values
    }
    shown: dict[str, object] = {
        name: "***" if name in PASSWORD_TAGS else value for name, value in fields.items()
    }
    return Entry(kind.name if kind else "FIX", shown, meanings)


def _read(message: bytes) -> Entry:
    reader = framing.Reader()
    reader.feed(message)
    body = reader.next_body()
    if body is None:
        raise WireError("the message ends sooner than its BodyLength (9) says", "length", len(message))
    fields, fault = wire.parse(body)
    # Our definitions are of FIX 4.2, and other versions require other tags.
    is_other_version = reader.version != BEGIN_STRING
    if fault is None or fault.reason is SessionRejectReason.INVALID_MSG_TYPE or is_other_version:
        return entry(fields)
    mark = rb"\x01(?![1-9]\d{0,8}=)" if fault.tag is None else rb"\x01(?=%d=)" % fault.tag
    places = [found.end() for found in re.finditer(mark, message)] or [len(message)]
    raise WireError(fault.text, str(fault.tag or ""), places[0 if fault.tag is None else -1])
