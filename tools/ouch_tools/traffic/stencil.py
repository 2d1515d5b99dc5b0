"""Fast encoders for messages that differ in only a few fields, cut from the reference codec's output."""

from collections.abc import Callable
from operator import call
from typing import Any

from ouch_protocol.field import Field, Kind
from ouch_protocol.layout import Layout


def stencil(layout: Layout, *varying: str, **fixed: object) -> Callable[..., bytes]:
    """A function of the `varying` fields, in wire order. It trusts that each value fits its field."""
    by_name = {field.name: field for field in layout.fields}
    fields = [by_name[name] for name in varying]
    sample = layout.build(**fixed, **{field.name: field.blank for field in fields})
    constants, end = [], 0
    for field in fields:
        constants.append(sample[end : layout.offsets[field.name]])
        end = layout.offsets[field.name] + field.size
    form = b"%b".join(part.replace(b"%", b"%%") for part in [*constants, sample[end:]])
    writers = [_writer(field) for field in fields]
    return lambda *values: form % tuple(map(call, writers, values))


def _writer(field: Field) -> Callable[[Any], bytes]:
    size = field.size
    if field.kind is Kind.UNSIGNED:
        return lambda value: value.to_bytes(size)
    if field.kind is Kind.DIGITS:
        return (b"%%0%dd" % size).__mod__
    return lambda value: value.encode().ljust(size)
