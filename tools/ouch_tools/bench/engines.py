"""Whatever can be given a flow and timed: our server, our core, liquibook and bourse.

Each turns the steps into its own form before the clock starts. An order book called in process is
timed with nobody listening, and gives its fills from a second run.
"""

import runpy
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter_ns
from typing import Any, NamedTuple, Protocol

from ouch_protocol.terms import HOUR, ONE_CENT, Side
from ouch_server.core import day
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill as CoreFill
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import Terms, TimeInForce
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.rules import Rules
from ouch_tools.bench import core_loop
from ouch_tools.errors import ToolError
from ouch_tools.launch import Server
from ouch_tools.market_config import ALICE, Account
from ouch_tools.traffic.fix_wire import wire_for
from ouch_tools.traffic.flow import Fill, Flow, Step
from ouch_tools.traffic.sender import Line, Schedule, play
from ouch_tools.traffic.wire import REJECTED, EntryProtocol, token

FIRM = b"BNCH"


class Batch(NamedTuple):
    steps: Sequence[Step]
    spare_number: int
    """An order number above these steps' and below the next batch's."""

    @classmethod
    def of(cls, flow: Flow, count: int) -> "Batch":
        return cls(list(flow.steps(count)), flow.take_number())

    @classmethod
    def opening(cls, flow: Flow) -> "Batch":
        return cls(flow.fill_books(), flow.take_number())


class Engine(Protocol):
    def run(self, batch: Batch) -> int:
        """Returns the nanoseconds it took."""

    def fills(self) -> list[Fill]:
        """Those of every batch so far."""


def timed(action: Callable[..., object], *arguments: object) -> int:
    start = perf_counter_ns()
    action(*arguments)
    return perf_counter_ns() - start


class OverTcp:
    """Each batch is pipelined over one connection."""

    def __init__(self, server: Server, protocol: EntryProtocol = "ouch42", account: Account = ALICE) -> None:
        self._server = server
        self._wire = wire_for(protocol)
        self._account = account
        self._streams: list[bytes] = []

    def run(self, batch: Batch) -> int:
        line = Line(self._account, self._wire.protocol)
        for step in batch.steps:
            line.add(self._wire.packet(step, step.number))
        line.finish(self._wire, batch.steps[0].symbol, batch.spare_number)
        with line.open(self._server.ports[self._wire.protocol]):
            start = play([line], Schedule(rate=1))
        self._streams.append(line.received)
        return line.ended_at - start

    def fills(self) -> list[Fill]:
        return [fill for stream in self._streams for fill in self._wire.fills(stream)]

    def check_accepted(self) -> None:
        """Rejecting is quicker than trading, so one rejection spoils the figure."""
        if any(reply.type == REJECTED for stream in self._streams for reply in self._wire.replies(stream)):
            raise ToolError(f"the server did not accept every order: {self._server.log[-500:]}")


class _Recorder(Owner):
    def __init__(self, member: Member) -> None:
        super().__init__(member)
        self.sides: dict[int, list[tuple[int, int, int]]] = {}

    def executed(self, order: Order, fill: CoreFill) -> None:
        self.sides.setdefault(fill.match, []).append((int(fill.token[1:]), fill.shares, fill.price))


class Core:
    """One book with all its checks, but no gateway, journal or feed."""

    HAS_COMPILED_LOOP = not core_loop.__file__.endswith(".py")

    def __init__(self, compiled_loop: bool, owner: Owner | None = None) -> None:
        source = Path(core_loop.__file__).with_name("core_loop.py")
        self._drive = core_loop.drive if compiled_loop else runpy.run_path(str(source))["drive"]
        self._owner = owner or Owner(Member("BENCH", FIRM))
        self._terms = Terms(firm=FIRM), Terms(firm=FIRM, time_in_force=TimeInForce.IMMEDIATE)
        self._batches: list[Batch] = []
        system = MarketSystem(Rules())
        market = system.add_market("NASDAQ")
        system.add_stock("BENCH", listing="NASDAQ")
        day.start(system, date=0, market_close=16 * HOUR)
        system.advance(10 * HOUR)
        self._book = market.books["BENCH"]

    def run(self, batch: Batch) -> int:
        self._batches.append(batch)
        rows = [
            (
                token(s.number).encode(),
                self._terms[s.ioc],
                Side.BUY if s.buy else Side.SELL,
                s.shares,
                s.price,
            )
            for s in batch.steps
        ]
        return timed(self._drive, self._book, self._owner, rows)

    def fills(self) -> list[Fill]:
        recorder = _Recorder(self._owner.member)
        again = Core(compiled_loop=True, owner=recorder)
        for batch in self._batches:
            again.run(batch)
        return [Fill(maker[0], *taker) for maker, taker in map(sorted, recorder.sides.values())]


class Liquibook:
    """Its plainest book, which keeps no depth. Unless `heard`, it tells no one what happens."""

    def __init__(self, heard: bool = False) -> None:
        import liquibook

        self._library = liquibook
        self._book = liquibook.liquibook_book_OrderBook()
        self._orders: dict[int, Any] = {}
        self._batches: list[Batch] = []
        if heard:
            self._listen(lambda *_: None)

    def _listen(self, on_fill: Callable[..., None]) -> None:
        others = dict.fromkeys(("on_accept", "on_cancel", "on_cancel_reject"), lambda *_: None)
        # The book does not keep its listener alive.
        self._listener = type("Listener", (self._library.OrderListener,), {"on_fill": on_fill, **others})()
        self._book.set_order_listener(self._listener)

    def run(self, batch: Batch) -> int:
        self._batches.append(batch)
        return timed(self._drive, self._library.SimpleOrder, self._rows(batch))

    @staticmethod
    def _rows(batch: Batch) -> list[tuple[int, bool, int, int]]:
        # The flow's IOC orders fill whole, so a plain limit order is the same and is quicker to make.
        return [(step.number, step.buy, step.shares, step.price) for step in batch.steps]

    def _drive(self, new_order: Callable[..., Any], rows: list[tuple[int, bool, int, int]]) -> None:
        orders, add, cancel = self._orders, self._book.add, self._book.cancel
        for number, buy, shares, price in rows:
            if shares:
                orders[number] = order = new_order(buy, price, shares)
                add(order)
            else:
                cancel(orders.pop(number))

    def fills(self) -> list[Fill]:
        fills: list[Fill] = []
        rows = [row for batch in self._batches for row in self._rows(batch)]
        unsent = (number for number, _, shares, _ in rows if shares)
        numbers: dict[int, int] = {}

        def new_order(*terms: object) -> Any:
            order = self._library.SimpleOrder(*terms)
            numbers[order.order_id_] = next(unsent)
            return order

        def on_fill(_: object, taker: Any, maker: Any, shares: int, price: int) -> None:
            fills.append(Fill(numbers[maker.order_id_], numbers[taker.order_id_], shares, price))

        again = Liquibook()
        again._listen(on_fill)
        again._drive(new_order, rows)
        return fills


class Bourse:
    def __init__(self) -> None:
        from bourse.core import OrderBook

        self._book = OrderBook(0, ONE_CENT)
        self._numbers: list[int] = []  # By bourse's own order id, which counts from 0.
        self._ids: dict[int, int] = {}

    def run(self, batch: Batch) -> int:
        for step in batch.steps:
            if step.shares:
                self._ids[step.number] = len(self._numbers)
                self._numbers.append(step.number)
        return timed(self._drive, [(self._ids[s.number], s.buy, s.shares, s.price) for s in batch.steps])

    def _drive(self, rows: list[tuple[int, bool, int, int]]) -> None:
        set_time, place, cancel = self._book.set_time, self._book.place_order, self._book.cancel_order
        for order_id, buy, shares, price in rows:
            if shares:
                set_time(order_id)  # Of two orders with the same price and time, it would lose one.
                place(buy, shares, 0, price)
            else:
                cancel(order_id)

    def fills(self) -> list[Fill]:
        return [
            Fill(self._numbers[maker], self._numbers[taker], shares, price)
            for _, _, price, shares, taker, maker in self._book.get_trades()
        ]
