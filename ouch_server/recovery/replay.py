"""Bring a data folder back: the streams as they were told, and the market from a snapshot and the journal."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from ouch_server.engine import commands
from ouch_server.engine.commands.reconcile import Reconcile
from ouch_server.engine.exchange import Exchange
from ouch_server.errors import Refused, StartError
from ouch_server.journal.folder import Folder, Place
from ouch_server.journal.frames import COMMAND, HEAD_BYTES, MESSAGES, Frame
from ouch_server.journal.log import JournalReader
from ouch_server.journal.stream import Output, Streams
from ouch_server.recovery import snapshot, stream_cache

BEGINNING = Place(0, 0)
EMPTY_RECORD_BYTES = HEAD_BYTES + 22  # Time alone: no input, and nothing said.


@dataclass
class Recovery:
    """Reading changes nothing in the folder. `tidy` then drops what is of no use."""

    folder: Folder
    exchange: Exchange
    end: Place = BEGINNING
    snapshot: Place = BEGINNING
    notices: list[str] = field(default_factory=list)
    took_shortcut: bool = False
    diverged_at: Place | None = None
    correction: Reconcile | None = None  # To be the next input, before any time passes.

    def tidy(self) -> None:
        self.folder.drop_streams(but=self.end.date if self.took_shortcut else None)
        for date in self.folder.days():
            if date > self.end.date:
                self.folder.journal(date).unlink()
        for place in self.folder.snapshots():
            if place > self.snapshot:
                # Kept, since the release that wrote it may still read it.
                path = self.folder.snapshot(place)
                path.replace(path.with_suffix(".unusable"))


def recover(folder: Folder) -> Recovery:
    streams = Streams(str(folder.path))
    recovery = Recovery(folder, Exchange(streams))
    _restore_streams(recovery, streams)
    _refuse_lost_records(recovery)
    _restore_market(recovery, streams)
    if recovery.diverged_at is not None:
        _plan_correction(recovery, recovery.diverged_at)
    return recovery


def market_at(folder: Folder, place: Place) -> Exchange:
    """The market as it was at a place in the journal, which a running server may since have passed."""
    streams = Streams()
    recovery = Recovery(folder, Exchange(streams), end=place)
    _restore_market(recovery, streams)
    return recovery.exchange


def read(folder: Folder, start: Place = BEGINNING) -> Iterator[tuple[Place, Frame]]:
    """Every whole frame from `start` on. Only the last day may be torn."""
    days = [date for date in folder.days() if date >= start.date]
    for date in days:
        reader = JournalReader(folder.journal(date))
        for frame in reader.frames(start.offset if date == start.date else 0):
            yield Place(date, frame.offset), frame
        if date != days[-1] and (reader.torn or not reader.end or date + 1 not in days):
            cut = reader.torn or not reader.end
            what = f"is cut short at byte {reader.end}" if cut else "has no journal for the day after it"
            raise StartError(f"{reader.path} {what}. Nothing was changed. Restore the folder from a copy.")


def replay(exchange: Exchange, frame: Frame) -> bool:
    """Apply a journaled input. True if it makes the server say just what it said then."""
    exchange.advance(frame.elapsed, frame.time)
    carried_out = True
    if frame.kind == MESSAGES:
        exchange.receive(exchange.ports[frame.source()], frame.data())
    elif frame.kind == COMMAND:
        try:
            commands.decode(frame.data()).apply(exchange)
            exchange.settle()
        except Refused:
            carried_out = False
    exchange.floor.remarks.clear()
    return _said(exchange.streams.take()) == _said(frame.outputs(exchange.streams)) and carried_out


def verify(folder: Folder) -> int:
    """Decide every input again from the first, and return their number. Raises StartError at a difference."""
    exchange = Exchange(Streams())
    count = 0
    for place, frame in read(folder):
        if not _replay_at(folder, place, exchange, frame):
            raise StartError(
                f"{folder.journal(place.date)}: the input at byte {place.offset} now gives other replies "
                "than were sent. The journal was altered, lacks its first days, or predates a changed rule."
            )
        count += 1
    return count


class _Unplayable(StartError):
    pass


def _replay_at(folder: Folder, place: Place, exchange: Exchange, frame: Frame) -> bool:
    try:
        return replay(exchange, frame)
    except Exception as error:
        raise _Unplayable(
            f"{folder.journal(place.date)}: this release cannot replay the input at byte {place.offset} "
            f"({error!r:.200}). Nothing was changed. Start and stop the release that wrote it first."
        ) from error


def _said(outputs: list[Output]) -> dict[str, bytes]:
    return {output.stream.label: output.packets for output in outputs}


def _restore_streams(recovery: Recovery, streams: Streams) -> None:
    """Fill the archives from the last journal that has a whole frame."""
    for date in reversed(recovery.folder.days()[-2:]):
        reader = JournalReader(recovery.folder.journal(date))
        start = stream_cache.restore(streams, recovery.folder, date)
        if reader.refill(streams, start) or start:
            recovery.end, recovery.took_shortcut = Place(date, reader.end), start > 0
        if reader.torn:
            recovery.notices.append(
                f"Dropped a torn last record of {reader.torn} bytes, at byte {reader.end} of {reader.path}."
            )
        if recovery.end != BEGINNING:
            return


def _refuse_lost_records(recovery: Recovery) -> None:
    """A snapshot is written only once the journal before it is safe, so one beyond the end proves a loss.

    The record that a clean stop ends with told no one anything, and may be lost.
    """
    folder = recovery.folder
    for place in folder.snapshots():
        if place > Place(recovery.end.date, recovery.end.offset + EMPTY_RECORD_BYTES):
            raise StartError(
                f"{folder.journal(place.date)} has lost records: {folder.snapshot(place).name} shows that it "
                f"reached byte {place.offset}. Nothing was changed. Restore the journal from a copy, or "
                "delete that snapshot to go on without them."
            )
    if recovery.end == BEGINNING and len(folder.days()) > 1:
        raise StartError(f"the last journals in {folder.path} are empty. Restore the folder from a copy.")


def _restore_market(recovery: Recovery, streams: Streams) -> None:
    """From the newest snapshot that works, or failing that from the first input."""
    folder = recovery.folder
    for place in reversed(folder.snapshots()):
        try:
            if place > recovery.end:
                raise snapshot.Unusable("it follows the record that was dropped")
            if place.date not in folder.days():
                raise snapshot.Unusable("its day's journal is gone")
            _replay_from(recovery, place, snapshot.load(folder.snapshot(place), streams))
            return
        except (snapshot.Unusable, _Unplayable) as error:
            why = "the journal does not replay on it" if isinstance(error, _Unplayable) else error
            recovery.notices.append(f"Passed over {folder.snapshot(place)}, as {why}.")
            streams.take()
    _replay_from(recovery, BEGINNING, Exchange(streams))


def _replay_from(recovery: Recovery, start: Place, exchange: Exchange) -> None:
    recovery.exchange, recovery.snapshot, recovery.diverged_at = exchange, start, None
    for place, frame in read(recovery.folder, start):
        if place >= recovery.end:
            return
        if not _replay_at(recovery.folder, place, exchange, frame) and recovery.diverged_at is None:
            recovery.diverged_at = place


def _plan_correction(recovery: Recovery, diverged_at: Place) -> None:
    from ouch_server.recovery.reconciler import Told

    folder, start = recovery.folder, recovery.snapshot
    told = Told(
        Exchange(Streams()) if start == BEGINNING else snapshot.load(folder.snapshot(start), Streams())
    )
    try:
        told.hear((place.date, frame) for place, frame in read(folder, start))
        correction = recovery.correction = told.correction(recovery.exchange)
    except (LookupError, ValueError, struct.error) as error:
        raise StartError(
            f"{folder.journal(diverged_at.date)}: from byte {diverged_at.offset} on, this release cannot "
            f"read what was sent ({error!r:.200}). Nothing was changed. Use the release that wrote it."
        ) from error
    recovery.notices.append(
        f"From byte {diverged_at.offset} of {folder.journal(diverged_at.date)} on, this release would not "
        "have said what was sent. What was sent stands. Orders cancelled as a result: "
        f"{sum(map(len, correction.cancelled.values()))}."
    )
