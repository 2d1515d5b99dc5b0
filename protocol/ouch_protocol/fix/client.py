"""An asyncio FIX client, for tests and tools. It keeps its numbers and all it has sent in memory.

async with FixClient(15005, "ALICE", "alice", reset=True) as client:
    client.send("D", ClOrdID="A1", Symbol="AAPL", Side=1, OrderQty=100, OrdType=2, Price="100.00")
    print(await client.receive())
"""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Self

from ouch_protocol.client import CLOSE_SECONDS_MAX, ClientError, Disconnected, LoginRejected, cause_of
from ouch_protocol.fix.envelope import Envelope
from ouch_protocol.fix.events import Close, Event, Logon, Received, Resend, Send
from ouch_protocol.fix.messages import EXCHANGE, MsgType
from ouch_protocol.fix.session import Session
from ouch_protocol.fix.wire import Message, compose, decode

LOGON_SECONDS_MAX = 15.0
TICK_SECONDS = 0.25


class FixClient:
    """One account's session. `connect()` also reconnects, and each end then resends what the other missed.

    With `reset`, the first Logon starts both ends' numbers from 1.
    """

    def __init__(
        self,
        port: int,
        account: str,
        password: str,
        *,
        host: str = "127.0.0.1",
        heartbeat_seconds: int = 30,
        reset: bool = False,
    ) -> None:
        self.host = host
        self.port = port
        self.account = account
        self.reset = reset
        self.expected = 1
        self.sent: list[bytes] = []
        self._password = password
        self._heartbeat_seconds = heartbeat_seconds
        self._link: _Link | None = None
        self._inbox: asyncio.Queue[Message | None] = asyncio.Queue()  # None wakes `receive` at a close.

    async def connect(self) -> Self:
        """Connect and log on, dropping any earlier connection."""
        self.abort()
        try:
            async with asyncio.timeout(LOGON_SECONDS_MAX):
                link = await self._log_on()
        except OSError as error:
            self.abort()
            problem = f"cannot log on at {self._address}: {cause_of(error)}. Is a FIX server there?"
            raise ClientError(problem) from error
        except BaseException:  # A connection left open would hold the account's one session.
            self.abort()
            raise
        if not link.logged_on:
            raise LoginRejected(f"{self._address} refused {self.account}'s Logon: {link.reason}")
        self.reset = False
        return self

    def send(self, kind: str, **fields: object) -> None:
        """Send a message of MsgType `kind`, with its fields by name. They are not checked."""
        link = self._live_link()
        if link is None:
            raise self._disconnected()
        link.handle([Send(compose(kind, **fields))])

    async def receive(self) -> Message:
        """The next application message or Reject, in order. Cancelling the wait loses nothing."""
        while True:
            if self._inbox.empty() and self._live_link() is None:
                raise self._disconnected()
            if (message := await self._inbox.get()) is not None:
                return message

    async def close(self) -> None:
        """Log out, and wait briefly for the answer."""
        try:
            if link := self._live_link():
                link.handle(link.session.log_out())
                with suppress(TimeoutError):
                    await asyncio.wait_for(link.ended.wait(), CLOSE_SECONDS_MAX)
        finally:
            self.abort()

    def abort(self) -> None:
        """Drop the connection with no Logout, as a crash would."""
        if self._link is not None:
            self._link.transport.abort()
            self._link.connection_lost(None)

    async def __aenter__(self) -> Self:
        return self if self._live_link() else await self.connect()

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    @property
    def _address(self) -> str:
        return f"{self.host}:{self.port}"

    async def _log_on(self) -> "_Link":
        """Returns once the Logon has been answered, or the connection has closed."""
        loop = asyncio.get_running_loop()
        _, link = await loop.create_connection(lambda: _Link(self), self.host, self.port)
        self._link = link
        if self.reset:
            self.expected, self.sent = 1, []
        self.send(
            MsgType.LOGON,
            EncryptMethod=0,
            HeartBtInt=self._heartbeat_seconds,
            ResetSeqNumFlag="Y" if self.reset else None,
            Password=self._password or None,
        )
        await link.answered.wait()
        return link

    def _live_link(self) -> "_Link | None":
        return None if self._link is None or self._link.ended.is_set() else self._link

    def _disconnected(self) -> Disconnected:
        reason = self._link.reason if self._link else "call connect()"
        return Disconnected(f"not connected to {self._address}: {reason}")


class _Link(asyncio.Protocol):
    """One connection. It answers the session's own messages whether or not anyone is in `receive`."""

    transport: asyncio.Transport

    def __init__(self, client: FixClient) -> None:
        self.client = client
        self.session = Session(client.account, time.monotonic_ns(), initiator=True)
        self.envelope = Envelope(client.account, EXCHANGE)
        self.reason = "the connection closed"
        self.logged_on = False
        self.answered = asyncio.Event()
        self.ended = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport  # type: ignore[assignment]
        self._tick()

    def data_received(self, data: bytes) -> None:
        self.session.receive(data, time.monotonic_ns())
        self.handle(self.session.events())
        self.client.expected = self.session.expected or self.client.expected

    def connection_lost(self, exc: Exception | None) -> None:
        self.session.closed = True
        self._timer.cancel()
        self.answered.set()
        self.ended.set()
        self.client._inbox.put_nowait(None)

    def handle(self, events: Iterable[Event]) -> None:
        sent = self.client.sent
        for event in events:
            match event:
                case Logon():
                    self.handle(self.session.accept(self.client.expected))
                    self.logged_on = not self.session.closed
                    self.answered.set()
                case Received(body=body):
                    self.client._inbox.put_nowait(decode(body)[0])
                case Send(body=body):
                    sent.append(body)
                    self._write(self.envelope.seal([body], len(sent), time.time_ns()))
                case Resend(first=first, last=last):
                    self._write(
                        self.envelope.seal_again(sent[first - 1 : last or None], first, time.time_ns())
                    )
                case Close(reason=reason):
                    self.reason = reason
                    self.transport.close()

    def _write(self, data: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(data)
            self.session.sent(time.monotonic_ns())

    def _tick(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(TICK_SECONDS, self._tick)
        self.handle(self.session.tick(time.monotonic_ns()))
