"""The running process: it recovers the folder, listens, and stops cleanly."""

import asyncio
import contextlib
import gc
import json
import logging
import signal
import socket
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, Final

from ouch_protocol.terms import SECOND, format_time
from ouch_server.calendar import date_of
from ouch_server.config.schema import Config
from ouch_server.console import app
from ouch_server.console.context import Context, DiagnosticLog
from ouch_server.engine.sequencer import SequencerListener
from ouch_server.errors import StartError
from ouch_server.gateway.context import Diagnostic
from ouch_server.gateway.port import quoted
from ouch_server.journal.folder import Folder
from ouch_server.journal.log import FileJournal
from ouch_server.net import consolidated, listeners
from ouch_server.net.mold import MoldFeed
from ouch_server.net.mold_destinations import prepare_destinations
from ouch_server.net.sessions import TIMER_INTERVAL, SessionManager
from ouch_server.recovery.replay import BEGINNING
from ouch_server.recovery.resume import open_folder
from ouch_server.recovery.snapshotter import Snapshotter
from ouch_server.runtime import descriptors
from ouch_server.runtime.logs import Log
from ouch_server.runtime.pauses import Pauses
from ouch_server.runtime.timekeeper import Timekeeper

if TYPE_CHECKING:
    from ouch_server.net.remote_session import RemoteSession

CLOSING_SECONDS: Final = 1.0

log = logging.getLogger(__name__)


class Server(SequencerListener):
    """The running server, which must be created inside the event loop.

    A folder that is not `kept` is deleted at exit, so clients are then sent End of Session.
    """

    def __init__(self, config: Config, folder: Folder, kept: bool, any_ports: bool, output: Log) -> None:
        self.config = config
        self.diagnostics = DiagnosticLog()
        self.pauses = Pauses()
        self.failure: Exception | None = None
        self._kept = kept
        self._output = output
        self._stopping = asyncio.Event()
        # No task exists yet while the folder is being opened.
        self._wake_tasks: Callable[[], None] = lambda: None
        self._remotes: list[RemoteSession] = []

        app.check_access(config.listen)
        self._descriptors = descriptors.claim(config)
        folder.lock()
        names = (*listeners.LISTENERS, "mold", *consolidated.configured(config), "http")
        self._sockets = {listener: listeners.bind(config.listen, listener, any_ports) for listener in names}
        self.ports = {listener: sock.getsockname()[1] for listener, sock in self._sockets.items()}

        self.journal = FileJournal(folder)
        self.sequencer, recovery = open_folder(config, self.journal, self)
        self.exchange = recovery.exchange
        self.timekeeper = Timekeeper(self.sequencer, config.clock.mode == "wall")
        self._wake_tasks = self.timekeeper.wake
        self.timekeeper.follow_wall()
        for name, link in self.exchange.away.remotes.items():
            from ouch_server.net import remote_session  # It brings in construct, which is slow to load.

            self._remotes.append(remote_session.RemoteSession(self.sequencer, link, config.venues[name]))
        self.sessions = SessionManager(self.sequencer, config, self._descriptors.clients)
        self.sessions.after_restart()
        destinations = prepare_destinations(self._sockets["mold"], config.mold)
        self.mold = MoldFeed(self.sessions, self._sockets["mold"], self.exchange.feed.stream, destinations)
        is_new = recovery.end == BEGINNING
        self._udp_feeds = [self.mold, *consolidated.open_feeds(self.sessions, self._sockets, is_new)]
        # After a correction a snapshot is due at once, so that the next start need not work it out again.
        saved = recovery.snapshot if recovery.correction is None else BEGINNING
        self._snapshots = Snapshotter(self.exchange, self.journal, config.journal.snapshot_bytes, saved)

    async def run(self, ready_file: Path | None) -> None:
        loop = asyncio.get_running_loop()
        for each in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(each, self._stopping.set)
        acceptors = [
            await self._listen(listener, self._sockets[listener]) for listener in listeners.LISTENERS
        ]
        context = self._console_context()
        console, http_acceptor = await app.serve(context, self._sockets["http"], self._descriptors.http)
        acceptors.append(http_acceptor)
        for feed in self._udp_feeds:
            if isinstance(feed, MoldFeed):
                loop.add_reader(feed.port, feed.read_requests)
        # What exists by now lasts as long as the process, so the collector need never look at it again.
        gc.freeze()
        gc.enable()
        self.pauses.watch_collector()
        self._announce()
        if ready_file is not None:
            _write_ready_file(ready_file, self.ports)
        while not self._stopping.is_set():
            self._on_timer()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), TIMER_INTERVAL / SECOND)
        if ready_file is not None:
            with contextlib.suppress(OSError):
                ready_file.unlink()  # Whoever waits for the next server must not find this one's ports.
        for acceptor in acceptors:
            acceptor.close()
        await asyncio.gather(self._stop(), console.cleanup())

    # The sequencer's callbacks.

    def soon(self, action: Callable[[], None]) -> None:
        asyncio.get_running_loop().call_soon(action)

    def due_sooner(self) -> None:
        for remote in self._remotes:
            remote.send()
        self._wake_tasks()

    def on_diagnostic(self, diagnostic: Diagnostic) -> None:
        self.diagnostics.add(diagnostic)
        if self._output.has_room():
            order = f", token {quoted(diagnostic.token)}" if diagnostic.token else ""
            log.info("%s%s: %s", diagnostic.port, order, diagnostic.text)

    def failed(self, error: Exception) -> None:
        self.failure = error
        if isinstance(error, OSError):
            log.error(
                "Cannot write to %s: %s. Order entry has stopped, and nothing unrecorded was acknowledged. "
                "Free some space and start again with the same --data-dir.",
                *(self.journal.folder.path, error.strerror),
            )
        else:
            log.error(
                "Stopping on a fault of our own. The input that met it is not journaled.", exc_info=error
            )
        self._stopping.set()

    async def _listen(self, listener: str, sock: socket.socket) -> asyncio.Server:
        connect: Callable[[], Any] = partial(listeners.LISTENERS[listener], self.sessions, listener)
        return await asyncio.get_running_loop().create_server(connect, sock=sock, backlog=listeners.BACKLOG)

    def _console_context(self) -> Context:
        return Context(
            config=self.config,
            ports=self.ports,
            sequencer=self.sequencer,
            timekeeper=self.timekeeper,
            sessions=self.sessions,
            mold=self.mold,
            diagnostics=self.diagnostics,
            pauses=self.pauses,
        )

    def _announce(self) -> None:
        system = self.exchange.system
        closed = "" if self.exchange.is_trading_day else ", which is no trading day"
        log.info("Market time is %s on %s%s", format_time(system.now)[:8], date_of(system.date), closed)
        for what in ("symbols", "accounts"):
            if not getattr(self.config, what):
                log.warning("The configuration has no %s, so no client can trade", what)
        if self._descriptors.clients < self.config.limits.connections:
            log.warning("`ulimit -n` leaves room for only %d connections", self._descriptors.clients)
        log.info("Listening on %s", ", ".join(f"{listener} {port}" for listener, port in self.ports.items()))
        log.info("The console is at http://%s:%s/", self.config.listen.host, self.ports["http"])

    def _on_timer(self) -> None:
        self.sessions.on_timer()
        for feed in self._udp_feeds:
            feed.on_timer()
        if self.sessions.now % SECOND == 0:
            self.timekeeper.follow_wall()
        self.sequencer.sync()
        if self._kept and not self.sequencer.stopped:
            began = perf_counter()
            self._snapshots.look()
            self.pauses.ended("snapshot", began)

    async def _stop(self) -> None:
        sequencer = self.sequencer
        sequencer.tick()
        if self._kept and not sequencer.stopped:
            for connection in list(self.sessions.connections.values()):
                connection.send_shutdown_notice()
        sequencer.sync()
        sequencer.stopped = True
        self.timekeeper.stop()
        ends_session = not self._kept and self.failure is None
        for feed in self._udp_feeds:
            asyncio.get_running_loop().remove_reader(feed.port)
            feed.close(ends_session)
        for remote in self._remotes:
            remote.task.cancel()
        await self._close_connections(ends_session)
        if self._kept and self.failure is None:
            self._snapshots.finish()
        self._snapshots.abandon()
        self.journal.close()
        log.info("Stopped")

    async def _close_connections(self, ends_session: bool) -> None:
        connections, loop = self.sessions.connections, asyncio.get_running_loop()
        for connection in list(connections.values()):
            if ends_session and connection.archive is not None:
                connection.archive.end()
            else:
                connection.close("the server is stopping")
        deadline = loop.time() + CLOSING_SECONDS
        while connections and loop.time() < deadline:
            await asyncio.sleep(0.005)
        for connection in list(connections.values()):
            connection.drop("the server is stopping")


def _write_ready_file(path: Path, ports: dict[str, int]) -> None:
    """Write the file atomically, so that whoever waits for it never reads half."""
    part = path.with_name(f".{path.name}.part")
    try:
        part.write_text(json.dumps({"ports": ports}), encoding="utf-8")
        part.replace(path)
    except OSError as error:
        raise StartError(f"cannot write {path}: {error.strerror}. Change --ready-file.") from None
