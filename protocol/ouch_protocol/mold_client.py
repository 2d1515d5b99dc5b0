"""Receives a MoldUDP64 feed whole and in order: the logic without I/O, and an asyncio listener around it."""

import asyncio
import socket
import time
from collections import deque
from contextlib import suppress
from typing import Self

from sortedcontainers import SortedDict

from ouch_protocol import itch50, mold
from ouch_protocol.client import Disconnected, Receiver, ServerSilent, SessionEnded
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_protocol.terms import MILLISECOND, SECOND

# Messages beyond either limit are dropped, and requested again like any other loss.
HELD_MESSAGES_MAX = 100_000
UNREAD_MESSAGES_MAX = 100_000
RETRY_NS = 50 * MILLISECOND
RENEWAL_SECONDS = 1.0


class MoldReceiver:
    """`sequence` is the next message wanted, or 0 to join in mid-feed. A blank `session` accepts any."""

    def __init__(self, session: str = "", sequence: int = 1, retry_ns: int = RETRY_NS) -> None:
        self.session = session
        self.sequence = sequence
        self._retry_ns = retry_ns
        self._held = SortedDict()
        self._announced = 0  # One past the highest message known to exist.
        self._end_announced = False
        self._asked_from = 0
        self._asked_ns = 0

    @property
    def ended(self) -> bool:
        """Whether the session is over, and all of it has been delivered."""
        return self._end_announced and self.sequence >= self._announced

    def receive(self, datagram: bytes) -> list[bytes]:
        """The messages that are now next in order. Raises WireError for a malformed or foreign datagram."""
        packet = mold.parse_packet(datagram)
        if self.session and packet.session != self.session:
            raise WireError(f"a packet of session {packet.session!a}, not {self.session!a}", "session")
        self.session = packet.session
        self.sequence = self.sequence or packet.sequence
        self._announced = max(self._announced, packet.sequence + len(packet.messages))
        self._end_announced |= packet.ends_session
        if packet.sequence > self.sequence:
            if len(self._held) < HELD_MESSAGES_MAX:
                self._held.update(enumerate(packet.messages, packet.sequence))
            return []
        ready = list(packet.messages[self.sequence - packet.sequence :])
        self.sequence += len(ready)
        while self._held and self._held.peekitem(0)[0] <= self.sequence:
            number, message = self._held.popitem(0)
            if number == self.sequence:
                ready.append(message)
                self.sequence += 1
        return ready

    def request(self, now_ns: int) -> bytes | None:
        """A request for the first gap. None if there is no gap, or it is too soon to ask for it again."""
        if self.sequence >= self._announced:
            return None
        if self._asked_from == self.sequence and now_ns - self._asked_ns < self._retry_ns:
            return None
        self._asked_from, self._asked_ns = self.sequence, now_ns
        gap_end = self._held.peekitem(0)[0] if self._held else self._announced
        count = min(gap_end - self.sequence, mold.END_OF_SESSION - 1)
        return mold.Request.build(session=self.session, sequence=self.sequence, count=count)


class MoldListener(Receiver, asyncio.DatagramProtocol):
    """ITCH over MoldUDP64. `port` is where the feed is sent; with 0, read it back after `open()`.

    With `group`, it joins that multicast group on the interface whose address is `host`.
    With no port, it subscribes at `request_address`, as ouch-server lets programs on its own machine do.
    """

    def __init__(
        self,
        port: int | None,
        request_address: tuple[str, int],
        *,
        host: str = "127.0.0.1",
        group: str = "",
        session: str = "",
        sequence: int = 1,
        silence_seconds: float = 15.0,
    ) -> None:
        self.port = port
        self.receiver = MoldReceiver(session, sequence)
        self.refused = 0
        self._subscribes = port is None
        self._request_address = request_address
        self._host = host
        self._group = group
        self._silence_seconds = silence_seconds
        self._transports: list[asyncio.DatagramTransport] = []
        self._requests: asyncio.DatagramTransport | None = None
        self._renewals: asyncio.Task[None] | None = None
        self._unread: deque[bytes] = deque()
        self._arrived = asyncio.Event()
        self._heard = time.monotonic()

    async def open(self) -> Self:
        loop = asyncio.get_running_loop()
        if not self._subscribes:
            bound = feed_socket(self._host, self.port or 0, self._group)
            feed, _ = await loop.create_datagram_endpoint(lambda: self, sock=bound)
            self._transports.append(feed)
        try:
            # Answers come back by unicast, which a socket bound to a group would not hear.
            requests, _ = await loop.create_datagram_endpoint(lambda: self, remote_addr=self._request_address)
        except BaseException:
            self.close()
            raise
        self._transports.append(requests)
        self._requests = requests
        self.port = self._transports[0].get_extra_info("sockname")[1]
        if self._subscribes:
            self._renewals = asyncio.create_task(self._stay_subscribed(requests))
        self._heard = time.monotonic()
        return self

    def close(self) -> None:
        if self._renewals is not None:
            self._renewals.cancel()
        self._requests = self._renewals = None
        while self._transports:
            self._transports.pop().close()

    def datagram_received(self, data: bytes, addr: object) -> None:
        if len(self._unread) >= UNREAD_MESSAGES_MAX:
            return
        try:
            self._unread.extend(self.receiver.receive(data))
        except WireError:
            self.refused += 1
            return
        self._heard = time.monotonic()
        self._arrived.set()
        self._request_gap()

    async def receive(self) -> Message:
        return itch50.OUTBOUND.parse(await self.receive_raw())

    async def receive_raw(self) -> bytes:
        waiting_since = time.monotonic()
        while not self._unread:
            if self.receiver.ended:
                raise SessionEnded(f"session {self.receiver.session} has ended")
            if not self._transports:
                raise Disconnected("the listener is not open. Call open().")
            if time.monotonic() - max(self._heard, waiting_since) > self._silence_seconds:
                raise ServerSilent(f"no feed has reached port {self.port} for {self._silence_seconds:g} s")
            self._request_gap()
            self._arrived.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(RETRY_NS / SECOND):
                    await self._arrived.wait()
        return self._unread.popleft()

    async def __aenter__(self) -> Self:
        return self if self._transports else await self.open()

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def _request_gap(self) -> None:
        if self._requests is not None and (request := self.receiver.request(time.monotonic_ns())):
            self._requests.sendto(request)

    async def _stay_subscribed(self, requests: asyncio.DatagramTransport) -> None:
        while True:
            requests.sendto(mold.Request.build(session=self.receiver.session, sequence=0, count=0))
            await asyncio.sleep(RENEWAL_SECONDS)


def feed_socket(host: str, port: int, group: str = "") -> socket.socket:
    """A bound UDP socket. With `group`, it joins that group on the interface whose address is `host`."""
    feed = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        if group:
            feed.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            membership = socket.inet_aton(group) + socket.inet_aton(host)
            feed.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        feed.bind((group or host, port))
    except OSError:
        feed.close()
        raise
    return feed
