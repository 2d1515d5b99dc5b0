"""The body of a hot writer.

A write costs far more than a shift, so the fields are packed into 8-byte words and written a word at a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ouch_protocol.datatypes import Alpha, Char, Digits, Numeric
from ouch_protocol.field import Field
from ouch_protocol.layout import Layout

NAMES_IN_A_LINE = 4
TEXT_READS = {
    8: "read_u64_be({name}, {at})",
    4: "u64(read_u32_be({name}, {at}))",
    2: "u64(read_u16_be({name}, {at}))",
    1: "u64({name}[{at}])",
}
WRITES = {
    8: "write_u64_be(out, word)",
    4: "write_u32_be(out, u32(word))",
    2: "write_u16_be(out, u16(word))",
    1: "out.append(u8(word))",
}


class Part(NamedTuple):
    """An expression for up to eight bytes of the message."""

    code: str
    size: int


def writer_body(layout: Layout, fields: list[Field]) -> list[str]:
    parts = {layout.offsets[field.name]: list(_parts(field)) for field in fields}
    if layout.letter:
        parts[layout.type_at] = [Part(f'u64(ord("{letter}"))', 1) for letter in layout.letter]
    in_order = [part for at in sorted(parts) for part in parts[at]]
    return [*_range_check(layout, fields), *_padding(fields), *_words(in_order)]


def _range_check(layout: Layout, fields: list[Field]) -> list[str]:
    """Lines that refuse a negative or too large number, which would overwrite other fields in its word."""
    by_bits: dict[int, list[str]] = {}
    spills = []
    for field in fields:
        if isinstance(field.type, Digits):
            spills.append(f"({field.name} | {10**field.size - 1:_} - {field.name}) >> 63")
        elif field.is_binary or isinstance(field.type, Char):
            by_bits.setdefault(min(8 * field.size, 63), []).append(field.name)
    for bits, names in by_bits.items():
        for at in range(0, len(names), NAMES_IN_A_LINE):
            some = names[at : at + NAMES_IN_A_LINE]
            spills.append(f"({' | '.join(some)}) >> {bits}" if len(some) > 1 else f"{some[0]} >> {bits}")
    lines = [f"spill {'|=' if number else '='} {spill}" for number, spill in enumerate(spills)]
    return [*lines, "if spill:", f'    raise too_wide("{layout.name}")'] if spills else []


def _padding(fields: list[Field]) -> Iterator[str]:
    for field in fields:
        if isinstance(field.type, Alpha):
            yield f"if len({field.name}) != {field.size}:"
            yield f"    {field.name} = padded({field.name}, {field.size})"
        elif isinstance(field.type, Numeric):
            yield f"{field.name}_text = counter({field.name}, {field.size})"


def _parts(field: Field) -> Iterator[Part]:
    name, size = field.name, field.size
    if isinstance(field.type, Alpha | Numeric):
        text, at = name if isinstance(field.type, Alpha) else f"{name}_text", 0
        for each in _word_sizes(size):
            yield Part(TEXT_READS[each].format(name=text, at=at), each)
            at += each
    elif isinstance(field.type, Char) or (field.is_binary and not field.is_signed):
        yield Part(f"u64({name})", size)
    elif not isinstance(field.type, Digits):
        raise TypeError(f"the hot codec cannot write the type of {name}. Add it to generate/writer.py.")
    elif size <= 8:
        yield Part(f"digits({name}, {size})", size)
    else:
        yield Part(f"digits({name} // 100_000_000, {size - 8})", size - 8)
        yield Part(f"digits({name} % 100_000_000, 8)", 8)


def _word_sizes(size: int) -> list[int]:
    return [8] * (size // 8) + [each for each in (4, 2, 1) if size & each]


def _words(parts: list[Part]) -> Iterator[str]:
    sizes = iter(_word_sizes(sum(part.size for part in parts)))
    size = room = 0
    for code, left in parts:
        whole = left
        while left:
            if not room:
                size = room = next(sizes)
            if left == whole and left > room:  # The part spans two words or more.
                yield f"part = {code}"
                code = "part"
            taken = min(left, room)
            shift = f" >> {8 * (left - room)}" if left > room else f" << {8 * (room - left)}"
            if left == room:
                piece = code if left == whole else f"part & 0x{'FF' * left}"
            else:
                piece = code + shift if left == whole else f"(part & 0x{'FF' * left}){shift}"
            yield f"word {'=' if room == size else '|='} {piece}"
            left, room = left - taken, room - taken
            if not room:
                yield WRITES[size]
