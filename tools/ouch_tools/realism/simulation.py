"""A model's run on a virtual clock, alone on our book, as the events that a file of it would hold."""

import datetime
from typing import Final

from ouch_protocol.terms import SECOND
from ouch_server.config.schema import AccountConfig, ClockConfig, Config, Price, SymbolConfig
from ouch_server.core.model.book import QueueEntry
from ouch_server.core.model.listeners import Feed
from ouch_server.core.model.rules import MARKET_OPEN
from ouch_server.engine.discard import discard
from ouch_server.engine.virtual import VirtualMarket
from ouch_tools.files import EventType, OrderEvent
from ouch_tools.realism import history

SYMBOL: Final = "ZVZZT"
ACCOUNT: Final = "STUDY"
CLOCK: Final = ClockConfig(date=datetime.date(2016, 10, 3), start=datetime.time(9, 30))


def configuration(model: bytes, seed: int, price: int = 0) -> Config:
    """One stock that follows the model, from the open. With no `price` it starts at the model's own."""
    return Config(
        seed=seed,
        clock=CLOCK,
        symbols={SYMBOL: SymbolConfig(previous_close=Price(price), flow="model")},
        accounts={ACCOUNT: AccountConfig(password="study", firm="STDY")},
        flow_models={"model": model},
    )


def run(name: str, model: bytes, seed: int, duration: int) -> history.History:
    market, recorder = VirtualMarket(configuration(model, seed)), _Recorder()
    market.wait(history.WARM_UP)
    for order in market.exchange.home.books[SYMBOL].orders():
        if order.queue_entry is not None and order.terms.displayed:
            recorder.record(EventType.ADD, order.queue_entry, order.open_shares, time=0)
    market.exchange.home.feed = recorder
    system = market.exchange.system
    end, least = system.now + duration, len(recorder.events) + 2 * history.STEPS_MIN
    while system.in_market_hours and len(recorder.events) <= history.STEPS_MAX:
        if system.now >= end and len(recorder.events) >= least:
            break
        market.wait(10 * SECOND)
    market.exchange.home.feed = Feed()
    discard(market.exchange)
    return history.build(name, recorder.events, MARKET_OPEN + history.WARM_UP)


class _Recorder(Feed):
    def __init__(self) -> None:
        self.events: list[OrderEvent] = []

    def added(self, queue_entry: QueueEntry, price: int) -> None:
        self.record(EventType.ADD, queue_entry, queue_entry.shares)

    def withdrawn(self, queue_entry: QueueEntry, shares: int) -> None:
        self.record(EventType.CANCEL, queue_entry, shares)

    def executed(self, queue_entry: QueueEntry, shares: int, price: int, match: int, printable: bool) -> None:
        self.record(EventType.EXECUTE if printable else EventType.CROSS_FILL, queue_entry, shares)

    def record(self, kind: EventType, queue_entry: QueueEntry, shares: int, time: int | None = None) -> None:
        order = queue_entry.order
        assert queue_entry.shown_at is not None
        time = order.book.system.now if time is None else time
        what = queue_entry.shown_at.price, shares, order.sign > 0, queue_entry.reference
        self.events.append(OrderEvent(0, None, time, SYMBOL, kind, *what, queue_entry.shares - shares))
