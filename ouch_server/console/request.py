"""What a call of the control API is, when it is not itself a command."""

from collections.abc import Iterable
from typing import Annotated, Final, Protocol, TypeVar

from msgspec import Meta, Struct

from ouch_server.console.context import Context
from ouch_server.engine.commands.base import doc

ROWS_AT_ONCE: Final = 1000  # A longer page would hold up trading for over a few milliseconds.


class Numbered(Protocol):
    @property
    def number(self) -> int: ...


Row = TypeVar("Row", bound=Numbered)
Rows = Annotated[int, Meta(ge=1, le=1000), doc("The most to list")]
ManyRows = Annotated[int, Meta(ge=1, le=10_000), doc("The most to list")]


class Request(Struct, forbid_unknown_fields=True):
    async def answer(self, context: Context) -> object:
        """The reply. OpenAPI describes the type that a call declares here."""
        raise NotImplementedError

    def is_long(self, context: Context) -> bool:
        """Whether a child process should work out the answer, which must then change and await nothing."""
        return False


class Paged(Request):
    after: Annotated[
        Annotated[int, Meta(ge=0)] | None, doc("List those numbered above this. By default, the newest")
    ] = None
    limit: ManyRows = 1000

    def is_long_page(self, newest: int) -> bool:
        return min(self.limit, newest - (self.after or 0)) > ROWS_AT_ONCE

    def page(self, rows: Iterable[Row]) -> list[Row]:
        """The newest rows, or the oldest that are numbered above `after`."""
        if self.after is None:
            return list(rows)[-self.limit :]
        return [row for row in rows if row.number > self.after][: self.limit]
