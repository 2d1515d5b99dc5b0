"""The one way into the market: stamp an input, apply it to the end, journal it, and only then publish."""

from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.errors import WireError
from ouch_protocol.terms import DAY, NEVER
from ouch_server.engine.clock import Clock
from ouch_server.engine.commands import Command, encode
from ouch_server.engine.commands.setup import SkipFlow, next_day
from ouch_server.engine.exchange import Exchange
from ouch_server.errors import Refused
from ouch_server.gateway.context import Diagnostic
from ouch_server.gateway.port import Port
from ouch_server.journal.frames import COMMAND, TICK, Encoder
from ouch_server.journal.log import Journal
from ouch_server.journal.stream import Output

STOPPED: Final = "the server is stopping, and takes no more input"
# Reading the clock after each message would slow plain orders, so it is read after this much work.
WORK_PER_LOOK: Final = 32


@mypyc_attr(allow_interpreted_subclasses=True)
class SequencerListener:
    """The sequencer's callbacks to the process around it."""

    def soon(self, action: Callable[[], None]) -> None:
        """Run `action` once the inputs that are waiting have had their turn."""
        action()

    def due_sooner(self) -> None:
        """A timer may have been set that is due before the others, or a remote venue has requests."""

    def on_diagnostic(self, diagnostic: Diagnostic) -> None:
        """An order was refused or ignored."""

    def failed(self, error: Exception) -> None:
        """An input failed, so the market's state is ahead of its journal and nothing more may be sent."""
        raise error


@final
class Sequencer:
    def __init__(
        self,
        exchange: Exchange,
        clock: Clock,
        journal: Journal,
        listener: SequencerListener,
        fsync: bool = False,
    ) -> None:
        self.exchange = exchange
        self.clock = clock
        self.journal = journal
        self.listener = listener
        self.fsync = fsync
        self.stopped = False
        self.encoder = Encoder()
        self.unsynced: list[Output] = []
        self.next_event: i64 = NEVER
        clock.horizon = exchange.flow.horizon()
        self.turns: i64 = 0  # How many inputs have come from clients.
        self.has_logins = False  # Whether clients log in, and so can be absent. A study's read the streams.

    def messages(self, port: Port, packets: bytes) -> str:
        """Take all of a client's packets. Returns why its connection should close, or ""."""
        return self.turn(port, packets, NEVER)[1]

    def turn(self, port: Port, packets: bytes, ends: i64) -> tuple[bytes, str]:
        """Take a client's packets, at least one, until the clock's source reaches `ends`.

        Those that were applied are journaled as one input, so replay needs no clock. Returns the others, and
        why the connection should close, or "".
        """
        if self.stopped:
            return b"", STOPPED
        try:
            archive = port.stream.archive
            self._stamp()
            if archive.ended:
                self._commit(TICK, b"", b"")
                return b"", "the session has ended"
            self.turns += 1
            size, problem = self._apply(port, packets, ends)
            rest = b""
            if size < len(packets):
                packets, rest = packets[:size], packets[size:]
            archive.hear(self.exchange.system.now, packets)
            self._commit(port.frame_kind, port.stream.key, packets)
        except Exception as error:
            self._fail(error)
            return b"", STOPPED
        return rest, problem

    def command(self, command: Command) -> object:
        """Carry out a command and return its result, or raise Refused."""
        if not self.stopped:
            try:
                self._stamp()
                return self._carry_out(command)
            except Refused:
                raise
            except Exception as error:
                self._fail(error)
        raise Refused(STOPPED)

    def tick(self, lane: str = "") -> None:
        """Let time pass. With a `lane`, deliver that lane's deadlines and stop at the first of another."""
        if not self.stopped:
            try:
                self._stamp(lane)
                self._record(TICK, self.clock.elapsed, self.clock.time, lane.encode(), b"")
            except Exception as error:
                self._fail(error)

    def start_day(self, command: Command, date: int) -> None:
        """Begin a new journal and new streams, with the command that starts their day."""
        self.sync()
        self.exchange.streams.start_day(self.journal.start_day(date))
        self._carry_out(command)

    def correct(self, command: Command) -> None:
        """Carry out a command before any time passes, so that no other message is sent ahead of its own."""
        self._carry_out(command)

    def next_event_time(self) -> i64:
        """The market time at which a tick is next needed."""
        return min(self._next_scheduled(), self.exchange.flow.wake_time())

    def skip_flow(self, time: i64) -> None:
        """The clock is about to jump to `time`. Play only the flow of the last `flow.catch_up_seconds`."""
        flow = self.exchange.flow
        if not self.stopped and time - flow.catch_up > max(flow.next_due, flow.skipped_to):
            self.command(SkipFlow(time - flow.catch_up))

    def step_towards(self, time: i64) -> None:
        """Move market time to `time`, or to the next scheduled event or the horizon if that comes first."""
        self.skip_flow(time)
        self.clock.read()
        self.clock.set(max(self.clock.time, min(time, self._next_scheduled(), self.clock.horizon)))
        self.tick()

    def sync(self) -> None:
        """Group commit: one fsync covers every input since the last."""
        if self.unsynced and not self.stopped:
            try:
                self.journal.sync()
                outputs, self.unsynced = self.unsynced, []
                _publish(outputs)
            except Exception as error:
                self._fail(error)

    def _next_scheduled(self) -> i64:
        """The market time of the next scheduled event, midnight included."""
        system = self.exchange.system
        return min(system.schedule.next_due, (system.date + 1) * DAY)

    def _apply(self, port: Port, packets: bytes, ends: i64) -> tuple[i64, str]:
        """How many bytes were taken, and what is wrong if a malformed message ended the client's input."""
        size: i64 = len(packets)
        try:
            at = self.exchange.receive_some(port, packets, 0, WORK_PER_LOOK)
            while at < size and self.clock.source() < ends:
                at = self.exchange.receive_some(port, packets, at, WORK_PER_LOOK)
        except WireError as error:
            return size, str(error)
        return at, ""

    def _stamp(self, lane: str = "") -> None:
        clock, exchange = self.clock, self.exchange
        clock.read()
        while clock.time >= (exchange.system.date + 1) * DAY:
            self._pass_midnight()
        exchange.advance(clock.elapsed, clock.time, lane)

    def _pass_midnight(self) -> None:
        exchange = self.exchange
        date = exchange.system.date + 1
        exchange.advance(self.clock.elapsed, date * DAY - 1)
        self._commit(TICK, b"", b"")
        self.start_day(next_day(exchange, self.has_logins), date)

    def _carry_out(self, command: Command) -> object:
        exchange = self.exchange
        elapsed, time = exchange.deadlines.now, exchange.system.time()
        try:
            result = command.apply(exchange)
        except Refused:
            self._commit(TICK, b"", b"")
            raise
        exchange.run_due()
        self._record(COMMAND, elapsed, time, b"", encode(command))
        if self.fsync:
            self.journal.sync()  # The caller is about to be told that the command is done.
            self.sync()
        return result

    def _commit(self, kind: i64, source: bytes, data: bytes) -> None:
        self._record(kind, self.exchange.deadlines.now, self.exchange.system.time(), source, data)

    def _record(self, kind: i64, elapsed: i64, time: i64, source: bytes, data: bytes) -> None:
        exchange = self.exchange
        outputs = exchange.streams.take()
        journal = self.journal
        if journal.keeps_frames:
            journal.append(self.encoder.frame(journal.size, kind, elapsed, time, source, data, outputs))
        self.clock.horizon = exchange.flow.horizon()
        next_event = min(exchange.system.schedule.next_due, exchange.flow.wake_time())
        if exchange.deadlines.changed or next_event != self.next_event:
            exchange.deadlines.changed = False
            self.next_event = next_event
            self.listener.due_sooner()  # First, so that child orders leave before our execution is published.
        if not self.fsync:
            _publish(outputs)
        elif outputs:
            first = not self.unsynced
            self.unsynced += outputs
            if first:
                self.listener.soon(self.sync)
        if exchange.gateway_context.diagnostics:
            diagnostics, exchange.gateway_context.diagnostics = exchange.gateway_context.diagnostics, []
            for diagnostic in diagnostics:
                self.listener.on_diagnostic(diagnostic)

    def _fail(self, error: Exception) -> None:
        self.stopped = True
        self.listener.failed(error)


def _publish(outputs: list[Output]) -> None:
    for output in outputs:
        output.publish()
