"""Fault injection on one connection. It changes no market state, and is not journaled."""

import asyncio
from typing import Any, Final

from ouch_server.net.connection import BUFFER_BYTES, Connection

PAUSE_SECONDS: Final = 0.001  # Between writes, so that each travels in a TCP segment of its own.


class FaultInjector:
    """Stands in for a connection's transport, so that no other connection pays for it.

    While it holds bytes back the connection counts as congested, and its stream waits on disk.
    """

    def __init__(self, connection: Connection) -> None:
        self.stalled = False
        self.split_bytes = 0
        self._connection = connection
        self._real = connection.transport
        self._held = bytearray()
        self._closing = False
        self._timer: asyncio.TimerHandle | None = None
        connection.transport, connection.write = self, self.write

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def change(self, stalled: bool, split_bytes: int) -> None:
        self.stalled, self.split_bytes = stalled, split_bytes
        self._send_later()

    def write(self, data: bytes) -> None:
        if self.stalled or self.split_bytes or self._held:
            self._held += data
            self._connection.pause_writing()
            self._send_later()
        else:
            self._real.write(data)

    def close(self) -> None:
        """Close once the bytes held back have been sent, as the real transport would."""
        self._closing = True
        self.change(False, self.split_bytes)

    def write_eof(self) -> None:
        """The real transport's would cut off the bytes held back."""
        self.close()

    def is_closing(self) -> bool:
        return self._closing or bool(self._real.is_closing())

    def _send_later(self) -> None:
        if self._timer is None and not self.stalled:
            self._timer = asyncio.get_running_loop().call_later(PAUSE_SECONDS, self._send_some)

    def _send_some(self) -> None:
        self._timer = None
        if self.stalled or self._real.is_closing():
            return
        # Wait for the real transport to drain. Above its low-water mark it may already have paused writing,
        # and would not report that again.
        if self._real.get_write_buffer_size() > BUFFER_BYTES // 4:
            self._send_later()
        elif self._held:
            size = self.split_bytes or len(self._held)
            self._real.write(bytes(self._held[:size]))
            del self._held[:size]
            self._send_later()
        elif self._closing:
            self._real.close()
        else:
            self._connection.resume_writing()


def faults_of(connection: Connection) -> FaultInjector | None:
    transport = connection.transport
    return transport if isinstance(transport, FaultInjector) else None
