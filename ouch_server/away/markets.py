"""All the away venues, and the people who trade on them."""

from typing import final

from mypy_extensions import mypyc_attr

from ouch_router.router import Router
from ouch_router.venue import Kind, Venue
from ouch_server.away.fade import Fade
from ouch_server.away.flow import Flow
from ouch_server.away.quoter import Quoter
from ouch_server.away.simulated import SimulatedVenue
from ouch_server.core import entry
from ouch_server.core.book import Book
from ouch_server.core.market import MarketSystem
from ouch_server.core.reasons import Cancel


@final
@mypyc_attr(serializable=True)
class AwayMarkets:
    def __init__(self, system: MarketSystem, router: Router) -> None:
        self.system = system
        self.router = router
        self.venues: dict[str, SimulatedVenue] = {}
        self.quoter = Quoter()
        self.fade = Fade(system, router.deadlines, self.venues, self.quoter)
        self.flow = Flow(system, router, self.quoter)

    def add(self, name: str, kind: Kind) -> SimulatedVenue:
        venue = self.router.venues[name] = Venue(name, kind)
        venue.link = self.venues[name] = SimulatedVenue(
            self.router, venue, self.system.add_market(name, venue.lit)
        )
        return self.venues[name]

    def remove(self, name: str) -> None:
        for book in self.venues.pop(name).market.books.values():
            self.clear(book)
        del self.router.venues[name]
        self.router.tables.refresh()
        self.system.remove_venue(name)

    def clear(self, book: Book) -> None:
        """Cancel what the quoter has on a book that is about to go."""
        for order in book.orders():
            entry.cancel_for(order, Cancel.SUPERVISOR, "")
