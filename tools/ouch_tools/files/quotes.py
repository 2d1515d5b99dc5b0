"""Quote files: each row replaces one exchange's best bid and offer, as in TAQ."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ouch_protocol.terms import NO_ASK, NO_BID, PRICE_MAX, SHARES_MAX
from ouch_tools.files.cells import Spelling, market_time
from ouch_tools.files.table import Column, line_error, read_table

ROUND_LOT = 100
VENUES = {
    "A": "MKT",
    "B": "BX",
    "C": "NSX",
    "D": "ADF",
    "H": "MIAX",
    "I": "ISE",
    "J": "EDGA",
    "K": "EDGX",
    "L": "LTSE",
    "M": "CHX",
    "N": "NYSE",
    "P": "ARCA",
    "Q": "NASDAQ",
    "T": "NASDAQ",
    "U": "MEMX",
    "V": "IEX",
    "W": "CBSX",
    "X": "PSX",
    "Y": "BYX",
    "Z": "BZX",
}
SYMBOL = re.compile(r"[A-Z][A-Z0-9.+=^#$*~!@%-]{0,7}(?<!\.)")


class QuoteRow(NamedTuple):
    """A side with no quote has 0 shares, at NO_BID or NO_ASK."""

    day: date
    time: int
    """Nanoseconds after midnight, Eastern."""
    venue: str
    symbol: str
    bid: int
    bid_shares: int
    ask: int
    ask_shares: int


def _venue(_: Spelling, cell: str) -> str:
    venue = VENUES.get(cell.upper(), cell.upper())
    if venue not in VENUES.values():
        raise ValueError(f"is not an exchange's code ({', '.join(VENUES)}) or name")
    return venue


def _symbol(_: Spelling, cell: str) -> str:
    if not SYMBOL.fullmatch(cell.upper()):
        raise ValueError("is not a stock symbol of up to 8 characters")
    return cell.upper()


def _price(spelling: Spelling, cell: str) -> int:
    price = spelling.dollars(cell)
    if not 0 <= price <= PRICE_MAX:
        raise ValueError("is not between 0 and 199,999.99")
    return price


def _shares(spelling: Spelling, cell: str) -> int:
    shares = spelling.integer(cell) * ROUND_LOT
    if not 0 <= shares <= SHARES_MAX:
        raise ValueError(f"is not between 0 and {SHARES_MAX // ROUND_LOT:,} round lots")
    return shares


COLUMNS = (
    Column(("DT", "time", "timestamp", "datetime"), Spelling.unix_time),
    Column(("EX", "exchange", "venue"), _venue, is_code=True),
    Column(("BID", "bid price"), _price),
    Column(("BIDSIZ", "bid size"), _shares),
    Column(("OFR", "ask", "offer", "ask price", "offer price"), _price),
    Column(("OFRSIZ", "ASKSIZ", "ask size", "offer size"), _shares),
    Column(("SYMBOL", "SYM_ROOT", "ticker", "stock"), _symbol, is_code=True),
)


def read_quotes(path: Path, timezone: str | None = None) -> Iterator[QuoteRow]:
    """Stream the rows. `timezone`, a tool's --timezone, is that of times written with no offset."""
    latest: dict[str, int] = {}
    for line, (unix_ns, venue, bid, bid_shares, ask, ask_shares, symbol) in read_table(
        path, COLUMNS, timezone
    ):
        if unix_ns < latest.get(symbol, 0):
            raise line_error(path, line, "the time goes backwards", "Sort the rows by time.")
        latest[symbol] = unix_ns
        bid_side = (bid, bid_shares) if bid and bid_shares else (NO_BID, 0)
        ask_side = (ask, ask_shares) if ask and ask_shares else (NO_ASK, 0)
        yield QuoteRow(*market_time(unix_ns), venue, symbol, *bid_side, *ask_side)
