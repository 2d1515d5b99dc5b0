"""What a call of the control API is, when it is not itself a command."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, TypeVar

from msgspec import Meta, Struct

if TYPE_CHECKING:
    from ouch_server.server import Server

Row = TypeVar("Row")
Rows = Annotated[int, Meta(ge=1, le=1000)]


class Request(Struct, forbid_unknown_fields=True):
    async def answer(self, server: Server) -> object:
        raise NotImplementedError


class Paged(Request):
    after: Annotated[int, Meta(ge=0)] | None = None
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 1000

    def page(self, numbered: Iterable[tuple[int, Row]]) -> list[tuple[int, Row]]:
        """The newest rows, or the oldest that are numbered above `after`."""
        if self.after is None:
            return list(numbered)[-self.limit :]
        return [(number, row) for number, row in numbered if number > self.after][: self.limit]
