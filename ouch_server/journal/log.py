"""Writing the day's journal, and reading one back."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_server.errors import StartError
from ouch_server.journal import frames
from ouch_server.journal.folder import Folder
from ouch_server.journal.frames import FILE_HEADER, HEAD_BYTES, Frame

READ_BYTES: Final = 2**20


@mypyc_attr(allow_interpreted_subclasses=True)
class Journal:
    """Keeps nothing, which suits a study."""

    def start_day(self, date: int) -> None:
        """Later frames belong to this day."""

    def append(self, frame: bytes) -> None:
        """Once this returns, the frame survives `kill -9`. Raises OSError if it may not."""

    def sync(self) -> None:
        """Once this returns, every frame survives a loss of power."""


@final
class FileJournal(Journal):
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.date = 0
        self.size: i64 = 0
        self.descriptor = -1

    def resume(self, date: int, size: int) -> None:
        """Go on from the last whole frame of a day's journal."""
        self.close()
        self.date, self.size = date, size
        self.descriptor = os.open(self.folder.journal(date), os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        os.ftruncate(self.descriptor, size)

    def start_day(self, date: int) -> None:
        if self.descriptor >= 0:
            self.sync()
        self.resume(date, 0)
        self.append(FILE_HEADER)
        self.folder.sync()

    def append(self, frame: bytes) -> None:
        written = os.write(self.descriptor, frame)
        while written < len(frame):
            written += os.write(self.descriptor, frame[written:])
        self.size += written

    def sync(self) -> None:
        os.fsync(self.descriptor)

    def close(self) -> None:
        if self.descriptor >= 0:
            os.close(self.descriptor)
            self.descriptor = -1


@final
class JournalReader:
    """The frames of one file. Afterwards `end` is where the last whole one ends, and `torn` what follows."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.end: i64 = 0
        self.torn: i64 = 0

    def frames(self, start: int = 0) -> Iterator[Frame]:
        with self.path.open("rb", buffering=READ_BYTES) as file:
            size: i64 = os.fstat(file.fileno()).st_size
            if self._read_header(file):
                self.end = file.seek(max(start, file.tell()))
                while self.end < size:
                    frame = self._read_frame(file, size)
                    if frame is None:
                        break
                    self.end = frame.end
                    yield frame
            self.torn = size - self.end

    def _read_header(self, file: IO[bytes]) -> bool:
        """False if the file stops inside its header."""
        line = file.readline(1024)
        if line != FILE_HEADER and FILE_HEADER.startswith(line.rstrip(b"\0")) and _is_blank(file):
            return False
        try:
            header = json.loads(line)
            ours, version = header["format"] == frames.FORMAT, int(header["version"])
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            raise self._damaged("it does not begin as a journal does") from None
        if ours and version > frames.VERSION:
            raise StartError(f"{self.path} is in format {version}, which needs a later ouch-server. Upgrade.")
        if not ours or version < 1:
            raise self._damaged("it does not begin as a journal does")
        return True

    def _read_frame(self, file: IO[bytes], file_size: i64) -> Frame | None:
        """None for a torn last record: one cut short, or unsound with nothing but zeros behind it."""
        head = file.read(HEAD_BYTES)
        if len(head) < HEAD_BYTES:
            return None
        size = frames.body_size(head)
        if size >= 0:
            if self.end + HEAD_BYTES + size > file_size:
                return None
            body = file.read(size)
            if frames.is_intact(head, body):
                return Frame(body, self.end)
        if _is_blank(file):
            return None
        raise self._damaged("a record fails its checksum" if size >= 0 else "a record's length is unsound")

    def _damaged(self, cause: str) -> StartError:
        return StartError(
            f"{self.path} is damaged at byte {self.end}: {cause}. Nothing was changed. "
            "Restore the file from a copy, or start with another --data-dir."
        )


def _is_blank(file: IO[bytes]) -> bool:
    """Whether the rest of a file is zeros, as a loss of power can leave it."""
    while block := file.read(READ_BYTES):
        if block.strip(b"\0"):
            return False
    return True
