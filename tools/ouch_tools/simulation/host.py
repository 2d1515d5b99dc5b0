"""A market that runs strategies. `Simulation` and `Live` supply its time and its connections."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from typing import Final

from ouch_protocol.terms import DAY, MICROSECOND, SECOND
from ouch_server.config.schema import in_full
from ouch_server.errors import Refused
from ouch_server.runtime.timekeeper import check_move
from ouch_tools.control import api_path
from ouch_tools.errors import ToolError
from ouch_tools.files.cells import clock_time
from ouch_tools.simulation.agenda import Agenda
from ouch_tools.simulation.results import Results
from ouch_tools.simulation.runner import Runner
from ouch_tools.simulation.strategy import Strategy
from ouch_tools.simulation.units import as_market_time, duration
from ouch_tools.venue import Market

# How long the last cancels are waited for. An order that is in a cross cannot be cancelled at all.
CLOSING_TIME_MAX: Final = 5 * SECOND

Listener = Callable[[list[bytes]], None]


class Connection(ABC):
    """A login that never waits. Its listeners are given messages as they come."""

    def __init__(self, sequence: int) -> None:
        self.listeners: list[Listener] = []
        self._number = sequence

    def next_number(self) -> int:
        """For a token. Every order draws a reply, so no earlier login has used a number this high."""
        self._number += 1
        return self._number - 1

    @abstractmethod
    def post(self, message: bytes) -> None: ...


class Host(Market):
    def __init__(self) -> None:
        super().__init__()
        self.agenda = Agenda()
        self._runners: list[Runner] = []
        self._connections: dict[tuple[str, str], Connection] = {}
        self._is_running = False
        self._is_closed = False

    def start(
        self,
        strategy: Strategy,
        *symbols: str,
        account: str = "ALICE",
        order_delay_us: float = 100,
        feed_delay_us: float = 100,
    ) -> Results:
        """Have a strategy trade these stocks, or with none given all, whenever the market runs.

        Its orders take `order_delay_us` to arrive, and their replies as long to come back. ITCH takes
        `feed_delay_us`. The results follow the run, and can still be read once the market is closed.
        """
        self._check_idle("start")
        if not isinstance(strategy, Strategy):
            raise ToolError(
                f"start takes an instance of a Strategy subclass, as in Mine(), not {strategy!r}."
            )
        if strategy._runner is not None:
            raise ToolError(f"this {type(strategy).__name__} has been started before. Make a new one.")
        order_delay = duration("order_delay_us", order_delay_us, MICROSECOND)
        feed_delay = duration("feed_delay_us", feed_delay_us, MICROSECOND, may_be_zero=True)
        if not all(isinstance(symbol, str) for symbol in symbols):
            raise ToolError('give start each symbol as an argument of its own, as in "AAPL", "IBM".')
        self.call("GET", api_path("accounts", account, "positions"))  # An unknown account is refused here.
        self._read_clock()
        symbols = symbols or self.call("GET", "/api/market")["symbols"]
        runner = strategy._runner = Runner(self, strategy, symbols, account.upper(), order_delay, feed_delay)
        self._runners.append(runner)
        return runner.results

    def run(
        self, seconds: float | None = None, until: str | datetime.time | datetime.datetime | None = None
    ) -> None:
        """Let market time pass: for so many seconds, or until a time of day or a `datetime`."""
        self._check_idle("run")
        if (seconds is None) == (until is None):
            raise ToolError('say how long to run, with either seconds=60 or until="15:59:00".')
        now = self._read_clock()
        if until is None:
            end = now + duration("seconds", seconds, SECOND, may_be_zero=True)
        elif isinstance(until, datetime.datetime):
            end = as_market_time(until.replace(tzinfo=None))
        elif (time := clock_time(in_full(str(until)))) is not None:
            end = now - now % DAY + time
        else:
            raise ToolError(f'{until!r} is no time of day. Write it as "15:59:00".')
        try:
            check_move(now, end)
        except Refused as refusal:
            raise ToolError(str(refusal).replace('add a "date"', "a datetime")) from None
        self._run(end)

    def close(self) -> None:
        """Stop the strategies, cancel their orders, and fix their results."""
        if self._is_closed:
            return
        self._check_idle("close")
        with ExitStack() as stack:  # These run last to first, after an error too.
            stack.callback(self._release)
            stack.callback(setattr, self, "_is_closed", True)
            for runner in self._runners:
                stack.callback(runner.results._finish)
                runner.stop()
            if self._has_open_orders():
                self._run(self._read_clock() + CLOSING_TIME_MAX, self._has_open_orders)

    # For the strategies' runners.

    @abstractmethod
    def time(self) -> int:
        """Market time, in nanoseconds."""

    @abstractmethod
    def subscribe(self, account: str, listener: Listener) -> None:
        """Give the listener a GLIMPSE snapshot at once, and then ITCH from that point on."""

    def connection(self, protocol: str, account: str) -> Connection:
        if (protocol, account) not in self._connections:
            self._connections[protocol, account] = self._connect(protocol, account)
        return self._connections[protocol, account]

    # What each kind of market supplies.

    @abstractmethod
    def _connect(self, protocol: str, account: str) -> Connection: ...

    @abstractmethod
    def _advance(self, end: int, goes_on: Callable[[], bool]) -> None:
        """Pass time, and fire the agenda, until `end` or until `goes_on` returns False."""

    @abstractmethod
    def _release(self) -> None: ...

    def _read_clock(self) -> int:
        return self.time()

    def _run(self, end: int, goes_on: Callable[[], bool] = lambda: True) -> None:
        self._is_running = True
        try:
            self._advance(end, goes_on)
        finally:
            self._is_running = False

    def _has_open_orders(self) -> bool:
        return any(runner.entry.open for runner in self._runners)

    def _check_open(self, what: str) -> None:
        if self._is_closed:
            raise ToolError(
                f"the market is closed, so it is too late for {what}. Call it inside the `with` block."
            )

    def _check_idle(self, what: str) -> None:
        self._check_open(what)
        if self._is_running:
            raise ToolError(f"a callback cannot call the market's {what}. Use the strategy's own methods.")
