"""A copy of the day's streams, so that a start need not pick them out of millions of records.

The day's `.streams` file repeats the spool, and each snapshot carries its index. Both are only a cache:
unless the checksums of the copy and of the journal before the snapshot match, the whole journal is read.
"""

import os
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Final

import msgspec
from zlib_ng.zlib_ng import crc32

from ouch_server.journal.folder import Folder, JournalPosition
from ouch_server.journal.stream import Archive, Spool, Streams
from ouch_server.recovery import snapshot

BLOCK_BYTES: Final = 2**20


class Chunks(msgspec.Struct):
    """Where one archive's chunks lie."""

    count: int
    size: int
    positions: list[int]
    sequences: list[int]
    places: list[int]
    tail: bytes


class Index(msgspec.Struct):
    journal_size: int = 0
    journal_crc: int = 0
    spool_size: int = 0
    spool_crc: int = 0
    archives: dict[str, Chunks] = {}


def open_copy(folder: Folder, date: int) -> IO[bytes]:
    folder.streams(date).touch()
    return folder.streams(date).open("r+b")


def save(streams: Streams, folder: Folder, position: JournalPosition, copy: IO[bytes]) -> object:
    """Append to `copy` what the spool has gained since the last snapshot, and return the new index."""
    index = _newest(folder, position.date)
    if not 0 < index.spool_size <= min(os.fstat(copy.fileno()).st_size, streams.spool.size):
        index = Index()
    for block in _blocks(folder.journal(position.date), index.journal_size, position.offset):
        index.journal_crc = crc32(block, index.journal_crc)
    for at in range(index.spool_size, streams.spool.size, BLOCK_BYTES):
        block = streams.spool.get(at, 0, min(BLOCK_BYTES, streams.spool.size - at))
        index.spool_crc = crc32(block, index.spool_crc)
        os.pwrite(copy.fileno(), block, at)
    index.journal_size, index.spool_size = position.offset, streams.spool.size
    archives = {label: stream.archive for label, stream in streams.by_label.items()}
    index.archives = {
        label: Chunks(
            each.count,
            each.size,
            list(each.positions),
            list(each.sequences),
            list(each.places),
            each.tail.getvalue(),
        )
        for label, each in archives.items()
    }
    return msgspec.to_builtins(index)


def restore(streams: Streams, folder: Folder, date: int) -> int:
    """Fill empty archives as far as the day's newest snapshot. Returns its offset in the journal, or 0."""
    index = _newest(folder, date)
    if not index.spool_size or not folder.streams(date).exists():
        return 0
    spool, spool_crc, journal_crc = Spool(streams.spool.folder), 0, 0
    for block in _blocks(folder.journal(date), 0, index.journal_size):
        journal_crc = crc32(block, journal_crc)
    for block in _blocks(folder.streams(date), 0, index.spool_size):
        spool_crc = crc32(block, spool_crc)
        spool.put(block)
    if (journal_crc, spool_crc) != (index.journal_crc, index.spool_crc):
        return 0
    streams.spool = spool
    for stream in streams.by_label.values():
        stream.archive = Archive(spool)
    for label, chunks in index.archives.items():
        archive = streams.get(label).archive
        archive.count, archive.size = chunks.count, chunks.size
        archive.positions, archive.sequences = array("q", chunks.positions), array("q", chunks.sequences)
        archive.places = array("q", chunks.places)
        archive.tail.write(chunks.tail)
    return index.journal_size


def _newest(folder: Folder, date: int) -> Index:
    positions = [position for position in folder.snapshots() if position.date == date]
    try:
        return msgspec.convert(snapshot.header(folder.snapshot(positions[-1]))["streams"], Index)
    except (LookupError, ValueError, TypeError, OSError, snapshot.Unusable, msgspec.ValidationError):
        return Index()


def _blocks(path: Path, start: int, end: int) -> Iterator[bytes]:
    with path.open("rb", buffering=0) as file:
        file.seek(start)
        while block := file.read(min(BLOCK_BYTES, end - file.tell())):
            yield block
