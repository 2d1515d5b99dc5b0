"""Quote fade: a quoter sees a trade on one venue, and pulls shares from the others as fast as it can."""

from functools import partial
from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.terms import MICROSECOND
from ouch_router.deadlines import Deadlines
from ouch_server.away.quoter import Quoter
from ouch_server.away.simulated import SimulatedVenue
from ouch_server.core.book import Book, BookSide
from ouch_server.core.listeners import Tape
from ouch_server.core.market import MarketSystem
from ouch_server.core.order import Order

HOME_SITE: Final = "carteret"
WITHIN_A_SITE_US: Final = 25
BETWEEN_SITES_US: Final = {
    "microwave": {("carteret", "secaucus"): 95, ("mahwah", "secaucus"): 125, ("carteret", "mahwah"): 195},
    "fibre": {("carteret", "secaucus"): 165, ("mahwah", "secaucus"): 225, ("carteret", "mahwah"): 330},
}


@final
@mypyc_attr(serializable=True)
class Fade(Tape):
    def __init__(
        self, system: MarketSystem, deadlines: Deadlines, venues: dict[str, SimulatedVenue], quoter: Quoter
    ) -> None:
        self.system = system
        self.deadlines = deadlines
        self.venues = venues
        self.quoter = quoter
        self.reaction: i64 = 0
        self.link = "microwave"
        self.requote = False
        # Shares seen to trade, by the side that they will fade and the moment when the news gets there.
        self.on_the_way: dict[tuple[BookSide, int], int] = {}

    def tune(self, reaction: i64, link: str, requote: bool) -> None:
        self.reaction, self.link, self.requote = reaction, link, requote
        self.system.tape = self if any(venue.fade for venue in self.venues.values()) else None

    def printed(self, book: Book, resting_sign: i64, shares: i64, price: i64) -> None:
        source = self.venues.get(book.market.name)
        site = HOME_SITE if source is None else source.site
        for venue in self.venues.values():
            if venue.fade and venue is not source:
                there = venue.market.books[book.stock.symbol]
                delay = self.reaction + self._distance(site, venue.site)
                news = (there.bids if resting_sign > 0 else there.asks, int(self.deadlines.now + delay))
                if news not in self.on_the_way:
                    self.deadlines.after(venue.venue.lane, delay, partial(self.react, venue, news), False)
                self.on_the_way[news] = self.on_the_way.get(news, 0) + shares

    def react(self, venue: SimulatedVenue, news: tuple[BookSide, int]) -> None:
        side = news[0]
        shares = self.on_the_way.pop(news) * venue.fade // 1_000_000
        pulled: list[tuple[Order, int]] = []
        piece = side.first()
        while piece is not None and shares > 0:
            if piece.order.owner is self.quoter:
                pulled.append((piece.order, min(shares, piece.shares)))
                shares -= piece.shares
            piece = side.after(piece)
        for order, size in pulled:
            if order.open:
                self.quoter.back_off(order, min(size, order.open), self.requote)

    def _distance(self, one: str, other: str) -> i64:
        sites = (min(one, other), max(one, other))
        return BETWEEN_SITES_US[self.link].get(sites, WITHIN_A_SITE_US) * MICROSECOND
