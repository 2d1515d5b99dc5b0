"""A walk through one side of a book in priority order, as an order that takes from it would go."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_server.core.model.book import BookSide, Level, QueueEntry
from ouch_server.core.model.queue import PegQueue, Queue

BEFORE_ALL: Final = -1


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Cursor:
    """Entries may be reduced or removed on the way, but none may be added."""

    def __init__(self, side: BookSide, limit: i64) -> None:
        self.sign: i64 = side.sign
        self.limit = limit  # The worst price to visit.
        self.level = side.best
        self.given: QueueEntry | None = None  # The last entry of the level's own list to be given out.
        self.passed: QueueEntry | None = None  # The last one that stayed on the book.
        self.priority: i64 = BEFORE_ALL  # That of the last hidden entry to be given out.
        self.passed_queues: set[Queue] | None = None

    def advance(self, shares: i64) -> QueueEntry | None:
        """The next entry, leaving out the queues whose minimum is more than `shares`."""
        given = self.given
        if given is not None and given.shares:
            self.passed = given
        level = self.level
        while level is not None and self.sign * (level.price - self.limit) >= 0:
            passed = self.passed
            listed = level.first if passed is None or passed.shares == 0 else passed.behind
            found = listed
            if level.queues is not None and (listed is None or listed.hidden):
                found = self._earliest(level.queues, listed, shares)
            if found is not None:
                self.given = listed if found is listed else None
                return found
            level = self._leave(level)
        return None

    def pass_over(self, queue_entry: QueueEntry) -> None:
        """The entry may not trade. Nor then may any other in its peg queue, as they are all of one kind."""
        if isinstance(queue_entry.queue, PegQueue):
            if self.passed_queues is None:
                self.passed_queues = set()
            self.passed_queues.add(queue_entry.queue)

    def _leave(self, level: Level) -> Level | None:
        self.level = level.worse
        self.given = self.passed = None
        self.priority = BEFORE_ALL
        return self.level

    def _earliest(self, queues: list[Queue], found: QueueEntry | None, shares: i64) -> QueueEntry | None:
        for queue in queues:
            if queue.minimum > shares:
                break
            if self.passed_queues is None or queue not in self.passed_queues:
                head = queue.after(self.priority)
                if head is not None and (found is None or head.priority < found.priority):
                    found = head
        if found is not None:
            self.priority = max(self.priority, found.priority)
        return found
