"""A data folder: its files' names, and the lock that keeps a second server out."""

import fcntl
import os
import re
from pathlib import Path
from typing import NamedTuple

from ouch_server.calendar import date_of, day_number
from ouch_server.errors import StartError

DATE = r"\d{4}-\d\d-\d\d"


class JournalPosition(NamedTuple):
    """A point in the journals: a day, counted from 1970, and an offset in that day's file."""

    date: int
    offset: int


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = -1

    def lock(self) -> None:
        """Create the folder if need be, and hold it until `unlock` or the end of this process."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(self.path, os.O_RDONLY | os.O_DIRECTORY)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.unlock()
            raise StartError(
                f"another server is using {self.path}. Stop it, or choose another --data-dir."
            ) from None
        except OSError as error:
            raise StartError(f"cannot use {self.path}: {error.strerror}. Give --data-dir a folder.") from None

    def unlock(self) -> None:
        if self._lock >= 0:
            os.close(self._lock)
            self._lock = -1

    def sync(self) -> None:
        """Make the files' names survive a loss of power."""
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def sync_journal(self, date: int) -> None:
        """Flush a day's journal to disk, so that a power cut cannot leave a snapshot ahead of it."""
        with self.journal(date).open("rb") as journal:
            os.fsync(journal.fileno())

    def journal(self, date: int) -> Path:
        return self.path / f"{date_of(date)}.journal"

    def snapshot(self, position: JournalPosition) -> Path:
        return self.path / f"{date_of(position.date)}.{position.offset}.snapshot"

    def streams(self, date: int) -> Path:
        return self.path / f"{date_of(date)}.streams"

    def drop_streams(self, but: int | None) -> None:
        """Remove the stream caches, which only make a start quicker, of every day but one."""
        for position in self._positions(rf"({DATE})()\.streams"):
            if position.date != but:
                self.streams(position.date).unlink()

    def days(self) -> list[int]:
        """The days that have a journal, oldest first."""
        return [position.date for position in self._positions(rf"({DATE})()\.journal")]

    def snapshots(self) -> list[JournalPosition]:
        """Oldest first."""
        return self._positions(rf"({DATE})\.([1-9]\d*)\.snapshot")

    def _positions(self, pattern: str) -> list[JournalPosition]:
        positions = []
        for path in self.path.iterdir():
            if found := re.fullmatch(pattern, path.name, re.ASCII):
                try:
                    positions.append(JournalPosition(day_number(found[1]), int(found[2] or 0)))
                except ValueError:
                    continue  # The name is not a date, so the file is not ours.
        return sorted(positions)
