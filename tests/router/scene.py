"""A market with away venues, in which ALICE routes over RASH and BOB rests orders on our own book."""

from ouch_protocol.terms import MICROSECOND, Cross
from ouch_router.orders import ChildTimeInForce
from ouch_server.engine.commands.venues import SetRouting, SetVenue
from tests.support import Market, dollars

IOC, SGTC, MIOC, GTMC, SDAY = 0, 99960, 99990, 99998, 99999
RETAIL = {"customer_type": "R"}
EXCHANGES = "".join(f"[venues.{name}]\n" for name in ("ARCA", "NYSE", "MKT", "BYX", "PSX", "BX"))
DARK = '[venues.DARK]\nkind = "dark"\n'
WHOLESALER = '[venues.WHOLE]\nkind = "wholesaler"\n'


class Scene(Market):
    def __init__(self, text="", listing="NASDAQ", venues=EXCHANGES, **when):
        stock = f'[symbols.ZVZZT]\nlisting = "{listing}"\nprevious_close = "10.00"\n'
        super().__init__(stock + venues + text, **when)
        self.alice = self.trader("ALICE", "rash")
        self.bob = self.trader("BOB", "rash")
        self._children_seen = 0

    def offers(self, **offers):
        """NASDAQ is our own book."""
        for venue, offer in offers.items():
            self.quote(venue, ask=offer)

    def buy(self, route, shares, price=None, time_in_force=SDAY, **fields):
        return self.alice.buy(shares, price, route=route, time_in_force=time_in_force, **fields)

    def set(self, venue, condition=None, latency_us=None):
        self.command(SetVenue(venue, condition, latency_us))

    def tables(self, **tables):
        self.command(SetRouting(tables=tables))

    def children(self):
        return list(self.exchange.router.children)

    def departures(self):
        """Each child's venue, and the microseconds after the first at which it left."""
        children = self.children()
        return [(each.venue.name, (each.sent - children[0].sent) // MICROSECOND) for each in children]

    def inaccessible(self):
        return {name: venue.failure for name, venue in self.exchange.router.venues.items() if venue.failure}

    def outcome(self):
        """The children sent and what ALICE was told since the last call, then the bids on our book."""
        children, self._children_seen = self.children()[self._children_seen :], len(self.children())
        told = [line for line in self.alice.told() if not line.startswith(("accepted", "system event"))]
        return [*map(_sent, children), *told, *(line for line in self.book() if line.startswith("bid"))]


def _sent(child):
    words = f"sent {child.venue.name} {child.shares} at {dollars(child.price)}"
    if child.cross is not Cross.NONE:
        only = " only" if child.time_in_force is ChildTimeInForce.IMMEDIATE else ""
        words += f" for the {child.cross.name.lower()}{only}"
    return (
        words
        if child.time_in_force is ChildTimeInForce.IMMEDIATE
        else f"{words}, {child.time_in_force.value}"
    )
