"""An asyncio client for OUCH 4.2, OUCH 5.0, RASH, ITCH and GLIMPSE, over SoupBinTCP.

async with Client("ouch42", 15000, "ALICE", "alice") as client:
    client.send(ouch42.EnterOrder.build(token="A1", side="B", shares=100, stock="AAPL", price=1_000_000))
    async for message in client:
        print(message)
"""

import asyncio
import os
from abc import ABC, abstractmethod
from collections import deque
from contextlib import suppress
from typing import NamedTuple, Self

from ouch_protocol import soup
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_protocol.protocols import PROTOCOLS

READ_BYTES = 1 << 16
CLOSE_SECONDS_MAX = 1.0


class ClientError(ConnectionError):
    """The connection failed or has ended."""


class LoginRejected(ClientError):
    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


class ServerSilent(ClientError):
    """Not even a heartbeat came in time."""


class Disconnected(ClientError):
    """The connection closed in mid-session. `connect()` resumes where it stopped."""


class SessionEnded(ClientError):
    """The server has sent this session's last message."""


class Receiver(ABC):
    """`async for message in receiver` runs until the session ends."""

    @abstractmethod
    async def receive(self) -> Message: ...

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Message:
        try:
            return await self.receive()
        except SessionEnded:
            raise StopAsyncIteration from None


def cause_of(error: OSError) -> str:
    """Why a connection could not be made. asyncio's own text only repeats the address."""
    return os.strerror(error.errno) if error.errno and error.errno > 0 else str(error) or "no answer"


class _LosslessReader(asyncio.StreamReader):
    """Keeps what has arrived when the connection breaks, where the standard reader throws it away."""

    def set_exception(self, exc: Exception) -> None:
        self.feed_eof()


class _Streams(NamedTuple):
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter


async def _open(host: str, port: int) -> _Streams:
    loop, reader = asyncio.get_running_loop(), _LosslessReader()
    protocol = asyncio.StreamReaderProtocol(reader)
    transport, _ = await loop.create_connection(lambda: protocol, host, port)
    return _Streams(reader, asyncio.StreamWriter(transport, protocol, reader, loop))


class Client(Receiver):
    """One login. `session` and `sequence` always name the next message, so `connect()` also reconnects.

    `sequence=1` replays the day from its start, and 0 asks for new messages only.
    """

    def __init__(
        self,
        protocol: str,
        port: int,
        username: str,
        password: str,
        *,
        host: str = "127.0.0.1",
        session: str = "",
        sequence: int = 1,
        heartbeat_seconds: float = 1.0,
        silence_seconds: float = 15.0,
    ) -> None:
        if protocol not in PROTOCOLS:
            raise ValueError(f"there is no protocol {protocol!r}. Choose one of: {', '.join(PROTOCOLS)}")
        self.protocol = PROTOCOLS[protocol]
        self.host = host
        self.port = port
        self.username = username
        self.session = session
        self.sequence = sequence
        self.last_debug = ""
        self._password = password
        self._heartbeat_seconds = heartbeat_seconds
        self._silence_seconds = silence_seconds
        self._streams: _Streams | None = None
        self._heartbeats: asyncio.Task[None] | None = None
        self._packets: deque[bytes] = deque()
        self._unread = b""

    async def connect(self) -> Self:
        """Connect and log in, dropping any earlier connection."""
        login = soup.LoginRequest.build(
            username=self.username, password=self._password, session=self.session, sequence=self.sequence
        )
        self.abort()
        self.last_debug = ""
        try:
            async with asyncio.timeout(self._silence_seconds):
                self._streams = await _open(self.host, self.port)
        except OSError as error:
            raise ClientError(
                f"cannot connect to {self._address}: {cause_of(error)}. Is the server running there?"
            ) from error
        try:
            self._write(login)
            await self._read_login_reply()
        except BaseException:
            self.abort()
            raise
        self._heartbeats = asyncio.create_task(self._send_heartbeats())
        return self

    def send(self, *messages: bytes | Message) -> None:
        """Send each message in a packet of its own, all in one write. The bytes are not checked."""
        self._writer().write(b"".join([soup.frame(b"U" + bytes(message)) for message in messages]))

    async def drain(self) -> None:
        """Wait until the socket has room. A sender of many messages should call this now and then."""
        try:
            await self._writer().drain()
        except OSError as error:
            raise self._disconnected() from error

    async def receive(self) -> Message:
        """The next message, decoded. Cancelling the wait loses nothing."""
        return self.protocol.outbound.parse(await self.receive_raw())

    async def receive_raw(self) -> bytes:
        packet = await self._next_packet()
        kind = packet[:1]
        if kind == b"S":
            self.sequence += 1
        elif kind != b"U":  # SoupBinTCP 4.10 lets a server send messages that are not counted.
            self.abort()
            if kind == b"Z":
                raise SessionEnded(f"session {self.session} has ended")
            raise self._not_soup(f"packet type {kind.decode('latin-1')!a} in mid-session")
        return packet[1:]

    async def close(self) -> None:
        """Log out, once all that was sent has left."""
        if self._streams is None:
            return
        reader, writer = self._streams
        try:
            # Closing over unread bytes would reset the connection, and could cost the server our last orders.
            with suppress(OSError, RuntimeError):
                if not writer.is_closing():
                    self._write(b"O")
                async with asyncio.timeout(CLOSE_SECONDS_MAX):
                    while await reader.read(READ_BYTES):
                        pass
        finally:
            self.abort()

    def abort(self) -> None:
        """Drop the connection with no logout, as a crash would."""
        if self._heartbeats is not None:
            self._heartbeats.cancel()
        if self._streams is not None:
            self._streams.writer.transport.abort()
        self._streams = self._heartbeats = None
        self._packets.clear()
        self._unread = b""

    async def __aenter__(self) -> Self:
        return self if self._streams else await self.connect()

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    @property
    def _address(self) -> str:
        return f"{self.host}:{self.port}"

    def _writer(self) -> asyncio.StreamWriter:
        if self._streams is None or self._streams.writer.is_closing():
            raise Disconnected(f"not connected to {self._address}. Call connect().")
        return self._streams.writer

    def _write(self, packet: bytes) -> None:
        self._writer().write(soup.frame(packet))

    async def _send_heartbeats(self) -> None:
        with suppress(Disconnected):
            while True:
                await asyncio.sleep(self._heartbeat_seconds)
                self._write(b"R")

    async def _read_login_reply(self) -> None:
        try:
            reply = soup.OUTBOUND.parse(await self._next_packet())
        except WireError as error:
            raise self._not_soup(str(error)) from error
        except (Disconnected, ServerSilent) as error:
            raise type(error)(f"{error}, and the login had no answer. Is that the right port?") from None
        if reply.layout is soup.LoginRejected:
            cause = soup.REJECT_REASONS.get(reply.reason, f"reason {reply.reason!a}")
            raise LoginRejected(f"{self._address} refused {self.username}'s login: {cause}", reply.reason)
        if reply.layout is not soup.LoginAccepted:
            raise self._not_soup(f"{reply.name} in answer to a login")
        self.session, self.sequence = reply.session, reply.sequence

    async def _next_packet(self) -> bytes:
        """The next packet that is neither a heartbeat nor debug text."""
        while True:
            while not self._packets:
                await self._read()
            packet = self._packets.popleft()
            if packet.startswith(b"+"):
                self.last_debug = packet[1:].decode("latin-1")
            elif packet != b"H":
                return packet

    async def _read(self) -> None:
        if self._streams is None:
            raise self._disconnected()
        streams = self._streams
        try:
            async with asyncio.timeout(self._silence_seconds):
                data = await streams.reader.read(READ_BYTES)
        except TimeoutError:
            self.abort()
            raise ServerSilent(f"{self._address} has sent nothing for {self._silence_seconds:g} s") from None
        if streams is not self._streams:  # Another task has closed or replaced the connection.
            raise self._disconnected()
        if not data:
            self.abort()
            raise self._disconnected()
        packets, self._unread = soup.split(self._unread + data)
        self._packets.extend(packets)

    def _disconnected(self) -> Disconnected:
        last_words = f". The server last said: {self.last_debug!a}" if self.last_debug else ""
        return Disconnected(f"the connection to {self._address} is closed{last_words}")

    def _not_soup(self, problem: str) -> ClientError:
        return ClientError(f"{self._address} does not speak SoupBinTCP ({problem}). Check the port.")
