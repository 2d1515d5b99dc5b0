"""All the away venues, and the simulated traders on them."""

from typing import final

from mypy_extensions import i64

from ouch_router.router import Router
from ouch_router.venue import Kind, Venue
from ouch_server.away.fade import Fade
from ouch_server.away.flow import Flow
from ouch_server.away.quoter import Quoter
from ouch_server.away.remote import RemoteVenue
from ouch_server.away.simulated import SimulatedVenue
from ouch_server.away.steady_flow import SteadyFlow
from ouch_server.core.model.book import Book
from ouch_server.core.model.listeners import Tape
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.reasons import Cancel
from ouch_server.core.trading import entry


@final
class AwayMarkets(Tape):
    def __init__(self, system: MarketSystem, router: Router) -> None:
        self.system = system
        self.router = router
        self.venues: dict[str, SimulatedVenue] = {}
        self.remotes: dict[str, RemoteVenue] = {}
        self.quoter = Quoter()
        self.fade = Fade(system, router.deadlines, self.venues)
        self.flow = Flow(system)
        self.steady_flow = SteadyFlow(system, router, self.quoter, self.flow)

    def follow_tape(self) -> None:
        """Hear trades only if someone reacts to them."""
        self.system.tape = self if self.fade.is_on or self.flow.stocks else None

    def printed(self, book: Book, resting_sign: i64, shares: i64, price: i64) -> None:
        # A model already holds what follows its own trades, cancels included.
        if self.flow.is_acting:
            return
        if self.fade.is_on:
            self.fade.printed(book, resting_sign, shares)
        flow = self.flow.stocks.get(book.stock)
        if flow is not None:
            flow.taken(resting_sign, shares)

    def add(self, name: str, kind: Kind, is_remote: bool) -> None:
        venue = self.router.venues[name] = Venue(name, kind)
        if is_remote:
            self.system.add_remote_venue(name, venue.lit)
            venue.link = self.remotes[name] = RemoteVenue(self.router, venue, self.system)
            self.router.self_help.set_connected(venue, False)
        else:
            market = self.system.add_market(name, venue.lit)
            venue.link = self.venues[name] = SimulatedVenue(self.router, venue, market)

    def remove(self, name: str) -> None:
        if self.remotes.pop(name, None) is None:
            for book in self.venues.pop(name).market.books.values():
                self.clear(book)
        self.router.venues.pop(name).failure = ""  # So that self-help stops trying it.
        self.router.tables.refresh()
        self.system.remove_venue(name)

    def clear(self, book: Book) -> None:
        """Cancel what the simulated traders have on a book that is about to go."""
        for order in book.orders():
            entry.cancel_for(order, Cancel.SUPERVISOR, "")
