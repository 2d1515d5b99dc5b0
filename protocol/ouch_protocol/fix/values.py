"""What each tag's value may be, and UTC timestamps."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache

from ouch_protocol.fix.messages import TAGS, Tag
from ouch_protocol.terms import MILLISECOND, SECOND

ID_CHARACTERS_MAX = 64

Validator = Callable[[str], object]

_EPOCH = datetime(1970, 1, 1)
_NUMBER = r"(\d{1,15}(\.\d{0,20})?|\.\d{1,20})"
_DOLLARS = (f"-?{_NUMBER}", "an amount in dollars, such as 10.02")
# Each type's pattern, and the same in words.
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


def _validator(tag: Tag) -> Validator:
    if tag.type == "MULTIPLEVALUESTRING":
        letter = f"[{''.join(tag.values)}]"
        return re.compile(f"{letter}( {letter}){{0,{len(tag.values)}}}").fullmatch
    if tag.values:
        return tag.values.__contains__
    pattern, _ = _FORMATS["DATA" if tag.name in _FREE_TEXT else tag.type]
    return re.compile(pattern, re.ASCII).fullmatch


VALIDATORS = {tag.name: _validator(tag) for tag in TAGS}


def expected_value(tag: Tag) -> str:
    """What a valid value is, in words."""
    return f"one of: {' '.join(tag.values)}" if tag.values else _FORMATS[tag.type][1]


def format_timestamp(utc_ns: int) -> str:
    return _format_millisecond(utc_ns // MILLISECOND)


@lru_cache(maxsize=4)
def _format_millisecond(utc_ms: int) -> str:
    return f"{_EPOCH + timedelta(seconds=utc_ms // 1000):%Y%m%d-%H:%M:%S}.{utc_ms % 1000:03}"


def parse_timestamp(text: str) -> int:
    """Nanoseconds since 1970, from a value that `check` has passed. ValueError if there is no such date."""
    minute = datetime(int(text[:4]), int(text[4:6]), int(text[6:8]), int(text[9:11]), int(text[12:14]))
    seconds = (minute - _EPOCH) // timedelta(seconds=1) + int(text[15:17])
    return seconds * SECOND + int(text[18:].ljust(9, "0"))
