"""Long work on the market's state is done in a forked copy of the process, so that trading does not wait."""

import gc
import os
import pickle
import signal
import tempfile
from collections.abc import Callable, Iterable
from itertools import pairwise

from ouch_server.journal.stream import Archive, Spool, Streams


def let_go(needed: Iterable[int], niceness: int) -> None:
    """In the child. Holding no socket and no lock, an orphan cannot get in the way of the next server."""
    gc.disable()
    signal.set_wakeup_fd(-1)
    for low, high in pairwise([-1, *sorted(needed), os.sysconf("SC_OPEN_MAX")]):
        os.closerange(low + 1, high)
    os.nice(niceness)


class ForkedArchive:
    """An archive that a child writes, from the state as it is now. Raises OSError if none can start."""

    def __init__(self, write: Callable[[Streams], Archive], day: Spool) -> None:
        self.day = day
        self.done = False
        self.archive: Archive | None = None  # Stays None if the child fails.
        streams = Streams(day.folder)
        self._spool = streams.spool
        self._spool.file = tempfile.TemporaryFile(dir=day.folder)  # noqa: SIM115
        self._index = tempfile.TemporaryFile(dir=day.folder)  # noqa: SIM115
        self._child = os.fork()
        if self._child == 0:
            status = 1
            try:
                let_go((self._spool.file.fileno(), self._index.fileno()), niceness=5)
                made = write(streams)
                index = made.count, made.size, made.positions, made.sequences, made.places
                pickle.dump((index, made.tail.getvalue()), self._index)
                self._index.flush()
                status = 0
            finally:
                os._exit(status)

    def poll(self) -> bool:
        """Whether the child has ended."""
        if not self.done:
            ended, status = os.waitpid(self._child, os.WNOHANG)
            if ended:
                self.done = True
                with self._index:
                    self.archive = self._read() if status == 0 else None
        return self.done

    def _read(self) -> Archive:
        self._index.seek(0)
        index, tail = pickle.load(self._index)
        archive = Archive(self._spool)
        archive.count, archive.size, archive.positions, archive.sequences, archive.places = index
        archive.tail.write(tail)
        return archive
