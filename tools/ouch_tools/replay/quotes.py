"""Put a quote file's rows on the simulated away venues."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ouch_server.config.schema import HOME
from ouch_tools.control import Control, Refused
from ouch_tools.errors import ToolError
from ouch_tools.files import QuoteEvent, Recording
from ouch_tools.replay.file_clock import FileClock
from ouch_tools.replay.options import UNKNOWN_CLOSE, Options
from ouch_tools.replay.spool import Spool, instant

PROGRESS_EVERY = 200
REFUSED = "Skipped quotes that the server refused"


@dataclass(slots=True)
class QuoteFigures:
    sent: dict[str, int] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)


class QuoteReplay:
    service = "http"

    def __init__(self, recording: Recording, quotes: Spool[QuoteEvent], options: Options) -> None:
        self.figures = QuoteFigures()
        self._tally = recording.tally
        self.events = quotes
        self._options = options
        self._venues: set[str] = set()
        first_bids: dict[str, int] = {}
        for quote in quotes:
            first_bids[quote.symbol] = first_bids.get(quote.symbol) or quote.bid
            self._venues.add(quote.venue)
        if missing := set(options.symbols) - first_bids.keys():
            cure = "; ".join(self._tally.lines()) or "Check --symbol"
            raise ToolError(f"{recording.path} has no quote in {', '.join(sorted(missing))}. {cure}.")
        if not first_bids:
            raise ToolError(f"{recording.path} has no quote to send. {'; '.join(self._tally.lines())}.")
        self._names = options.names(first_bids)
        self.closes = {self._names[symbol]: bid or UNKNOWN_CLOSE for symbol, bid in first_bids.items()}
        self.away_venues = sorted(self._venues - {HOME})

    def play(self, host: str, port: int, progress: Callable[[int], None], clock: FileClock | None) -> None:
        sent, skipped = self.figures.sent, self.figures.skipped
        with Control(port, host) as control:
            present = self._venues_on(control)
            for done, quote in enumerate(self.events):
                if quote.venue not in present:
                    skipped[quote.venue] = skipped.get(quote.venue, 0) + 1
                    self._tally.count(
                        f"Skipped quotes of {quote.venue}, which is no away venue of the server"
                    )
                elif self._send(control, quote, clock):
                    sent[quote.venue] = sent.get(quote.venue, 0) + 1
                if done % PROGRESS_EVERY == 0:
                    progress(done)

    def describe(self) -> str:
        sent = self.figures.sent
        return "\n".join([f"Sent {sum(sent.values()):,} quotes: {_by_venue(sent)}.", *self._tally.lines()])

    def _send(self, control: Control, quote: QuoteEvent, clock: FileClock | None) -> bool:
        time.sleep(self._options.pace.wait(instant(quote)))
        if clock:
            clock.move_to(quote)
        symbol = self._names[quote.symbol]
        try:
            control.set_quote(quote.venue, symbol, quote.bid, quote.bid_shares, quote.ask, quote.ask_shares)
        except Refused as refusal:
            if not self._tally.counts[REFUSED]:
                self._tally.note(f"The server refused {self._tally.unit} {quote.place}: {refusal}")
            self._tally.count(REFUSED, quote.place)
            return False
        return True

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
