"""A snapshot's file, the same from the pure and the compiled build.

    file = one line of JSON, {"format": "ouch-server snapshot", "version": 3}, then a body, then a CRC-32

The body is a `records.Snapshot` in MessagePack. `old_snapshots` reads the bodies of versions 1 and 2.
"""

import gc
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Final

from msgspec import msgpack

from ouch_server.engine.exchange import Exchange
from ouch_server.errors import StartError
from ouch_server.journal.stream import Streams
from ouch_server.recovery import old_snapshots, records
from ouch_server.recovery.restore import restore
from ouch_server.recovery.save import save as records_of

FORMAT: Final = "ouch-server snapshot"
VERSION: Final = 3
CRC_BYTES: Final = 4


class Unusable(Exception):
    """A snapshot that cannot be read. The journal can stand in for it."""


def save(exchange: Exchange, path: Path) -> None:
    with path.open("wb") as file:
        write(exchange, file)


def write(exchange: Exchange, file: IO[bytes], **more: object) -> None:
    """`more` goes in the header."""
    first_line = json.dumps({"format": FORMAT, "version": VERSION, **more}).encode() + b"\n"
    with _without_collector():
        body = msgpack.encode(records_of(exchange))
    crc = zlib.crc32(body, zlib.crc32(first_line))
    file.writelines([first_line, body, crc.to_bytes(CRC_BYTES, "little")])


def load(path: Path, streams: Streams) -> Exchange:
    """Raises Unusable, or StartError for a later release's snapshot."""
    try:
        first_line, body = _read(path)
        version = first_line["version"]
        if version > VERSION:
            raise StartError(f"{path} is in format {version}, which needs a later ouch-server. Upgrade.")
        with _without_collector():
            if version in old_snapshots.VERSIONS:
                return restore(old_snapshots.read(body), streams)
            return restore(msgpack.decode(body, type=records.Snapshot), streams)
    except (Unusable, StartError):
        raise
    except Exception as error:
        raise Unusable(f"this release cannot load it ({error!s:.200})") from error


def header(path: Path) -> Any:
    return _read(path)[0]


def _read(path: Path) -> tuple[Any, memoryview]:
    data = path.read_bytes()
    checked = memoryview(data)[:-CRC_BYTES]
    if len(data) < CRC_BYTES or zlib.crc32(checked) != int.from_bytes(data[-CRC_BYTES:], "little"):
        raise Unusable("it fails its checksum")
    body_at = data.find(b"\n") + 1
    return json.loads(data[:body_at]), checked[body_at:]


@contextmanager
def _without_collector() -> Iterator[None]:
    """The garbage collector would walk the growing heap many times over, and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
