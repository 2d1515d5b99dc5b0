"""When snapshots are taken, and how: in a forked copy of the process, so that trading does not wait."""

import contextlib
import logging
import os
import signal
import time
from pathlib import Path
from typing import IO, Final

from ouch_server.exchange import Exchange
from ouch_server.forking import let_go
from ouch_server.journal import shortcut, snapshot
from ouch_server.journal.folder import Place
from ouch_server.journal.log import FileJournal

KEPT: Final = 2
SECONDS_BETWEEN_MAX: Final = 300

log = logging.getLogger(__name__)


class Snapshots:
    def __init__(self, exchange: Exchange, journal: FileJournal, every_bytes: int, last: Place) -> None:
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
        """Call often, between inputs, once all that they said is published."""
        if self._child:
            self._collect()
        elif self._is_due():
            self._begin(niceness=19)

    def finish(self, seconds: float) -> None:
        """Save the state as it is now, if that can be done in time. The journal is enough without it."""
        deadline = time.monotonic() + seconds
        self.abandon()
        if self._now() != self._last:
            self._begin(niceness=0)
        while self._child and time.monotonic() < deadline:
            time.sleep(0.002)
            self._collect()
        if self._child:
            log.warning("There was no time for a last snapshot, so the next start will replay the journal")
        self.abandon()

    def abandon(self) -> None:
        if self._child:
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)
            self._part().unlink(missing_ok=True)
            self._child, self._last = 0, Place(0, 0)

    def _part(self) -> Path:
        return self._folder.snapshot(self._last).with_suffix(".snapshot.part")

    def _now(self) -> Place:
        return Place(self._journal.date, self._journal.size)

    def _is_due(self) -> bool:
        now, last = self._now(), self._last
        if now.date != last.date:
            return True
        overdue = now != last and time.monotonic() - self._last_at > SECONDS_BETWEEN_MAX
        return overdue or now.offset - last.offset >= self._every_bytes

    def _begin(self, niceness: int) -> None:
        self._last, self._last_at = self._now(), time.monotonic()
        try:
            # Opened here, so that a child that outlives us adds nothing to the folder.
            with self._part().open("wb") as file, shortcut.open_copy(self._folder, self._last.date) as copy:
                self._child = os.fork()
                if self._child == 0:
                    status = 1
                    try:
                        self._save_in_child(file, copy, niceness)
                        status = 0
                    finally:
                        os._exit(status)
        except OSError as error:
            log.warning("No snapshot was taken, so the next start will be slower: %s", error.strerror)

    def _save_in_child(self, file: IO[bytes], copy: IO[bytes], niceness: int) -> None:
        streams = self._exchange.streams
        let_go([each.fileno() for each in (file, copy, streams.spool.file) if each is not None], niceness)
        # A snapshot must never outlive the part of the journal that it follows.
        with self._folder.journal(self._last.date).open("rb") as journal:
            os.fsync(journal.fileno())
        snapshot.write(self._exchange, file, streams=shortcut.save(streams, self._folder, self._last, copy))
        file.flush()
        os.fsync(file.fileno())

    def _collect(self) -> None:
        ended, status = os.waitpid(self._child, os.WNOHANG)
        if not ended:
            return
        self._child = 0
        path, part = self._folder.snapshot(self._last), self._part()
        with contextlib.suppress(OSError):
            if status == 0:
                part.replace(path)
                self._folder.drop_streams(but=self._last.date)
                for place in self._folder.snapshots()[:-KEPT]:
                    self._folder.snapshot(place).unlink()
                return
            part.unlink()
        log.warning("A snapshot failed, so the next start will be slower. Is the disk full?")
