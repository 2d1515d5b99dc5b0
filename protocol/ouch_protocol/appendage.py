"""OUCH 5.0's appendage: a length, then tagged options. In a message it is the dict `options`."""

from collections.abc import Mapping
from enum import Enum
from io import BytesIO
from typing import Any

from construct import ConstructError, GreedyBytes, Int8ub, Int16ub, Prefixed, Struct

from ouch_protocol import codes, errors
from ouch_protocol.errors import WireError
from ouch_protocol.field import Field, Kind, char, price, text, unsigned
from ouch_protocol.layout import Layout

APPENDAGE = Prefixed(Int16ub, GreedyBytes)
ELEMENT = Prefixed(Int8ub, Struct("tag" / Int8ub, "value" / GreedyBytes))
LENGTH_SIZE = 2

OPTIONS: Mapping[int, Field] = {
    1: unsigned("secondary_ord_ref_num", 8),
    2: text("firm", 4),
    3: unsigned("min_qty", 4),
    4: char("customer_type", codes.CUSTOMER_TYPE),
    5: unsigned("max_floor", 4),
    6: char("price_type", codes.OUCH50_PRICE_TYPE),
    7: price("peg_offset", 4, kind=Kind.SIGNED),
    9: price("discretion_price", 8),
    10: char("discretion_price_type", codes.OUCH50_PRICE_TYPE),
    11: price("discretion_peg_offset", 4, kind=Kind.SIGNED),
    12: char("post_only", {"P": "yes", "N": "no"}),
    13: unsigned("random_reserves", 4),
    14: text("route", 4),
    15: unsigned("expire_time", 4),
    16: char("trade_now", codes.YES_NO),
    17: char("handle_inst", codes.OUCH50_HANDLE_INST),
    18: char("bbo_weight", codes.BBO_WEIGHT),
    22: unsigned("display_quantity", 4),
    23: price("display_price", 8),
    24: unsigned("group_id", 2),
    25: char("shares_located", codes.YES_NO),
    26: text("locate_broker", 4),
    27: char("side", codes.SIDE),
    28: unsigned("user_ref_idx", 1),
    29: char("aiq_strategy", codes.AIQ_STRATEGY),
    30: text("aiq_group_id", 2),
}
TAGS: Mapping[str, int] = {field.name: tag for tag, field in OPTIONS.items()}


def parse_options(elements: bytes, at: int = 0) -> dict[str, int | str]:
    """The options by name, in wire order. An error's offset counts from `at`."""
    options: dict[str, int | str] = {}
    stream = BytesIO(elements)
    while (start := stream.tell()) < len(elements):
        try:
            element = ELEMENT.parse_stream(stream)
        except ConstructError:
            raise errors.broken_option(at + start) from None
        field = OPTIONS.get(element.tag)
        if field is None:
            raise errors.unknown_option(element.tag, at + start + 1)
        if field.name in options:
            raise errors.repeated_option(field.name, at + start + 1)
        if len(element.value) != field.size:
            raise errors.wrong_option_size(field.name, len(element.value), field.size, at + start)
        options[field.name] = field.construct().parse(element.value)
    return options


def build_options(options: Mapping[str, int | str]) -> bytes:
    elements = b""
    for name, value in options.items():
        if name not in TAGS:
            raise WireError(f"OUCH 5.0 has no option {name}. It has: {', '.join(TAGS)}", name)
        field = OPTIONS[TAGS[name]]
        field.check(value)
        elements += ELEMENT.build({"tag": TAGS[name], "value": field.construct().build(value)})
    return elements


class Length(Enum):
    """When a message carries Appendage Length."""

    ALWAYS = "always"
    OPTIONAL = "optional"


class Appended(Layout):
    """A message that ends in an appendage. `size` stops short of the appendage's length field."""

    def __init__(self, name: str, letter: str, length: Length, *fields: Field, unconfirmed: str = "") -> None:
        super().__init__(name, letter, *fields, unconfirmed=unconfirmed)
        self.length = length

    def build(self, options: Mapping[str, int | str] | None = None, **values: Any) -> bytes:
        data = super().build(**values)
        if options or self.length is Length.ALWAYS:
            data += APPENDAGE.build(build_options(options or {}))
        return data

    def _check_size(self, data: bytes) -> None:
        expected = self.size + LENGTH_SIZE
        if len(data) >= expected:
            expected += Int16ub.parse(data[self.size :])
        elif self.length is Length.OPTIONAL:
            expected = self.size
        if len(data) != expected:
            raise errors.wrong_size(self.name, len(data), expected, expected)

    def _read(self, data: bytes) -> dict[str, Any]:
        start = self.size + LENGTH_SIZE
        return {**super()._read(data), "options": parse_options(data[start:], start)}
