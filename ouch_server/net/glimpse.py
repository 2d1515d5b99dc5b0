"""GLIMPSE: the market as it stands at login, in ITCH messages, and where on the feed to go on from."""

from functools import partial
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.hot import itch50 as wire
from ouch_server.core.model.book import Book, QueueEntry
from ouch_server.core.model.listeners import Phase
from ouch_server.engine.exchange import Exchange
from ouch_server.feed.itch import EVENTS, LAST_MESSAGE, ItchFeed
from ouch_server.journal.stream import CHUNK_BYTES, Archive, Stream, Streams
from ouch_server.net.sessions import SessionManager
from ouch_server.net.soup import SoupConnection
from ouch_server.runtime.forking import ForkedArchive

LABEL: Final = "glimpse"
NOT_WRITTEN: Final = "the snapshot could not be written. Is the server short of disk space or memory?"
SMALL_MESSAGES: Final = 5000  # A few milliseconds' work. A larger snapshot is written by a child process.
MESSAGES_PER_STOCK: Final = 3  # Its directory entry, its trading state and its Reg SHO state.


@final
class GlimpseConnection(SoupConnection):
    def __init__(self, sessions: SessionManager, listener: str) -> None:
        super().__init__(sessions, listener, LABEL)
        self.descriptors = 2  # Its socket, and its snapshot's file.
        self.awaited: ForkedArchive | None = None
        self.problem = ""  # Why it will get no snapshot.

    def open_stream(self, requested: i64) -> tuple[Archive, int]:
        """Build a snapshot for this login. None is kept, so every login starts at sequence number 1."""
        self.sequencer.sync()  # With journal.fsync, the feed runs behind the book until then.
        exchange = self.sequencer.exchange
        spool = exchange.streams.spool
        if self.sequencer.stopped:  # The book may have run ahead of the journal.
            return Archive(spool), 1
        try:
            if _is_small(exchange):
                return snapshot(exchange, Streams(spool.folder)), 1
            self.awaited = self._in_background(exchange)
        except OSError:
            self.problem = NOT_WRITTEN
        return Archive(spool), 1  # The client reads an empty archive until `keep_alive` has news.

    def keep_alive(self) -> None:
        awaited = self.awaited
        if awaited is not None and awaited.done:
            self.awaited = None
            if awaited.archive is None:
                self.problem = NOT_WRITTEN
            else:
                self.follow(awaited.archive, 1)
        if self.problem:
            self._hang_up(self.problem)
        else:
            super().keep_alive()

    def _in_background(self, exchange: Exchange) -> ForkedArchive:
        """Have a child process write the snapshot. Logins share one that is already being written."""
        for each in self.sessions.glimpses:
            if each.day is exchange.streams.spool:
                return each
        forked = ForkedArchive(partial(snapshot, exchange), exchange.streams.spool)
        self.sessions.glimpses.append(forked)
        return forked


def _is_small(exchange: Exchange) -> bool:
    messages = MESSAGES_PER_STOCK * len(exchange.home.books)
    for book in exchange.home.books.values():
        for side in (book.bids, book.asks):
            queue_entry = side.first()
            while queue_entry is not None and messages <= SMALL_MESSAGES:
                messages += 1
                queue_entry = side.after(queue_entry)
    return messages <= SMALL_MESSAGES


def snapshot(exchange: Exchange, streams: Streams) -> Archive:
    """Write a snapshot of the market. Call it only once the feed has published every change to the book."""
    system = exchange.system
    stream = streams.get(LABEL)
    if exchange.is_trading_day:
        writer = ItchFeed(system, stream)
        writer.system_event("O")
        for phase in Phase:
            if Phase.OVERNIGHT < phase <= system.phase:
                writer.system_event(EVENTS[phase])
        for book in exchange.home.books.values():
            writer.list_stock(book.stock)
            if book.rpi_bid or book.rpi_ask:
                writer.retail_interest(book.stock, book.rpi_bid, book.rpi_ask)
            _store(stream, CHUNK_BYTES)
        for book in exchange.home.books.values():
            for queue_entry, price in _displayed(book):
                writer.added(queue_entry, price)
                _store(stream, CHUNK_BYTES)
        if system.now >= LAST_MESSAGE:
            writer.system_event("C")
    sequence = exchange.feed.stream.archive.count + 1
    wire.write_end_of_snapshot(stream.message(wire.END_OF_SNAPSHOT_SIZE), sequence)
    _store(stream, 0)
    return stream.archive


def _displayed(book: Book) -> list[tuple[QueueEntry, int]]:
    """Each displayed queue entry and the price it shows, oldest first."""
    found: list[tuple[QueueEntry, int]] = []
    for side in (book.bids, book.asks):
        queue_entry = side.first()
        while queue_entry is not None:
            if queue_entry.shown_at is not None:
                found.append((queue_entry, queue_entry.shown_at.price))
            queue_entry = side.after(queue_entry)
    return sorted(found, key=lambda each: each[0].reference)


def _store(stream: Stream, least_bytes: int) -> None:
    """A chunk at a time goes to disk, so that a slow reader of a large book costs no memory."""
    if len(stream.out) >= least_bytes:
        for output in stream.streams.take():
            output.publish()
