"""The running process: it listens, holds a market, and stops cleanly."""

import asyncio
import contextlib
import gc
import json
import logging
import signal
from pathlib import Path
from typing import Any, Final

from ouch_protocol.terms import SECOND, format_time
from ouch_server.calendar import date_of
from ouch_server.config.schema import Config
from ouch_server.console import app
from ouch_server.console.context import Context
from ouch_server.engine.discard import discard
from ouch_server.engine.sequencer import STOPPED
from ouch_server.errors import Refused, StartError
from ouch_server.journal.folder import Folder
from ouch_server.net import consolidated, listeners
from ouch_server.net.sessions import TIMER_INTERVAL
from ouch_server.runtime import descriptors
from ouch_server.runtime.logs import Log
from ouch_server.runtime.pauses import Pauses
from ouch_server.server.live_market import LiveMarket

# How long clients have to read their last messages.
CLOSING_SECONDS: Final = 1.0
RESET_SECONDS: Final = 0.05

log = logging.getLogger(__name__)


class Server:
    """The listeners, and the market behind them. It must be created inside the event loop.

    A folder that is not `kept` is temporary, and only then can the market be reset.
    """

    def __init__(self, config: Config, folder: Folder, kept: bool, any_ports: bool, output: Log) -> None:
        self.config = config
        self.pauses = Pauses()
        self.failure: Exception | None = None
        self._folder = folder
        self._kept = kept
        self._output = output
        self._stopping = asyncio.Event()

        app.check_access(config.listen)
        self._descriptors = descriptors.claim(config)
        folder.lock()
        self._udp_names = ("mold", *consolidated.configured(config))
        names = (*listeners.LISTENERS, *self._udp_names, "http")
        self._sockets = {listener: listeners.bind(config.listen, listener, any_ports) for listener in names}
        self.ports = {listener: sock.getsockname()[1] for listener, sock in self._sockets.items()}
        # What exists by now lasts as long as the process, so the collector need never look at it again.
        gc.freeze()
        self._open_market()
        if kept:
            gc.freeze()  # So does a market that cannot be reset.

    async def run(self, ready_file: Path | None) -> None:
        loop = asyncio.get_running_loop()
        for each in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(each, self._stopping.set)
        acceptors = [await self._listen(listener) for listener in listeners.LISTENERS]
        console, http_acceptor = await app.serve(
            lambda: self._context, self._sockets["http"], self._descriptors.http
        )
        acceptors.append(http_acceptor)
        gc.enable()
        self.pauses.watch_collector()
        self._announce()
        if ready_file is not None:
            _write_ready_file(ready_file, self.ports)
        while not self._stopping.is_set():
            self._market.on_timer(self.pauses)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), TIMER_INTERVAL / SECOND)
        if ready_file is not None:
            with contextlib.suppress(OSError):
                ready_file.unlink()  # Whoever waits for the next server must not find this one's ports.
        for acceptor in acceptors:
            acceptor.close()
        self._market.stop()
        await asyncio.gather(self._market.close("the server is stopping", CLOSING_SECONDS), console.cleanup())
        log.info("Stopped")

    async def reset(self) -> None:
        """Replace the market with a new one. Nothing is awaited between the two, so no input is in doubt."""
        if self._kept:
            raise Refused("a reset would lose what --data-dir keeps. Start the server without --data-dir.")
        if self._stopping.is_set():
            raise Refused(STOPPED)
        old = self._market
        old.stop()
        try:
            for file in self._folder.path.iterdir():
                file.unlink()
            self._open_market()
        except Exception as error:
            self._fail(error)
            raise Refused(STOPPED) from None
        await old.close("the market was reset", RESET_SECONDS)
        discard(old.exchange)
        log.info("The market was reset")

    def _open_market(self) -> None:
        udp_sockets = {name: self._sockets[name] for name in self._udp_names}
        market = self._market = LiveMarket(
            self.config,
            self._folder,
            self._kept,
            udp_sockets,
            self._descriptors.clients,
            self._output,
            self._fail,
        )
        self._context = Context(
            config=self.config,
            ports=self.ports,
            sequencer=market.sequencer,
            timekeeper=market.timekeeper,
            sessions=market.sessions,
            mold=market.mold,
            diagnostics=market.diagnostics,
            pauses=self.pauses,
            reset=self.reset,
        )

    def _fail(self, error: Exception) -> None:
        self.failure = error
        if isinstance(error, OSError):
            log.error(
                "Cannot write to %s: %s. Order entry has stopped, and nothing unrecorded was acknowledged. "
                "Free some space and start again with the same --data-dir.",
                *(self._folder.path, error.strerror),
            )
        else:
            log.error(
                "Stopping on a fault of our own. The input that met it is not journaled.", exc_info=error
            )
        self._stopping.set()

    async def _listen(self, listener: str) -> asyncio.Server:
        def connect() -> Any:
            return listeners.LISTENERS[listener](self._market.sessions, listener)

        loop = asyncio.get_running_loop()
        return await loop.create_server(connect, sock=self._sockets[listener], backlog=listeners.BACKLOG)

    def _announce(self) -> None:
        exchange = self._market.exchange
        system = exchange.system
        closed = "" if exchange.is_trading_day else ", which is no trading day"
        log.info("Market time is %s on %s%s", format_time(system.now)[:8], date_of(system.date), closed)
        for what in ("symbols", "accounts"):
            if not getattr(self.config, what):
                log.warning("The configuration has no %s, so no client can trade", what)
        if self._descriptors.clients < self.config.limits.connections:
            log.warning("`ulimit -n` leaves room for only %d connections", self._descriptors.clients)
        log.info("Listening on %s", ", ".join(f"{listener} {port}" for listener, port in self.ports.items()))
        log.info("The console is at http://%s:%s/", self.config.listen.host, self.ports["http"])


def _write_ready_file(path: Path, ports: dict[str, int]) -> None:
    """Write the file atomically, so that whoever waits for it never reads half."""
    part = path.with_name(f".{path.name}.part")
    try:
        part.write_text(json.dumps({"ports": ports}), encoding="utf-8")
        part.replace(path)
    except OSError as error:
        raise StartError(f"cannot write {path}: {error.strerror}. Change --ready-file.") from None
