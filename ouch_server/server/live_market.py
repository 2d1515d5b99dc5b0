"""A market at work in the event loop: its journal, sequencer, timers, sessions and feeds."""

import asyncio
import logging
import socket
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import TYPE_CHECKING, Final

from ouch_protocol.terms import SECOND
from ouch_server.config.schema import Config
from ouch_server.console.context import DiagnosticLog
from ouch_server.engine.sequencer import SequencerListener
from ouch_server.gateway.context import Diagnostic
from ouch_server.gateway.port import quoted
from ouch_server.journal.folder import Folder
from ouch_server.journal.log import FileJournal
from ouch_server.net import consolidated
from ouch_server.net.mold import MoldFeed
from ouch_server.net.mold_destinations import prepare_destinations
from ouch_server.net.sessions import SessionManager
from ouch_server.recovery.replay import BEGINNING
from ouch_server.recovery.resume import open_folder
from ouch_server.recovery.snapshotter import Snapshotter
from ouch_server.runtime.logs import Log
from ouch_server.runtime.pauses import Pauses
from ouch_server.runtime.timekeeper import Timekeeper

if TYPE_CHECKING:
    from ouch_server.net.remote_session import RemoteSession

POLL_SECONDS: Final = 0.001

log = logging.getLogger(__name__)


class LiveMarket(SequencerListener):
    """It resumes what the folder holds, or begins there. It must be created inside the event loop.

    A folder that is not `kept` is deleted afterwards, so clients are then sent End of Session.
    """

    def __init__(
        self,
        config: Config,
        folder: Folder,
        kept: bool,
        udp_sockets: Mapping[str, socket.socket],
        descriptors: int,
        output: Log,
        on_failure: Callable[[Exception], None],
    ) -> None:
        self.diagnostics = DiagnosticLog()
        self._kept = kept
        self._has_failed = False
        self._output = output
        self._on_failure = on_failure
        # No task exists yet while the folder is being opened.
        self._wake_tasks: Callable[[], None] = lambda: None
        self._remotes: list[RemoteSession] = []

        self._journal = FileJournal(folder)
        self.sequencer, recovery = open_folder(config, self._journal, self)
        self.exchange = recovery.exchange
        self.timekeeper = Timekeeper(self.sequencer, config.clock.mode == "wall")
        self._wake_tasks = self.timekeeper.wake
        self.timekeeper.follow_wall()
        for name, link in self.exchange.away.remotes.items():
            from ouch_server.net import remote_session  # It brings in construct, which is slow to load.

            self._remotes.append(remote_session.RemoteSession(self.sequencer, link, config.venues[name]))
        self.sessions = SessionManager(self.sequencer, config, descriptors)
        self.sessions.after_restart()

        ports = dict(udp_sockets)
        destinations = prepare_destinations(ports["mold"], config.mold)
        self.mold = MoldFeed(self.sessions, ports["mold"], self.exchange.feed.stream, destinations)
        is_new = recovery.end == BEGINNING
        self._udp_feeds = [self.mold, *consolidated.open_feeds(self.sessions, ports, is_new)]
        for feed in self._udp_feeds:
            if isinstance(feed, MoldFeed):
                asyncio.get_running_loop().add_reader(feed.port, feed.read_requests)
        # After a correction a snapshot is due at once, so that the next start need not work it out again.
        saved = recovery.snapshot if recovery.correction is None else BEGINNING
        self._snapshots = Snapshotter(self.exchange, self._journal, config.journal.snapshot_bytes, saved)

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
        self._has_failed = True
        self._on_failure(error)

    # What the server calls.

    def on_timer(self, pauses: Pauses) -> None:
        self.sessions.on_timer()
        for feed in self._udp_feeds:
            feed.on_timer()
        if self.sessions.now % SECOND == 0:
            self.timekeeper.follow_wall()
        self.sequencer.sync()
        if self._kept and not self.sequencer.stopped:
            began = perf_counter()
            self._snapshots.look()
            pauses.ended("snapshot", began)

    def stop(self) -> None:
        """Take no more input. After this the market writes nothing to its journal or its UDP sockets."""
        sequencer = self.sequencer
        sequencer.tick()
        if self._kept and not sequencer.stopped:
            for connection in list(self.sessions.connections.values()):
                connection.send_shutdown_notice()
        sequencer.sync()
        sequencer.stopped = True
        self.timekeeper.stop()
        for feed in self._udp_feeds:
            asyncio.get_running_loop().remove_reader(feed.port)
            feed.close(self._ends_session())
        self._udp_feeds = []
        for remote in self._remotes:
            remote.task.cancel()

    async def close(self, why: str, seconds: float) -> None:
        """After `stop`: give clients `seconds` to read what is left for them, and let go of the folder."""
        connections, loop = self.sessions.connections, asyncio.get_running_loop()
        deadline = loop.time() + seconds
        self._close_connections(why)
        await asyncio.sleep(0)  # A connection that has just been accepted joins the others now.
        while connections and loop.time() < deadline:
            await asyncio.sleep(POLL_SECONDS)
        for connection in list(connections.values()):
            connection.drop(why)
        if self._kept and not self._has_failed:
            self._snapshots.finish()
        self._snapshots.abandon()
        self._journal.close()

    def _close_connections(self, why: str) -> None:
        for connection in list(self.sessions.connections.values()):
            if self._ends_session() and connection.archive is not None:
                connection.archive.end()
            if not self._ends_session() or connection.archive is None:  # Otherwise it is still catching up.
                connection.close(why)

    def _ends_session(self) -> bool:
        return not self._kept and not self._has_failed
