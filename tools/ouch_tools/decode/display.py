"""A record as a line of words or of JSON."""

import json

from ouch_protocol.describe import describe, escape, plain_fields
from ouch_protocol.errors import WireError
from ouch_tools.decode.records import Entry, Record

DUMP_BYTES = 24


def as_json(record: Record) -> str:
    result = record.result
    if isinstance(result, WireError):
        fault = {
            "error": str(result),
            "field": result.field,
            "offset": result.offset,
            "hex": record.data.hex(),
        }
        return json.dumps(record.place | fault)
    fields = result.fields if isinstance(result, Entry) else plain_fields(result)
    return json.dumps(record.place | {"message": result.name, "fields": fields})


def in_words(record: Record) -> str:
    place = " ".join(f"{name} {value}" for name, value in record.place.items())
    if isinstance(record.result, WireError):
        return f"{place}: malformed: {record.result}{_pointer(record.data, record.result.offset)}"
    if isinstance(record.result, Entry):
        meanings = record.result.meanings
        details = ", ".join(
            f"{escape(name)} {escape(value) if isinstance(value, str) else json.dumps(value)}"
            + (f" ({meanings[name]})" if name in meanings else "")
            for name, value in record.result.fields.items()
        )
        return f"{place}: {escape(record.result.name)}: {details}".removesuffix(": ")
    return f"{place}: {describe(record.result)}"


def _pointer(data: bytes, offset: int) -> str:
    """The bytes around `offset`, with a mark under that one."""
    if not data:
        return ""
    start = max(0, offset - DUMP_BYTES * 2 // 3)
    lead = "    ... " if start else "    "
    shown = data[start : start + DUMP_BYTES].hex(" ") + (" ..." if len(data) > start + DUMP_BYTES else "")
    return f"\n{lead}{shown}\n{' ' * (len(lead) + 3 * (offset - start))}^^ byte {offset}"
