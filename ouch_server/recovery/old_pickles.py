"""The pickles of snapshot versions 1 and 2, read as inert data. Nothing that they name is imported or called.

The first pickle is the exchange. Each object appears empty where it is first met, and later pickles hold
lists of (object, its attributes' names, their values...). An empty list ends the file.
"""

import io
import pickle
from typing import Any


class Saved:
    """An object of the old release, with its attributes as they were. `class_name` has no module."""

    def __init__(self, class_name: str) -> None:
        self.class_name = class_name


class Call(list[Any]):
    """A function or method as a timer held it: its name, and as items its object and arguments."""

    def __init__(self, name: str, *arguments: Any) -> None:
        super().__init__(arguments)
        self.name = name

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.extend(state[1])  # This is where a `partial` keeps its arguments.


class Name:
    """Stands in for whatever the file names. Calling it only builds data."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *arguments: Any) -> Any:
        match self.name, arguments:
            case "empty", (kind,):
                return Saved(kind.name)
            case "member" | "stream", (_, name):
                return name  # An enum's member is known by its name, and a stream by its label.
            case "method", (thing, name):
                return Call(name, thing)
            case "partial", (function,):
                return Call(function.name, *(function if isinstance(function, Call) else ()))
            case "deque" | "SortedList", _:
                return list(arguments[0]) if arguments else []
            case "live_streams" | "scratch", _:
                return None
        raise pickle.UnpicklingError(f"it calls {self.name}, which no release did")


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Name:
        return Name(name)


def load(body: memoryview) -> Any:
    """The exchange, as a graph of `Saved` objects."""
    unpickler = _Unpickler(io.BytesIO(body))
    exchange = unpickler.load()
    while batch := unpickler.load():
        for thing, names, *values in batch:
            if type(thing) is not Saved:
                raise pickle.UnpicklingError("it fills in something that is no object of the market")
            vars(thing).update(zip(names, values, strict=True))
    return exchange
