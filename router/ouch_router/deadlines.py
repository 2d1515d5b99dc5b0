"""The one queue of nanosecond deadlines on elapsed time, which decides every race."""

from heapq import heappop, heappush
from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import NEVER


class Event:
    """What happens at a deadline. Each kind is a subclass with plain facts, which a snapshot records."""

    def fire(self) -> None:
        """The base class stands for an event whose order or venue is gone, and does nothing."""


@final
class Lane:
    """The deadlines that one task waits for: an away venue's, or the router's own."""

    def __init__(self) -> None:
        self.dues: list[int] = []

    def next_due(self) -> i64:
        return self.dues[0] if self.dues else NEVER


@final
class Deadlines:
    def __init__(self) -> None:
        self.now: i64 = 0
        self.next_due: i64 = NEVER
        self.heap: list[tuple[int, int, Lane, bool, Event]] = []
        self.serial = 0
        self.in_flight: i64 = 0
        self.changed = False  # Tells the tasks to look at their lanes again.

    def after(self, lane: Lane, delay: i64, event: Event, in_flight: bool = True) -> None:
        """Orders and replies are `in_flight`, and land before a manual clock moves on. Others are not."""
        due = self.now + delay
        self.serial += 1
        heappush(self.heap, (due, self.serial, lane, in_flight, event))
        heappush(lane.dues, due)
        self.next_due = min(self.next_due, due)
        self.in_flight += 1 if in_flight else 0
        self.changed = True

    def fire_next(self) -> None:
        due, _, lane, in_flight, event = heappop(self.heap)
        heappop(lane.dues)
        self.next_due = self.heap[0][0] if self.heap else NEVER
        self.in_flight -= 1 if in_flight else 0
        self.now = max(self.now, due)
        event.fire()

    def clear(self) -> None:
        for _, _, lane, _, _ in self.heap:
            lane.dues.clear()
        self.heap.clear()
        self.next_due, self.in_flight = NEVER, 0

    def pending(self) -> list[tuple[int, Lane, bool, Event]]:
        """Each event with its due time, its lane and whether it is in flight, in the order of firing."""
        return [(due, lane, in_flight, event) for due, _, lane, in_flight, event in sorted(self.heap)]
