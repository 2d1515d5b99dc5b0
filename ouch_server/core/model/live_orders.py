"""One owner's live orders, by token and by age."""

from __future__ import annotations

from collections.abc import Iterator
from typing import final

from mypy_extensions import i64

from ouch_server.core.model.hash_table import HashTable, first_with
from ouch_server.core.model.order import Order


@final
class LiveOrders:
    def __init__(self) -> None:
        self.by_token: HashTable[Order] = HashTable()
        self.oldest: Order | None = None
        self.newest: Order | None = None

    def __len__(self) -> i64:
        return self.by_token.count

    def get(self, token: bytes) -> Order | None:
        key = self.by_token.key_of(token)
        entry = self.by_token.find(key)
        while isinstance(entry, Order):
            if entry.token == token:
                return entry.refreshed()
            entry = first_with(key, entry.chained)
        return None

    def add(self, order: Order) -> None:
        order.key = self.by_token.key_of(order.token)
        self.by_token.add(order)
        order.older = newest = self.newest
        if newest is None:
            self.oldest = order
        else:
            newest.newer = order
        self.newest = order

    def remove(self, order: Order) -> None:
        self.by_token.remove(order)
        older, newer = order.older, order.newer
        if older is None:
            self.oldest = newer
        else:
            older.newer = newer
        if newer is None:
            self.newest = older
        else:
            newer.older = older
        order.older = order.newer = None

    def oldest_first(self) -> list[Order]:
        """A copy, so that orders may finish meanwhile."""
        orders = []
        order = self.oldest
        while order is not None:
            orders.append(order.refreshed())
            order = order.newer
        return orders

    def newest_first(self) -> Iterator[Order]:
        order = self.newest
        while order is not None:
            yield order.refreshed()
            order = order.older
