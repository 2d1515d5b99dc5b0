"""Simulated time: the market's own events, a recording's inputs and the strategies' agenda, in one order."""

from collections.abc import Callable, Iterable
from typing import Any, Final

from ouch_protocol.terms import NEVER
from ouch_server.engine.clock import REAL_SPEED
from ouch_server.engine.virtual import VirtualMarket
from ouch_tools.simulation.agenda import Agenda

Input = tuple[int, Any]  # A market time, and what is sent then.
NO_INPUT: Final[Input] = (NEVER, None)


class Timeline:
    """Market time stands still between runs, as the fixture's does, so that settling an order takes none."""

    def __init__(self, virtual: VirtualMarket) -> None:
        self.next_input = NO_INPUT
        self._virtual = virtual
        self._clock = virtual.sequencer.clock
        self._offset: int | None = None  # Market time less elapsed time, during a run.
        self._inputs = iter([NO_INPUT])
        self._send: Callable[[Any], object] = id

    def feed(self, inputs: Iterable[Input], send: Callable[[Any], object]) -> None:
        """Have each input given to `send` at its time. The times must not fall."""
        self._inputs, self._send = iter(inputs), send
        self.next_input = next(self._inputs, NO_INPUT)

    def time(self) -> int:
        return self._clock.time if self._offset is None else self._virtual.elapsed + self._offset

    def run(self, end: int) -> None:
        """With no strategy to tell, the market need not stop at each event."""
        self._start()
        try:
            self._play(end)
        finally:
            self._stop()

    def run_with(self, agenda: Agenda, end: int, goes_on: Callable[[], bool]) -> None:
        """Stop at each of the market's events, since what it says must leave for the strategies on time."""
        virtual, offset = self._virtual, self._start()
        try:
            while goes_on():
                due, event = min(agenda.next_due, end), self._next_event(offset)
                if event <= due:
                    self._play(event)
                    continue
                virtual.elapsed = max(virtual.elapsed, due - offset)  # Nothing is due, so no tick is needed.
                if agenda.next_due > end:
                    break
                agenda.fire_next()
        finally:
            self._stop()

    def _start(self) -> int:
        self._clock.set_speed(REAL_SPEED)
        self._offset = self._clock.time - self._virtual.elapsed
        return self._offset

    def _stop(self) -> None:
        self._virtual.sequencer.tick()
        self._clock.set_speed(0)
        self._offset = None

    def _next_event(self, offset: int) -> int:
        virtual = self._virtual
        return min(
            self.next_input[0],
            virtual.exchange.deadlines.next_due + offset,
            virtual.exchange.flow.next_due,
            virtual.sequencer.next_event_time(),
        )

    def _play(self, end: int) -> None:
        virtual, offset, inputs, send = self._virtual, self._offset, self._inputs, self._send
        assert offset is not None
        clock, (time, sent) = self._clock, self.next_input
        while time <= end:
            if time > clock.horizon:
                virtual.wait(time - offset - virtual.elapsed)
            virtual.elapsed = time - offset  # The sequencer does what is due before it takes an input.
            send(sent)
            time, sent = self.next_input = next(inputs, NO_INPUT)
        if clock.time < end or self._next_event(offset) <= end:
            virtual.wait(max(0, end - offset - virtual.elapsed))
