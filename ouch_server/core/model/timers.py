"""What is to happen at a market time. Timers for the same time fire in the order in which they were set."""

from heapq import heappop, heappush
from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import NEVER


class Timer:
    """Each kind is a subclass that holds plain facts, so that a snapshot can give it a record."""

    def fire(self) -> None:
        raise NotImplementedError


@final
class Timers:
    def __init__(self) -> None:
        self.heap: list[tuple[int, int, Timer]] = []
        self.serial = 0
        self.next_due: i64 = NEVER

    def set(self, due: i64, timer: Timer) -> None:
        self.serial += 1
        heappush(self.heap, (due, self.serial, timer))
        self.next_due = min(self.next_due, due)

    def fire_next(self) -> None:
        timer = heappop(self.heap)[2]
        self.next_due = self.heap[0][0] if self.heap else NEVER
        timer.fire()

    def pending(self) -> list[tuple[int, Timer]]:
        """Each timer with its due time, in the order in which they will fire."""
        return [(due, timer) for due, _, timer in sorted(self.heap)]
