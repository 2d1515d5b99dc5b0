"""Puts captured TCP segments and numbered messages back in order, and says what the capture lacks.

What is missing may yet be sent again, so whatever lies behind it waits, up to a limit.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from ouch_tools.files.capture import Packet

SEQUENCE_SPACE = 1 << 32
EARLY_PACKETS_MAX = 10_000


class Piece(NamedTuple):
    packet: Packet
    """The one that made these items readable."""
    items: Any
    """Bytes of a stream, or a sequence of messages."""


class Gap(NamedTuple):
    packet: Packet
    """The first one after the gap."""
    start: int
    size: int


class Reassembly:
    """A run of numbered items, from number `first`. Repeats are left out."""

    def __init__(self, first: int) -> None:
        self.next = first
        self._early: list[tuple[int, int, Packet, Any]] = []
        self._arrivals = count()

    def add(self, packet: Packet, start: int, items: Any) -> Iterator[Piece | Gap]:
        """With no items, as in a heartbeat, the packet says only that those before `start` were sent."""
        heapq.heappush(self._early, (start, next(self._arrivals), packet, items))
        yield from self._take_ready()
        if len(self._early) > EARLY_PACKETS_MAX:
            yield from self._pass_gap()

    def finish(self) -> Iterator[Piece | Gap]:
        while self._early:
            yield from self._pass_gap()

    def _pass_gap(self) -> Iterator[Piece | Gap]:
        start, _, packet, _ = self._early[0]
        yield Gap(packet, self.next, start - self.next)
        self.next = start
        yield from self._take_ready()

    def _take_ready(self) -> Iterator[Piece]:
        latest = None
        while self._early and self._early[0][0] <= self.next:
            start, _, packet, items = heapq.heappop(self._early)
            if latest is None or packet.frame > latest.frame:
                latest = packet
            if fresh := items[self.next - start :]:
                self.next += len(fresh)
                yield Piece(latest, fresh)


class TcpStream(Reassembly):
    """One direction of a connection, from the first of its segments that was captured."""

    def __init__(self, first: Packet) -> None:
        super().__init__(first.sequence or 0)
        self.first = first

    def is_replaced_by(self, packet: Packet) -> bool:
        """Whether a new connection has opened between the same two ends."""
        return packet.opens and packet.sequence != self.first.sequence

    def add_segment(self, packet: Packet) -> Iterator[Piece | Gap]:
        if packet.data:
            half = SEQUENCE_SPACE // 2
            ahead = ((packet.sequence or 0) - self.next + half) % SEQUENCE_SPACE - half
            yield from self.add(packet, self.next + ahead, packet.data)
