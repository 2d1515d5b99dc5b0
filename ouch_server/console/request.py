"""What a call of the control API is, when it is not itself a command."""

from collections.abc import Iterable
from typing import Annotated, Final, TypeVar

from msgspec import Meta, Struct

from ouch_server.console.context import Context

ROWS_AT_ONCE: Final = 1000  # A longer page would hold up trading for over a few milliseconds.

Row = TypeVar("Row")
Rows = Annotated[int, Meta(ge=1, le=1000)]


class Request(Struct, forbid_unknown_fields=True):
    async def answer(self, context: Context) -> object:
        raise NotImplementedError

    def is_long(self, context: Context) -> bool:
        """Whether a child process should work out the answer, which must then change and await nothing."""
        return False


class Paged(Request):
    after: Annotated[int, Meta(ge=0)] | None = None
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 1000

    def is_long_page(self, newest: int) -> bool:
        return min(self.limit, newest - (self.after or 0)) > ROWS_AT_ONCE

    def page(self, numbered: Iterable[tuple[int, Row]]) -> list[tuple[int, Row]]:
        """The newest rows, or the oldest that are numbered above `after`."""
        if self.after is None:
            return list(numbered)[-self.limit :]
        return [(number, row) for number, row in numbered if number > self.after][: self.limit]
