"""The one queue of nanosecond deadlines on elapsed time, which decides every race."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.terms import NEVER


@final
@mypyc_attr(serializable=True)
class Lane:
    """The deadlines that one task waits for: an away venue's, or the router's own."""

    def __init__(self) -> None:
        self.dues: list[int] = []

    def next_due(self) -> i64:
        return self.dues[0] if self.dues else NEVER


@final
@mypyc_attr(serializable=True)
class Deadlines:
    def __init__(self) -> None:
        self.now: i64 = 0
        self.next_due: i64 = NEVER
        self.heap: list[tuple[int, int, Lane, bool, Callable[[], object]]] = []
        self.serial = 0
        self.in_flight: i64 = 0
        self.changed = False  # Tells the tasks to look at their lanes again.

    def after(self, lane: Lane, delay: i64, action: Callable[[], object], in_flight: bool = True) -> None:
        """A snapshot saves `action` by name: pass a bound method or a `partial` of one, never a closure.

        Orders and replies are `in_flight`, and land before a manual clock moves on; housekeeping is not.
        """
        due = self.now + delay
        self.serial += 1
        heappush(self.heap, (due, self.serial, lane, in_flight, action))
        heappush(lane.dues, due)
        self.next_due = min(self.next_due, due)
        self.in_flight += 1 if in_flight else 0
        self.changed = True

    def fire_next(self) -> None:
        due, _, lane, in_flight, action = heappop(self.heap)
        heappop(lane.dues)
        self.next_due = self.heap[0][0] if self.heap else NEVER
        self.in_flight -= 1 if in_flight else 0
        self.now = max(self.now, due)
        action()
