"""The reactive flow on a virtual clock, as a backtest runs it: through the sequencer, with the feed on."""

from ouch_protocol.terms import SECOND
from ouch_server.config import file
from ouch_server.config.schema import KNOWN_VENUES
from ouch_server.engine.virtual import VirtualMarket
from ouch_tools.bench.engines import Batch, Engine, timed
from ouch_tools.bench.run import SYMBOL, Row, Run, race
from ouch_tools.bench.throughput import other_books
from ouch_tools.traffic.flow import Fill


class ModelledMarket:
    """Plays as many events of its own as a batch has steps. What they cause on away venues is not counted."""

    def __init__(self, model: str, seed: int, away: bool = False) -> None:
        venues = "".join(f"[venues.{name}]\n" for name in KNOWN_VENUES if away)
        clock = "[clock]\ndate = 2016-10-03\nstart = 09:30:00\n"
        text = f'seed = {seed % 2**62}\n{clock}[symbols.{SYMBOL}]\nflow = "{model}"\n{venues}'
        self._market = VirtualMarket(file.parse(text))
        self._wanted = 0

    def run(self, batch: Batch) -> int:
        self._wanted += len(batch.steps)
        return timed(self._play)

    def _play(self) -> None:
        [flow] = self._market.exchange.flow.queue
        while flow.events < self._wanted:
            self._market.wait(10 * SECOND)

    def fills(self) -> list[Fill]:
        raise NotImplementedError("its orders are its own, so its fills compare with no other engine's")


def flow(run: Run) -> list[Row]:
    alone = {f"{model} stock": ModelledMarket(model, run.seed) for model in ("busy", "wide")}
    engines: dict[str, Engine] = {name: book for name, book in other_books().items() if name == "liquibook"}
    engines |= alone | {"busy stock, with nine away venues": ModelledMarket("busy", run.seed, away=True)}
    batches = run.batches(run.flow())
    rates = race({name: (engine, batches) for name, engine in engines.items()})
    reference = rates.get("liquibook")
    return [
        row if row is reference else row.beside(reference, at_least=0.3 if name in alone else None)
        for name, row in rates.items()
    ]
