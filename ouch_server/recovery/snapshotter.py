"""When snapshots are taken, and how: by another process, so that trading does not wait."""

import contextlib
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Final

from ouch_server.engine.exchange import Exchange
from ouch_server.journal.folder import JournalPosition
from ouch_server.journal.log import FileJournal
from ouch_server.recovery import snapshot, stream_cache
from ouch_server.runtime.forking import fork

KEPT: Final = 2
SECONDS_BETWEEN_MAX: Final = 300
LOWEST_PRIORITY: Final = 19
# A forked child already has the state, but forking pauses the server for longer the more memory it uses.
FORKED_ORDERS_MAX: Final = 50_000

log = logging.getLogger(__name__)


class Snapshotter:
    def __init__(
        self, exchange: Exchange, journal: FileJournal, every_bytes: int, last: JournalPosition
    ) -> None:
        self._exchange = exchange
        self._journal = journal
        self._folder = journal.folder
        self._every_bytes = every_bytes
        self._last = last
        self._last_at = time.monotonic()
        self._child = 0
        for stale in self._folder.path.glob("*.snapshot.part"):
            stale.unlink()

    def look(self) -> None:
        """Start a snapshot if one is due. Call this between inputs, once their outputs are published."""
        if self._child:
            self._collect()
        elif self._is_due():
            orders = sum(len(port.orders) for port in self._exchange.ports.values())
            self._begin(self._spawn if orders > FORKED_ORDERS_MAX else self._fork)

    def finish(self) -> None:
        """Save the state as it is now. Trading has stopped, so this process does it itself."""
        self.abandon()
        if self._now() == self._last:
            return
        self._last = self._now()
        try:
            with (
                self._part().open("wb") as file,
                stream_cache.open_copy(self._folder, self._last.date) as copy,
            ):
                self._write(file, copy)
            self._part().replace(self._folder.snapshot(self._last))
        except OSError as error:
            self._part().unlink(missing_ok=True)
            log.warning("No snapshot was taken, so the next start will be slower: %s", error.strerror)
        else:
            self._prune(self._last.date)

    def abandon(self) -> None:
        if self._child:
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)
            self._part().unlink(missing_ok=True)
            self._child, self._last = 0, JournalPosition(0, 0)

    def _part(self) -> Path:
        return self._folder.snapshot(self._last).with_suffix(".snapshot.part")

    def _now(self) -> JournalPosition:
        return JournalPosition(self._journal.date, self._journal.size)

    def _is_due(self) -> bool:
        now, last = self._now(), self._last
        if now.date != last.date:
            return True
        overdue = now != last and time.monotonic() - self._last_at > SECONDS_BETWEEN_MAX
        return overdue or now.offset - last.offset >= self._every_bytes

    def _begin(self, start_child: Callable[[IO[bytes]], int]) -> None:
        self._last, self._last_at = self._now(), time.monotonic()
        try:
            # The parent opens the file, so that an orphaned child cannot add files to the folder.
            with self._part().open("wb") as file:
                self._child = start_child(file)
        except OSError as error:
            log.warning("No snapshot was taken, so the next start will be slower: %s", error.strerror)

    def _write(self, file: IO[bytes], copy: IO[bytes]) -> None:
        self._folder.sync_journal(self._last.date)
        index = stream_cache.save(self._exchange.streams, self._folder, self._last, copy)
        snapshot.write(self._exchange, file, streams=index)
        file.flush()
        os.fsync(file.fileno())

    def _fork(self, file: IO[bytes]) -> int:
        with stream_cache.open_copy(self._folder, self._last.date) as copy:
            needed = [file, copy, self._exchange.streams.spool.file]
            return fork(partial(self._write, file, copy), needed, LOWEST_PRIORITY)

    def _spawn(self, file: IO[bytes]) -> int:
        """Start a new process, which rebuilds the state from the last snapshot and the journal."""
        worker = [
            "-P",
            "-m",
            "ouch_server.recovery.snapshot_worker",
            str(self._folder.path),
            *map(str, self._last),
        ]
        files = [
            (os.POSIX_SPAWN_DUP2, file.fileno(), 1),
            (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0),
        ]
        child = os.posix_spawn(sys.executable, [sys.executable, *worker], os.environ, file_actions=files)
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, child, LOWEST_PRIORITY)
            if LOWEST_PRIORITY and sys.platform == "linux":
                # Even at the lowest priority, an ordinary process finishes its time slice before the server
                # may wake.
                os.sched_setscheduler(child, os.SCHED_IDLE, os.sched_param(0))
        return child

    def _collect(self) -> None:
        ended, status = os.waitpid(self._child, os.WNOHANG)
        if not ended:
            return
        self._child = 0
        path, part = self._folder.snapshot(self._last), self._part()
        with contextlib.suppress(OSError):
            if status == 0:
                part.replace(path)
                # Freeing a large file's pages takes tens of milliseconds.
                threading.Thread(target=self._prune, args=[self._last.date]).start()
                return
            part.unlink()
        log.warning("A snapshot failed, so the next start will be slower. Is the disk full?")

    def _prune(self, today: int) -> None:
        with contextlib.suppress(OSError):
            self._folder.drop_streams(but=today)
            for position in self._folder.snapshots()[:-KEPT]:
                self._folder.snapshot(position).unlink()
