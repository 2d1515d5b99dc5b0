"""Tell what kind of input was given, and print its records."""

import errno
import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ouch_protocol.errors import WireError
from ouch_protocol.protocols import PROTOCOLS
from ouch_tools.decode import display
from ouch_tools.decode.records import Record, itch_records
from ouch_tools.decode.text import looks_like_text, text_of, text_records
from ouch_tools.errors import ToolError
from ouch_tools.launch import DEFAULT_PORTS, read_ports

CAPTURE_MAGICS = tuple(map(bytes.fromhex, ["a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1", "0a0d0d0a"]))
JOURNAL_MAGIC = b'{"format": "ouch-server journal"'
SNAPSHOT_MAGIC = b'{"format": "ouch-server snapshot"'
SNIFF_BYTES = 512


def main(
    source: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    protocol: Literal["ouch42", "ouch50", "rash", "fix", "itch", "glimpse"] | None = None,
    direction: Literal["in", "out"] | None = None,
    port: int | None = None,
    ready_file: Path | None = None,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> int:
    """Print wire messages readably. Exits with 1 if any is malformed.

    Parameters
    ----------
    source
        Hex digits, a FIX message, or a file: hex with a message or whole SoupBinTCP packets on each line,
        a FIX log, an ITCH file (plain or gzip), a pcap or pcapng capture, or a journal. A server's data
        folder gives all its journals. Give - to read hex or FIX from standard input.
    protocol
        What the messages are. By default OUCH 4.2 for hex, and in a capture whatever the port suggests.
        In a journal, the only protocol to print.
    direction
        For hex with no Soup framing: in to the server, or out from it. By default, whichever fits.
        In a journal, the only direction to print.
    port
        Read only this port's traffic from a capture.
    ready_file
        The ready file of the server in a capture, if it was not on the default ports.
    as_json
        Print each message as a line of JSON.
    """
    skipped: Counter[str] = Counter()
    ports = DEFAULT_PORTS if ready_file is None else read_ports(ready_file)
    count = malformed = 0
    try:
        for record in _records(source, protocol, direction, port, ports, skipped):
            print(display.as_json(record) if as_json else display.in_words(record))
            count += 1
            malformed += isinstance(record.result, WireError)
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.ENOSPC):  # From printing.
            raise
        raise ToolError(f"cannot read {source}: {error.strerror or error}.") from error
    for what, number in skipped.items():
        print(f"Skipped {what}: {number}", file=sys.stderr)
    if not count:
        raise ToolError("found no messages to decode. See --help for the kinds of input.")
    return int(malformed > 0)


def _records(
    source: str,
    protocol: str | None,
    direction: str | None,
    port: int | None,
    ports: dict[str, int],
    skipped: Counter[str],
) -> Iterator[Record]:
    # Not pathlib, which raises when asked about a long run of hex.
    start = _start_of(source) if os.path.isfile(source) else b""  # noqa: PTH113
    if os.path.isdir(source) or start.startswith(JOURNAL_MAGIC):  # noqa: PTH112
        from ouch_tools.decode.journal import journal_records

        return journal_records(Path(source), protocol, direction, skipped)
    named = PROTOCOLS.get(protocol or "")
    if direction == "in" and named is not None and named.inbound is None:
        raise ToolError(f"{named.title} has no inbound messages. Leave out --direction.")
    if source == "-":
        return text_records(text_of(sys.stdin.buffer.read()), protocol, direction)
    if not os.path.exists(source):  # noqa: PTH110
        try:
            return iter(list(text_records(source, protocol, direction)))
        except ToolError as error:
            raise ToolError(f"there is no file {source[:200]!a}, and as hex, {error}") from None
    path = Path(source)
    if not path.is_file():
        raise ToolError(f"{source} is not a plain file. Name a file, or give - to read hex from a pipe.")
    if start.startswith(SNAPSHOT_MAGIC):
        raise ToolError(f"{source} is a snapshot, which holds no messages. Name a journal, or its folder.")
    if start.startswith(CAPTURE_MAGICS):
        from ouch_tools.decode.capture import Capture

        return Capture(protocol, port, ports, skipped).records(path)
    if looks_like_text(start):
        return text_records(text_of(path.read_bytes()), protocol, direction)
    if protocol not in (None, "itch", "glimpse"):
        raise ToolError(
            f"{source} is neither hex nor a capture, so it can only be ITCH. Leave out --protocol."
        )
    return itch_records(path, skipped)


def _start_of(source: str) -> bytes:
    with Path(source).open("rb") as file:
        return file.read(SNIFF_BYTES)
