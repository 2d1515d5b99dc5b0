"""Actions waiting for a time. Equal times fire in the order they were set."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.terms import NEVER

# A snapshot saves an action by name, so it is a function, a bound method or a `partial`; never a closure.
Action = Callable[[], object]


@final
@mypyc_attr(serializable=True)
class Timers:
    def __init__(self) -> None:
        self.heap: list[tuple[int, int, Action]] = []
        self.serial = 0
        self.next_due: i64 = NEVER

    def set(self, due: i64, action: Action) -> None:
        self.serial += 1
        heappush(self.heap, (due, self.serial, action))
        self.next_due = min(self.next_due, due)

    def fire_next(self) -> None:
        action = heappop(self.heap)[2]
        self.next_due = self.heap[0][0] if self.heap else NEVER
        action()
