"""A body's fields by name, for clients, tools and the session's own messages. `parser` is the quick way.

A body runs from MsgType up to CheckSum; a message is its values by tag name, as text.

No error here quotes the bytes it was given, which may hold a password.
"""

import re
from collections.abc import Mapping

from ouch_protocol.errors import WireError
from ouch_protocol.fix.messages import BY_NAME, TAGS
from ouch_protocol.fix.messages import SessionRejectReason as Reason
from ouch_protocol.fix.parser import Fault, Parser, label

Message = dict[str, str]

TEXT_CHARACTERS_MAX = 63  # By default Philadelphia, a Java engine, throws on a longer value.

_PREFIXES = {tag.name: f"{tag.number}=" for tag in TAGS}
_NAMES = {str(tag.number): tag.name for tag in TAGS}
_PASSWORD = re.compile(rb"(?s)\x01(9[56]|554)=.*")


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
            length = message.get("RawDataLength", "")
            size = int(length) if re.fullmatch("[0-9]{1,4}", length) else 0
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


def parse(body: bytes, strict: bool = False) -> tuple[Message, Fault | None]:
    """All that can be read of a body, and the first way in which it departs from its definition."""
    return decode(body)[0], Parser(strict).parse(body)


def fitted(text: str) -> str:
    """A Text that every engine can take. The log has all of it."""
    text = text.replace("\x01", "?")
    if len(text) <= TEXT_CHARACTERS_MAX:
        return text
    return text[: TEXT_CHARACTERS_MAX - 2].rpartition(" ")[0].rstrip(",;:.") + "..."


def printable(body: bytes) -> str:
    """A message for the log, with | for SOH, and nothing that may be a password."""
    if body.startswith(b"35=A") or b"108=" in body or b"\x0198=" in body:
        return "a Logon"
    return ascii(_PASSWORD.sub(b"\x01...", body).replace(b"\x01", b"|").decode("latin-1"))[1:-1]
