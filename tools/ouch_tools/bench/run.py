"""What the sections of a run share: its settings, its servers, and the form of a result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ouch_protocol.terms import ONE_DOLLAR, SECOND
from ouch_tools.bench.engines import Batch, Engine
from ouch_tools.launch import Server
from ouch_tools.market_config import market_config
from ouch_tools.traffic.flow import RESTING_ORDERS, Flow

SYMBOL = "BENCH"
PRICE = 100 * ONE_DOLLAR
ROUNDS = 8
BATCH_MESSAGES = 30_000


@dataclass(frozen=True, slots=True)
class Row:
    """One figure. A target is on the ratio to the row named by `against`, or else on the value."""

    name: str
    value: float
    unit: str
    against: str = ""
    ratio: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool | None:
        figure = self.value if self.ratio is None else self.ratio
        if self.at_least is not None:
            return figure >= self.at_least
        return None if self.at_most is None else figure <= self.at_most

    def beside(
        self, other: "Row | None", at_least: float | None = None, at_most: float | None = None
    ) -> "Row":
        if other is None:
            return self
        ratio = round(self.value / other.value, 3)
        return Row(self.name, self.value, self.unit, other.name, ratio, at_least, at_most)


@dataclass(frozen=True, slots=True)
class Run:
    seed: int
    scale: float

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))

    def flow(self, symbols: Sequence[str] = (SYMBOL,), resting: int = RESTING_ORDERS) -> Flow:
        return Flow(self.seed, symbols, PRICE, resting)

    def batches(self, flow: Flow, rounds: int = ROUNDS) -> list[Batch]:
        """One that fills the books and one that warms up, then one for each round."""
        return [
            Batch.opening(flow),
            *(Batch.of(flow, self.scaled(BATCH_MESSAGES)) for _ in range(1 + rounds)),
        ]


def start_server(symbols: Iterable[str] = (SYMBOL,), venues: Iterable[str] = ()) -> Server:
    return Server(market_config(dict.fromkeys(symbols, PRICE), venues=venues))


def race(entrants: Mapping[str, tuple[Engine, Sequence[Batch]]]) -> dict[str, Row]:
    """Each engine's rate. They take turns, a batch at a time, so that noise falls on all alike."""
    for engine, batches in entrants.values():
        for batch in batches[:2]:
            if batch.steps:
                engine.run(batch)
    nanoseconds = dict.fromkeys(entrants, 0)
    for turn in zip(*(batches[2:] for _, batches in entrants.values()), strict=True):
        for (name, (engine, _)), batch in zip(entrants.items(), turn, strict=True):
            nanoseconds[name] += engine.run(batch)
    return {
        name: Row(name, sum(len(batch.steps) for batch in batches[2:]) * SECOND // nanoseconds[name], "/s")
        for name, (_, batches) in entrants.items()
    }
