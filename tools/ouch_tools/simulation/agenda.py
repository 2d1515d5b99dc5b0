"""What the strategies have coming: their timers, and the messages on their way to and from the market."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any

from ouch_protocol.terms import NEVER


class Agenda:
    """A queue on market time. It is kept apart from the market's own, so no strategy runs inside an input."""

    def __init__(self) -> None:
        self.next_due: int = NEVER
        self._heap: list[tuple[int, int, Callable[[Any], object], Any]] = []
        self._serials = count()

    def at(self, time: int, action: Callable[[Any], object], argument: object = None) -> None:
        heappush(self._heap, (time, next(self._serials), action, argument))
        self.next_due = self._heap[0][0]

    def fire_next(self) -> None:
        heap = self._heap
        _, _, action, argument = heappop(heap)
        self.next_due = heap[0][0] if heap else NEVER
        action(argument)
