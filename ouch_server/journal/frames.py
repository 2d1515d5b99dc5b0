"""The journal's format. All integers are little-endian.

file    = one line of JSON, {"format": "ouch-server journal", "version": 2}, then frames
frame   = u32 size of the body, u32 the same with its bits inverted, u32 CRC-32 of the body, body
body    = u8 kind, i64 elapsed time, i64 market time, label of the source, u32 size, input, outputs
output  = label of the stream, u32 messages, u32 size, SoupBinTCP packets
label   = u8 size, text
"""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, read_u32_le, write_i64_le, write_u32_le
from mypy_extensions import i64, u8
from zlib_ng.zlib_ng import crc32

from ouch_server.journal.stream import Output, Streams

FORMAT: Final = "ouch-server journal"
VERSION: Final = 2
FILE_HEADER: Final = b'{"format": "ouch-server journal", "version": 2}\n'
FIRST_FILE_HEADER: Final = FILE_HEADER.replace(b"2", b"1")
HEAD_BYTES: Final = 12
COPIED_BYTES_MAX: Final = 2**12
ALL_BITS: Final = 0xFFFF_FFFF

TICK: Final = 84  # T: time alone. A source names the one lane whose deadlines it delivered.
MESSAGES: Final = 77  # M: a client's packets.
FIX_RECORDS: Final = 70  # F: a FIX connection's packets, as gateway/fix_records.py has them. From version 2.
COMMAND: Final = 67  # C: one command, as JSON.


@final
class Encoder:
    def __init__(self) -> None:
        self.out = BytesWriter()
        self.size: i64 = 0  # Of the body's pieces so far.

    def frame(
        self, at: i64, kind: i64, elapsed: i64, time: i64, source: bytes, data: bytes, outputs: list[Output]
    ) -> list[bytes]:
        """Encode the frame for offset `at` of the journal, and set each output's `journaled_at`.

        The frame is returned in pieces, since copying a long input or output would push orders out of the
        processor's cache.
        """
        out = self.out
        self.size = 0
        pieces: list[bytes] = []
        out.append(u8(kind))
        write_i64_le(out, elapsed)
        write_i64_le(out, time)
        self._label(source)
        self._sized(data, pieces)
        for output in outputs:
            self._label(output.stream.key)
            write_u32_le(out, int(output.count))
            self._sized(output.packets, pieces)
            output.journaled_at = at + HEAD_BYTES + self.size + len(out) - len(output.packets)
        size: i64 = self.size + len(out)
        pieces.append(self._take())
        checksum = 0
        for piece in pieces:
            checksum = crc32(piece, checksum)
        write_u32_le(out, int(size))
        write_u32_le(out, int(size ^ ALL_BITS))
        write_u32_le(out, checksum)
        out.write(pieces[0])
        pieces[0] = self._take()
        return pieces

    def _label(self, label: bytes) -> None:
        self.out.append(len(label))
        self.out.write(label)

    def _sized(self, data: bytes, pieces: list[bytes]) -> None:
        write_u32_le(self.out, len(data))
        if len(data) <= COPIED_BYTES_MAX:
            self.out.write(data)
        else:
            self.size += len(self.out) + len(data)
            pieces += [self._take(), data]

    def _take(self) -> bytes:
        written = self.out.getvalue()
        self.out.truncate(0)
        return written


@final
class Frame:
    """A frame whose checksum has been checked. `offset` and `end` are its place in the file."""

    def __init__(self, body: bytes, offset: i64) -> None:
        self.body = body
        self.offset = offset
        self.end: i64 = offset + HEAD_BYTES + len(body)
        self.kind: i64 = body[0]
        self.elapsed: i64 = read_i64_le(body, 1)
        self.time: i64 = read_i64_le(body, 9)
        self.data_at: i64 = 22 + body[17]
        self.outputs_at: i64 = self.data_at + i64(read_u32_le(body, self.data_at - 4))

    def source(self) -> str:
        return self.body[18 : self.data_at - 4].decode()

    def data(self) -> bytes:
        return self.body[self.data_at : self.outputs_at]

    def outputs(self, streams: Streams) -> list[Output]:
        body = self.body
        outputs = []
        at = self.outputs_at
        while at < len(body):
            label_end: i64 = at + 1 + body[at]
            stream = streams.get(body[at + 1 : label_end].decode())
            count, start = i64(read_u32_le(body, label_end)), label_end + 8
            at = start + i64(read_u32_le(body, label_end + 4))
            outputs.append(Output(stream, body[start:at], count, self.offset + HEAD_BYTES + start))
        return outputs


def body_size(head: bytes) -> i64:
    """The size that a frame's head gives, or -1 if the head is not sound."""
    size = i64(read_u32_le(head, 0))
    return size if size ^ ALL_BITS == i64(read_u32_le(head, 4)) and size >= 22 else -1


def is_intact(head: bytes, body: bytes) -> bool:
    return crc32(body) == i64(read_u32_le(head, 8))
