"""Message templates: encode a message once, then fill in only the fields that vary."""

from collections.abc import Callable
from operator import call
from typing import Any

from ouch_protocol.datatypes import Digits
from ouch_protocol.field import Field
from ouch_protocol.layout import Layout


def template(layout: Layout, *varying: str, **fixed: object) -> Callable[..., bytes]:
    """An encoder that takes the `varying` fields, in wire order. It does not check that their values fit."""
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
    if field.is_binary:
        return lambda value: value.to_bytes(size)
    if isinstance(field.type, Digits):
        return (b"%%0%dd" % size).__mod__
    return lambda value: value.encode().ljust(size)
