"""Writing the day's journal, and reading one back."""

import json
import os
from collections.abc import Iterator
from os import writev
from pathlib import Path
from typing import IO, Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_server.errors import StartError
from ouch_server.journal import frames
from ouch_server.journal.folder import Folder
from ouch_server.journal.frames import FILE_HEADER, FIRST_FILE_HEADER, HEAD_BYTES, Frame
from ouch_server.journal.stream import Streams

READ_BYTES: Final = 2**20
PIECES_MAX: Final = 1024  # IOV_MAX


@mypyc_attr(allow_interpreted_subclasses=True)
class Journal:
    """The journal's interface. This base class keeps nothing, which suits a study."""

    def __init__(self) -> None:
        self.size: i64 = 0
        self.keeps_frames = type(self) is not Journal

    def start_day(self, date: int) -> IO[bytes] | None:
        """Later frames belong to this day. Returns its file, open for reading."""
        return None

    def append(self, pieces: list[bytes]) -> None:
        """Add a frame. Once this returns, it survives `kill -9`. Raises OSError if it may not."""

    def sync(self) -> None:
        """Once this returns, every frame survives a loss of power."""


@final
class FileJournal(Journal):
    def __init__(self, folder: Folder) -> None:
        super().__init__()
        self.folder = folder
        self.date = 0
        self.descriptor = -1

    def resume(self, date: int, size: int) -> None:
        """Go on from the last whole frame of a day's journal."""
        self.close()
        self.date, self.size = date, size
        self.descriptor = os.open(self.folder.journal(date), os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        os.ftruncate(self.descriptor, size)
        # Every frame of version 1 is one of version 2, so a day that was begun in version 1 goes on in its
        # file. The header must change first, so that an earlier release refuses the frames that follow.
        with self.folder.journal(date).open("r+b") as file:
            if file.read(len(FIRST_FILE_HEADER)) == FIRST_FILE_HEADER:
                os.pwrite(file.fileno(), FILE_HEADER, 0)
                os.fsync(file.fileno())

    def start_day(self, date: int) -> IO[bytes] | None:
        if self.descriptor >= 0:
            self.sync()
        self.resume(date, 0)
        self.append([FILE_HEADER])
        self.folder.sync()
        return self.folder.journal(date).open("rb", buffering=0)

    def append(self, pieces: list[bytes]) -> None:
        size: i64 = 0
        for piece in pieces:
            size += len(piece)
        written: i64 = writev(self.descriptor, pieces) if len(pieces) <= PIECES_MAX else 0
        while written < size:
            written += os.write(self.descriptor, b"".join(pieces)[written:])
        self.size += size

    def sync(self) -> None:
        os.fsync(self.descriptor)

    def close(self) -> None:
        if self.descriptor >= 0:
            os.close(self.descriptor)
            self.descriptor = -1


@final
class JournalReader:
    """The frames of one file. Afterwards `end` is where the last whole one ends, and `torn` what follows.

    Zeros at the end of a file are room that was never used, or what a loss of power left.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.end: i64 = 0
        self.torn: i64 = 0
        self._block = b""  # Read from the file. The next frame is at `_at`.
        self._at: i64 = 0

    def frames(self, start: int = 0) -> Iterator[Frame]:
        with self.path.open("rb", buffering=0) as file:
            if self._begin(file, start):
                while (frame := self._next(file)) is not None:
                    yield frame

    def refill(self, streams: Streams, start: int = 0) -> int:
        """Refill the archives with the outputs from `start` on, and return the number of frames."""
        count = 0
        streams.spool.journal = self.path.open("rb", buffering=0)
        with self.path.open("rb", buffering=0) as file:
            if self._begin(file, start):
                while (frame := self._next(file)) is not None:
                    count += 1
                    try:
                        outputs = frame.outputs(streams)
                    except (IndexError, ValueError):
                        self.end = frame.offset
                        raise self._damaged("a record is not in the journal's form") from None
                    for output in outputs:
                        output.publish()
        return count

    def _begin(self, file: IO[bytes], start: int) -> bool:
        """False if the file stops inside its header."""
        line = file.readline(1024)
        written = line.rstrip(b"\0")
        is_ours = FILE_HEADER.startswith(written) or FIRST_FILE_HEADER.startswith(written)
        if is_ours and not line.endswith(b"\n") and _is_blank(file):
            self.torn = len(written)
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
        self._go_to(file, max(start, file.tell()))
        return True

    def _go_to(self, file: IO[bytes], offset: int) -> None:
        self.end = file.seek(offset)
        self._block, self._at = b"", 0

    def _next(self, file: IO[bytes], is_second_look: bool = False) -> Frame | None:
        """The next frame, or None at the end of the file or at a torn last record.

        A record is torn if it is cut short, or if it is corrupt and only zeros follow it.
        """
        head = self._peek(file, 0, HEAD_BYTES)
        size: i64 = frames.body_size(head) if len(head) == HEAD_BYTES else -1
        body = self._peek(file, HEAD_BYTES, size) if size >= 0 else b""
        if len(body) == size and frames.is_intact(head, body):
            try:
                frame = Frame(body, self.end)
            except (IndexError, ValueError):
                raise self._damaged("a record is not in the journal's form") from None
            self._at += HEAD_BYTES + size
            self.end = frame.end
            return frame
        file.seek(self.end + HEAD_BYTES + len(body))
        if not _is_blank(file):
            if not is_second_look:  # A running server may have finished the record since it was read.
                self._go_to(file, self.end)
                return self._next(file, True)
            raise self._damaged(
                "a record fails its checksum" if size >= 0 else "a record's length is unsound"
            )
        self.torn = len((head + body).rstrip(b"\0"))
        return None

    def _peek(self, file: IO[bytes], skip: i64, size: i64) -> bytes:
        """Fewer than `size` bytes if the file ends first."""
        while len(self._block) < self._at + skip + size:
            # Doubling the read keeps a long frame linear in time, and a corrupt length cannot allocate more
            # than the file's size.
            more = file.read(max(READ_BYTES, len(self._block) - self._at))
            if not more:
                break
            self._block, self._at = self._block[self._at :] + more, 0
        return self._block[self._at + skip : self._at + skip + size]

    def _damaged(self, cause: str) -> StartError:
        return StartError(
            f"{self.path} is damaged at byte {self.end}: {cause}. Nothing was changed. "
            "Restore the file from a copy, or cut it at that byte to go on without all that follows."
        )


def _is_blank(file: IO[bytes]) -> bool:
    """Whether the rest of a file is zeros."""
    while block := file.read(READ_BYTES):
        if block != bytes(len(block)):
            return False
    return True
