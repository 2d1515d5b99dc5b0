"""The whole market's state in one file, the same from the pure and the compiled build.

    file = one line of JSON, {"format": "ouch-server snapshot", "version": 1}, then pickles, then a CRC-32

The first pickle is the `Exchange`. Every object of ours appears empty where it is first met, and is filled by
a later pickle, so a queue of a million orders needs no recursion. Only our own classes and functions load.
The version counts the steps in `migrations`.
"""

import io
import json
import pickle
import zlib
from collections.abc import Callable
from enum import Enum
from functools import cache, partial
from pathlib import Path
from types import BuiltinMethodType, MethodType
from typing import IO, Any, Final

from librt.strings import BytesWriter

from ouch_server.errors import StartError
from ouch_server.exchange import Exchange
from ouch_server.journal import migrations
from ouch_server.journal.blanks import blank
from ouch_server.journal.stream import Stream, Streams

FORMAT: Final = "ouch-server snapshot"
BATCH_OBJECTS: Final = 1000
OUR_PACKAGES: Final = ("ouch_protocol.", "ouch_router.", "ouch_server.")
CONTAINERS: Final = {
    ("collections", "deque"),
    ("functools", "partial"),
    ("sortedcontainers.sortedlist", "SortedList"),
}


class Unusable(Exception):
    """A snapshot that cannot be read. The journal can stand in for it."""


def save(exchange: Exchange, path: Path) -> None:
    with path.open("wb") as file:
        write(exchange, file)


def write(exchange: Exchange, file: IO[bytes], **more: object) -> None:
    """`more` goes in the header."""
    checked = _Checksummed(file)
    checked.write(json.dumps({"format": FORMAT, "version": migrations.version(), **more}).encode() + b"\n")
    _Saver(checked).save_all(exchange)
    file.write(checked.crc.to_bytes(4, "little"))


def load(path: Path, streams: Streams) -> Exchange:
    """Raises Unusable, or StartError for a later release's snapshot."""
    try:
        file = _checked(path)
        version = json.loads(file.readline())["version"]
        if version > migrations.version():
            raise StartError(f"{path} is in format {version}, which needs a later ouch-server. Upgrade.")
        return _Loader(file, streams, version).load_all()
    except (Unusable, StartError):
        raise
    except Exception as error:
        raise Unusable(f"this release cannot load it ({error!r:.200})") from error


def header(path: Path) -> Any:
    return json.loads(_checked(path).readline())


def _checked(path: Path) -> IO[bytes]:
    data = path.read_bytes()
    if len(data) < 4 or zlib.crc32(memoryview(data)[:-4]) != int.from_bytes(data[-4:], "little"):
        raise Unusable("it fails its checksum")
    return io.BytesIO(data)


class _Checksummed:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.crc = 0

    def write(self, data: bytes) -> int:
        self.crc = zlib.crc32(data, self.crc)
        return self._file.write(data)


class _Saver(pickle.Pickler):
    def __init__(self, file: _Checksummed) -> None:
        super().__init__(file, protocol=5)
        self._empty: list[Any] = []
        self._names: dict[tuple[str, ...], tuple[str, ...]] = {}

    def save_all(self, exchange: Exchange) -> None:
        self.dump(exchange)
        while self._empty:
            batch = self._empty[-BATCH_OBJECTS:]
            del self._empty[-BATCH_OBJECTS:]
            self.dump([self._contents(each) for each in batch])
        self.dump([])

    def _contents(self, thing: Any) -> tuple[Any, ...]:
        state = thing.__getstate__() or {}
        names = tuple(state)
        return thing, self._names.setdefault(names, names), *state.values()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Enum):
            return member, (type(thing), thing.name)
        if isinstance(thing, Streams):
            return live_streams, ()
        if isinstance(thing, Stream):
            return stream, (thing.streams, thing.label)
        if isinstance(thing, BytesWriter):
            return scratch, ()
        if _is_ours(type(thing)):
            self._empty.append(thing)
            return empty, (type(thing),)
        if isinstance(thing, MethodType | BuiltinMethodType) and _is_ours(type(thing.__self__)):
            return method, (thing.__self__, thing.__name__)
        return NotImplemented


class _Loader(pickle.Unpickler):
    def __init__(self, file: IO[bytes], streams: Streams, version: int) -> None:
        super().__init__(file)
        self._version = version
        self._edits_for: Callable[[type], list[migrations.Edit]] = cache(
            partial(migrations.edits_for, saved_version=version)
        )
        self._own: dict[str, Callable[..., object]] = {
            live_streams.__name__: lambda: streams,
            member.__name__: lambda kind, name: member(kind, self._name_in(kind, name)),
            method.__name__: lambda thing, name: method(thing, self._name_in(type(thing), name)),
        }

    def load_all(self) -> Exchange:
        exchange = self.load()
        is_old = self._version < migrations.version()
        while batch := self.load():
            for thing, names, *values in batch:
                pairs = zip(names, values, strict=True)
                for name, value in self._migrated(thing, dict(pairs)).items() if is_old else pairs:
                    setattr(thing, name, value)
        if not isinstance(exchange, Exchange):
            raise Unusable("it holds no market")
        return exchange

    def find_class(self, module: str, name: str) -> Any:
        if module == __name__ and name in self._own:
            return self._own[name]
        if (module, name) in CONTAINERS:
            return super().find_class(module, name)
        if "." not in name:
            module, _, name = migrations.name_now(f"{module}.{name}", self._version).rpartition(".")
            found = super().find_class(module, name) if module.startswith(OUR_PACKAGES) else None
            if getattr(found, "__module__", None) == module:
                return found
        raise Unusable(f"it names {module}.{name}, which is no part of the market")

    def _name_in(self, kind: type, name: str) -> str:
        return migrations.name_now(f"{migrations.dotted(kind)}.{name}", self._version).rpartition(".")[2]

    def _migrated(self, thing: object, state: migrations.State) -> migrations.State:
        for edit in self._edits_for(type(thing)):
            edit(state)
        return state


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith(OUR_PACKAGES)


# Snapshots call these by name.


def empty(kind: type[object]) -> object:
    return blank(kind)


def member(kind: type[Enum], name: str) -> Enum:
    return kind[name]


def method(thing: object, name: str) -> Callable[..., object]:
    if name.startswith("__") or not _is_ours(type(thing)):
        raise Unusable(f"it names the method {name}, which is no part of the market")
    bound: Callable[..., object] = getattr(thing, name)
    return bound


def live_streams() -> Streams:
    raise Unusable("only a loader has the streams")


def stream(streams: Streams, label: str) -> Stream:
    return streams.get(label)


def scratch() -> BytesWriter:
    return BytesWriter()
