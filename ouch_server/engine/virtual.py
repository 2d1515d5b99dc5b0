"""The whole market in this process, on a clock that moves only when told: no sockets and no waiting."""

from functools import partial

from ouch_protocol.terms import NEVER
from ouch_server.config.schema import Config
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.sequencer import SequencerListener
from ouch_server.engine.startup import open_market
from ouch_server.journal.log import Journal
from ouch_server.journal.stream import Streams


class VirtualMarket:
    def __init__(
        self,
        config: Config,
        exchange: Exchange | None = None,
        journal: Journal | None = None,
        listener: SequencerListener | None = None,
    ) -> None:
        self.exchange = exchange or Exchange(Streams())
        self.elapsed = self.exchange.deadlines.now
        source = partial(getattr, self, "elapsed")  # It is read for every input, and runs no Python code.
        self.sequencer = open_market(
            config, self.exchange, journal or Journal(), listener or SequencerListener(), source
        )

    def wait(self, nanoseconds: int) -> None:
        """Let elapsed time pass."""
        clock, end = self.sequencer.clock, self.elapsed + nanoseconds
        while True:
            # The flow is played a stride at a time, and both clocks must keep in step through it.
            self.elapsed = (
                end if clock.horizon == NEVER else min(end, self.elapsed + clock.until(clock.horizon))
            )
            self.sequencer.tick()
            if self.elapsed == end or self.sequencer.stopped:
                return

    def settle(self) -> None:
        """Let time pass until every child order and answer in flight has arrived."""
        deadlines = self.exchange.deadlines
        while deadlines.in_flight:
            self.wait(max(0, deadlines.next_due - self.elapsed))

    def move_clock(self, time: int) -> None:
        """Move market time forward as `POST /api/clock` does."""
        self.settle()
        while self.exchange.system.time() < time:
            self.sequencer.step_towards(time)
            self.settle()
