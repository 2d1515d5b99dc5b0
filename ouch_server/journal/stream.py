"""Sequenced outbound streams: written by the market, then journaled, and only then stored and delivered."""

from __future__ import annotations

import os
import tempfile
from array import array
from bisect import bisect_right
from typing import IO, Final, final

from librt.strings import BytesWriter, read_u16_be, write_u16_be
from mypy_extensions import i64, mypyc_attr, u16

CHUNK_BYTES: Final = 2**14
CHUNK_BYTES_MAX: Final = 2**16  # A longer output is cut up, so that no read of an archive is long.
SEQUENCED_DATA: Final = 83  # S
HEARD_BYTES: Final = 2**15
HEARD_OVERHEAD: Final = 128  # What Python spends on keeping one read.


@mypyc_attr(allow_interpreted_subclasses=True)
class Reader:
    def stream_grew(self, packets: bytes) -> None:
        """These packets are now the end of the archive."""

    def stream_ended(self) -> None:
        """The archive will never have another message."""


@final
class Spool:
    """Keeps one day's archives on disk, so that memory does not follow messages sent.

    Short outputs lie scattered through the journal, so they are gathered in an unnamed file. A long one is
    read from the journal. A place is an offset in that file, or minus an offset in the journal.
    """

    def __init__(self, folder: str | None, journal: IO[bytes] | None = None) -> None:
        self.folder = folder
        self.journal = journal
        self.file: IO[bytes] | None = None
        self.size: i64 = 0

    def put(self, data: bytes) -> i64:
        if self.file is None:
            self.file = tempfile.TemporaryFile(dir=self.folder)  # noqa: SIM115
        self.file.write(data)
        self.file.flush()
        self.size += len(data)
        return self.size - len(data)

    def get(self, place: i64, skipped: i64, size: i64) -> bytes:
        file = self.journal if place < 0 else self.file
        assert file is not None
        return os.pread(file.fileno(), size, abs(place) + skipped)


@final
class Archive:
    """All that one stream has carried today, as whole SoupBinTCP packets. A position is a byte offset."""

    def __init__(self, spool: Spool) -> None:
        self.spool = spool
        self.followers: dict[Reader, None] = {}
        self._readers: list[Reader] | None = None
        self.ended = False
        self.count: i64 = 0
        self.size: i64 = 0
        # Where each chunk starts. The last is `tail`, and the others are in the spool, at `places`.
        self.positions: array[int] = array("q", [0])
        self.sequences: array[int] = array("q", [1])
        self.places: array[int] = array("q")
        self.tail = BytesWriter()
        # The newest input from the client, each read with the stream's `count` and the time of day at its
        # arrival.
        self.heard: list[tuple[int, int, bytes]] = []
        self.heard_earlier: list[tuple[int, int, bytes]] = []
        self.heard_bytes: i64 = 0

    @property
    def readers(self) -> list[Reader]:
        """A copy of `followers`, since a reader may leave while it is being told."""
        readers = self._readers
        if readers is None:
            readers = self._readers = list(self.followers)
        return readers

    def hear(self, time: i64, packets: bytes) -> None:
        """Keep a client's newest input, so that the console can show it beside the replies."""
        if self.heard_bytes > HEARD_BYTES:
            self.heard_earlier, self.heard, self.heard_bytes = self.heard, [], 0
        self.heard_bytes += len(packets) + HEARD_OVERHEAD
        self.heard.append((self.count, time, packets))

    def append(self, packets: bytes, count: i64, journaled_at: i64 = 0) -> None:
        if len(packets) <= CHUNK_BYTES_MAX:
            self._store(packets, count, journaled_at)
        else:
            self._store_in_pieces(packets, journaled_at)
        for reader in self.readers:
            reader.stream_grew(packets)

    def _store_in_pieces(self, packets: bytes, journaled_at: i64) -> None:
        start: i64 = 0
        at: i64 = 0
        count: i64 = 0
        while at < len(packets):
            at += 2 + i64(read_u16_be(packets, at))
            count += 1
            if at - start >= CHUNK_BYTES_MAX or at == len(packets):
                self._store(packets[start:at], count, journaled_at + start if journaled_at else journaled_at)
                start, count = at, 0

    def _store(self, packets: bytes, count: i64, journaled_at: i64) -> None:
        is_a_chunk = len(packets) >= CHUNK_BYTES and journaled_at > 0 and self.spool.journal is not None
        if is_a_chunk and len(self.tail):
            self._spool_tail()
        self.count += count
        self.size += len(packets)
        if is_a_chunk:
            self._end_chunk(-journaled_at)
        else:
            self.tail.write(packets)
            if len(self.tail) >= CHUNK_BYTES:
                self._spool_tail()

    def _spool_tail(self) -> None:
        self._end_chunk(self.spool.put(self.tail.getvalue()))
        self.tail.truncate(0)

    def _end_chunk(self, place: i64) -> None:
        self.places.append(place)
        self.positions.append(self.size)
        self.sequences.append(self.count + 1)

    def read(self, position: i64) -> bytes:
        """Whole packets from `position` on, as far as the end of its chunk."""
        chunk = bisect_right(self.positions, position) - 1
        skipped: i64 = position - self.positions[chunk]
        if chunk == len(self.places):
            return self.tail.getvalue()[skipped:]
        return self.spool.get(self.places[chunk], skipped, self.positions[chunk + 1] - position)

    def position_of(self, sequence: i64) -> i64:
        """Where a message starts. Sequence numbers run from 1 to `count` + 1, the next to come."""
        if sequence > self.count:
            return self.size
        chunk = bisect_right(self.sequences, sequence) - 1
        packets = self.read(self.positions[chunk])
        at: i64 = 0
        for _ in range(sequence - self.sequences[chunk]):
            at += 2 + i64(read_u16_be(packets, at))
        return self.positions[chunk] + at

    def follow(self, reader: Reader) -> None:
        self.followers[reader] = None
        self._readers = None

    def leave(self, reader: Reader) -> None:
        self.followers.pop(reader, None)
        self._readers = None

    def end(self) -> None:
        self.ended = True
        for reader in self.readers:
            reader.stream_ended()


@final
class Stream:
    """The messages that the current input has written for one port or feed."""

    def __init__(self, streams: Streams, label: str) -> None:
        self.streams = streams
        self.label = label
        self.key = label.encode()
        self.archive = Archive(streams.spool)
        self.out = BytesWriter()
        self.count: i64 = 0
        self.listed = False
        self.missed: list[bytes] | None = None  # While its client is absent, the packets written since.

    def message(self, size: i64) -> BytesWriter:
        """Begin a message of `size` bytes, which the caller then writes."""
        if not self.listed:
            self.listed = True
            self.streams.written.append(self)
        self.count += 1
        out = self.out
        write_u16_be(out, u16(size + 1))
        out.append(SEQUENCED_DATA)
        return out

    def retract(self, size: i64) -> None:
        """Take back the last message, which has not been journaled."""
        self.count -= 1
        self.out.truncate(len(self.out) - size - 3)

    def take(self) -> Output:
        output = Output(self, self.out.getvalue(), self.count, 0)
        if self.missed is not None:
            self.missed.append(output.packets)
        self.out.truncate(0)
        self.count = 0
        self.listed = False
        return output


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Output:
    """One input's messages for one stream."""

    def __init__(self, stream: Stream, packets: bytes, count: i64, journaled_at: i64) -> None:
        self.stream = stream
        self.packets = packets
        self.count = count
        self.journaled_at = journaled_at  # Where the day's journal has the packets; 0 until it does.

    def publish(self) -> None:
        self.stream.archive.append(self.packets, self.count, self.journaled_at)


@final
class Streams:
    """Every stream, by a label such as "itch" or "ouch42 ALICE"."""

    def __init__(self, folder: str | None = None) -> None:
        self.spool = Spool(folder)
        self.by_label: dict[str, Stream] = {}
        self.written: list[Stream] = []

    def get(self, label: str) -> Stream:
        stream = self.by_label.get(label)
        if stream is None:
            stream = self.by_label[label] = Stream(self, label)
        return stream

    def take(self) -> list[Output]:
        outputs = [stream.take() for stream in self.written]
        self.written.clear()
        return outputs

    def start_day(self, journal: IO[bytes] | None) -> None:
        """Every stream starts again at 1. A reader that is behind keeps yesterday's until it has read it."""
        self.spool = Spool(self.spool.folder, journal)
        for stream in self.by_label.values():
            ended, stream.archive = stream.archive, Archive(self.spool)
            ended.end()
