"""Bring a data folder back: the streams as they were told, and the market from a snapshot and the journal."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ouch_server import commands
from ouch_server.errors import Refused, StartError
from ouch_server.exchange import Exchange
from ouch_server.journal import snapshot
from ouch_server.journal.folder import Folder, Place
from ouch_server.journal.frames import COMMAND, MESSAGES, Frame
from ouch_server.journal.log import JournalReader
from ouch_server.journal.stream import Output, Streams

BEGINNING = Place(0, 0)


@dataclass
class Recovery:
    """Reading changes nothing in the folder. `tidy` then drops what was torn."""

    folder: Folder
    exchange: Exchange
    end: Place = BEGINNING
    snapshot: Place = BEGINNING
    notices: list[str] = field(default_factory=list)
    diverged_at: Place | None = None

    def tidy(self) -> None:
        for date in self.folder.days():
            if date > self.end.date:
                self.folder.journal(date).unlink()
        for place in self.folder.snapshots():
            if place > self.snapshot:
                self.folder.snapshot(place).unlink()


def recover(folder: Folder) -> Recovery:
    streams = Streams(str(folder.path))
    recovery = Recovery(folder, Exchange(streams))
    _restore_streams(recovery, streams)
    if recovery.end == BEGINNING and folder.snapshots():
        raise StartError(
            f"{folder.path} has snapshots but no journal. Restore it, or use another --data-dir."
        )
    _load_snapshot(recovery, streams)
    for place, frame in read(folder, recovery.snapshot):
        if not replay(recovery.exchange, frame) and recovery.diverged_at is None:
            recovery.diverged_at = place
    return recovery


def read(folder: Folder, start: Place = BEGINNING) -> Iterator[tuple[Place, Frame]]:
    """Every whole frame from `start` on. Only the last day may be torn."""
    days = [date for date in folder.days() if date >= start.date]
    for date in days:
        reader = JournalReader(folder.journal(date))
        for frame in reader.frames(start.offset if date == start.date else 0):
            yield Place(date, frame.offset), frame
        if date != days[-1] and (reader.torn or date + 1 not in days):
            what = (
                f"is cut short at byte {reader.end}" if reader.torn else "has no journal for the day after it"
            )
            raise StartError(f"{reader.path} {what}. Nothing was changed. Restore the folder from a copy.")


def replay(exchange: Exchange, frame: Frame) -> bool:
    """Apply a journaled input. True if it makes the server say just what it said then."""
    exchange.advance(frame.elapsed, frame.time)
    if frame.kind == MESSAGES:
        exchange.receive(exchange.ports[frame.source()], frame.data())
    elif frame.kind == COMMAND:
        try:
            commands.decode(frame.data()).apply(exchange)
        except Refused:
            exchange.streams.take()
            return False
        exchange.settle()
    exchange.floor.remarks.clear()
    return _said(exchange.streams.take()) == _said(frame.outputs(exchange.streams))


def verify(folder: Folder) -> int:
    """Decide every input again from the first, and return their number. Raises StartError at a difference."""
    exchange = Exchange(Streams())
    count = 0
    for place, frame in read(folder):
        if not replay(exchange, frame):
            raise StartError(
                f"{folder.journal(place.date)}: the input at byte {place.offset} now gives other replies "
                "than were sent. The journal was altered, or a rule has been corrected since."
            )
        count += 1
    return count


def _said(outputs: list[Output]) -> list[tuple[str, bytes]]:
    return [(output.stream.label, output.packets) for output in outputs]


def _restore_streams(recovery: Recovery, streams: Streams) -> None:
    """Fill the archives from the last journal that has a whole frame."""
    for date in reversed(recovery.folder.days()[-2:]):
        reader = JournalReader(recovery.folder.journal(date))
        for frame in reader.frames():
            for output in frame.outputs(streams):
                output.stream.archive.append(output.packets, output.count)
            recovery.end = Place(date, frame.end)
        if reader.torn:
            recovery.notices.append(
                f"Dropped a torn last record of {reader.torn} bytes, at byte {reader.end} of {reader.path}."
            )
        if recovery.end != BEGINNING:
            return


def _load_snapshot(recovery: Recovery, streams: Streams) -> None:
    folder = recovery.folder
    for place in reversed(folder.snapshots()):
        try:
            if place > recovery.end or place.date not in folder.days():
                raise snapshot.Unusable("the journal does not reach it")
            recovery.exchange, recovery.snapshot = snapshot.load(folder.snapshot(place), streams), place
            return
        except snapshot.Unusable as error:
            recovery.notices.append(f"Passed over {folder.snapshot(place)}, as {error}.")
