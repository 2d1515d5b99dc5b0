"""Tell what kind of input was given, and print its records."""

import errno
import os
import sys
from collections.abc import Generator, Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ouch_protocol.errors import WireError
from ouch_protocol.protocols import PROTOCOLS
from ouch_tools.decode import display
from ouch_tools.decode.records import Record, event_records, itch_records
from ouch_tools.decode.text import is_hex_or_fix, text_of, text_records, whole_text
from ouch_tools.errors import ToolError
from ouch_tools.files import Recording, Sizes, Tally
from ouch_tools.files.recording import CAPTURE, ITCH, Unrecognized
from ouch_tools.files.source import Source
from ouch_tools.launch import DEFAULT_PORTS, read_ports
from ouch_tools.terminal import progress_bar

JOURNAL_MAGIC = b'{"format": "ouch-server journal"'
SNAPSHOT_MAGIC = b'{"format": "ouch-server snapshot"'


def main(
    source: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    protocol: Literal["ouch42", "ouch50", "rash", "fix", "itch", "glimpse", "uqdf", "cqs"] | None = None,
    direction: Literal["in", "out"] | None = None,
    port: int | None = None,
    ready_file: Path | None = None,
    timezone: str | None = None,
    sizes: Sizes | None = None,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> int:
    """Print wire messages readably. Exits with 1 if any is malformed.

    Parameters
    ----------
    source
        Hex digits, a FIX message, or a file: hex with a message or whole SoupBinTCP packets on each line,
        a FIX log, an ITCH file, a pcap or pcapng capture, a journal, or anything else that `replay` reads.
        It may be compressed. A server's data folder gives all its journals. Give - to read hex or FIX from
        standard input.
    protocol
        What the messages are. By default OUCH 4.2 for hex, and in a capture whatever the port suggests.
        In a journal, the only protocol to print. A line of UQDF or CQS in hex is a message or a datagram.
    direction
        For hex with no Soup framing: in to the server, or out from it. By default, whichever fits.
        In a journal, the only direction to print.
    port
        Read only this port's traffic from a capture.
    ready_file
        The ready file of the server in a capture, if it was not on the default ports.
    timezone
        The zone of a table's times, where they are written with no offset.
    sizes
        The unit of a quote file's sizes. The default is a guess, which is announced.
    as_json
        Print each message as a line of JSON.
    """
    ports = DEFAULT_PORTS if ready_file is None else read_ports(ready_file)
    decoder = Decoder(protocol, direction, port, ports, timezone, sizes, Tally())
    count = malformed = 0
    try:
        with closing(decoder.records(source)) as records:
            for record in records:
                print(display.as_json(record) if as_json else display.in_words(record))
                count += 1
                malformed += isinstance(record.result, WireError)
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.ENOSPC):  # From printing.
            raise
        raise ToolError(f"cannot read {source}: {error.strerror or error}.") from error
    for line in decoder.tally.lines():
        print(line, file=sys.stderr)
    if not count:
        raise ToolError("found no messages to decode. See --help for the kinds of input.")
    return int(malformed > 0)


@dataclass(slots=True)
class Decoder:
    protocol: str | None
    direction: str | None
    port: int | None
    ports: dict[str, int]
    timezone: str | None
    sizes: Sizes | None
    tally: Tally

    def records(self, given: str) -> Generator[Record, None, None]:
        # Not pathlib, which raises when asked about a long run of hex.
        source = Source(Path(given)) if os.path.isfile(given) else None  # noqa: PTH113
        if os.path.isdir(given) or (source and source.start.startswith(JOURNAL_MAGIC)):  # noqa: PTH112
            from ouch_tools.decode.journal import journal_records

            yield from journal_records(Path(given), self.protocol, self.direction, self.tally)
            return
        named = PROTOCOLS.get(self.protocol or "")
        if self.direction == "in" and named is not None and named.inbound is None:
            raise ToolError(f"{named.title} has no inbound messages. Leave out --direction.")
        if source:
            yield from self._file_records(source)
        elif given == "-":
            yield from self._text_records(whole_text(iter(partial(sys.stdin.buffer.read, 2**20), b"")))
        elif os.path.exists(given):  # noqa: PTH110
            raise ToolError(f"{given} is not a plain file. Name a file, or give - to read hex from a pipe.")
        else:
            try:
                yield from list(self._text_records(given))
            except ToolError as error:
                raise ToolError(f"there is no file {given[:200]!a}, and as hex, {error}") from None

    def _text_records(self, text: str) -> Iterator[Record]:
        return text_records(text, self.protocol, self.direction)

    def _file_records(self, source: Source) -> Iterator[Record]:
        if source.start.startswith(SNAPSHOT_MAGIC):
            raise ToolError(
                f"{source.path} is a snapshot, which holds no messages. Name a journal, or its folder."
            )
        recording = self._recording(source)
        if recording is None:
            yield from self._text_records(whole_text(source.chunks()))
            return
        if recording.format is not CAPTURE and self.protocol not in (None, "itch", "glimpse"):
            raise ToolError(f"{source.path} is {recording.format.name}. Leave out --protocol.")
        # On a terminal, the messages themselves show progress.
        with nullcontext() if sys.stdout.isatty() else progress_bar("Reading", recording.size) as progress:
            source.tally, source.progress = self.tally, progress
            if recording.format is CAPTURE:
                from ouch_tools.decode.capture import Capture

                yield from Capture(source, self.protocol, self.port, self.ports).records()
            elif recording.format is ITCH:
                yield from itch_records(source)
            else:
                yield from event_records(recording, progress)
                self.tally = recording.tally

    def _recording(self, source: Source) -> Recording | None:
        """None for text that is no market data. Read as hex, it gets an error that names its line."""
        if is_hex_or_fix(source.start):
            return None
        try:
            return Recording(source.path, (), self.timezone, self.sizes)
        except Unrecognized:
            if "\0" in text_of(source.start):
                raise
            return None
