"""OUCH 5.0's appendage: a length, then tagged options. In a message it is the dict `options`."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any, BinaryIO

from construct import (
    Construct,
    ConstructError,
    GreedyBytes,
    Int8ub,
    Int16ub,
    Int32sb,
    Int32ub,
    Int64ub,
    Prefixed,
    Struct,
    Subconstruct,
)

from ouch_protocol import codes, errors
from ouch_protocol.datatypes import Alpha, Code, Price, at_end
from ouch_protocol.errors import WireError
from ouch_protocol.field import Field
from ouch_protocol.layout import Layout

ELEMENT = Prefixed(Int8ub, Struct("tag" / Int8ub, "value" / GreedyBytes))
LENGTH_SIZE = 2

_VALUES = {
    1: "secondary_ord_ref_num" / Int64ub,
    2: "firm" / Alpha(4),
    3: "min_qty" / Int32ub,
    4: "customer_type" / Code(codes.CUSTOMER_TYPE),
    5: "max_floor" / Int32ub,
    6: "price_type" / Code(codes.OUCH50_PRICE_TYPE),
    7: "peg_offset" / Price(Int32sb),
    9: "discretion_price" / Price(Int64ub),
    10: "discretion_price_type" / Code(codes.OUCH50_PRICE_TYPE),
    11: "discretion_peg_offset" / Price(Int32sb),
    12: "post_only" / Code({"P": "yes", "N": "no"}),
    13: "random_reserves" / Int32ub,
    14: "route" / Alpha(4),
    15: "expire_time" / Int32ub,
    16: "trade_now" / Code(codes.YES_NO),
    17: "handle_inst" / Code(codes.OUCH50_HANDLE_INST),
    18: "bbo_weight" / Code(codes.BBO_WEIGHT),
    22: "display_quantity" / Int32ub,
    23: "display_price" / Price(Int64ub),
    24: "group_id" / Int16ub,
    25: "shares_located" / Code(codes.YES_NO),
    26: "locate_broker" / Alpha(4),
    27: "side" / Code(codes.SIDE),
    28: "user_ref_idx" / Int8ub,
    29: "aiq_strategy" / Code(codes.AIQ_STRATEGY),
    30: "aiq_group_id" / Alpha(2),
}
OPTIONS: Mapping[int, Field] = {tag: Field(value) for tag, value in _VALUES.items()}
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
        options[field.name] = field.construct.parse(element.value)
    return options


def build_options(options: Mapping[str, int | str]) -> bytes:
    elements = b""
    for name, value in options.items():
        if name not in TAGS:
            raise WireError(f"OUCH 5.0 has no option {name}. It has: {', '.join(TAGS)}", name)
        field = OPTIONS[TAGS[name]]
        field.check(value)
        elements += ELEMENT.build({"tag": TAGS[name], "value": field.construct.build(value)})
    return elements


class Appendage(Subconstruct):  # type: ignore[misc]
    """The options as a dict. An `optional` appendage may be missing, length and all, when it is empty."""

    def __init__(self, optional: bool = False) -> None:
        super().__init__(Prefixed(Int16ub, GreedyBytes))
        self.optional = optional
        self.flagbuildnone = True

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> dict[str, int | str]:
        if self.optional and at_end(stream):
            return {}
        elements = self.subcon._parse(stream, context, path)
        return parse_options(elements, stream.tell() - len(elements))

    def _build(self, options: Any, stream: BinaryIO, context: Any, path: str) -> Any:
        if options or not self.optional:
            self.subcon._build(build_options(options or {}), stream, context, path)
        return options


class Appended(Layout):
    """A message whose Struct ends in an `Appendage`. `size` stops short of the appendage's length field."""

    @property
    def appendage_is_optional(self) -> bool:
        return bool(self.construct.subcons[-1].optional)

    def build(self, options: Mapping[str, int | str] | None = None, **values: Any) -> bytes:
        self._check_values(values)
        return self._build(values | {"options": options})

    def _members(self) -> list[Construct]:
        return super()._members()[:-1]

    def _check_size(self, data: bytes) -> None:
        expected = self.size + LENGTH_SIZE
        if len(data) >= expected:
            expected += int.from_bytes(data[self.size : expected])
        elif self.appendage_is_optional:
            expected = self.size
        if len(data) != expected:
            raise errors.wrong_size(self.name, len(data), expected, expected)
