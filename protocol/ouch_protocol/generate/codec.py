"""The source of one hot codec module, laid out as `ruff format` would leave it."""

import re
from collections.abc import Iterable

from construct import Int32ub, Int64ub

from ouch_protocol.appendage import LENGTH_SIZE, OPTIONS, Appended
from ouch_protocol.datatypes import Alpha, Char, Digits
from ouch_protocol.field import Field
from ouch_protocol.generate.writer import writer_body
from ouch_protocol.layout import Layout

LINE_LENGTH = 110

# What a module may import, in groups as isort wants them. Only the names that it uses are imported.
IMPORTS = [
    {"typing": "Final final"},
    {
        "librt.strings": "BytesWriter read_i64_be read_u16_be read_u32_be read_u64_be "
        "write_u16_be write_u32_be write_u64_be",
        "mypy_extensions": "i64 mypyc_attr u8 u16 u32 u64",
    },
    {
        "ouch_protocol.errors": "too_wide wrong_size",
        "ouch_protocol.hot.fields": "SPACE check_appendage counter digits padded read_digits read_u64 "
        "write_appendage",
        "ouch_protocol.hot.options": "CHAR SIGNED TEXT UNSIGNED Option OptionTable",
    },
]

OPTION_FUNCTIONS = [
    "def parse_options(elements: bytes) -> dict[str, int | str]:\n    return _OPTIONS.parse(elements)",
    "def build_options(options: dict[str, int | str]) -> bytes:\n    return _OPTIONS.build(options)",
]


def codec_module(title: str, inbound: Iterable[Layout], outbound: Iterable[Layout]) -> str:
    constants = "\n".join(
        f"{snake(layout.name).upper()}_SIZE: Final = {_size(layout)}" for layout in outbound
    )
    blocks = [*map(_view, inbound), *map(_writer, outbound)]
    if any(isinstance(layout, Appended) for layout in outbound):
        constants += "\n\n" + _option_table()
        blocks += OPTION_FUNCTIONS
    body = "\n\n\n".join([constants, *blocks])
    heading = f'"""{title}. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""'
    return f"{heading}\n\n{_imports(body)}\n\n{body}\n"


def snake(name: str) -> str:
    return re.sub(r"(?<=.)(?=[A-Z])", "_", name).lower()


def _imports(body: str) -> str:
    used = set(re.findall(r"\w+", body))
    groups = []
    for group in IMPORTS:
        lines = []
        for module, offered in group.items():
            if names := [name for name in offered.split() if name in used]:
                line = f"from {module} import {', '.join(names)}"
                lines.append(
                    line if len(line) <= LINE_LENGTH else _exploded(f"from {module} import (", names, ")")
                )
        groups.append("\n".join(lines))
    return "\n\n".join(groups)


def _exploded(opening: str, items: list[str], closing: str) -> str:
    return "\n".join([opening, *(f"    {item}," for item in items), closing])


def _type(field: Field) -> str:
    return "bytes" if isinstance(field.type, Alpha) else "i64"


def _read(field: Field, at: int) -> str:
    match field.type:
        case Char():
            return f"self._data[self._at + {at}]"
        case Alpha():
            return f"self._data[self._at + {at} : self._at + {at + field.size}]"
        case Digits():
            return f'read_digits(self._data, self._at, {at}, {field.size}, "{field.name}")'
    if field.type is Int32ub:
        return f"i64(read_u32_be(self._data, self._at + {at}))"
    if field.type is Int64ub:
        return f"read_u64(self._data, self._at + {at})"
    raise TypeError(f"the hot codec cannot read the type of {field.name}. Add it to generate/codec.py.")


def _size(layout: Layout) -> int:
    has_length = isinstance(layout, Appended) and not layout.appendage_is_optional
    return layout.sizes[0] + (LENGTH_SIZE if has_length else 0)


def _view(layout: Layout) -> str:
    least, most = layout.sizes[0], layout.size
    lines = [
        "@final",
        "@mypyc_attr(free_list_len=1, acyclic=True)",
        f"class {layout.name}:",
        f"    TYPE: Final = {ord(layout.letter)}  # {layout.letter}",
        *(f"    {name.upper()}_AT: Final = {at}" for name, at in layout.offsets.items()),
        "",
        "    def __init__(self, data: bytes, at: i64, size: i64) -> None:",
    ]
    if isinstance(layout, Appended):
        optional = layout.appendage_is_optional
        lines.append(f'        check_appendage("{layout.name}", data, at, size, {most}, {optional})')
    else:
        lines.append(
            f"        if size != {most}:" if least == most else f"        if size < {least} or size > {most}:"
        )
        lines.append(f'            raise wrong_size("{layout.name}", size, {least}, {most})')
    lines += ["        self._data = data", "        self._at = at"]
    if least != most or isinstance(layout, Appended):
        lines.append("        self._size = size")
    for field in layout.fields:
        at = layout.offsets[field.name]
        absent = f" if self._size > {at} else SPACE" if field.optional else ""
        lines += _property(field.name, _type(field), _read(field, at) + absent)
        if isinstance(field.type, Alpha) and field.size == 8:
            lines += _property(f"{field.name}_word", "i64", f"read_i64_be(self._data, self._at + {at})")
    if isinstance(layout, Appended):
        start = most + LENGTH_SIZE
        elements = f'self._data[self._at + {start} : self._at + self._size] if self._size > {start} else b""'
        lines += _property("appendage", "bytes", elements)
    return "\n".join(lines)


def _property(name: str, returns: str, value: str) -> list[str]:
    return ["", "    @property", f"    def {name}(self) -> {returns}:", f"        return {value}"]


def _writer(layout: Layout) -> str:
    fields = [field for field in layout.fields if not field.optional]
    parameters = ["out: BytesWriter", *(f"{field.name}: {_type(field)}" for field in fields)]
    lines = writer_body(layout, fields)
    if isinstance(layout, Appended):
        parameters.append("appendage: bytes")
        write = "write_appendage(out, appendage)"
        lines += ["if len(appendage):", f"    {write}"] if layout.appendage_is_optional else [write]
    opening = f"def write_{snake(layout.name)}("
    signature = f"{opening}{', '.join(parameters)}) -> None:"
    if len(signature) > LINE_LENGTH:
        signature = _exploded(opening, parameters, ") -> None:")
    return "\n    ".join([signature, *lines])


def _option_kind(field: Field) -> str:
    """The name of the constant in `hot.options` for this option's type."""
    if field.is_binary:
        return "SIGNED" if field.is_signed else "UNSIGNED"
    return {Char: "CHAR", Alpha: "TEXT"}[type(field.type)]


def _option_table() -> str:
    rows = [
        f'Option({tag}, "{field.name}", {_option_kind(field)}, {field.size})'
        for tag, field in OPTIONS.items()
    ]
    return "_OPTIONS: Final = OptionTable(\n    " + _exploded("[", rows, "]").replace("\n", "\n    ") + "\n)"
