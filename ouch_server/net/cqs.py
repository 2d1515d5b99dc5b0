"""CQS over UDP. The journaled messages are packed into blocks, numbered from 0 each day."""

import logging
import socket
from collections.abc import Iterator
from functools import partial
from typing import Final

from librt.strings import BytesWriter

from ouch_protocol import cqs, soup
from ouch_protocol.hot import cqs as wire
from ouch_protocol.terms import SECOND
from ouch_server.feed.cqs import SIP, CqsSip
from ouch_server.journal.stream import Reader
from ouch_server.net.delay_line import DelayLine
from ouch_server.net.sessions import SessionManager

CONTROL: Final = ord("C")
CATEGORY_AT: Final = cqs.OUTBOUND.type_at
MESSAGE_ID_AT: Final = cqs.LongQuote.offsets["message_id"]
CHECKSUM_AT: Final = cqs.BlockHeader.offsets["checksum"]

log = logging.getLogger(__name__)


class CqsFeed(Reader):
    """It takes no requests: CQS sends lost blocks again through a separate service, which is not built."""

    def __init__(
        self, sessions: SessionManager, port: socket.socket, sip: CqsSip, targets: list[tuple[str, int]]
    ) -> None:
        self.sessions = sessions
        self.port = port
        self.sip = sip
        self.targets = targets
        self.delay_line = DelayLine(sip.delay)
        self.unreachable: set[tuple[str, int]] = set()
        self.archive = sip.stream.archive
        self.sent = self.archive.count  # Which is also the next message's number.
        self.sent_at = sessions.now
        port.setblocking(False)
        self.archive.follow(self)

    def rewind(self) -> None:
        """Number the next message as the day's first."""
        self.sent = 0

    def stream_grew(self, packets: bytes) -> None:
        for messages in _batches([packet[1:] for packet in soup.split(packets)[0]]):
            self._send_block(self.sent, messages)
            self.sent += len(messages)

    def stream_ended(self) -> None:
        self.archive, self.sent = self.sip.stream.archive, 0
        self.archive.follow(self)

    def on_timer(self) -> None:
        if self.sessions.now - self.sent_at >= SECOND:
            out = BytesWriter()
            wire.write_line_integrity(out, *self.sip.header(wire.LINE_INTEGRITY_SIZE, SIP))
            self._send_block(max(self.sent - 1, 0), [out.getvalue()])

    def close(self, ends_session: bool) -> None:
        self.delay_line.flush()
        self.archive.leave(self)

    def _send_block(self, sequence: int, messages: list[bytes]) -> None:
        self.sent_at = self.sessions.now
        datagram = block(sequence, self.sip.now() + self.sip.delay, messages)
        self.delay_line.put(partial(self._send_to_all, datagram))

    def _send_to_all(self, datagram: bytes) -> None:
        for target in self.targets:
            try:
                self.port.sendto(datagram, target)
            except OSError as error:
                if target not in self.unreachable:
                    self.unreachable.add(target)
                    log.warning("cqs %s:%s has lost a block: %s", *target, error.strerror)


def block(sequence: int, time: int, messages: list[bytes]) -> bytes:
    body = bytearray()
    for number, message in enumerate(messages, 1):
        body += message
        body[MESSAGE_ID_AT - len(message)] = number
    body += bytes(len(body) % 2)
    out, size = BytesWriter(), wire.BLOCK_HEADER_SIZE + len(body)
    seconds, nanoseconds = divmod(time, SECOND)
    wire.write_block_header(
        out, 2, size, ord("Q"), ord("O"), sequence, len(messages), seconds, nanoseconds, 0
    )
    datagram = bytearray(out.getvalue()) + body
    datagram[CHECKSUM_AT : CHECKSUM_AT + 2] = cqs.checksum(datagram).to_bytes(2)
    return bytes(datagram)


def _batches(messages: list[bytes]) -> Iterator[list[bytes]]:
    """As many messages as fit each block. A control message has a block to itself."""
    batch: list[bytes] = []
    size = wire.BLOCK_HEADER_SIZE
    for message in messages:
        is_full = size + len(message) > cqs.BLOCK_BYTES_MAX
        if batch and (is_full or CONTROL in (message[CATEGORY_AT], batch[0][CATEGORY_AT])):
            yield batch
            batch, size = [], wire.BLOCK_HEADER_SIZE
        batch.append(message)
        size += len(message)
    if batch:
        yield batch
