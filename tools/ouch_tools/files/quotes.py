"""Quote files: NYSE Daily TAQ, WRDS's exports and the like. Each row replaces one exchange's quote."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from itertools import islice

from ouch_protocol import participants
from ouch_protocol.terms import NO_ASK, NO_BID, ONE_DOLLAR, PRICE_MAX, SECOND, SHARES_MAX
from ouch_tools.errors import ToolError
from ouch_tools.files.cells import PACKED_TIME, Spelling, dates_in, is_missing, market_time
from ouch_tools.files.events import QuoteEvent
from ouch_tools.files.source import Sizes, Source
from ouch_tools.files.symbols import SYMBOL, symbol_of
from ouch_tools.files.table import Column, Table

ROUND_LOT = 100
VENUES = {
    letter: name for letter, name in (participants.UQDF | participants.CQS).items() if name != "SIP"
} | {"D": "ADF"}
# The conditions of quotes that count in the NBBO. The others are closing, halted or not firm.
FIRM_CONDITIONS = {"A", "B", "H", "O", "R", "W", "Y"}
# Monthly TAQ numbers its conditions. These are the closing, halted and non-firm ones (unconfirmed).
MODES_NOT_FIRM = {3, 4, 7, 8, 9, 11, 13, 14, 15, 19, 20, 27, 28}
# The consolidated feeds gave sizes in round lots until this day, and in shares from it on.
SHARES_FROM = date(2025, 11, 3)
ROWS_TO_GUESS_FROM = 1_000


def _venue(_: Spelling, cell: str) -> str:
    code = "T" if cell == "TRUE" else cell.upper()  # R takes a column that holds only T for a logical one.
    if code in VENUES.values():
        return code
    if not re.fullmatch("[A-Z]", code):
        raise ValueError(f"is not an exchange's code ({', '.join(VENUES)}) or name")
    return VENUES.get(code, "")


def _price(spelling: Spelling, cell: str) -> int:
    return 0 if is_missing(cell) else _not_negative(spelling.dollars(cell))


def _count(spelling: Spelling, cell: str) -> int:
    return 0 if is_missing(cell) else _not_negative(spelling.integer(cell))


def _not_negative(number: int) -> int:
    if number < 0:
        raise ValueError("is below 0")
    return number


def _time_beside_date(spelling: Spelling, cell: str) -> tuple[date | None, int]:
    day, time = spelling.day_and_seconds(cell)
    if ":" not in cell and day is None and 0 < time < SECOND:
        raise ValueError("looks like a spreadsheet's fraction of a day", "Use the original file.")
    return day, time


def _days(_: Spelling, cell: str) -> list[date]:
    return dates_in(cell)


def _text(_: Spelling, cell: str) -> str:
    return cell


def _root(_: Spelling, cell: str) -> str:
    if not cell:
        raise ValueError("is empty")
    return cell


def _is_firm(spelling: Spelling, cell: str) -> bool:
    if cell[:1].isdigit():
        return spelling.integer(cell) not in MODES_NOT_FIRM
    return len(cell) != 1 or is_missing(cell) or cell.upper() in FIRM_CONDITIONS


TIME = Column(("DT", "time", "TIME_M", "timestamp", "datetime"), Spelling.day_and_time)
DATE = Column(("DATE",), _days, optional=True)
COLUMNS = (
    TIME,
    Column(("EX", "exchange", "venue"), _venue, is_code=True),
    Column(("BID", "bid price"), _price),
    Column(("BIDSIZ", "bid size"), _count),
    Column(("OFR", "ask", "offer", "ask price", "offer price"), _price),
    Column(("OFRSIZ", "ASKSIZ", "ask size", "offer size"), _count),
    Column(("SYMBOL", "SYM_ROOT", "ticker", "stock", "symbol root"), _root, is_code=True),
    Column(("SYM_SUFFIX", "suffix", "symbol suffix"), _text, is_code=True, optional=True),
    DATE,
    Column(("TIME_M_NANO",), _count, optional=True),
    Column(("QU_COND", "quote condition", "COND", "MODE"), _is_firm, is_code=True, optional=True),
    Column(("QU_CANCEL", "quote cancel correction"), _text, is_code=True, optional=True),
    Column(("MMID",), _text, is_code=True, optional=True),
)
SYMBOL_CELLS = slice(6, 8)


def read(source: Source) -> Iterator[QuoteEvent]:
    quotes = _Quotes(source).as_written()
    units: dict[bool, Sizes] = {}
    while batch := list(islice(quotes, ROWS_TO_GUESS_FROM)):
        for quote in batch:
            if not (quote.bid_shares or quote.ask_shares):
                yield quote
                continue
            is_recent = quote.day >= SHARES_FROM
            if is_recent not in units:
                alike = [each for each in batch if (each.day >= SHARES_FROM) == is_recent]
                units[is_recent] = source.sizes or _guess_unit(source, alike, is_recent)
            yield _in_shares(source, quote, ROUND_LOT if units[is_recent] == "lots" else 1)


def _guess_unit(source: Source, quotes: Sequence[QuoteEvent], is_recent: bool) -> Sizes:
    """The unit that the feeds had on that day, unless most of the sizes say otherwise."""
    sides = [side for each in quotes for side in ((each.bid, each.bid_shares), (each.ask, each.ask_shares))]
    sides = [(price, size) for price, size in sides if size]
    unit: Sizes
    if not is_recent and 2 * sum(size % ROUND_LOT == 0 for _, size in sides) > len(sides):
        unit, why = "shares", "most are multiples of 100"
    elif not is_recent:
        unit, why = "lots", f"TAQ's were before {SHARES_FROM}"
    elif 2 * sum(size < 10 and price < 10_000 * ONE_DOLLAR for price, size in sides) > len(sides):
        unit, why = "lots", "most are below 10"
    else:
        unit, why = "shares", f"TAQ's are from {SHARES_FROM}"
    words, other = ("round lots of 100", "shares") if unit == "lots" else ("shares", "lots")
    source.tally.note(f"Took the sizes to be {words}, as {why}. If not, give --sizes {other}.")
    return unit


def _in_shares(source: Source, quote: QuoteEvent, unit: int) -> QuoteEvent:
    bid_shares, ask_shares = quote.bid_shares * unit, quote.ask_shares * unit
    if max(bid_shares, ask_shares) > SHARES_MAX:
        most = SHARES_MAX - SHARES_MAX % ROUND_LOT
        source.tally.count(f"Cut quotes down to {most:,} shares", quote.place)
        bid_shares, ask_shares = min(bid_shares, most), min(ask_shares, most)
    return QuoteEvent(*quote[:6], bid_shares, quote.ask, ask_shares)


class _Quotes:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._table = Table(source)
        self._has_dates = self._table.has(*DATE.names)
        self._has_packed_times = any(map(PACKED_TIME.fullmatch, self._table.sampled(TIME)))
        self._is_daily_taq = self._has_packed_times and self._table.has("Offer_Price", "QU_COND")
        self._rows = 0

    def as_written(self) -> Iterator[QuoteEvent]:
        """The quotes, with their sizes in the file's own unit."""
        source, count = self._source, self._source.tally.count
        latest: dict[str, tuple[date, int]] = {}
        if self._table.has("best bid", "best bid price"):
            source.tally.note("This looks like an NBBO file, which lacks most quotes. Use TAQ's quotes file.")
        if self._has_packed_times and not self._is_daily_taq:
            source.tally.note(
                "Took the times to be HHMMSS and nanoseconds. If not, write them as 09:30:00.5."
            )
        # Beside a date, a small number is seconds after midnight. Alone, it may be a spreadsheet's day.
        time_column = replace(TIME, read=_time_beside_date) if self._has_dates else TIME
        for line, values in self._table.records([time_column, *COLUMNS[1:]], self._is_wanted):
            (day, time), venue, bid, bid_size, ask, ask_size, root, suffix, *more = values
            days, nanos, firm, cancel, market_maker = more
            symbol = symbol_of(root, suffix)
            moment = (day, time) if day else self._dated(line, days, time + nanos)
            if moment < latest.get(symbol, moment):
                raise source.error(line, "the time goes backwards", "Sort the rows by time.")
            latest[symbol] = moment
            bid_side = (bid, bid_size) if bid and bid_size and firm else (NO_BID, 0)
            ask_side = (ask, ask_size) if ask and ask_size and firm else (NO_ASK, 0)
            if not SYMBOL.fullmatch(symbol):
                count("Skipped quotes whose symbols the exchange does not take", line)
            elif not venue:
                count("Skipped quotes from exchanges with unknown codes", line)
            elif cancel.upper() == "B":
                count("Skipped cancelled quotes", line)
            elif bid_side[0] > PRICE_MAX:
                count("Skipped quotes above 199,999.99", line)
            elif bid_side[0] >= ask_side[0]:
                count("Skipped crossed or locked quotes", line)
            else:
                if not is_missing(market_maker):
                    count("Took market makers' quotes for their exchanges' own", line)
                if not firm:
                    count("Emptied quotes that are closing, halted or not firm", line)
                if ask_side[1] and ask > PRICE_MAX:
                    count("Emptied offers above 199,999.99", line)
                    ask_side = NO_ASK, 0
                yield QuoteEvent(line, moment[0], moment[1], symbol, venue, *bid_side, *ask_side)
        self._check_trailer()

    def _is_wanted(self, cells: list[str]) -> bool:
        self._rows += 1
        return self._source.wants(symbol_of(*cells[SYMBOL_CELLS]))

    def _dated(self, line: int, days: list[date], time: int) -> tuple[date, int]:
        """The day and time at the exchange, for a row that has only a time of day."""
        source = self._source
        if self._has_dates and not days:
            raise source.error(line, "DATE is not a date such as 2016-10-03 or 20161003")
        if len(days) > 1:
            source.tally.note("Took the dates to have the month first. If not, write them as 2016-10-03.")
        day = days[0] if days else self._file_day
        if source.zone is not None:
            seconds, fraction = divmod(time, SECOND)
            clock = seconds // 3600, seconds // 60 % 60, seconds % 60
            local = datetime(day.year, day.month, day.day, *clock, tzinfo=source.zone)
            return market_time(int(local.timestamp()) * SECOND + fraction)
        if not self._is_taq:
            source.tally.note("Took the times to be New York's. If not, give --timezone.")
        return day, time

    @cached_property
    def _is_taq(self) -> bool:
        return self._is_daily_taq or self._table.has("BIDSIZ")

    @cached_property
    def _file_day(self) -> date:
        """Daily TAQ has its date in its name and in its last row."""
        for digits in re.findall(r"(?<!\d)(\d{8}|\d{4}-\d\d-\d\d)(?!\d)", self._source.name):
            if days := dates_in(digits):
                return days[0]
        table = Table(self._source)
        list(table.records(COLUMNS, lambda _: False))
        if days := dates_in(next(iter(table.trailer), "")):
            return days[0]
        raise ToolError(
            f"{self._source.path} has times of day and no date. Add a DATE column, or put the date in the "
            "file's name, as in quotes_20161003."
        )

    def _check_trailer(self) -> None:
        trailer, tally = self._table.trailer, self._source.tally
        if len(trailer) < 2:
            if self._is_daily_taq and not self._has_dates:
                tally.note("The file lacks Daily TAQ's END row, so it is an extract or is cut short.")
            return
        if not self._has_dates and (days := dates_in(trailer[0])) and days[0] != self._file_day:
            raise ToolError(
                f"{self._source.path} is of {days[0]}, by its END row. Correct the date in its name."
            )
        stated = trailer[1].removesuffix(".0")
        if stated.isdecimal() and int(stated) != self._rows:
            tally.note(f"The END row counts {int(stated):,} quotes, and the file has {self._rows:,}.")
