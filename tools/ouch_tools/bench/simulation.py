"""A `Simulation` on the same flow as the order books, and what a strategy adds to it."""

from functools import partial

from ouch_protocol.terms import MICROSECOND, MILLISECOND, SECOND
from ouch_tools.bench import throughput
from ouch_tools.bench.engines import Batch, Engine, timed
from ouch_tools.bench.run import PRICE, SYMBOL, Row, Run, race
from ouch_tools.market_config import market_config
from ouch_tools.simulation import Simulation, Strategy
from ouch_tools.traffic.flow import Fill
from ouch_tools.traffic.wire import Wire

ALONE, WATCHED = "simulation", "with a strategy watching"
TIMER_CALLS = 100_000
DEMO_SECONDS = 600


class Counting(Strategy):
    callbacks = 0

    def count(self, *_: object) -> None:
        self.callbacks += 1

    on_quote = on_trade = on_timer = count  # type: ignore[assignment]


class Simulated:
    """Each message is an input of its own, a millisecond after the last, as a recorded file's are."""

    def __init__(self, strategy: Strategy | None = None) -> None:
        self.market = Simulation(toml=market_config({SYMBOL: PRICE}))
        self._wire = Wire("ouch42")
        self._port = self.market.sequencer.exchange.ports["ouch42 ALICE"]
        if strategy:
            self.market.start(strategy, account="BOB")

    def run(self, batch: Batch) -> int:
        market, start = self.market, self.market.time()
        inputs = [
            (start + count * MILLISECOND, self._wire.packet(step, step.number))
            for count, step in enumerate(batch.steps)
        ]
        market.timeline.feed(inputs, partial(market.sequencer.messages, self._port))
        return timed(market.run, len(inputs) * MILLISECOND / SECOND)

    def fills(self) -> list[Fill]:
        archive, stream = self._port.stream.archive, bytearray()
        while len(stream) < archive.size:
            stream += archive.read(len(stream))
        return self._wire.fills(bytes(stream))


def simulation(run: Run) -> list[Row]:
    batches, strategy = run.batches(run.flow()), Counting()
    alone, watched = Simulated(), Simulated(strategy)
    engines: dict[str, Engine] = {
        name: book for name, book in throughput.other_books().items() if name == "liquibook"
    }
    engines |= {ALONE: alone, WATCHED: watched}
    with alone.market, watched.market:
        rates = race({name: (engine, batches) for name, engine in engines.items()})
        fills = throughput.check_fills(engines)
    liquibook = rates.get("liquibook")
    added_seconds = (1 / rates[WATCHED].value - 1 / rates[ALONE].value) * sum(
        len(each.steps) for each in batches
    )
    return [
        *([liquibook] if liquibook else []),
        rates[ALONE].beside(liquibook, at_least=0.3),
        rates[WATCHED].beside(liquibook),
        Row("a quote or trade callback", round(added_seconds * 1e6 / strategy.callbacks, 1), "µs"),
        Row("a timer callback", _timer_microseconds(run.scaled(TIMER_CALLS)), "µs"),
        Row("the demo market", _demo_speed(run), "times real time"),
        Row("fills, equal in all", fills, ""),
    ]


def _timer_microseconds(calls: int) -> float:
    with Simulation(flow=False) as market:
        market.start(strategy := Counting())
        strategy.set_timer(MILLISECOND / SECOND, repeat=True)
        return round(timed(market.run, calls * MILLISECOND / SECOND) / MICROSECOND / calls, 1)


def _demo_speed(run: Run) -> int:
    seconds = run.scaled(DEMO_SECONDS)
    with Simulation(seed=run.seed) as market:
        return seconds * SECOND // timed(market.run, seconds)
