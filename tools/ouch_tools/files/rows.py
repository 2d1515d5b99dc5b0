"""The rows of a table as text, whether it has separators, is Parquet, or is Daily TAQ in fixed widths."""

import csv
import re
import shutil
import tempfile
from collections.abc import Generator, Iterable, Sequence
from contextlib import ExitStack, closing
from itertools import chain, islice
from typing import Any

from ouch_tools.errors import ToolError
from ouch_tools.files.packing import READ_BYTES, unpacked
from ouch_tools.files.source import Source
from ouch_tools.files.text import read_lines

Row = tuple[int, Sequence[str], bool]
"""Its place, its cells, and whether a line break ends it."""

SEPARATORS = "\t;|, "
SAMPLE_ROWS = 1_000
PARQUET_MAGIC = b"PAR1"
PARQUET_BATCH_ROWS = 4_096
# Daily TAQ until 2016: a line with the date as MMDDYYYY, and then quotes with prices to four places.
FIXED_DATE = re.compile(r"\s*[A-Z]?(\d{4})(\d{4})\b")
FIXED_QUOTE = re.compile(r"(\d{9}|\d{12}|\d{15})([A-Z])(.{16})(\d{7})(\d{4})(\d{7})(\d{7})(\d{4})(\d{7})(.)")
FIXED_HEADER = ("DATE", "TIME", "EX", "SYMBOL", "BID", "BIDSIZ", "OFR", "OFRSIZ", "QU_COND")


def read_rows(source: Source) -> Generator[Row, None, None]:
    if source.start.startswith(PARQUET_MAGIC):
        yield from _parquet_rows(source)
        return
    with closing(read_lines(source.path, progress=source.progress)) as rest:
        sample = list(islice(rest, SAMPLE_ROWS))
        lines = enumerate(chain(sample, rest), start=1)
        if any(map(FIXED_QUOTE.match, sample[:2])):
            yield from _fixed_rows(source, lines)
        else:
            yield from _separated_rows(source, lines, _separator(sample))


def _separator(sample: Sequence[str]) -> str:
    """The first that most lines have. Commas and spaces come last, since they also occur within values."""
    lines = [line.strip() for line in sample if line.strip()]
    return next((s for s in SEPARATORS if 2 * sum(line.count(s) > 1 for line in lines) >= len(lines)), ",")


def _separated_rows(source: Source, lines: Iterable[tuple[int, str]], separator: str) -> Iterable[Row]:
    for number, line in lines:
        text = line.rstrip("\n").lstrip("\ufeff")
        if '"' not in text and separator != " ":
            yield number, text.split(separator), line[-1] == "\n"
            continue
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise source.error(number, str(error)) from None
        yield number, cells, line[-1] == "\n"


def _fixed_rows(source: Source, lines: Iterable[tuple[int, str]]) -> Iterable[Row]:
    yield 0, FIXED_HEADER, True
    day = ""
    for number, line in lines:
        if quote := FIXED_QUOTE.match(line):
            time, venue, symbol, bid, bid_part, bid_size, ask, ask_part, ask_size, condition = quote.groups()
            sides = f"{bid}.{bid_part}", bid_size, f"{ask}.{ask_part}", ask_size
            yield number, (day, time.ljust(15, "0"), venue, symbol, *sides, condition), True
        elif heading := FIXED_DATE.match(line):
            day = heading[2] + heading[1]
        elif line.strip():
            raise source.error(number, "this is not a Daily TAQ quote in fixed widths, as the others are")


def _parquet_rows(source: Source) -> Iterable[Row]:
    arrow = source.library("pyarrow", "a Parquet file", "parquet")
    parquet = source.library("pyarrow.parquet", "a Parquet file", "parquet")
    with unpacked(source.path, source.progress) as content, ExitStack() as stack:
        file: Any = content.file
        if content.is_packed:  # Parquet is read by seeking.
            file = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(content.file, file)
        try:
            table = parquet.ParquetFile(file, buffer_size=READ_BYTES, pre_buffer=False)
            yield 0, table.schema_arrow.names, True
            batches = table.iter_batches(PARQUET_BATCH_ROWS, use_threads=False)
            columns = ([_texts(arrow, column) for column in batch.columns] for batch in batches)
            for number, cells in enumerate(
                chain.from_iterable(zip(*each, strict=True) for each in columns), 1
            ):
                yield number, cells, True
        except (arrow.ArrowException, OSError, ValueError) as error:
            raise ToolError(f"{source.path} is a damaged Parquet file ({error}). Fetch it again.") from None


def _texts(arrow: Any, column: Any) -> list[str]:
    if arrow.types.is_duration(column.type):
        column = column.cast(arrow.duration("ns")).cast(arrow.int64()).cast(arrow.time64("ns"))
    # Python spells a double in full, where Arrow soon turns to an exponent.
    if not (arrow.types.is_float64(column.type) or arrow.types.is_nested(column.type)):
        column = column.cast(arrow.string(), safe=not arrow.types.is_binary(column.type))
    return ["" if value is None else str(value) for value in column.to_pylist()]
