"""The text of docs/reference/messages.md."""

from collections.abc import Iterable

from construct import GreedyBytes

from ouch_protocol import cqs, itch50, mold, ouch42, ouch50, rash, soup, uqdf
from ouch_protocol.appendage import LENGTH_SIZE, OPTIONS, Appended
from ouch_protocol.datatypes import Alpha, Char, Digits, Numeric, Price, RightAlpha
from ouch_protocol.field import REQUIRED, Field
from ouch_protocol.layout import Layout

INTRODUCTION = """\
# Messages

Written by `python -m ouch_protocol.generate` from the definitions in `ouch_protocol`. The names are the ones
that [the client](python.md#clients) uses. This project is not affiliated with Nasdaq, and **unconfirmed**
marks what public sources do not settle.

Each field is given as `name` offset:type, and `= value` is what `build` writes when it is left out.

| Type | On the wire |
| --- | --- |
| `u8` to `u64`, `i32` | A big-endian integer of that many bits |
| `c` | One ASCII character |
| `t8` | 8 characters, with spaces behind |
| `r10` | 10 characters or digits, with spaces in front |
| `d6` | 6 digits, with zeros in front |
| `$` after a type | A price in $0.0001; `$2` is in cents, `$6` in $0.000001 and `$8` in $0.00000001 |
| `?` after a type | The message may end before this field |

Timestamps count nanoseconds after midnight, and milliseconds in RASH. UQDF and CQS count from 1970, UTC."""

NOTATION = {Char: "c", Alpha: "t{}", RightAlpha: "r{}", Numeric: "r{}", Digits: "d{}"}

SECTIONS: list[tuple[str, str, dict[str, Iterable[Layout]]]] = [
    ("OUCH 4.2", "Module `ouch42`.", {"Inbound": ouch42.INBOUND, "Outbound": ouch42.OUTBOUND}),
    (
        "OUCH 5.0",
        "Module `ouch50`. An appendage is a `u16` length and then elements: a length byte (1 + the value's "
        "size), a tag byte and the value. Where it is optional, its length field may be missing too, and the "
        "server leaves an empty one out.",
        {"Inbound": ouch50.INBOUND, "Outbound": ouch50.OUTBOUND},
    ),
    (
        "RASH",
        "Module `rash`. The type letter of an outbound message is at offset 8. The layouts come from other "
        "implementations, not from Nasdaq's document, and most code lists rest on one source.",
        {"Inbound": rash.INBOUND, "Outbound": rash.OUTBOUND},
    ),
    (
        "ITCH 5.0 and GLIMPSE",
        "Module `itch50`. All but EndOfSnapshot start with `locate` 1:`u16`, `tracking` 3:`u16` and "
        "`timestamp` 5:`u48`.",
        {"Outbound": itch50.OUTBOUND},
    ),
    (
        "SoupBinTCP and SoupTCP",
        "Module `soup`. SoupBinTCP puts a `u16` length before each packet, and SoupTCP a line feed after it. "
        "SoupTCP 2.0 has its own two login packets, and ends a session with an empty SequencedData.",
        {"Inbound": [*soup.INBOUND, soup.LoginRequest20], "Outbound": [*soup.OUTBOUND, soup.LoginAccepted20]},
    ),
    (
        "MoldUDP64",
        "Module `mold`. After the header come `count` messages, each behind a `u16` length. A count of 0 is "
        "a heartbeat, and 65535 ends the session.",
        {"Inbound": [mold.Request], "Outbound": [mold.Header]},
    ),
    (
        "UQDF",
        "Module `uqdf`. A message starts with `version` 0:`c`, its type, `participant` 3:`c`, `sub_market` "
        "4:`c`, the SIP's `timestamp` 5:`u64`, `participant_time` 13:`u64` and `token` 21:`u64`. A group is "
        "a dict in the message, or None. [Consolidated feeds](consolidated.md) says when each is sent.",
        {"Outbound": uqdf.OUTBOUND, "Group": uqdf.GROUPS},
    ),
    (
        "CQS",
        "Module `cqs`. A datagram is a BlockHeader, `count` messages, and a zero if its size would be odd. "
        "The checksum is the low 16 bits of the sum of its other bytes. A message starts with `length` "
        "0:`u16`, its type, `participant` 4:`c`, `seconds` 5:`u32`, `nanoseconds` 9:`u32`, its place in the "
        "block `message_id` 13:`u8`, `transaction_id` 14:`u32` and `reference` 18:`u64`, which the "
        "specification calls signed.",
        {"Outbound": [cqs.BlockHeader, *cqs.OUTBOUND], "Group": [cqs.LongNbbo]},
    ),
]
# A section's lead gives these once, so they are left out of the rows of its messages.
HEADERS = (*itch50.HEADER, uqdf.VERSION, *uqdf.HEADER, cqs.LENGTH, *cqs.HEADER)


def manual() -> str:
    parts = [INTRODUCTION]
    for title, lead, directions in SECTIONS:
        parts += [f"## {title}", lead]
        for direction, layouts in directions.items():
            parts.append(_table([direction, "Type", "Bytes", "Fields"], map(_message_row, layouts)))
        layouts = [layout for direction in directions.values() for layout in direction]
        uses = [(layout.name, field) for layout in layouts for field in layout.fields]
        if any(isinstance(layout, Appended) for layout in layouts):
            rows = ([f"`{field.name}`", str(tag), _type(field)] for tag, field in OPTIONS.items())
            parts.append(_table(["Option", "Tag", "Type"], rows))
            uses += [("options", field) for field in OPTIONS.values()]
        if rows_of_codes := _code_rows(uses):
            parts.append(_table(["Field", "Codes"], rows_of_codes))
    return "\n\n".join(parts) + "\n"


def _table(heading: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [heading, ["---"] * len(heading), *rows])


def _message_row(layout: Layout) -> list[str]:
    fields = ", ".join(
        f"`{field.name}` {layout.offsets[field.name]}:{_type(field)}{_default(field)}"
        for field in layout.fields
        if not (layout.letter and field.construct in HEADERS)
    )
    for name, group in layout.groups.items():
        choices = " or ".join(f"{each.name} if {_code(code)}" for code, each in group.layouts.items())
        fields += f", group `{name}` by `{group.selector}`: {choices}"
    if layout.unconfirmed:
        fields += f". **Unconfirmed:** {layout.unconfirmed}"
    return [layout.name, _code(layout.letter) if layout.letter else "", _size(layout), fields]


def _size(layout: Layout) -> str:
    if isinstance(layout, Appended):
        always = not layout.appendage_is_optional
        return f"{layout.size + LENGTH_SIZE} + options" if always else f"{layout.size}, optional appendage"
    if layout.groups or any(field.type is GreedyBytes for field in layout.fields):
        return f"{layout.size} or more"
    return " or ".join(map(str, layout.sizes))


def _type(field: Field) -> str:
    if field.is_binary:
        name = f"{'i' if field.is_signed else 'u'}{8 * field.size}"
    elif field.type is GreedyBytes:
        name = "bytes"
    else:
        name = NOTATION[type(field.type)].format(field.size)
    unit = ""
    if isinstance(field.meaning, Price):
        unit = "$" if field.meaning.places == 4 else f"${field.meaning.places}"
    return f"`{name}{unit}{'?' if field.optional else ''}`"


def _default(field: Field) -> str:
    return "" if field.default is REQUIRED or field.name == "timestamp" else f" = {_code(field.default)}"


def _code(value: int | str) -> str:
    return f"`{value}`" if str(value).strip() else "blank"


def _code_rows(uses: list[tuple[str, Field]]) -> list[list[str]]:
    """One row for each list of codes. A field whose list depends on the message names the messages."""
    lists: dict[str, dict[str, list[str]]] = {}
    for message, field in uses:
        if field.codes:
            meanings = "; ".join(f"{_code(code)} {meaning}" for code, meaning in field.codes.items())
            lists.setdefault(field.name, {}).setdefault(meanings, []).append(message)
    rows: dict[str, list[str]] = {}
    for name, variants in lists.items():
        for meanings, messages in variants.items():
            where = f" in {', '.join(messages)}" if len(variants) > 1 else ""
            rows.setdefault(meanings, []).append(f"`{name}`{where}")
    return [[", ".join(names), meanings] for meanings, names in rows.items()]
