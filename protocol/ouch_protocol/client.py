"""An asyncio client for OUCH 4.2, OUCH 5.0, RASH, ITCH and GLIMPSE, over SoupBinTCP.

async with Client("ouch42", 15000, "ALICE", "alice") as client:
    client.send(ouch42.EnterOrder.build(token="A1", side="B", shares=100, stock="AAPL", price=1_000_000))
    async for message in client:
        print(message)
"""

import asyncio
import os
from abc import ABC, abstractmethod
from contextlib import suppress
from time import monotonic_ns
from typing import NamedTuple, Self

from ouch_protocol import soup
from ouch_protocol.client_session import ClientSession, Debug, EndOfSession, Event, Rejected, Violation
from ouch_protocol.layout import Message
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import SECOND

READ_BYTES = 1 << 16
CLOSE_SECONDS_MAX = 1.0


class ClientError(ConnectionError):
    """The connection failed or has ended."""


class LoginRejected(ClientError):
    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


class ServerSilent(ClientError):
    """The server sent nothing, not even a heartbeat, within the time limit."""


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
        self._password = password
        self._soup = ClientSession(session, sequence, heartbeat_seconds * SECOND)
        self._silence_seconds = silence_seconds
        self._streams: _Streams | None = None
        self._heartbeats: asyncio.Task[None] | None = None

    @property
    def session(self) -> str:
        return self._soup.name

    @session.setter
    def session(self, name: str) -> None:
        self._soup.name = name

    @property
    def sequence(self) -> int:
        return self._soup.sequence

    @sequence.setter
    def sequence(self, number: int) -> None:
        self._soup.sequence = number

    @property
    def last_debug(self) -> str:
        """The text of the server's latest debug packet on this connection."""
        return self._soup.last_debug

    @last_debug.setter
    def last_debug(self, text: str) -> None:
        self._soup.last_debug = text

    async def connect(self) -> Self:
        """Connect and log in, dropping any earlier connection."""
        login = self._soup.login(self.username, self._password)
        self.abort()
        try:
            async with asyncio.timeout(self._silence_seconds):
                self._streams = await _open(self.host, self.port)
        except OSError as error:
            raise ClientError(
                f"cannot connect to {self._address}: {cause_of(error)}. Is the server running there?"
            ) from error
        try:
            self._writer().write(login)
            await self._read_login_reply()
        except BaseException:
            self.abort()
            raise
        self._heartbeats = asyncio.create_task(self._send_heartbeats())
        return self

    def send(self, *messages: bytes | Message) -> None:
        """Send each message in a packet of its own, all in one write. The bytes are not checked."""
        self._writer().write(self._soup.send(*map(bytes, messages)))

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
        event = await self._next_event()
        if isinstance(event, bytes):
            return event
        self.abort()
        if isinstance(event, Violation):
            raise self._not_soup(event.reason)
        assert isinstance(event, EndOfSession)
        raise SessionEnded(f"session {self.session} has ended")

    async def close(self) -> None:
        """Log out, once all that was sent has left."""
        if self._streams is None:
            return
        reader, writer = self._streams
        try:
            # Closing with unread bytes resets the connection, and the server could lose our last orders.
            with suppress(OSError, RuntimeError):
                if not writer.is_closing():
                    writer.write(self._soup.logout())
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
        self._soup.disconnect()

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

    async def _send_heartbeats(self) -> None:
        with suppress(Disconnected):
            while True:
                await asyncio.sleep(self._soup.seconds_to_heartbeat(monotonic_ns()))
                self._writer().write(self._soup.heartbeat(monotonic_ns()))

    async def _read_login_reply(self) -> None:
        try:
            event = await self._next_event()
        except (Disconnected, ServerSilent) as error:
            raise type(error)(f"{error}, and the login had no answer. Is that the right port?") from None
        if isinstance(event, Rejected):
            cause = soup.REJECT_REASONS.get(event.reason, f"reason {event.reason!a}")
            raise LoginRejected(f"{self._address} refused {self.username}'s login: {cause}", event.reason)
        if isinstance(event, Violation):
            raise self._not_soup(event.reason)

    async def _next_event(self) -> Event:
        """The next event that is not debug text."""
        while True:
            event = self._soup.next_event()
            if event is None:
                await self._read()
            elif not isinstance(event, Debug):
                return event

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
        self._soup.receive(data, monotonic_ns())

    def _disconnected(self) -> Disconnected:
        last_said = f". The server last said: {self.last_debug!a}" if self.last_debug else ""
        return Disconnected(f"the connection to {self._address} is closed{last_said}")

    def _not_soup(self, problem: str) -> ClientError:
        return ClientError(f"{self._address} does not speak SoupBinTCP ({problem}). Check the port.")
