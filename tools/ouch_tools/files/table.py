"""The one reader of tables. It finds the header if any, the columns and the decimal mark."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice, pairwise
from operator import call
from typing import Any

from ouch_tools.errors import ToolError
from ouch_tools.files.cells import EXPONENT, ISO_TIME, NUMBER, Spelling, decimal_mark_of
from ouch_tools.files.rows import SAMPLE_ROWS, read_rows
from ouch_tools.files.source import Source

PADDING = " \t\xa0\ufeff\u200b\x1a"
CELLS_REMEMBERED = 1_024
# What pandas, R, polars and spreadsheets call columns that have no names.
NUMBERED_NAME = re.compile(r"(?:v|x|f|col|column)?(\d+)")
TRAILER = "END"
# A time among the headings: after the blank one of the row numbers, or with the X that R puts before a digit.
RECORD_AS_HEADER = re.compile(r"(,X?|X)\d{5,}(\.\d+)?,")
LONG_VALUE = re.compile(r"\d.{4}")


@dataclass(frozen=True, slots=True)
class Column:
    names: tuple[str, ...]
    """What a header may call it, the usual name first. Case and punctuation do not count."""
    read: Callable[[Spelling, str], Any]
    is_code: bool = False
    """Its values are a few words that repeat, so one that is cut short can be told."""
    optional: bool = False
    """Where a table lacks it, its cells are empty."""


class Table:
    """With no header, or one that only numbers the columns, they are in the order that a reader gives."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.trailer: list[str] = []
        """The cells after END in Daily TAQ's last row, once that has been read."""
        with closing(read_rows(source)) as rows:
            trimmed = ((place, _trimmed(cells), len(cells)) for place, cells, _ in islice(rows, SAMPLE_ROWS))
            sample = [row for row in trimmed if row[1]]
        while sample and _is_title(sample[0][1]):
            del sample[0]
        self.first_place, first, length = sample[0] if sample else (0, [], 0)
        self._row_names = _row_names(first)
        numbered = _is_numbering(first[self._row_names :])
        self._header = first if numbered or not any(map(_is_value, first)) else []
        self.names = [] if numbered else list(map(_plain, self._header))
        """The header's names, in lower case and without punctuation."""
        self.sample = [cells for _, cells, _ in sample[bool(self._header) :]]
        self.has_record_as_header = bool(RECORD_AS_HEADER.match(",".join(first)))
        self._width = len(first)
        if not self._header and _has_row_numbers(self.sample):
            self._row_names = 1
        if self._header and _has_unheaded_row_names(length, sample[1:]):
            self._row_names, self._width = 1, self._width + 1
            self.names = self.names and ["", *self.names]
        mark = decimal_mark_of(cell for cells in self.sample for cell in cells)
        has_commas = any("," in cell for cells in self.sample for cell in cells)
        self.spelling = Spelling(mark or (None if has_commas or b";" in source.start else "."), source.zone)

    def has(self, *names: str) -> bool:
        return any(_plain(name) in self.names for name in names)

    def columns_matched(self, columns: Sequence[Column]) -> int:
        """How many of the needed columns the header names or, with no names, the first record's codes fit."""
        needed = [column for column in columns if not column.optional]
        if self.names:
            return sum(self.has(*column.names) for column in needed)
        fitting = 0
        for cell, column in zip(
            self.sample[0][self._row_names :] if self.sample else (), needed, strict=False
        ):
            with suppress(ValueError):
                column.read(self.spelling, cell)
                fitting += column.is_code
        return fitting

    def sampled(self, column: Column) -> list[str]:
        """The first cells of a column that the header names or, with no names, of the first column."""
        [place] = self._places([column])
        return [cells[place] for cells in self.sample if 0 <= place < len(cells)]

    def records(
        self, columns: Sequence[Column], wanted: Callable[[list[str]], bool] | None = None
    ) -> Iterator[tuple[int, list[Any]]]:
        """Each record's place and values. One whose cells are not `wanted` is not read, so it may be odd."""
        readers = [lru_cache(CELLS_REMEMBERED)(partial(column.read, self.spelling)) for column in columns]
        place = 0
        for place, cells in self._cells(columns):
            if wanted is None or wanted(cells):
                try:
                    values = list(map(call, readers, cells))
                except ValueError:
                    raise self._bad_cell(place, columns, cells) from None
                yield place, values
        if not place:
            raise self.source.error(
                self.first_place, "there is a header and no record", "Give a file with data."
            )

    def _cells(self, columns: Sequence[Column]) -> Iterator[tuple[int, list[str]]]:
        """Each record's cells for these columns."""
        places = self._places(columns)
        fewest = 1 + max(place for place, column in zip(places, columns, strict=True) if not column.optional)
        width = max(self._width, fewest)
        # One more is LOBSTER's column of firms, which may be blank in the first row.
        most = width + (not self.names and width == fewest)
        last_column = dict(zip(places, columns, strict=True)).get(width - 1)
        last_cells: set[str] = set()
        with closing(read_rows(self.source)) as rows:
            for place, row, ended in rows:
                if place < self.first_place + bool(self._header):
                    continue
                if len(row) != width or not ended or self._may_be_no_record(row):
                    trimmed = _trimmed(row)
                    if TRAILER in trimmed[:2] and len(trimmed) < fewest + 1 and _is_trailer(trimmed):
                        self.trailer = trimmed[trimmed.index(TRAILER) + 1 :]
                        continue
                    if not trimmed or trimmed == self._header:
                        continue
                    if len(trimmed) > most or len(row) < (fewest if ended else width):
                        raise self.source.error(place, f"expected {width} fields and found {len(trimmed)}")
                    row = [*row, *[""] * (width - len(row))]
                    last = row[-1].strip(PADDING)
                    if (
                        last_column
                        and not ended
                        and len(row) == width
                        and _may_be_cut(last, last_column, last_cells)
                    ):
                        cause = f"the file stops at {last!r} with no line break, so it may be cut short"
                        raise self.source.error(place, cause, "End the line if it is whole, or remove it.")
                if last_column and last_column.is_code and len(last_cells) < CELLS_REMEMBERED:
                    last_cells.add(row[width - 1].strip(PADDING))
                yield place, [row[at].strip(PADDING) if at >= 0 else "" for at in places]

    def _may_be_no_record(self, row: Sequence[str]) -> bool:
        """A quick test for a blank row, a repeated header and a trailer."""
        cell = row[self._row_names].strip(PADDING)
        return not cell or cell == TRAILER or cell in self._header or TRAILER in row[:2]

    def _places(self, columns: Sequence[Column]) -> list[int]:
        """Where each column is, or -1."""
        if not self.names:
            if not self._width:
                raise ToolError(f"{self.source.path} has no table in it. Give a file with data.")
            return [-1 if each.optional else self._row_names + place for place, each in enumerate(columns)]
        places = []
        for column in columns:
            names = set(map(_plain, column.names))
            found = [place for place, name in enumerate(self.names) if name in names]
            if len(found) > 1 or not (found or column.optional):
                cause = f"the header has {len(found) or 'no'} columns for {column.names[0]}"
                raise self.source.error(
                    self.first_place, cause, f"Name exactly one {' or '.join(column.names)}."
                )
            places += found or [-1]
        return places

    def _bad_cell(self, place: int, columns: Sequence[Column], cells: Sequence[str]) -> ToolError:
        for column, cell in zip(columns, cells, strict=True):
            try:
                column.read(self.spelling, cell)
            except ValueError as error:
                cause, *cure = error.args
                return self.source.error(place, f"{column.names[0]} {cell[:60]!r} {cause}", *cure)
        raise AssertionError("a cell that was refused is now taken")


def _trimmed(cells: Sequence[str]) -> list[str]:
    """Without padding, or empty cells at the end."""
    trimmed = [cell.strip(PADDING) for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed


def _is_title(cells: Sequence[str]) -> bool:
    """A title or a comment has few cells, and at most one number, which is not its first."""
    is_full = sum(map(bool, cells)) > 3 and not cells[0].startswith("#")
    return not (is_full or sum(map(_is_value, cells)) > 1 or _is_value(cells[0]))


def _is_trailer(cells: Sequence[str]) -> bool:
    """END, a date and a count. A quote in a stock named END has more."""
    return len(cells) - cells.index(TRAILER) <= 3


def _is_value(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (*NUMBER.values(), EXPONENT, ISO_TIME))


def _row_names(header: Sequence[str]) -> int:
    """1 if the first column is the row numbers that pandas and R write, in front of numbered columns."""
    return int(
        len(header) > 1 and _plain(header[0]) in ("", "unnamed0", "index") and _is_numbering(header[1:])
    )


def _is_numbering(cells: Sequence[str]) -> bool:
    names = [NUMBERED_NAME.fullmatch(_plain(cell)) for cell in cells if not cell.startswith("__index_level")]
    numbers = [int(name[1]) if name else -1 for name in names]
    return len(numbers) > 3 and numbers[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(numbers))


def _has_unheaded_row_names(header_length: int, records: Sequence[tuple[int, list[str], int]]) -> bool:
    """R's write.table starts each record with its number, and gives that column no heading."""
    firsts = [cells[0] for _, cells, _ in records]
    return (
        any(len(cells) > header_length for _, cells, _ in records)
        and all(length == header_length + 1 for _, _, length in records)
        and all(map(str.isdecimal, firsts))
        and len(set(firsts)) == len(firsts)
    )


def _has_row_numbers(records: Sequence[Sequence[str]]) -> bool:
    """With no header, a record starts with a time and a code. After a row number, the time comes second."""
    return bool(records) and all(
        len(cells) > 1 and cells[0].isdecimal() and LONG_VALUE.match(cells[1]) for cells in records[:2]
    )


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _may_be_cut(cell: str, column: Column, codes: set[str]) -> bool:
    return not column.is_code or (cell not in codes and any(code.startswith(cell) for code in codes))
