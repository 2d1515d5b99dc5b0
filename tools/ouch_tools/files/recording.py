"""The one way in: tell a file's format from its content, and stream its events."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ouch_protocol.itch_file import VERSION_4_STARTS, starts_as_itch
from ouch_tools.errors import ToolError
from ouch_tools.files import databento, itch, lobster, quotes
from ouch_tools.files.cells import zone_named
from ouch_tools.files.events import OrderEvent, QuoteEvent
from ouch_tools.files.packing import Progress
from ouch_tools.files.rows import PARQUET_MAGIC
from ouch_tools.files.source import Sizes, Source
from ouch_tools.files.symbols import symbol_of
from ouch_tools.files.table import Table
from ouch_tools.files.tally import Tally
from ouch_tools.files.text import encoding_of

CAPTURE_MAGICS = tuple(map(bytes.fromhex, ["a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1", "0a0d0d0a"]))


class Format(NamedTuple):
    name: str
    holds: Literal["orders", "quotes"]
    unit: str
    """What an event's place counts."""
    read: Callable[[Source], Iterator[Any]]


def _read_capture(source: Source) -> Iterator[OrderEvent]:
    from ouch_tools.files import captured_feed  # dpkt is slow to import.

    return captured_feed.read(source)


LOBSTER = Format("a LOBSTER message file", "orders", "line", lobster.read)
MBO = Format("a Databento MBO file", "orders", "line", databento.read_table)
DBN = Format("a Databento DBN file", "orders", "record", databento.read_dbn)
ITCH = Format("an ITCH file", "orders", "message", itch.read)
CAPTURE = Format("a packet capture", "orders", "frame", _read_capture)
QUOTES = Format("a quote file", "quotes", "line", quotes.read)
TABLES = {LOBSTER: lobster.COLUMNS, QUOTES: quotes.COLUMNS, MBO: databento.COLUMNS}

# Files that people have and we do not read, by how they start: what each is, and the cure.
AS_TABLE = "Save the table as CSV or Parquet."
UNREAD_FILES = {
    b"|".join(
        VERSION_4_STARTS
    ): "ITCH 4.1 or 4.0. Give a file in ITCH 5.0, which Nasdaq has sent since 2014.",
    rb"T[ \d]{5}\r?\n|S?\d{8}SS\r?\n": "ITCH 3 or older. Give a file in ITCH 5.0.",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar": "a 7z, RAR or tar archive. Unpack it, and name one file.",
    rb"\x04\x22\x4d\x18|\x1f\x9d": "compressed with LZ4 or compress. Unpack it first.",
    rb"snoop\0|GMBU|\xa1\xb2\xcd\x34|\x34\xcd\xb2\xa1": (
        "a capture in a rare format. Convert it with: editcap -F pcapng"
    ),
    rb"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV.",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": f"a SAS data set. {AS_TABLE}",
    rb"<stata_dta>|[qrs][\x01\x02]\x01\0": f"a Stata data set. {AS_TABLE}",
    rb"RD[XAB][23]\n|X\n\0\0\0": f"R's own data file. {AS_TABLE}",
    rb"ARROW1|FEA1": f"an Arrow or Feather file. {AS_TABLE}",
    rb"\x89HDF|MATLAB \d": f"an HDF5 or MATLAB file. {AS_TABLE}",
    rb"\x80[\x02-\x05]|\x93NUMPY": f"a pickle or a numpy array. {AS_TABLE}",
    rb"SQLite format": f"an SQLite database. {AS_TABLE}",
    rb"version https://git-lfs": "a Git LFS pointer, in place of the data. Run: git lfs pull",
    rb"(?i:\s*<(!doctype|html))": "a web page, as a failed download leaves. Fetch the data again.",
    rb'\{"format": "ouch-server': "a server's own file. Write its feed with `ouch-tools record`.",
    rb'\s*(\[\s*)?\{\s*"': "JSON. Export the data as CSV, Parquet or DBN.",
}


class Unrecognized(ToolError):
    """The file is of no kind that has a name here."""


class Recording:
    """A file of market data. `symbols` are the stocks to take, and with none all are.

    `timezone` is that of dated times written with no offset, and `sizes` the unit of a quote file's sizes.
    Each reading starts a new `tally`, which is complete when the events have run out.
    """

    def __init__(
        self, path: Path, symbols: Sequence[str] = (), timezone: str | None = None, sizes: Sizes | None = None
    ) -> None:
        zone = zone_named(timezone) if timezone else None
        self.path = path
        self.source = Source(path, [symbol_of(symbol) for symbol in symbols], zone=zone, sizes=sizes)
        self.format = _format_of(self.source)
        self.size = path.stat().st_size
        if sizes and self.format is not QUOTES:
            raise ToolError(
                f"--sizes describes a quote file, and {path} is {self.format.name}. Leave it out."
            )

    @property
    def tally(self) -> Tally:
        return self.source.tally

    def orders(self, progress: Progress | None = None) -> Iterator[OrderEvent]:
        if self.format.holds != "orders":
            raise ToolError(
                f"{self.path} is {self.format.name}. Give orders: LOBSTER, ITCH or Databento MBO."
            )
        return self.events(progress)

    def quotes(self, progress: Progress | None = None) -> Iterator[QuoteEvent]:
        if self.format.holds != "quotes":
            raise ToolError(
                f"{self.path} is {self.format.name}. Give every exchange's quotes, as TAQ has them."
            )
        return self.events(progress)

    def events(self, progress: Progress | None = None) -> Iterator[Any]:
        """Whichever kind the file holds. `progress` is told how much of `size` has been read."""
        is_parquet = self.source.start.startswith(PARQUET_MAGIC)
        self.source.tally = Tally("row" if is_parquet else self.format.unit)
        self.source.progress = progress
        return self.format.read(self.source)


def _format_of(source: Source) -> Format:
    start = source.start
    if not start:
        raise Unrecognized(f"{source.path} is empty. Give a file with data.")
    if start.startswith(CAPTURE_MAGICS):
        return CAPTURE
    if start.startswith(databento.DBN_MAGICS):
        return DBN
    for pattern, what in UNREAD_FILES.items():
        if re.match(pattern, start, re.DOTALL):
            raise ToolError(f"{source.path} is {what}")
    is_parquet = start.startswith(PARQUET_MAGIC)
    if not is_parquet and starts_as_itch(start):
        return ITCH
    if is_parquet or "\0" not in start.decode(encoding_of(start), errors="replace"):
        table = Table(source)
        matched = {
            each: table.columns_matched(columns)
            for each, columns in TABLES.items()
            if table.names or each is not MBO
        }
        best, second = sorted(matched, key=matched.__getitem__, reverse=True)[:2]
        has_every_column = table.names and matched[best] == _needed(best)
        if not has_every_column and (other := _unread_table(table)):
            raise ToolError(f"{source.path} is {other}")
        if matched[best] > matched[second] and (not table.names or 2 * matched[best] >= _needed(best)):
            return best
    raise Unrecognized(
        f"{source.path} is not a LOBSTER message file, an ITCH 5.0 file or a quote file, nor Databento MBO "
        "or a packet capture. If it is a table of quotes, head its columns DT, EX, BID, BIDSIZ, OFR, OFRSIZ "
        "and SYMBOL."
    )


def _needed(table_format: Format) -> int:
    return sum(not column.optional for column in TABLES[table_format])


def _unread_table(table: Table) -> str | None:
    """What a table that we do not read is, and the cure."""
    if table.has_record_as_header:
        return (
            "a table whose first record became its header. Use the original file, or read that with "
            "header=None in pandas or header=FALSE in R."
        )
    if table.has("rtype", "ts_event") and not table.has("order_id"):
        return f"Databento data without orders. {databento.ORDER_MBO}"
    if table.has("TR_SCOND", "TR_CORR", "sale condition", "trade price", "G127"):
        return "TAQ's trades. Give its quotes: the BBO file, or cqm or cq at WRDS."
    if table.has("best bid", "best bid price", "BB", "NBB"):
        return "the NBBO alone. Give every exchange's quotes: TAQ's BBO file, or cqm or cq at WRDS."
    if lobster.is_order_book(table):
        return "a LOBSTER order book file, which has no orders. Give the message file that came with it."
    return None
