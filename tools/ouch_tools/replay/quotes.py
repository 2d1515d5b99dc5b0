"""Put a quote file's rows on the simulated away venues."""

import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

from ouch_protocol.terms import DAY
from ouch_tools.control import Control, Refused
from ouch_tools.errors import ToolError
from ouch_tools.files import QuoteRow
from ouch_tools.replay.pace import Pace

HOME = "NASDAQ"
PROGRESS_EVERY = 200


@dataclass(slots=True)
class QuoteTally:
    sent: dict[str, int] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)


def replay_quotes(
    rows: Iterable[QuoteRow],
    symbols: Collection[str],
    venues: Collection[str],
    control: Control,
    pace: Pace,
    progress: Callable[[int], None],
) -> QuoteTally:
    for symbol in symbols:
        control.book(symbol)
    present = {venue for venue in venues if venue != HOME and _has_venue(control, venue, min(symbols))}
    if not present:
        raise ToolError(
            f"the server has no away venue among {', '.join(sorted(venues))}. See --print-config."
        )
    tally, first_day = QuoteTally(), None
    for done, row in enumerate(rows):
        counts = tally.sent if row.venue in present else tally.skipped
        counts[row.venue] = counts.get(row.venue, 0) + 1
        first_day = first_day or row.day
        if row.venue in present:
            time.sleep(pace.wait((row.day - first_day).days * DAY + row.time))
            control.set_quote(row.venue, row.symbol, row.bid, row.bid_shares, row.ask, row.ask_shares)
        if done % PROGRESS_EVERY == 0:
            progress(done)
    return tally


def _has_venue(control: Control, venue: str, symbol: str) -> bool:
    try:
        control.book(symbol, venue)
    except Refused:
        return False
    return True


def describe(tally: QuoteTally) -> str:
    lines = [f"Sent {sum(tally.sent.values()):,} quotes: {_by_venue(tally.sent)}."]
    if tally.skipped:
        lines.append(
            f"Skipped those of markets that are not the server's away venues: {_by_venue(tally.skipped)}."
        )
    return "\n".join(lines)


def _by_venue(counts: dict[str, int]) -> str:
    return ", ".join(f"{venue} {count:,}" for venue, count in sorted(counts.items()))
