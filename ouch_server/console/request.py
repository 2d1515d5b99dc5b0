"""What a call of the control API is, when it is not itself a command."""

from collections.abc import Callable, Iterable
from typing import Annotated, NamedTuple, TypeVar

from msgspec import Meta, Struct

from ouch_server.console.context import Context

Row = TypeVar("Row")
Rows = Annotated[int, Meta(ge=1, le=1000)]


class LongAnswer(NamedTuple):
    """An answer that a copy of the process works out, while trading goes on."""

    make: Callable[[], object]


class Request(Struct, forbid_unknown_fields=True):
    async def answer(self, context: Context) -> object:
        raise NotImplementedError


class Paged(Request):
    after: Annotated[int, Meta(ge=0)] | None = None
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 1000

    def page(self, numbered: Iterable[tuple[int, Row]]) -> list[tuple[int, Row]]:
        """The newest rows, or the oldest that are numbered above `after`."""
        if self.after is None:
            return list(numbered)[-self.limit :]
        return [(number, row) for number, row in numbered if number > self.after][: self.limit]
