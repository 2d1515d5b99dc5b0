"""What is to happen at a market time. Timers for the same time fire in the order in which they were set."""

from typing import final

from mypy_extensions import i64
from sortedcontainers import SortedList

from ouch_protocol.terms import NEVER


class Timer:
    """Each kind is a subclass that holds plain facts, so that a snapshot can give it a record."""

    def fire(self) -> None:
        raise NotImplementedError

    def subject(self) -> object:
        """What it is cancelled by. A subject has one timer at a time."""
        return self


@final
class Timers:
    def __init__(self) -> None:
        self.queue = SortedList()  # Each timer's due time, a serial number and the timer.
        self.by_subject: dict[object, object] = {}
        self.serial = 0
        self.next_due: i64 = NEVER

    def set(self, due: i64, timer: Timer) -> None:
        self.cancel(timer.subject())
        self.serial += 1
        entry: object = (due, self.serial, timer)
        self.queue.add(entry)
        self.by_subject[timer.subject()] = entry
        self.next_due = min(self.next_due, due)

    def cancel(self, subject: object) -> None:
        entry = self.by_subject.pop(subject, None)
        if entry is not None:
            self.queue.remove(entry)
            self.next_due = self.queue[0][0] if self.by_subject else NEVER

    def fire_next(self) -> None:
        timer: Timer = self.queue[0][2]
        self.cancel(timer.subject())
        timer.fire()

    def pending(self) -> list[tuple[int, Timer]]:
        """Each timer with its due time, in the order in which they will fire."""
        return [(due, timer) for due, _, timer in self.queue]
