"""A data folder: its files' names, and the lock that keeps a second server out."""

import fcntl
import os
import re
from pathlib import Path
from typing import NamedTuple

from ouch_server.calendar import date_of, day_number
from ouch_server.errors import StartError

DATE = r"\d{4}-\d\d-\d\d"


class Place(NamedTuple):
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
        """A snapshot must never outlive the part of the journal that it follows."""
        with self.journal(date).open("rb") as journal:
            os.fsync(journal.fileno())

    def journal(self, date: int) -> Path:
        return self.path / f"{date_of(date)}.journal"

    def snapshot(self, place: Place) -> Path:
        return self.path / f"{date_of(place.date)}.{place.offset}.snapshot"

    def streams(self, date: int) -> Path:
        return self.path / f"{date_of(date)}.streams"

    def drop_streams(self, but: int | None) -> None:
        """Remove the copies of the streams, which only make a start quicker, of every day but one."""
        for place in self._places(rf"({DATE})()\.streams"):
            if place.date != but:
                self.streams(place.date).unlink()

    def days(self) -> list[int]:
        """The days that have a journal, oldest first."""
        return [place.date for place in self._places(rf"({DATE})()\.journal")]

    def snapshots(self) -> list[Place]:
        """Oldest first."""
        return self._places(rf"({DATE})\.([1-9]\d*)\.snapshot")

    def _places(self, pattern: str) -> list[Place]:
        places = []
        for path in self.path.iterdir():
            if found := re.fullmatch(pattern, path.name, re.ASCII):
                try:
                    places.append(Place(day_number(found[1]), int(found[2] or 0)))
                except ValueError:
                    continue  # Not a date, so not ours.
        return sorted(places)
