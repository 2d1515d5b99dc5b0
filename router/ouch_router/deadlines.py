"""The one queue of nanosecond deadlines on elapsed time, which decides every race."""

from heapq import heappop, heappush
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import NEVER

ROUTER: Final = "router"  # Venues are named in capitals.


class Event:
    """What happens at a deadline. Each kind is a subclass with plain facts, which a snapshot records."""

    def fire(self) -> None:
        """The base class stands for an event whose order or venue is gone, and does nothing."""


@final
class Deadlines:
    """Each deadline has a lane, which names the task that delivers it: an away venue, or ROUTER."""

    def __init__(self) -> None:
        self.now: i64 = 0
        self.next_due: i64 = NEVER
        self.heap: list[tuple[int, int, str, bool, Event]] = []
        self.serial = 0
        self.in_flight: i64 = 0
        self.changed = False  # Tells the tasks to look at the queue again.

    def after(self, lane: str, delay: i64, event: Event, in_flight: bool = True) -> None:
        """Orders and replies are `in_flight`, and land before a manual clock moves on. Others are not."""
        due = self.now + delay
        self.serial += 1
        heappush(self.heap, (due, self.serial, lane, in_flight, event))
        self.next_due = min(self.next_due, due)
        self.in_flight += 1 if in_flight else 0
        self.changed = True

    def next_lane(self) -> str:
        return self.heap[0][2] if self.heap else ROUTER

    def fire_next(self) -> None:
        due, _, _, in_flight, event = heappop(self.heap)
        self.next_due = self.heap[0][0] if self.heap else NEVER
        self.in_flight -= 1 if in_flight else 0
        self.now = max(self.now, due)
        self.changed = True
        event.fire()

    def clear(self) -> None:
        self.heap.clear()
        self.next_due, self.in_flight = NEVER, 0

    def pending(self) -> list[tuple[int, str, bool, Event]]:
        """Each event with its due time, its lane and whether it is in flight, in the order of firing."""
        return [(due, lane, in_flight, event) for due, _, lane, in_flight, event in sorted(self.heap)]
