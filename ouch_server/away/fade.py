"""Quote fade: a quoter sees a trade on one venue, and pulls shares from the others as fast as it can."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MICROSECOND
from ouch_router.deadlines import Deadlines, Event
from ouch_server.away.quoter import SimulatedTrader
from ouch_server.away.simulated import SimulatedVenue
from ouch_server.core.model.book import Book, BookSide
from ouch_server.core.model.market import Market, MarketSystem
from ouch_server.core.model.order import Order

HOME_SITE: Final = "carteret"
WITHIN_A_SITE_US: Final = 25
BETWEEN_SITES_US: Final = {
    "microwave": {("carteret", "secaucus"): 95, ("mahwah", "secaucus"): 125, ("carteret", "mahwah"): 195},
    "fibre": {("carteret", "secaucus"): 165, ("mahwah", "secaucus"): 225, ("carteret", "mahwah"): 330},
}
MILLION: Final = 1_000_000


def one_way_us(link: str, one: str, other: str) -> int:
    return BETWEEN_SITES_US[link].get((min(one, other), max(one, other)), WITHIN_A_SITE_US)


@final
class News(Event):
    """Trades on their way to the quoter of one book. Trades that arrive at the same time count as one."""

    def __init__(self, quoters: Fade, source: str, traded_at: i64, side: BookSide, fade: i64) -> None:
        self.quoters = quoters
        self.source = source
        self.traded_at = traded_at
        self.side = side
        self.fade = fade
        self.due: i64 = 0
        self.shares: i64 = 0

    def fire(self) -> None:
        self.quoters.react(self)


@final
class Fade:
    def __init__(self, system: MarketSystem, deadlines: Deadlines, venues: dict[str, SimulatedVenue]) -> None:
        self.system = system
        self.deadlines = deadlines
        self.venues = venues
        self.is_on = False
        self.reaction: i64 = 0
        self.jitter: i64 = 0
        self.link = "microwave"
        self.requote = False
        self.lot: i64 = 1
        self.home_fade: i64 = 0  # In millionths, as a venue's is.
        self.on_the_way: dict[tuple[BookSide, int], News] = {}
        self.observer: Callable[[News, int], None] | None = None  # Sees the shares pulled. Never saved.

    def tune(self, reaction: i64, link: str, requote: bool, lot: i64, home_fade: i64) -> None:
        self.reaction, self.link, self.requote, self.lot = reaction, link, requote, lot
        self.home_fade = home_fade
        self.is_on = home_fade > 0 or any(venue.fade for venue in self.venues.values())

    def printed(self, book: Book, resting_sign: i64, shares: i64) -> None:
        source = self.venues.get(book.market.name)
        site = HOME_SITE if source is None else source.site
        taken = book.bids if resting_sign > 0 else book.asks
        for venue in self.venues.values():
            if venue.fade and venue is not source:
                delay = one_way_us(self.link, site, venue.site)
                self._tell(venue.market, venue.fade, venue.venue.name, delay, taken, shares)
        if self.home_fade and source is not None:
            delay = one_way_us(self.link, site, HOME_SITE)
            self._tell(self.system.markets[0], self.home_fade, source.venue.name, delay, taken, shares)

    def _tell(self, market: Market, fade: i64, lane: str, way_us: i64, taken: BookSide, shares: i64) -> None:
        there = market.books[taken.book.stock.symbol]
        side = there.bids if taken.sign > 0 else there.asks
        delay = self.reaction + way_us * MICROSECOND + self.system.rng.jitter(self.jitter)
        key = (side, int(self.deadlines.now + delay))
        news = self.on_the_way.get(key)
        if news is None:
            news = self.on_the_way[key] = News(self, taken.book.market.name, self.deadlines.now, side, fade)
            news.due = self.deadlines.now + delay
            self.deadlines.after(lane, delay, news, in_flight=False)
        news.shares += shares

    def react(self, news: News) -> None:
        del self.on_the_way[news.side, news.due]
        wanted = left = self._shares_to_pull(news)
        pulled: list[tuple[SimulatedTrader, Order, int]] = []
        queue_entry = news.side.first()
        while queue_entry is not None and left > 0:
            owner = queue_entry.order.owner
            if isinstance(owner, SimulatedTrader):
                shares = min(left, queue_entry.shares)
                pulled.append((owner, queue_entry.order, shares))
                left -= shares
            queue_entry = news.side.after(queue_entry)
        for trader, order, size in pulled:
            if order.open_shares:
                trader.back_off(order, min(size, order.open_shares), self.requote)
        if pulled and self.observer is not None:
            self.observer(news, wanted - left)

    def _shares_to_pull(self, news: News) -> i64:
        """Whole lots, rounded up or down at random so that the mean is exact.

        One share off a round lot ends its protection, which would make a small fade act as a large one.
        """
        lots = news.shares * news.fade // self.lot
        one_more = lots % MILLION > 0 and self.system.rng.happens(lots % MILLION)
        return (lots // MILLION + (1 if one_more else 0)) * self.lot
