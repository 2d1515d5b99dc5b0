"""The reactive flow of every stock that has a model, in order of market time."""

from typing import Final, final
from zlib import crc32

from mypy_extensions import i64

from ouch_protocol.terms import MILLISECOND, NEVER, SECOND
from ouch_server.away.crowd import Crowd
from ouch_server.away.stock_flow import FlowTables, StockFlow
from ouch_server.config.flow_model import unpack
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.stock import Stock
from ouch_server.core.trading import entry

# With no other input, the sequencer plays the flow this often. Each event still has its own time.
WAKE_INTERVAL: Final = 10 * MILLISECOND
# One input plays at most this much, so that clients have their turns while the flow catches up.
STRIDE: Final = 5 * SECOND


@final
class Flow:
    def __init__(self, system: MarketSystem) -> None:
        self.system = system
        self.crowd = Crowd()
        self.stocks: dict[Stock, StockFlow] = {}
        self.queue: list[StockFlow] = []  # A heap, by due time and then locate code.
        self.next_due: i64 = NEVER
        self.catch_up: i64 = NEVER
        self.skipped_to: i64 = 0
        self.is_acting = False

    def configure(self, models: dict[str, bytes], seed: int, reseed: bool) -> None:
        """Give each symbol its model. A flow whose model and seed are unchanged carries on."""
        tables = {data: FlowTables(unpack(data)) for data in set(models.values())}
        before, self.stocks = self.stocks, {}
        for symbol, data in sorted(models.items()):
            stock = self.system.stocks[symbol]
            flow = before.get(stock)
            if flow is not None and not reseed and flow.tables.model == tables[data].model:
                self.stocks[stock] = before.pop(stock)
            else:
                own_seed = crc32(f"{seed} {symbol}".encode())
                self.stocks[stock] = StockFlow(stock, tables[data], self.crowd, own_seed)
        for order in self.crowd.orders.oldest_first():
            if order.book.stock in before:
                entry.cancel(order, 0)
        self.sort()

    def sort(self) -> None:
        self.queue = sorted(self.stocks.values(), key=lambda flow: (flow.due, flow.stock.locate))
        self.next_due = self.queue[0].due if self.queue else NEVER

    def act(self) -> None:
        """Play the event that is due first."""
        self.is_acting = True
        self.queue[0].act(self.system.time())
        self.is_acting = False
        self._sift()

    def skip_to(self, time: i64) -> None:
        self.skipped_to = time
        for flow in self.queue:
            flow.skip_to(time)
        self.sort()

    def wake_time(self) -> i64:
        due = self.next_due
        return due if due == NEVER else due + -due % WAKE_INTERVAL

    def horizon(self) -> i64:
        """How far market time may move in one input."""
        return NEVER if self.next_due == NEVER else max(self.next_due, self.system.time()) + STRIDE

    def _sift(self) -> None:
        queue = self.queue
        flow = queue[0]
        size: i64 = len(queue)
        place: i64 = 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            if child + 1 < size and _is_before(queue[child + 1], queue[child]):
                child += 1
            if _is_before(flow, queue[child]):
                break
            queue[place], queue[child] = queue[child], flow
            place = child
        self.next_due = queue[0].due


def _is_before(one: StockFlow, other: StockFlow) -> bool:
    return one.due < other.due or (one.due == other.due and one.stock.locate < other.stock.locate)
