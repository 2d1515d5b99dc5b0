"""Hidden orders that a price level keeps apart, so that they can be moved or passed over as one."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from mypy_extensions import i64
from sortedcontainers import SortedList

if TYPE_CHECKING:
    from ouch_server.core.model.book import Level, QueueEntry
    from ouch_server.core.model.order import Order


class Queue:
    """Queue entries in time priority, of which none trades with fewer shares than `minimum`.

    An entry's priority is its rank plus `shift`, so one addition gives every entry a new timestamp.
    """

    def __init__(self, minimum: i64) -> None:
        self.minimum = minimum
        self.level: Level | None = None
        self.shares: i64 = 0
        self.shift: i64 = 0
        self.ranks = SortedList()
        self.by_rank: dict[int, QueueEntry] = {}
        self.rank_of: dict[QueueEntry, int] = {}

    def count(self) -> i64:
        return len(self.by_rank)

    def earliest(self) -> i64:
        rank: i64 = self.ranks[0]
        return rank + self.shift

    def latest(self) -> i64:
        rank: i64 = self.ranks[-1]
        return rank + self.shift

    def first(self) -> QueueEntry:
        return self.refreshed(self.by_rank[self.ranks[0]])

    def after(self, priority: i64) -> QueueEntry | None:
        """The first entry with a later priority."""
        at = self.ranks.bisect_right(priority - self.shift)
        return self.refreshed(self.by_rank[self.ranks[at]]) if at < len(self.by_rank) else None

    def entries(self) -> list[QueueEntry]:
        return [self.refreshed(self.by_rank[rank]) for rank in self.ranks]

    def refreshed(self, queue_entry: QueueEntry) -> QueueEntry:
        """Bring an entry up to date with its queue's moves."""
        return queue_entry

    def add(self, queue_entry: QueueEntry) -> None:
        rank = queue_entry.priority - self.shift
        self.ranks.add(rank)
        self.by_rank[rank] = queue_entry
        self.rank_of[queue_entry] = rank
        self.shares += queue_entry.shares
        queue_entry.queue = self

    def remove(self, queue_entry: QueueEntry) -> None:
        rank = self.rank_of.pop(queue_entry)
        self.ranks.remove(rank)
        del self.by_rank[rank]
        self.shares -= queue_entry.shares
        queue_entry.queue = None


@final
class PegQueue(Queue):
    """Hidden pegs that always have one price. `trading.peg_queues` moves them.

    The `leader` is a peg of their kind. It is priced and woken for them all, and never trades.
    A member's own price, priority and location are out of date until it is `refreshed`.
    """

    def __init__(self, minimum: i64, kind: object, leader: Order, has_limit: bool) -> None:
        super().__init__(minimum)
        self.kind = kind
        self.leader = leader
        self.has_limit = has_limit  # The members all have one limit, and so the leader has it too.
        self.largest: i64 = 0  # No member has more shares.
        self.bounds = SortedList()  # Each member's signed `Order.bound` and its rank, the tightest first.

    def refreshed(self, queue_entry: QueueEntry) -> QueueEntry:
        order, leader, level = queue_entry.order, self.leader, self.level
        order.priority = queue_entry.priority = self.rank_of[queue_entry] + self.shift
        order.ranked_price, order.adjustment = leader.ranked_price, leader.adjustment
        order.location = leader.location
        if level is not None:
            queue_entry.level = level
        return queue_entry

    def tightest(self) -> QueueEntry:
        """The member that a rising peg would stop first."""
        return self.refreshed(self.by_rank[self.bounds[0][1]])

    def add(self, queue_entry: QueueEntry) -> None:
        super().add(queue_entry)
        self.largest = max(self.largest, queue_entry.shares)
        self.bounds.add(self._bound(queue_entry))

    def remove(self, queue_entry: QueueEntry) -> None:
        self.bounds.remove(self._bound(self.refreshed(queue_entry)))
        super().remove(queue_entry)

    def _bound(self, queue_entry: QueueEntry) -> tuple[int, int]:
        order = queue_entry.order
        return order.sign * order.bound(), self.rank_of[queue_entry]
