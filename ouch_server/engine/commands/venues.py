"""Commands for the away venues and the router."""

from typing import Annotated, Literal

from ouch_protocol.terms import MICROSECOND
from ouch_router.options import Dispatch
from ouch_server.away.simulated import Condition
from ouch_server.config.checks import table_problem
from ouch_server.config.schema import DispatchName, Microseconds, Price, Shares
from ouch_server.engine.commands.base import (
    Command,
    Symbol,
    VenueName,
    doc,
    find,
    find_book,
)
from ouch_server.engine.exchange import Exchange
from ouch_server.errors import Refused

ConditionName = Literal["well", "silent", "disconnected", "rejecting"]


class SetQuote(Command):
    """Set a venue's quote with real orders, which replace those of the last call. A side may be left out."""

    venue: VenueName
    symbol: Symbol
    bid: Annotated[Price | None, doc("The bid. With none, the venue bids nothing")] = None
    bid_shares: Annotated[Shares | None, doc("Shares at the bid")] = None
    ask: Annotated[Price | None, doc("The offer. With none, the venue offers nothing")] = None
    ask_shares: Annotated[Shares | None, doc("Shares at the offer")] = None

    def apply(self, exchange: Exchange) -> None:
        book = find_book(exchange, self.venue, self.symbol)
        bid, bid_shares = _side("bid", self.bid, self.bid_shares)
        ask, ask_shares = _side("ask", self.ask, self.ask_shares)
        if bid_shares and ask_shares and bid >= ask:
            raise Refused("the bid must be below the ask, or the two would trade with each other.")
        refusal = exchange.away.quoter.quote(book, bid, bid_shares, ask, ask_shares)
        if refusal is not None:
            raise Refused(f"{book.market.name} refused the quote: {refusal.text}.")


def _side(name: str, price: int | None, shares: int | None) -> tuple[int, int]:
    if (price is None and shares) or (price is not None and shares is None):
        raise Refused(f"{name} and {name}_shares go together. Give both, or leave both out.")
    return int(price or 0), shares or 0


class RepublishQuotes(Command):
    """Send every stock's state, quotes and NBBO again on the consolidated feeds, for a late listener."""

    def apply(self, exchange: Exchange) -> None:
        if not exchange.consolidated.sips:
            raise Refused("the consolidated feeds are off. Set consolidated.uqdf or consolidated.cqs.")
        for sip in exchange.consolidated.sips.values():
            sip.republish()


class SetVenue(Command):
    """Change a simulated venue's latency, make it fail, or restore it."""

    venue: VenueName
    condition: Annotated[ConditionName | None, doc("How it treats child orders")] = None
    latency_us: Annotated[Microseconds | None, doc("Microseconds to reach it, one way")] = None

    def apply(self, exchange: Exchange) -> None:
        simulated = find("simulated venue", self.venue, exchange.away.venues)
        if self.latency_us is not None:
            simulated.venue.latency = self.latency_us * MICROSECOND
        if self.condition is not None:
            simulated.set_condition(Condition(self.condition))


class SetRouting(Command):
    """Change the dispatch mode or routing tables. A table of null goes back to its default."""

    dispatch: Annotated[DispatchName | None, doc("When child orders leave")] = None
    handoff_us: Annotated[Microseconds | None, doc("Microseconds between our book and the router")] = None
    tables: Annotated[dict[str, list[str] | None], doc("Venues in order, by table's name")] = {}  # noqa: RUF012

    def apply(self, exchange: Exchange) -> None:
        router = exchange.router
        tables = {
            name.upper(): table and [each.upper() for each in table] for name, table in self.tables.items()
        }
        for name, table in tables.items():
            if problem := table_problem(name, table or [], router.venues):
                raise Refused(problem)
        for name, table in tables.items():
            router.tables.choose(name, table)
        if self.dispatch is not None:
            router.dispatch = Dispatch(self.dispatch)
        if self.handoff_us is not None:
            router.handoff = self.handoff_us * MICROSECOND
