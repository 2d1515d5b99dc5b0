"""Reads ITCH 5.0 files. Each message follows its two-byte length, two zeros in place of it, or nothing."""

import gzip
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

from ouch_protocol import itch50
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message

GZIP_MAGIC = b"\x1f\x8b"
READ_BYTES = 1 << 18
SIZES = {letter: layout.size for letter, layout in itch50.OUTBOUND.by_type.items()}
# Version 4 has a message for each new second, and a shorter System Event. Its files start with one of them.
VERSION_4_STARTS = (b"\0\x05T", b"\0\x06S")
MESSAGES_TO_RECOGNIZE = 8


def is_whole(message: bytes) -> bool:
    """Whether it has an ITCH 5.0 type, and that type's length."""
    return bool(message) and SIZES.get(message[0]) == len(message)


def starts_as_itch(start: bytes) -> bool:
    """Whether a file's first bytes are ITCH 5.0: one true length, or else types that follow one another."""
    at, prefix, found = 0, _prefix_bytes(start), 0
    while at + prefix < len(start) and found < MESSAGES_TO_RECOGNIZE:
        stated, size = int.from_bytes(start[at : at + prefix]), SIZES.get(start[at + prefix])
        if stated == size:
            return True
        if not stated and size is None:
            return False
        at += prefix + (stated or size or 0)
        found += 1
    return found > 0 and not any(start[:prefix]) and 0 in start[prefix : prefix + itch50.SystemEvent.size]


def _prefix_bytes(start: bytes) -> int:
    """No message is long enough for its length to start with a type's letter."""
    return 0 if start[:1] and start[0] in SIZES else 2


class ItchStream:
    """The messages in the bytes that `chunks()` gives. `name` is for errors."""

    def __init__(self, name: str, chunks: Callable[[], Iterator[bytes]]) -> None:
        self.skipped: Counter[str] = Counter()
        self.offset = 0
        self.bytes_after_end = 0
        self._name = name
        self._chunks = chunks

    def __iter__(self) -> Iterator[Message]:
        return map(itch50.OUTBOUND.parse, self.raw())

    def raw(self) -> Iterator[bytes]:
        self.skipped.clear()
        chunks, data, base = self._chunks(), b"", 0
        prefix, has_lengths = 2, True
        for chunk in chunks:
            data += chunk
            if not base:
                self._refuse_version_4(data)
                prefix = _prefix_bytes(data)
                has_lengths = any(data[:prefix])
            at, size = 0, len(data)
            while (start := at + prefix) < size:
                letter = data[start]
                length = (data[at] << 8 | data[at + 1] if prefix else 0) or SIZES.get(letter)
                if length is None:
                    if not has_lengths:
                        raise self._unknown_length(letter, base + start)
                    self.bytes_after_end = size - start + sum(map(len, chunks))
                    return  # A length of 0 with no message behind it ends the session.
                if start + length > size:
                    break
                at, self.offset = start + length, base + start
                if letter in SIZES:
                    yield data[start:at]
                else:
                    self.skipped[chr(letter)] += 1
            data, base = data[at:], base + at
        if data not in (b"", b"\0\0"):
            cause = f"stops inside the record at byte {base}: it is cut short, or is not an ITCH file"
            raise WireError(f"{self._name} {cause}", "length", base)

    def _refuse_version_4(self, start: bytes) -> None:
        if start.startswith(VERSION_4_STARTS):
            raise WireError(f"{self._name} is ITCH 4.1 or 4.0, and only 5.0 can be read", "type", 2)

    def _unknown_length(self, letter: int, offset: int) -> WireError:
        cause = f"has the unknown type {chr(letter)!a} at byte {offset}, and no length to skip it by"
        return WireError(f"{self._name} {cause}", "type", offset)


class ItchFile(ItchStream):
    """A file, plain or gzipped. Iterate for parsed messages, or over `raw()` for their bytes.

    Memory use does not grow with the file. `skipped` counts messages of unknown type, by letter. `offset` is
    where the latest message starts in the uncompressed file.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        super().__init__(str(self.path), self._read)

    def _read(self) -> Iterator[bytes]:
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
