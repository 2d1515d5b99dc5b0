"""A message in words: codes explained, prices in dollars, and the sender's text made harmless to a terminal.

The result is printable ASCII on one line. A page must still escape it as HTML.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from ouch_protocol.appendage import OPTIONS, TAGS
from ouch_protocol.datatypes import EpochTime, Price, Timestamp
from ouch_protocol.field import Field
from ouch_protocol.layout import Message
from ouch_protocol.terms import MARKET_BUY, MILLISECOND, SECOND, format_price, format_time

HIDDEN_PASSWORD = "***"


def describe(message: Message, brief: bool = False) -> str:
    """Such as `10:00:00.000000000 Canceled: token A1, shares 100, reason I (immediate or cancel)`.

    `brief` leaves out the fields that hold their defaults.
    """
    words = readable_fields(message, brief)
    heading = f"{words.pop('timestamp')} {message.name}" if "timestamp" in words else message.name
    details = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in words.items())
    return f"{heading}: {details}" if details else heading


def readable_fields(message: Message, brief: bool = False) -> dict[str, str]:
    """Each field and option in words, by name, in wire order."""
    return {
        field.name: in_words(field, value)
        for field, value in _values(message)
        if not (brief and value == field.default)
    }


def plain_fields(message: Message) -> dict[str, Any]:
    """The fields as they were on the wire, ready for JSON, without any password."""
    fields = {
        name: value.decode("latin-1") if isinstance(value, bytes) else value
        for name, value in message.fields.items()
    }
    return fields | {"password": HIDDEN_PASSWORD} if "password" in fields else fields


def in_words(field: Field, value: Any) -> str:
    if field.name == "password":
        return HIDDEN_PASSWORD
    match field.meaning:
        case Price(places=places):
            return "market" if (value, places) == (MARKET_BUY, 4) else dollars(value, places)
        case Timestamp(resolution="ns"):
            return format_time(value)
        case Timestamp(resolution="ms"):
            return format_time(value * MILLISECOND)[:-6]
        case EpochTime(resolution=resolution) if value:
            seconds, fraction = divmod(value, SECOND) if resolution == "ns" else (value, None)
            decimals = "" if fraction is None else f".{fraction:09}"
            return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}{decimals}Z"
    if isinstance(value, bytes):
        value = value.decode("latin-1")
    shown = str(value) if field.is_number else escape(value)
    meaning = field.codes.get(value) if field.codes else None
    return f"{shown} ({meaning})" if meaning else shown


def dollars(price: int, places: int = 4) -> str:
    """A price with as many decimals as it needs, and at least two: $10.00, $10.005."""
    whole, fraction = format_price(abs(price), places).split(".")
    return f"{'-' if price < 0 else ''}${whole}.{fraction.rstrip('0').ljust(2, '0')}"


def escape(text: str) -> str:
    """Quote any text that is not one plain word, so that it cannot be mistaken for more fields."""
    plain = text and all("!" <= character <= "~" and character not in ",'\"\\" for character in text)
    return text if plain else ascii(text)


def _values(message: Message) -> Iterator[tuple[Field, Any]]:
    for field in message.layout.fields:
        yield field, message.fields[field.name]
    for name, group in message.layout.groups_in(message.data).items():
        for field in group.fields:
            yield field, message.fields[name][field.name]
    for name, value in message.fields.get("options", {}).items():
        yield OPTIONS[TAGS[name]], value
