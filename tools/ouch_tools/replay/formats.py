"""The three kinds of file, behind one face: the market each needs, and how to play it."""

import asyncio
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ouch_protocol.terms import ONE_DOLLAR
from ouch_tools.control import Control
from ouch_tools.errors import ToolError
from ouch_tools.files import QuoteRow, lobster, read_quotes
from ouch_tools.files import quotes as quote_file
from ouch_tools.files.table import likeness
from ouch_tools.files.text import open_bytes
from ouch_tools.market_config import Account
from ouch_tools.replay import orders, quotes
from ouch_tools.replay.audit import Tally
from ouch_tools.replay.pace import Pace
from ouch_tools.replay.recording import ITCH_SIZES, Event, itch_events, lobster_events

LOBSTER_NAME = re.compile(r"([A-Za-z.]{1,8})_\d{4}-\d\d-\d\d_")
# An ITCH file gives no previous close, and one this low keeps Rule 201 out of the replay.
UNKNOWN_CLOSE = ONE_DOLLAR


@dataclass(frozen=True, slots=True)
class Options:
    symbols: list[str]
    rename: str | None
    timezone: str | None
    account: Account
    rank_by_id: bool
    pace: Pace

    def names(self, found: Iterable[str]) -> dict[str, str]:
        """The server's name for each of these symbols."""
        names = {symbol: self.rename or symbol for symbol in found}
        if self.rename and len(names) > 1:
            raise ToolError("--as renames one symbol. Choose it with --symbol.")
        return names


class Outcome(NamedTuple):
    tally: Tally | quotes.QuoteTally
    text: str


class Replay(NamedTuple):
    service: str
    """The name of the port it needs."""
    closes: dict[str, int]
    venues: list[str]
    length: int | None
    play: Callable[[str, int, Callable[[int], None]], Outcome]
    """Takes the host, the port and a function to tell of progress."""


def prepare(path: Path, options: Options) -> Replay:
    """A table is read through once here, so that a bad line stops the replay before it starts."""
    if path.exists() and not path.is_file():
        raise ToolError(f"{path} is not a file. Name one; it is read twice, so save a pipe's output first.")
    with open_bytes(path) as file:
        start = file.read(3)
    if len(start) == 3 and ITCH_SIZES.get(start[2]) == int.from_bytes(start[:2]):
        return _itch(path, options)
    as_lobster, as_quotes = likeness(path, lobster.COLUMNS), likeness(path, quote_file.COLUMNS)
    if as_lobster == as_quotes:
        raise ToolError(f"{path} is not a LOBSTER message file, an ITCH 5.0 file or a quote file.")
    return _lobster(path, options) if as_lobster > as_quotes else _quotes(path, options)


def _orders(
    events: Iterable[Event | None], closes: dict[str, int], length: int | None, options: Options
) -> Replay:
    def play(host: str, port: int, progress: Callable[[int], None]) -> Outcome:
        tally = asyncio.run(
            orders.replay_orders(
                events, list(closes), options.account, host, port, options.pace, options.rank_by_id, progress
            )
        )
        if not tally.events:
            raise ToolError("the file has no order in the chosen symbols. Check --symbol.")
        return Outcome(tally, orders.describe(tally, "line" if length else "message"))

    return Replay("ouch42", closes, [], length, play)


def _itch(path: Path, options: Options) -> Replay:
    if not options.symbols:
        raise ToolError("an ITCH file holds every stock. Choose some with --symbol.")
    names = options.names(options.symbols)
    return _orders(itch_events(path, names), dict.fromkeys(names.values(), UNKNOWN_CLOSE), None, options)


def _lobster(path: Path, options: Options) -> Replay:
    symbols = options.symbols or LOBSTER_NAME.findall(path.name.upper())[:1] or ["ZVZZT"]
    if len(symbols) > 1:
        raise ToolError("a LOBSTER file holds one stock. Give --symbol once.")
    symbol, first_price, length = options.rename or symbols[0], 0, 0
    for event in lobster_events(path, symbol, options.timezone):
        first_price = first_price or (event.order.price if event.order else 0)
        length += 1
    if not first_price:
        raise ToolError(f"{path} adds no order, so there is nothing to replay.")
    return _orders(lobster_events(path, symbol, options.timezone), {symbol: first_price}, length, options)


def _quotes(path: Path, options: Options) -> Replay:
    def chosen() -> Iterator[QuoteRow]:
        rows = read_quotes(path, options.timezone)
        return (row for row in rows if not options.symbols or row.symbol in options.symbols)

    first_prices: dict[str, int] = {}
    venues: set[str] = set()
    length = 0
    for row in chosen():
        first_prices[row.symbol] = first_prices.get(row.symbol) or row.bid
        venues.add(row.venue)
        length += 1
    if missing := set(options.symbols) - first_prices.keys():
        raise ToolError(f"{path} has no quote in {', '.join(sorted(missing))}. Check --symbol.")
    names = options.names(first_prices)
    closes = {names[symbol]: price or UNKNOWN_CLOSE for symbol, price in first_prices.items()}

    def play(host: str, port: int, progress: Callable[[int], None]) -> Outcome:
        rows = (row._replace(symbol=names[row.symbol]) for row in chosen())
        with Control(port, host) as control:
            tally = quotes.replay_quotes(rows, closes, venues, control, options.pace, progress)
        return Outcome(tally, quotes.describe(tally))

    return Replay("http", closes, sorted(venues - {quotes.HOME}), length, play)
