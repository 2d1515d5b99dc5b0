"""A journal: each input, and then what it made the server say."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ouch_protocol import soup
from ouch_protocol.describe import escape
from ouch_protocol.errors import WireError
from ouch_protocol.fix import wire
from ouch_protocol.protocols import CONSOLIDATED_FEEDS, PROTOCOLS
from ouch_protocol.terms import DAY, format_time
from ouch_server.calendar import date_of, day_number
from ouch_server.errors import StartError
from ouch_server.gateway import fix_records
from ouch_server.journal.folder import Folder
from ouch_server.journal.frames import COMMAND, FIX_RECORDS, MESSAGES, Frame
from ouch_server.journal.log import JournalReader
from ouch_server.journal.stream import Streams
from ouch_server.recovery.old_journals import packets_of
from ouch_tools.decode import fix
from ouch_tools.decode.records import Entry, Place, Record, attempt
from ouch_tools.errors import ToolError
from ouch_tools.files import Tally

FIX_BOOKKEEPING = {
    fix_records.SEND: "Send",
    fix_records.EXPECT: "Expect",
    fix_records.OFFSET: "Offset",
    fix_records.NOTICE: "Notice",
}


def journal_records(
    path: Path, protocol: str | None, direction: str | None, tally: Tally
) -> Iterator[Record]:
    """`path` is one journal, or a data folder. It is only read, so its server may be running."""
    folder = Folder(path)
    files = [folder.journal(day) for day in folder.days()] if path.is_dir() else [path]
    if not files:
        raise ToolError(f"{path} holds no journal. Name a file, or a server's --data-dir.")
    for file in files:
        reader, streams, counts = JournalReader(file), Streams(), Counter({"cqs": -1})  # CQS counts from 0.
        try:
            for frame in reader.frames():
                for record in _frame_records(frame, streams, counts):
                    port = str(record.place.get("port", "")).partition(" ")[0]
                    if protocol in (None, port) and direction in (None, record.place["direction"]):
                        yield record
        except StartError as error:
            raise ToolError(str(error).partition(" Nothing was changed.")[0]) from None
        except (LookupError, ValueError, OverflowError):
            raise ToolError(
                f"{file} has a record before byte {reader.end} in no form that we write."
            ) from None
        if reader.torn:
            tally.count(
                f"Skipped bytes of an unfinished record at the end of {file.name}", number=reader.torn
            )


def _frame_records(frame: Frame, streams: Streams, counts: Counter[str]) -> Iterator[Record]:
    command = json.loads(frame.data()) if frame.kind == COMMAND else {}
    time = frame.time
    if command.get("command") == "StartDay":  # It is stamped before it has moved the clock there.
        time = day_number(command["date"]) * DAY + command["start"]
    when: Place = {"byte": frame.offset, "at": f"{date_of(time // DAY)}T{format_time(time)}"}
    if command:
        yield Record(when | {"direction": "in"}, b"", Entry(command.pop("command"), command))
    elif frame.kind in (MESSAGES, FIX_RECORDS):
        for packet in soup.split(packets_of(frame))[0]:
            yield _message(when | {"port": frame.source(), "direction": "in"}, packet[1:])
    for output in frame.outputs(streams):
        label = output.stream.label
        for packet in soup.split(output.packets)[0]:
            counts[label] += 1
            yield _message(when | {"port": label, "direction": "out", "sequence": counts[label]}, packet[1:])


def _message(place: Place, data: bytes) -> Record:
    name, inbound = str(place["port"]).partition(" ")[0], place["direction"] == "in"
    if name == "fix":
        return Record(place, data, _fix_entry(data, inbound))
    if name in CONSOLIDATED_FEEDS:
        return attempt(place, CONSOLIDATED_FEEDS[name].parse, data)
    protocol = PROTOCOLS.get(name)
    messages = protocol and (protocol.inbound if inbound else protocol.outbound)
    if not messages:
        return Record(place, data, WireError(f"this release has no protocol {escape(name)}"))
    return attempt(place, messages.parse, data)


def _fix_entry(data: bytes, inbound: bool) -> Entry:
    """FIX is journaled as bare bodies. An inbound one has a letter in front, which says what it is."""
    if inbound and data[0] in FIX_BOOKKEEPING:
        value = data[1:].decode("latin-1").replace("\x01", "|")
        return Entry(f"Session{FIX_BOOKKEEPING[data[0]]}", {"value": value})
    return fix.entry(wire.decode(fix_records.Request(data, 0, len(data)).body() if inbound else data)[0])
