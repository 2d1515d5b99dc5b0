"""Watch a market as its journal is replayed, and count what clients' orders got."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import Final

from ouch_protocol.terms import MICROSECOND, NO_ASK, NO_BID, Side
from ouch_router.options import OPTIONS
from ouch_router.orders import Child, Outcome
from ouch_server.away.quoter import SimulatedTrader
from ouch_server.calendar import date_of
from ouch_server.config.schema import HOME
from ouch_server.core.model.listeners import Observer
from ouch_server.core.model.market import FILLS_KEPT
from ouch_server.core.model.order import Fill, Order, OrderLocation
from ouch_server.core.model.order_terms import OrderType
from ouch_server.core.model.reasons import Liquidity
from ouch_server.core.trading import pegs, working
from ouch_server.engine.exchange import Exchange
from ouch_server.routing.order_handle import CoreOrderHandle
from ouch_tools.report.pilot import Period
from ouch_tools.report.tallies import Program, Tally, level_of

NOT_ROUTED: Final = "not routed"
FORGET_AT_ORDERS_MIN: Final = 1_000


@dataclass(slots=True)
class Arrival:
    """An order, and the market as it found it."""

    elapsed: int
    shares: int
    near: int  # The national best on its own side.
    far: int  # The national best that it would trade with.
    marketable: bool
    tallies: tuple[Tally, ...]
    programs: tuple[Program, ...]
    filled: int = 0
    venues: set[str] = field(default_factory=set)
    improved: bool = False


class Review(Observer):
    """Memory follows the orders that are open, however long the journal is."""

    def __init__(self, exchange: Exchange, date: int | None = None, symbol: str | None = None) -> None:
        self.total = Tally()
        self.accounts: defaultdict[str, Tally] = defaultdict(Tally)
        self.options: defaultdict[str, Tally] = defaultdict(Tally)
        self.venues: defaultdict[str, Tally] = defaultdict(Tally)
        # By routing table and then venue: the child orders of the options that use that table.
        self.destinations: defaultdict[str, defaultdict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
        self.program = Program()
        self.days: defaultdict[str, Period] = defaultdict(Period)
        self.months: defaultdict[str, Period] = defaultdict(Period)
        self.broken_fills = 0
        self._exchange, self._date, self._symbol = exchange, date, symbol
        self._arrivals: dict[Order, Arrival] = {}
        self._children: list[Child] = []
        self._forget_at = FORGET_AT_ORDERS_MIN
        # A fill is counted once it is too old to be broken.
        self._fills: deque[tuple[Fill, Arrival | None, int, int]] = deque()
        exchange.system.observer = self
        exchange.router.observer = self.routed

    def entered(self, order: Order) -> None:
        system, terms, account = order.book.system, order.terms, order.owner.member.name
        if isinstance(order.owner, SimulatedTrader) or not self._is_wanted(order):
            return
        self._forget_done_orders()
        periods = self.periods(system.date)
        by_period = [each.retail_orders if terms.retail_order else each.other_orders for each in periods]
        tallies = self.total, self.accounts[account], self.options[terms.route or NOT_ROUTED], *by_period
        programs = self.program, *(each.program for each in periods)
        for tally in (*tallies, self.venues[HOME]):
            tally.orders += 1
            tally.shares += order.open_shares
        near, far = order.book_side.national(), order.book_side.contra.national()
        marketable = _is_marketable(order, near, far)
        self._arrivals[order] = Arrival(
            self._exchange.deadlines.now, order.open_shares, near, far, marketable, tallies, programs
        )
        for program in programs:
            if terms.type is OrderType.RPI:
                program.providers.add(account)
                program.rpi_orders += 1
            elif terms.retail_order:
                program.retail_members.add(account)
                program.retail_orders += 1
                program.retail_shares += order.open_shares

    def filled(self, order: Order, fill: Fill) -> None:
        arrival = self._arrivals.get(order)
        if arrival or self._is_wanted(order):
            self._fills.append((fill, arrival, self._exchange.deadlines.now, order.book.system.date))
            if len(self._fills) > FILLS_KEPT:
                self._count(*self._fills.popleft())

    def routed(self, child: Child) -> None:
        handle = child.parent and child.parent.handle
        if isinstance(handle, CoreOrderHandle) and handle.order in self._arrivals:
            for tally in self._venue_tallies(child.route, child.venue.name):
                tally.orders += 1
                tally.shares += child.shares
            self._children.append(child)

    def finish(self) -> None:
        while self._fills:
            self._count(*self._fills.popleft())
        for child in self._children:
            self._count_child(child)
        self._children.clear()

    def periods(self, date: int) -> tuple[Period, Period]:
        """The day's, and its month's."""
        day = str(date_of(date))
        return self.days[day], self.months[day[:7]]

    def _is_wanted(self, order: Order) -> bool:
        book = order.book
        return self._date in (None, book.system.date) and self._symbol in (None, book.stock.symbol)

    def _venue_tallies(self, route: str, venue: str) -> tuple[Tally, ...]:
        tables = OPTIONS[route].tables if venue != HOME and route in OPTIONS else ()
        return self.venues[venue], *(self.destinations[table][venue] for table in tables[:1])

    def _forget_done_orders(self) -> None:
        if len(self._arrivals) + len(self._children) < self._forget_at:
            return
        self._arrivals = {
            order: each for order, each in self._arrivals.items() if order.location is not OrderLocation.DONE
        }
        for child in self._children:
            if child.outcome is not Outcome.OPEN:
                self._count_child(child)
        self._children = [child for child in self._children if child.outcome is Outcome.OPEN]
        self._forget_at = max(FORGET_AT_ORDERS_MIN, 2 * (len(self._arrivals) + len(self._children)))

    def _count_child(self, child: Child) -> None:
        for tally in self._venue_tallies(child.route, child.venue.name):
            tally.orders_filled += bool(child.fills)
            if child.answered:
                tally.latencies_us[(child.answered - child.sent) // MICROSECOND] += 1

    def _count(self, fill: Fill, arrival: Arrival | None, elapsed: int, date: int) -> None:
        if fill.broken:
            self.broken_fills += arrival is not None
            return
        if fill.venue == HOME and fill.side is Side.BUY:  # Every trade has one buyer.
            for period in self.periods(date):
                period.nasdaq_volume += fill.shares
        if arrival is not None:
            self._count_clients_fill(fill, arrival, elapsed)

    def _count_clients_fill(self, fill: Fill, arrival: Arrival, elapsed: int) -> None:
        on_venue, shares = self._venue_tallies(fill.terms.route, fill.venue), fill.shares
        # The tallies for which this is the order's first fill. An away venue counts child orders instead.
        first = () if arrival.filled else arrival.tallies
        first_on_venue = () if fill.venue in arrival.venues else on_venue
        first_at_home = first_on_venue if fill.venue == HOME else ()
        arrival.venues.add(fill.venue)
        arrival.filled += shares
        if arrival.filled > arrival.shares:  # A modify has made it larger.
            for tally in (*arrival.tallies, self.venues[HOME]):
                tally.shares += arrival.filled - arrival.shares
            arrival.shares = arrival.filled
        for tally in (*first, *first_at_home):
            tally.orders_filled += 1
            if arrival.marketable:
                tally.latencies_us[(elapsed - arrival.elapsed) // MICROSECOND] += 1
        for tally in (*first, *first_on_venue):
            tally.marketable_orders += arrival.marketable
        for tally in (*arrival.tallies, *on_venue):
            tally.volume += shares
            tally.value += shares * fill.price
            tally.fees += fill.fee
            if arrival.marketable:
                _count_prices(tally, fill, arrival)
        if fill.terms.retail_order:
            _count_retail(fill, arrival)


def _is_marketable(order: Order, near: int, far: int) -> bool:
    """Able to trade at once at the far side of a two-sided NBBO that is not crossed."""
    terms = order.terms
    if terms.post_only or terms.type is OrderType.RPI or not working.may_trade(order):
        return False
    if {near, far} & {NO_BID, NO_ASK} or order.sign * (far - near) < 0:
        return False
    pegged = pegs.price(order, terms.peg, terms.offset) if terms.pegged else order.limit
    return pegged > 0 and order.reaches(order.tighter(pegged, order.limit), far)


def _sign(fill: Fill) -> int:
    return 1 if fill.side is Side.BUY else -1


def _count_prices(tally: Tally, fill: Fill, arrival: Arrival) -> None:
    sign, shares = _sign(fill), fill.shares
    improvement = sign * (arrival.far - fill.price)
    tally.marketable_shares += shares
    tally.improved_shares += shares if improvement > 0 else 0
    tally.improvement += shares * improvement
    tally.effective_spread += shares * sign * (2 * fill.price - arrival.near - arrival.far)
    tally.quoted_spread += shares * sign * (arrival.far - arrival.near)


def _count_retail(fill: Fill, arrival: Arrival) -> None:
    shares, improvement = fill.shares, _sign(fill) * (arrival.far - fill.price)
    against_rpi = fill.liquidity is Liquidity.RETAIL_TOOK_RPI
    improved = against_rpi or fill.liquidity is Liquidity.RETAIL_TOOK_HIDDEN
    for program in arrival.programs:
        program.retail_volume += shares
        if improved:
            program.against_rpi += shares if against_rpi else 0
            program.against_hidden += 0 if against_rpi else shares
            program.improvement += shares * improvement
            program.improved_orders += not arrival.improved
            program.levels[level_of(improvement)] += shares
    arrival.improved |= improved
