"""The one reader of tables. It finds the separator, the header if any, and the decimal mark."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from ouch_tools.errors import ToolError
from ouch_tools.files.cells import ISO_TIME, NUMBER, Spelling, decimal_mark_of, zone_named
from ouch_tools.files.text import read_lines

SEPARATORS = "\t;|, "
SAMPLE_LINES = 1_000
PADDING = " \t\xa0\ufeff\u200b\x1a"


@dataclass(frozen=True, slots=True)
class Column:
    names: tuple[str, ...]
    """What a header may call it, the usual name first. Case and punctuation do not count."""
    read: Callable[[Spelling, str], Any]
    is_code: bool = False
    """Its values are a few words that repeat, so one that is cut short can be told."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    ended: bool


def line_error(path: Path, line: int, cause: str, cure: str = "Correct or remove that line.") -> ToolError:
    return ToolError(f"{path}, line {line}: {cause}. {cure}")


def read_table(
    path: Path, columns: Sequence[Column], timezone: str | None = None
) -> Iterator[tuple[int, list[Any]]]:
    """Each record's line number and values. With no header, the columns are in the order given."""
    zone = zone_named(timezone) if timezone else None
    with closing(read_lines(path)) as lines:
        sample = list(islice(lines, SAMPLE_LINES))
        separator = _separator(sample)
        mark = decimal_mark_of(cell for row in _rows(path, sample, separator) for cell in row.cells)
        spelling = Spelling(mark or ("." if separator == "," else None), zone)
        rows = _rows(path, chain(sample, lines), separator)
        first = _first_row(rows, columns)
        if first is None:
            wanted = ", ".join(column.names[0] for column in columns)
            raise ToolError(f"{path} has no table in it. Give a CSV file with the columns {wanted}.")
        header = None if _has_values(first) else first.cells
        places = range(len(columns)) if header is None else _places(path, first, columns)
        width = max(len(first.cells), max(places) + 1)
        last_column = dict(zip(places, columns, strict=True)).get(width - 1)
        codes: set[str] = set()
        line = 0
        for line, cells, ended in chain([first] if header is None else [], rows):
            if cells == header:
                continue
            if len(cells) > width or len(cells) <= max(places) or (len(cells) < width and not ended):
                raise line_error(path, line, f"expected {width} fields and found {len(cells)}")
            if last_column and not ended and _may_be_cut(cells[-1], last_column, codes):
                cause = f"the file stops at {cells[-1]!r} with no line break, so it may be cut short"
                raise line_error(path, line, cause, "End the line if it is whole, or remove it.")
            if last_column and last_column.is_code:
                codes.add(cells[-1])
            values = []
            for place, column in zip(places, columns, strict=True):
                try:
                    values.append(column.read(spelling, cells[place]))
                except ValueError as error:
                    raise line_error(path, line, f"{column.names[0]} {cells[place]!r} {error}") from None
            yield line, values
        if not line:
            raise line_error(path, first.line, "there is a header and no record", "Give a file with data.")


def columns_matched(path: Path, columns: Sequence[Column]) -> int:
    """How many of the columns the header names or, with none, the first record's codes fit."""
    with closing(read_lines(path)) as lines:
        sample = list(islice(lines, SAMPLE_LINES))
    first = _first_row(_rows(path, sample, _separator(sample)), columns)
    if first is None:
        return 0
    if not _has_values(first):
        return sum(any(_is_named(cell, column) for cell in first.cells) for column in columns)
    fitting = 0
    for cell, column in zip(first.cells, columns, strict=False):
        with suppress(ValueError):
            column.read(Spelling(None, None), cell)
            fitting += column.is_code
    return fitting


def _separator(sample: Sequence[str]) -> str:
    """The first that most lines have. Commas and spaces come last, since they also occur within values."""
    lines = [line.strip() for line in sample if line.strip()]
    return next((s for s in SEPARATORS if 2 * sum(line.count(s) > 1 for line in lines) >= len(lines)), ",")


def _rows(path: Path, lines: Iterator[str] | Sequence[str], separator: str) -> Iterator[Row]:
    """The rows that are not blank, without padding or empty cells at the end."""
    for number, line in enumerate(lines, start=1):
        try:
            fields = next(csv.reader([line.lstrip("\ufeff")], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise line_error(path, number, str(error)) from None
        cells = [field.strip(PADDING) for field in fields]
        ended = line.endswith("\n") or cells[-1:] == [""]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells, ended)


def _first_row(rows: Iterator[Row], columns: Sequence[Column]) -> Row | None:
    """The header or the first record, past any titles and comments."""
    for row in islice(rows, SAMPLE_LINES):
        names = sum(_is_named(cell, column) for cell in row.cells for column in columns)
        values = sum(map(_is_value, row.cells))
        is_full = sum(map(bool, row.cells)) >= len(columns) and not row.cells[0].startswith("#")
        if names > len(columns) // 2 or values > 1 or is_full or _is_value(row.cells[0]):
            return row
    return None


def _is_value(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (*NUMBER.values(), ISO_TIME))


def _has_values(row: Row) -> bool:
    return any(map(_is_value, row.cells))


def _is_named(cell: str, column: Column) -> bool:
    return _plain(cell) in map(_plain, column.names)


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _places(path: Path, header: Row, columns: Sequence[Column]) -> list[int]:
    places = []
    for column in columns:
        found = [place for place, cell in enumerate(header.cells) if _is_named(cell, column)]
        if len(found) != 1:
            cause = f"the header has {len(found) or 'no'} columns for {column.names[0]}"
            raise line_error(path, header.line, cause, f"Name exactly one {' or '.join(column.names)}.")
        places += found
    return places


def _may_be_cut(cell: str, column: Column, codes: set[str]) -> bool:
    return not column.is_code or (cell not in codes and any(code.startswith(cell) for code in codes))
