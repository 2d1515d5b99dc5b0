"""Put a quote file's rows on the simulated away venues."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ouch_protocol.terms import DAY
from ouch_server.config.schema import HOME
from ouch_tools.control import Control, Refused
from ouch_tools.errors import ToolError
from ouch_tools.files import QuoteRow, read_quotes
from ouch_tools.replay.options import UNKNOWN_CLOSE, Options

PROGRESS_EVERY = 200


@dataclass(slots=True)
class QuoteTally:
    sent: dict[str, int] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)


class QuoteReplay:
    service = "http"

    def __init__(self, path: Path, options: Options) -> None:
        self.tally = QuoteTally()
        self.length = 0
        self._path = path
        self._options = options
        self._venues: set[str] = set()
        first_bids: dict[str, int] = {}
        for row in self._rows():
            first_bids[row.symbol] = first_bids.get(row.symbol) or row.bid
            self._venues.add(row.venue)
            self.length += 1
        if missing := set(options.symbols) - first_bids.keys():
            raise ToolError(f"{path} has no quote in {', '.join(sorted(missing))}. Check --symbol.")
        self._names = options.names(first_bids)
        self.closes = {self._names[symbol]: bid or UNKNOWN_CLOSE for symbol, bid in first_bids.items()}
        self.away_venues = sorted(self._venues - {HOME})

    def play(self, host: str, port: int, progress: Callable[[int], None]) -> None:
        with Control(port, host) as control:
            present, first_day = self._venues_on(control), None
            for done, row in enumerate(self._rows()):
                counts = self.tally.sent if row.venue in present else self.tally.skipped
                counts[row.venue] = counts.get(row.venue, 0) + 1
                first_day = first_day or row.day
                if row.venue in present:
                    time.sleep(self._options.pace.wait((row.day - first_day).days * DAY + row.time))
                    symbol = self._names[row.symbol]
                    control.set_quote(row.venue, symbol, row.bid, row.bid_shares, row.ask, row.ask_shares)
                if done % PROGRESS_EVERY == 0:
                    progress(done)

    def describe(self) -> str:
        sent, skipped = self.tally.sent, self.tally.skipped
        text = f"Sent {sum(sent.values()):,} quotes: {_by_venue(sent)}."
        if skipped:
            text += f"\nSkipped those of markets that are not the server's away venues: {_by_venue(skipped)}."
        return text

    def _rows(self) -> Iterator[QuoteRow]:
        symbols, rows = self._options.symbols, read_quotes(self._path, self._options.timezone)
        return (row for row in rows if not symbols or row.symbol in symbols)

    def _venues_on(self, control: Control) -> set[str]:
        """The file's away venues that the server has."""
        for symbol in self.closes:
            control.book(symbol)  # A symbol that the server lacks is refused before any quote is sent.
        present = {venue for venue in self.away_venues if _has_venue(control, venue, min(self.closes))}
        if not present:
            listed = ", ".join(sorted(self._venues))
            raise ToolError(f"the server has no away venue among {listed}. See --print-config.")
        return present


def _has_venue(control: Control, venue: str, symbol: str) -> bool:
    try:
        control.book(symbol, venue)
    except Refused:
        return False
    return True


def _by_venue(counts: dict[str, int]) -> str:
    return ", ".join(f"{venue} {count:,}" for venue, count in sorted(counts.items()))
