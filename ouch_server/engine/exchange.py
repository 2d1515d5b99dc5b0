"""All market state, and the three kinds of input that change it: time, a client's packets, and commands.

Nothing reachable from here does I/O or reads a clock, so the same inputs always give the same bytes.
"""

from typing import Final, final

from librt.strings import read_u16_be
from mypy_extensions import i64

from ouch_protocol.errors import WireError
from ouch_protocol.terms import DAY, HOUR, NEVER
from ouch_router.deadlines import Deadlines
from ouch_server.away.markets import AwayMarkets
from ouch_server.config.schema import HOME
from ouch_server.core import day
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.member import Member
from ouch_server.core.model.rules import SYSTEM_CLOSE, Rules
from ouch_server.core.model.stock import Stock
from ouch_server.core.model.timers import Timer
from ouch_server.engine.retail_membership import Membership, Status
from ouch_server.feed.consolidated import ConsolidatedFeeds
from ouch_server.feed.itch import ItchFeed
from ouch_server.gateway.context import GatewayContext, symbol_word
from ouch_server.gateway.port import END_OF_DAY, START_OF_DAY, Port
from ouch_server.gateway.protocols import PORTS
from ouch_server.journal.stream import Streams
from ouch_server.routing.routes import Routes

FIRST_MESSAGES: Final = 3 * HOUR


@final
class Exchange:
    def __init__(self, streams: Streams) -> None:
        self.streams = streams
        self.configuration = b"{}"  # As JSON.
        self.system = MarketSystem(Rules())
        self.deadlines = Deadlines()
        self.home = self.system.add_market(HOME)
        self.home.feed = self.feed = ItchFeed(self.system, streams.get("itch"))
        self.consolidated = ConsolidatedFeeds(self.system, streams)
        self.home.routing = self.routes = Routes(self.system, self.deadlines)
        self.router = self.routes.router
        self.away = AwayMarkets(self.system, self.router)
        self.flow = self.away.flow
        self.gateway_context = GatewayContext(self.system, self.deadlines)
        self.members: dict[str, Member] = {}
        self.memberships: dict[str, Membership] = {}
        self.ports: dict[str, Port] = {}  # By label, such as "ouch42 ALICE".
        self.is_trading_day = False
        self.has_started = False  # Start of Day has been sent today.

    # Inputs.

    def advance(self, elapsed: i64, time: i64, lane: str = "") -> None:
        """Bring both times forward, doing whatever falls due on the way.

        With a `lane`, both times stop short of the first deadline that belongs to another.
        """
        is_due = self.deadlines.next_due <= elapsed or self._next_event() <= time
        if is_due and not self._fire_in_order(elapsed, time, lane):
            return
        self.deadlines.now = elapsed
        self.system.now = time - self.system.date * DAY

    def run_due(self) -> None:
        """Fire what the last input made due at once, such as an arrival at a venue with no latency."""
        self._publish_quotes()
        self.advance(self.deadlines.now, self.system.time())

    def receive(self, port: Port, packets: bytes) -> str:
        """Apply a client's SoupBinTCP packets. Stops at a malformed message, and returns what is wrong."""
        try:
            self.receive_some(port, packets, 0, NEVER)
        except WireError as error:
            return str(error)
        return ""

    def receive_some(self, port: Port, packets: bytes, at: i64, work: i64) -> i64:
        """Apply packets from offset `at` until they have caused `work`, and return the next one's offset.

        Raises WireError at a malformed message.
        """
        deadlines, system = self.deadlines, self.system
        size: i64 = len(packets)
        enough = system.work + work
        while at < size and system.work < enough:
            system.work += 1
            length = i64(read_u16_be(packets, at))
            port.receive(packets, at + 3, length - 1)
            at += 2 + length
            self._publish_quotes()
            if deadlines.next_due <= deadlines.now:
                self.run_due()
        return at

    def _next_event(self) -> i64:
        return min(self.system.schedule.next_due, self.flow.next_due)

    def _fire_in_order(self, elapsed: int, time: int, lane: str) -> bool:
        """Fire the router's deadlines and the market's scheduled events and flow, in time order.

        One queue runs on elapsed time and the other on market time. To compare them, both times are taken to
        have advanced evenly since the last input. Returns False if it stopped at another lane.
        """
        deadlines, system = self.deadlines, self.system
        elapsed_from: int = deadlines.now
        time_from: int = system.time()
        elapsed_span, time_span = elapsed - elapsed_from, time - time_from
        while True:
            due: int = min(deadlines.next_due, elapsed)
            due_time = (
                time if due == elapsed else time_from + (due - elapsed_from) * time_span // elapsed_span
            )
            event: int = self._next_event()
            if event <= due_time:
                passed = max(0, event - time_from)
                if elapsed_span != time_span:
                    passed = passed * elapsed_span // time_span if time_span else 0
                deadlines.now = max(deadlines.now, elapsed_from + passed)
                system.advance(event)
                if self.flow.next_due <= event:
                    self.flow.act()
            elif deadlines.next_due > elapsed:
                return True
            elif lane and deadlines.next_lane() != lane:
                return False
            else:
                system.advance(due_time)
                deadlines.fire_next()
            self._publish_quotes()

    def _publish_quotes(self) -> None:
        listener = self.system.quote_listener
        if listener is not None:
            listener.publish()

    # The day.

    def start_day(self, date: int, market_close: int | None, start: int, opens_at: int | None) -> None:
        """Begin a calendar day.

        A holiday has no `market_close`. A new market's first day jumps to `start`.
        Clients are sent Start of Day at `opens_at`, or at once if that is None.
        """
        system = self.system
        system.date, system.now = date, min(start, FIRST_MESSAGES)
        system.forget_fills()
        self.is_trading_day = market_close is not None
        for port in self.ports.values() if self.is_trading_day else []:
            port.start_day()
        self.has_started = False
        if self.is_trading_day and opens_at is None:
            self.announce(START_OF_DAY)
        elif self.is_trading_day and opens_at is not None:
            system.at(opens_at, PortEvent(self, START_OF_DAY))  # It is set first, so that it is sent first.
        day.start(system, date, market_close, start)
        if self.is_trading_day:
            system.now = min(start, FIRST_MESSAGES)
            self.feed.start_day()
            self.consolidated.start_day()
            self.routes.schedule_reviews()
            system.at(SYSTEM_CLOSE, PortEvent(self, END_OF_DAY))
            for member in self.members.values():
                if member.risk is not None:
                    member.risk.start_day()
        system.advance(date * DAY + start)

    def announce(self, event: int) -> None:
        self.has_started = True
        for port in self.ports.values():
            port.system_event(event)

    # What the configuration adds and removes.

    def add_stock(self, symbol: str, listing: str, locate: int) -> Stock:
        stock = self.system.add_stock(symbol, listing, locate)
        self.gateway_context.books.put(symbol_word(stock.padded), stock.books[0])
        return stock

    def remove_stock(self, symbol: str) -> None:
        stock = self.system.stocks[symbol]
        for book in stock.books:
            self.away.clear(book)
        self.gateway_context.books.drop(symbol_word(stock.padded))
        self.system.remove_stock(symbol)

    def add_member(self, name: str) -> Member:
        member = self.members[name] = Member(name, b"")
        member.final_positions = {}
        self.memberships[name] = Membership(member)
        return member

    def remove_member(self, name: str) -> None:
        """Remove an account.

        Its ports stay, so that if it is added again its tokens and streams are intact.
        """
        self.memberships[name].decide(Status.NONE)

    def open_ports(self, name: str, protocols: list[str]) -> None:
        for protocol in protocols:
            label = f"{protocol} {name}"
            if label not in self.ports:
                port = self.ports[label] = PORTS[protocol](
                    self.members[name], self.gateway_context, self.streams.get(label)
                )
                if self.has_started:
                    port.system_event(START_OF_DAY)

    def ports_of(self, name: str) -> list[Port]:
        labels = [f"{protocol} {name}" for protocol in PORTS]
        return [self.ports[label] for label in labels if label in self.ports]


@final
class PortEvent(Timer):
    """Start of Day or End of Day, for every client."""

    def __init__(self, exchange: Exchange, event: int) -> None:
        self.exchange = exchange
        self.event = event

    def fire(self) -> None:
        self.exchange.announce(self.event)
