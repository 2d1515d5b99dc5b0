"""Holds a file's events on disk, so that it is checked whole before anything is sent, and is read once."""

import heapq
import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import IO, Generic, TypeVar

from ouch_protocol.terms import DAY
from ouch_tools.files import OrderEvent, QuoteEvent

Event = TypeVar("Event", OrderEvent, QuoteEvent)
BATCH_EVENTS = 256


def instant(event: OrderEvent | QuoteEvent) -> int:
    """A time that rises through a file of several days."""
    return (event.day.toordinal() * DAY if event.day else 0) + event.time


class Spool(Generic[Event]):
    """Gives the events back in order of time, which a file sorted by stock, as TAQ is, does not have."""

    def __init__(self, file: IO[bytes], events: Iterable[Event]) -> None:
        """`file` is a temporary one of our own, so its pickles can be trusted."""
        self.length = 0
        self._file = file
        self._offsets: dict[str, list[int]] = defaultdict(list)
        self._unwritten: dict[str, list[Event]] = defaultdict(list)
        for event in events:
            self.length += 1
            batch = self._unwritten[event.symbol]
            batch.append(event)
            if len(batch) == BATCH_EVENTS:
                self._offsets[event.symbol].append(file.tell())
                pickle.dump(batch, file)
                batch.clear()

    @property
    def symbols(self) -> list[str]:
        return list(self._unwritten)

    def __iter__(self) -> Iterator[Event]:
        streams = map(self.of_stock, self.symbols)
        return iter(heapq.merge(*streams, key=lambda event: (instant(event), event.place)))

    def first(self) -> Event:
        return next(iter(self))

    def of_stock(self, symbol: str) -> Iterator[Event]:
        for offset in self._offsets[symbol]:
            self._file.seek(offset)
            yield from pickle.load(self._file)
        yield from self._unwritten[symbol]
