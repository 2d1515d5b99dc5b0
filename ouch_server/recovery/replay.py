"""Recover a data folder: the streams as they were sent, and the market from a snapshot and the journal."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from ouch_server.calendar import date_of
from ouch_server.engine import commands
from ouch_server.engine.commands.reconcile import Reconcile
from ouch_server.engine.exchange import Exchange
from ouch_server.errors import Refused, StartError
from ouch_server.journal.folder import Folder, JournalPosition
from ouch_server.journal.frames import COMMAND, FIX_RECORDS, HEAD_BYTES, MESSAGES, TICK, Frame
from ouch_server.journal.log import JournalReader
from ouch_server.journal.stream import Output, Streams
from ouch_server.recovery import snapshot, stream_cache
from ouch_server.recovery.old_journals import packets_of

BEGINNING = JournalPosition(0, 0)
EMPTY_RECORD_BYTES = HEAD_BYTES + 22  # A tick's frame: no input and no outputs.


@dataclass
class Recovery:
    """What was read from a folder. Reading changes no file; `tidy` then removes the unusable ones."""

    folder: Folder
    exchange: Exchange
    end: JournalPosition = BEGINNING
    snapshot: JournalPosition = BEGINNING
    notices: list[str] = field(default_factory=list)
    used_stream_cache: bool = False
    diverged_at: JournalPosition | None = None
    correction: Reconcile | None = None  # It must be the next input, before any time passes.

    def tidy(self) -> None:
        self.folder.drop_streams(but=self.end.date if self.used_stream_cache else None)
        for date in self.folder.days():
            if date > self.end.date:
                self.folder.journal(date).unlink()
        for position in self.folder.snapshots():
            if position > self.snapshot:
                # The file is set aside rather than deleted, since the release that wrote it may still read
                # it.
                path = self.folder.snapshot(position)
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


def market_at(folder: Folder, position: JournalPosition) -> Exchange:
    """The market as it was at a position in the journal, which a running server may since have passed."""
    streams = Streams()
    recovery = Recovery(folder, Exchange(streams), end=position)
    _restore_market(recovery, streams)
    return recovery.exchange


def read(folder: Folder, start: JournalPosition = BEGINNING) -> Iterator[tuple[JournalPosition, Frame]]:
    """Every whole frame from `start` on. Only the last day may be torn."""
    days = [date for date in folder.days() if date >= start.date]
    for date in days:
        reader = JournalReader(folder.journal(date))
        for frame in reader.frames(start.offset if date == start.date else 0):
            yield JournalPosition(date, frame.offset), frame
        if date != days[-1] and (reader.torn or not reader.end or date + 1 not in days):
            cut = reader.torn or not reader.end
            missing = f"has no journal for the day after it, {date_of(date + 1)}"
            what = f"is cut short at byte {reader.end}" if cut else missing
            raise StartError(f"{reader.path} {what}. Nothing was changed. Restore the folder from a copy.")


def replay(exchange: Exchange, frame: Frame) -> bool:
    """Apply a journaled input. True if it gives the same outputs as the journal holds."""
    exchange.advance(frame.elapsed, frame.time, frame.source() if frame.kind == TICK else "")
    carried_out = True
    if frame.kind in (MESSAGES, FIX_RECORDS):
        exchange.receive(exchange.ports[frame.source()], packets_of(frame))
    elif frame.kind == COMMAND:
        try:
            commands.decode(frame.data()).apply(exchange)
            exchange.run_due()
        except Refused:
            carried_out = False
    exchange.gateway_context.diagnostics.clear()
    return _said(exchange.streams.take()) == _said(frame.outputs(exchange.streams)) and carried_out


def verify(folder: Folder) -> int:
    """Replay every input from the first, and return their number. Raises StartError if an output differs."""
    exchange = Exchange(Streams())
    count = 0
    for position, frame in read(folder):
        if not _replay_at(folder, position, exchange, frame):
            raise StartError(
                f"{folder.journal(position.date)}: the input at byte {position.offset} now gives other "
                "replies than were sent. The journal was altered, or predates a changed rule."
            )
        count += 1
    return count


class _Unplayable(StartError):
    pass


def _replay_at(folder: Folder, position: JournalPosition, exchange: Exchange, frame: Frame) -> bool:
    # A day's first record has the time at which the day before ended, or 0 if the market began with it.
    if position.date != exchange.system.date and frame.time != exchange.system.time():
        raise _missing_day(folder, position.date - 1)
    try:
        return replay(exchange, frame)
    except Exception as error:
        raise _Unplayable(
            f"{folder.journal(position.date)}: this release cannot replay the input at byte "
            f"{position.offset} ({error!r:.200}). Nothing was changed. Start and stop the release that "
            "wrote it first."
        ) from error


def _missing_day(folder: Folder, date: int) -> StartError:
    path = folder.journal(date)
    what = "stops short of midnight" if path.exists() else "is missing"
    return StartError(
        f"{path} {what}, so the orders that were open at the end of {date_of(date)} are unknown. "
        "Nothing was changed. Restore that journal and any before it, or a later snapshot, from a copy."
    )


def _said(outputs: list[Output]) -> dict[str, bytes]:
    return {output.stream.label: output.packets for output in outputs}


def _restore_streams(recovery: Recovery, streams: Streams) -> None:
    """Fill the archives from the last journal that has a whole frame."""
    for date in reversed(recovery.folder.days()[-2:]):
        reader = JournalReader(recovery.folder.journal(date))
        start = stream_cache.restore(streams, recovery.folder, date)
        if reader.refill(streams, start) or start:
            recovery.end, recovery.used_stream_cache = JournalPosition(date, reader.end), start > 0
        if reader.torn:
            recovery.notices.append(
                f"Dropped a torn last record of {reader.torn} bytes, at byte {reader.end} of {reader.path}."
            )
        if recovery.end != BEGINNING:
            return


def _refuse_lost_records(recovery: Recovery) -> None:
    """Refuse to start if a snapshot lies beyond the end of the journal.

    A snapshot is written only once the journal before it is on disk, so such a snapshot proves that records
    were lost. The tick that ends a clean stop has no outputs, and may be lost.
    """
    folder = recovery.folder
    for position in folder.snapshots():
        if position > JournalPosition(recovery.end.date, recovery.end.offset + EMPTY_RECORD_BYTES):
            raise StartError(
                f"{folder.journal(position.date)} has lost records: {folder.snapshot(position).name} "
                f"shows that it reached byte {position.offset}. Nothing was changed. Restore the journal "
                "from a copy, or delete that snapshot to go on without them."
            )
    if recovery.end == BEGINNING and len(folder.days()) > 1:
        raise StartError(f"the last journals in {folder.path} are empty. Restore the folder from a copy.")


def _restore_market(recovery: Recovery, streams: Streams) -> None:
    """Rebuild the market from the newest usable snapshot, or failing that from the first input."""
    folder = recovery.folder
    for position in reversed(folder.snapshots()):
        try:
            if position > recovery.end:
                raise snapshot.Unusable("it follows the record that was dropped")
            if position.date not in folder.days():
                raise snapshot.Unusable("its day's journal is gone")
            _replay_from(recovery, position, snapshot.load(folder.snapshot(position), streams))
            return
        except (snapshot.Unusable, _Unplayable) as error:
            why = "the journal does not replay on it" if isinstance(error, _Unplayable) else error
            recovery.notices.append(f"Passed over {folder.snapshot(position)}, as {why}.")
            streams.take()
    _replay_from(recovery, BEGINNING, Exchange(streams))


def _replay_from(recovery: Recovery, start: JournalPosition, exchange: Exchange) -> None:
    recovery.exchange, recovery.snapshot, recovery.diverged_at = exchange, start, None
    for position, frame in read(recovery.folder, start):
        if position >= recovery.end:
            return
        if not _replay_at(recovery.folder, position, exchange, frame) and recovery.diverged_at is None:
            recovery.diverged_at = position


def _plan_correction(recovery: Recovery, diverged_at: JournalPosition) -> None:
    from ouch_server.recovery.reconciler import Reconciler

    folder, start = recovery.folder, recovery.snapshot
    reconciler = Reconciler(
        Exchange(Streams()) if start == BEGINNING else snapshot.load(folder.snapshot(start), Streams())
    )
    try:
        reconciler.apply((position.date, frame) for position, frame in read(folder, start))
        correction = recovery.correction = reconciler.correction(recovery.exchange)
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
