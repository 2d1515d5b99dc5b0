"""Reads ITCH 5.0 files, plain or gzipped, in which each message follows its two-byte length."""

import gzip
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

from ouch_protocol import itch50
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_protocol.soup import split

GZIP_MAGIC = b"\x1f\x8b"
READ_BYTES = 1 << 18


class ItchFile:
    """Iterate for parsed messages, or over `raw()` for their bytes. Memory use does not grow with the file.

    `skipped` counts messages of unknown type, by letter. `offset` is where the latest message starts in the
    uncompressed file.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self.skipped: Counter[str] = Counter()
        self.offset = 0

    def __iter__(self) -> Iterator[Message]:
        return map(itch50.OUTBOUND.parse, self.raw())

    def raw(self) -> Iterator[bytes]:
        self.skipped.clear()
        known = itch50.OUTBOUND.by_type
        at, unread = 0, b""
        for chunk in self._chunks():
            records, unread = split(unread + chunk)
            for record in records:
                if not record:  # A length of 0 ends the session.
                    return
                self.offset = at + 2
                at += 2 + len(record)
                if record[0] in known:
                    yield record
                else:
                    self.skipped[chr(record[0])] += 1
        if unread:
            problem = (
                f"{self.path} stops inside the record at byte {at}: it is cut short, or is not an ITCH file"
            )
            raise WireError(problem, "length", at)

    def _chunks(self) -> Iterator[bytes]:
        with ExitStack() as stack:
            file = stack.enter_context(self.path.open("rb"))
            zipped = file.peek(2).startswith(GZIP_MAGIC)
            read = stack.enter_context(gzip.GzipFile(fileobj=file)).read1 if zipped else file.read
            try:
                while chunk := read(READ_BYTES):
                    yield chunk
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise WireError(
                    f"{self.path} is a damaged gzip file: {error}", "length", self.offset
                ) from error
