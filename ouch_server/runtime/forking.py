"""Long work on the market's state is done in a forked copy of the process, so that trading does not wait."""

import asyncio
import gc
import os
import pickle
import signal
import tempfile
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import IO, Final

from ouch_server.journal.stream import Archive, Spool, Streams

POLL_SECONDS: Final = 0.005
NICENESS: Final = 5


def fork(work: Callable[[], None], needed: Iterable[IO[bytes] | None], niceness: int) -> int:
    """Run `work` in a forked child, and return its process id. It exits with 0 if `work` succeeded."""
    if child := os.fork():
        return child
    status = 1
    try:
        gc.disable()
        signal.set_wakeup_fd(-1)
        # Close every other file, so that an orphaned child holds no socket or lock that the next server
        # needs.
        kept = sorted(file.fileno() for file in needed if file is not None)
        for low, high in pairwise([-1, *kept, os.sysconf("SC_OPEN_MAX")]):
            os.closerange(low + 1, high)
        os.nice(niceness)
        work()
        status = 0
    finally:
        os._exit(status)


async def written_aside(make: Callable[[], bytes], needed: list[IO[bytes] | None]) -> IO[bytes]:
    """A file of what `make` returns in a child, from the state as it is now. Raises OSError if that fails."""
    file = tempfile.TemporaryFile()  # noqa: SIM115

    def write() -> None:
        file.write(make())
        file.flush()

    child = fork(write, [file, *needed], NICENESS)
    try:
        while not (ending := os.waitpid(child, os.WNOHANG))[0]:
            await asyncio.sleep(POLL_SECONDS)
    except asyncio.CancelledError:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        raise
    if ending[1]:
        raise OSError("the child process failed")
    file.seek(0)
    return file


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
        self._child = fork(lambda: self._save(write(streams)), [self._spool.file, self._index], NICENESS)

    def poll(self) -> bool:
        """Whether the child has ended."""
        if not self.done:
            ended, status = os.waitpid(self._child, os.WNOHANG)
            if ended:
                self.done = True
                with self._index:
                    self.archive = self._read() if status == 0 else None
        return self.done

    def _save(self, made: Archive) -> None:
        index = made.count, made.size, made.positions, made.sequences, made.places
        pickle.dump((index, made.tail.getvalue()), self._index)
        self._index.flush()

    def _read(self) -> Archive:
        self._index.seek(0)
        index, tail = pickle.load(self._index)
        archive = Archive(self._spool)
        archive.count, archive.size, archive.positions, archive.sequences, archive.places = index
        archive.tail.write(tail)
        return archive
