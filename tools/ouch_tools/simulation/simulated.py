"""The whole market in the caller's process: the server's own sequencer, core and router, with no sockets."""

import datetime
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, Final

from ouch_protocol.terms import NEVER
from ouch_server.config import checks, file
from ouch_server.config.schema import Config
from ouch_server.console.context import DiagnosticLog
from ouch_server.engine.discard import discard
from ouch_server.engine.sequencer import SequencerListener
from ouch_server.engine.virtual import VirtualMarket
from ouch_server.errors import StartError
from ouch_server.gateway.context import Diagnostic
from ouch_server.runtime.timekeeper import check_move
from ouch_tools.errors import ToolError
from ouch_tools.market_config import market_config
from ouch_tools.session import Login
from ouch_tools.simulation import local_api
from ouch_tools.simulation.host import Connection, Host, Listener
from ouch_tools.simulation.local_login import Follower, LocalConnection, LocalSession, snapshot
from ouch_tools.simulation.recorded import Recorded
from ouch_tools.simulation.timeline import Timeline

# A server with no date takes the latest trading day, which would make a result depend on when it was run.
DEFAULT_DATE: Final = datetime.date(2016, 10, 3)
SEED_MAX: Final = 2**62


class Simulation(Host):
    """A market on a virtual clock. One seed gives one result.

    `config` is a configuration file, or `toml` its text. With neither it is the demo market, and `flow=False`
    stills it. `replay` is a file of orders or quotes to play on its own times, for `symbols` or for all.
    """

    def __init__(
        self,
        config: str | PathLike[str] | None = None,
        seed: int | None = None,
        *,
        toml: str | None = None,
        flow: bool = True,
        replay: str | PathLike[str] | None = None,
        symbols: Sequence[str] = (),
        timezone: str | None = None,
    ) -> None:
        super().__init__()
        if replay is None and (symbols or timezone):
            raise ToolError(
                "symbols and timezone describe a recorded file. Give replay too, or leave them out."
            )
        with ExitStack() as stack:
            try:
                settings = _read(config, toml, replay is not None)
                _adapt(settings, seed, flow)
                self._recorded = None if replay is None else Recorded(stack, Path(replay), symbols, timezone)
                if self._recorded:
                    self._recorded.fit(settings)
                    checks.check(settings)
                listener = _Listener()
                self._virtual = VirtualMarket(settings, listener=listener)
            except StartError as error:
                raise ToolError(str(error).replace("Give --config", "Give")) from None
            self._files = stack.pop_all()
        self.sequencer = self._virtual.sequencer
        self.timeline = Timeline(self._virtual)
        timekeeper = local_api.LocalTimekeeper(self._move_clock, self._settle)
        self._context = local_api.LocalContext(settings, self.sequencer, timekeeper, listener.diagnostics)
        if self._recorded:
            self._recorded.play_on(self.timeline, self.sequencer)
        self._virtual.wait(0)

    def call(self, method: str, path: str, body: object = None) -> Any:
        self._check_open("a call")
        return local_api.call(self._context, method, path, body)

    def session(self, protocol: str, account: str = "ALICE") -> Login:
        self._check_open("a login")
        return LocalSession(self.sequencer, protocol, account.upper(), self._check_open)

    def replay_notes(self) -> list[str]:
        """What has been skipped or assumed in the recorded file so far."""
        return self._recorded.notes() if self._recorded else []

    def time(self) -> int:
        return self.timeline.time()

    def subscribe(self, account: str, listener: Listener) -> None:
        listener(snapshot(self.sequencer.exchange))
        Follower(self.sequencer.exchange.feed.stream, [listener])

    def _connect(self, protocol: str, account: str) -> Connection:
        return LocalConnection(self.sequencer, protocol, account)

    def _advance(self, end: int, goes_on: Callable[[], bool]) -> None:
        if self._runners:
            self.timeline.run_with(self.agenda, end, goes_on)
        else:
            self.timeline.run(end)

    def _release(self) -> None:
        self._files.close()
        discard(self.sequencer.exchange)

    def _settle(self) -> None:
        self._check_idle("traders or settle")
        self._virtual.settle()

    def _move_clock(self, time: int) -> None:
        """A jump would skip a recording's inputs and the strategies' turns, so with those it is a run."""
        self._check_idle("move_clock")
        check_move(self.time(), time)
        if self._runners or self.timeline.next_input[0] != NEVER:
            self._run(time)
        else:
            self._virtual.move_clock(time)


class _Listener(SequencerListener):
    def __init__(self) -> None:
        self.diagnostics = DiagnosticLog()

    def on_diagnostic(self, diagnostic: Diagnostic) -> None:
        self.diagnostics.add(diagnostic)


def _read(path: str | PathLike[str] | None, toml: str | None, is_replay: bool) -> Config:
    if path is not None and toml is not None:
        raise ToolError("config and toml both describe the market. Give one of them.")
    if isinstance(path, str) and "\n" in path:
        raise ToolError("the first argument names a file. Give a configuration's text as toml=.")
    if path is not None:
        return file.load(Path(path))
    if toml is not None:
        return file.parse(toml)
    return file.parse(market_config({})) if is_replay else file.load(file.DEMO_FILE)


def _adapt(config: Config, seed: int | None, flow: bool) -> None:
    if remote := [name for name, venue in config.venues.items() if venue.ouch_port]:
        raise ToolError(
            f"{remote[0]} is another server, which a simulation cannot reach. Remove its ouch_port."
        )
    if seed is not None:
        if not isinstance(seed, Integral) or not 0 <= seed <= SEED_MAX:
            raise ToolError(f"the seed must be a whole number from 0 to 2**62, not {seed!r}.")
        config.seed = int(seed)
    config.clock.mode, config.clock.date = "manual", config.clock.date or DEFAULT_DATE
    config.journal.fsync = False
    if not flow:
        config.flow.orders_per_second = 0
        for symbol in config.symbols.values():
            symbol.flow = ""
