"""Away quotes as the router sees them over a slow feed. Rule 611(b)(8) allows a view up to a second old."""

from collections import deque
from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import Quote
from ouch_router.deadlines import Deadlines
from ouch_server.core.model.listeners import QuoteHistory


@final
class LateQuotes(QuoteHistory):
    """One stock's quotes that have been replaced, for as long as the router has not heard so."""

    def __init__(self, deadlines: Deadlines, delay: i64) -> None:
        self.deadlines = deadlines
        self.delay = delay
        self.replaced: deque[tuple[int, Quote]] = deque()  # Oldest first, each with when the news arrives.

    def will_change(self, quote: Quote) -> None:
        self._forget_heard()
        old = Quote(quote.venue, quote.protected)
        old.bid, old.bid_shares, old.ask, old.ask_shares = (
            quote.bid,
            quote.bid_shares,
            quote.ask,
            quote.ask_shares,
        )
        old.updates = quote.updates
        self.replaced.append((self.deadlines.now + self.delay, old))

    def seen(self, quotes: list[Quote]) -> list[Quote]:
        self._forget_heard()
        oldest = {old.venue: old for _, old in reversed(self.replaced)}
        # Our own quote is first, and the router knows at once of a venue that has failed.
        return quotes[:1] + [oldest.get(each.venue, each) if each.protected else each for each in quotes[1:]]

    def heard_from(self, venue: str) -> None:
        self.replaced = deque([each for each in self.replaced if each[1].venue != venue])

    def _forget_heard(self) -> None:
        while self.replaced and self.replaced[0][0] <= self.deadlines.now:
            self.replaced.popleft()
