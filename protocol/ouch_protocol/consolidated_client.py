"""Listens to UQDF and CQS, and keeps a `ConsolidatedBook` up to date."""

import asyncio
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from ipaddress import IPv4Address
from typing import Any, Self

from ouch_protocol import cqs, mold, uqdf
from ouch_protocol.client import Disconnected, Receiver, ServerSilent
from ouch_protocol.consolidated_book import ConsolidatedBook, ConsolidatedStock
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message, MessageSet
from ouch_protocol.mold_client import RETRY_NS, UNREAD_MESSAGES_MAX, MoldReceiver, feed_socket
from ouch_protocol.terms import SECOND

RECEIVE_BUFFER_BYTES = 4 * 2**20  # CQS sends nothing twice, so a burst must fit. The system may allow less.


class UqdfReceiver:
    """Puts UQDF in order across gaps, days and restarts. With `from_start`, it asks for the day so far."""

    def __init__(self, from_start: bool = False) -> None:
        self._mold = MoldReceiver(sequence=1 if from_start else 0)

    def receive(self, datagram: bytes) -> list[bytes]:
        packet, session = mold.parse_packet(datagram), self._mold.session
        if packet.ends_session and packet.session != session:
            return []  # Yesterday's end is announced for some seconds more.
        if session and not packet.ends_session and (packet.session != session or self._mold.ended):
            self._mold = MoldReceiver()
        return self._mold.receive(datagram)

    def request(self, now_ns: int) -> bytes | None:
        return self._mold.request(now_ns)


class CqsReceiver:
    """Drops repeated and late blocks, and counts the messages that never came in `lost`."""

    def __init__(self) -> None:
        self.sequence: int | None = None  # The next one expected.
        self.lost = 0

    def receive(self, datagram: bytes) -> list[bytes]:
        header, messages = cqs.parse_block(datagram)
        if not messages:
            return []
        first = header.sequence
        letters = cqs.letters_of(messages[0])
        if letters == cqs.LineIntegrity.letter:
            # It repeats the last number used, so a lower one means that the count has begun again.
            self.lost += 0 if self.sequence is None else max(0, first + 1 - self.sequence)
            self.sequence = first + 1
            return []
        if self.sequence is None or letters in (cqs.StartOfDay.letter, cqs.ResetSequence.letter):
            self.sequence = first
        self.lost += max(0, first - self.sequence)
        fresh = messages[max(0, self.sequence - first) :]
        self.sequence = max(self.sequence, first + len(messages))
        return fresh


class ConsolidatedListener(Receiver):
    """Give each feed the address that it is sent to, as in the server's `[consolidated]`.

    With port 0, read the port back from `addresses` after `open()`. A multicast group is joined on the
    interface whose address is `interface`. `book` holds what the messages received so far have said.
    """

    def __init__(
        self,
        uqdf: str | None = None,
        cqs: str | None = None,
        *,
        interface: str = "127.0.0.1",
        from_start: bool = False,
        silence_seconds: float = 15.0,
    ) -> None:
        self.addresses = {feed: text for feed, text in (("uqdf", uqdf), ("cqs", cqs)) if text is not None}
        if not self.addresses:
            raise ValueError('there is no feed to listen to. Give uqdf, cqs or both, as "127.0.0.1:16001".')
        self.book = ConsolidatedBook()
        self.refused = 0  # Datagrams and messages that could not be read.
        self._interface = interface
        self._silence_seconds = silence_seconds
        self._uqdf, self._cqs = UqdfReceiver(from_start), CqsReceiver()
        self._transports: list[asyncio.DatagramTransport] = []
        self._requests: asyncio.DatagramTransport | None = None
        self._uqdf_sender: Any = None
        self._unread: deque[tuple[MessageSet, bytes]] = deque()
        self._arrived = asyncio.Event()
        self._heard = 0.0

    @property
    def lost(self) -> int:
        """How many CQS messages never came. UQDF's are asked for again."""
        return self._cqs.lost

    async def open(self) -> Self:
        try:
            for feed, text in self.addresses.items():
                host, port = _parse_address(text)
                group = str(host) if host.is_multicast else ""
                bound = feed_socket(self._interface if group else str(host), port, group)
                bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
                self.addresses[feed] = f"{host}:{bound.getsockname()[1]}"
                transport = await self._listen(bound, self._on_uqdf if feed == "uqdf" else self._on_cqs)
                if feed == "uqdf":
                    # Answers come back by unicast, which a socket bound to a group would not hear.
                    own = (
                        await self._listen(feed_socket(self._interface, 0), self._on_uqdf) if group else None
                    )
                    self._requests = own or transport
        except BaseException:
            self.close()
            raise
        return self

    def close(self) -> None:
        self._requests = None
        while self._transports:
            self._transports.pop().close()

    async def receive(self) -> Message:
        """The next message of either feed, which `book` has just taken."""
        message = await self._next()
        self.book.apply(message)
        return message

    async def update(self) -> ConsolidatedStock:
        """Receive until a message gives a stock's quote or state, and return that stock."""
        while (stock := self.book.apply(await self._next())) is None:
            pass
        return stock

    async def __aenter__(self) -> Self:
        return self if self._transports else await self.open()

    async def __aexit__(self, *_: object) -> None:
        self.close()

    async def _listen(
        self, bound: socket.socket, take: Callable[[bytes, Any], None]
    ) -> asyncio.DatagramTransport:
        loop = asyncio.get_running_loop()
        transport, _ = await loop.create_datagram_endpoint(lambda: _Datagrams(take), sock=bound)
        self._transports.append(transport)
        return transport

    async def _next(self) -> Message:
        self._heard = time.monotonic()
        while True:
            while self._unread:
                messages, data = self._unread.popleft()
                try:
                    return messages.parse(data)
                except WireError:
                    self.refused += 1
            if not self._transports:
                raise Disconnected("the listener is not open. Call open().")
            if time.monotonic() - self._heard > self._silence_seconds:
                where = " or ".join(self.addresses.values())
                raise ServerSilent(f"no feed has reached {where} for {self._silence_seconds:g} s")
            self._request_gap()
            self._arrived.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(RETRY_NS / SECOND):
                    await self._arrived.wait()

    def _on_uqdf(self, datagram: bytes, sender: Any) -> None:
        if self._take(self._uqdf, uqdf.OUTBOUND, datagram):
            self._uqdf_sender = sender  # ouch-server takes requests on the port that it sends from.
            self._request_gap()

    def _on_cqs(self, datagram: bytes, sender: Any) -> None:
        self._take(self._cqs, cqs.OUTBOUND, datagram)

    def _take(self, receiver: UqdfReceiver | CqsReceiver, messages: MessageSet, datagram: bytes) -> bool:
        if len(self._unread) >= UNREAD_MESSAGES_MAX:
            return False
        try:
            self._unread.extend((messages, data) for data in receiver.receive(datagram))
        except WireError:
            self.refused += 1
            return False
        self._heard = time.monotonic()
        self._arrived.set()
        return True

    def _request_gap(self) -> None:
        if self._requests is not None and (request := self._uqdf.request(time.monotonic_ns())):
            self._requests.sendto(request, self._uqdf_sender)


class _Datagrams(asyncio.DatagramProtocol):
    def __init__(self, take: Callable[[bytes, Any], None]) -> None:
        self._take = take

    def datagram_received(self, data: bytes, addr: Any) -> None:
        self._take(data, addr)


def _parse_address(text: str) -> tuple[IPv4Address, int]:
    host, _, port = text.strip().rpartition(":")
    with suppress(ValueError):
        if 0 <= int(port) <= 0xFFFF:
            return IPv4Address("127.0.0.1" if host in ("", "localhost") else host), int(port)
    raise ValueError(f'{text!a} is no address. Write an IPv4 address and a port, as "127.0.0.1:16001".')
