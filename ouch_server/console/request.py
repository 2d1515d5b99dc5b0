"""What a call of the control API is, when it is not itself a command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from msgspec import Meta, Struct

if TYPE_CHECKING:
    from ouch_server.server import Server

Rows = Annotated[int, Meta(ge=1, le=1000)]


class Request(Struct, forbid_unknown_fields=True):
    async def answer(self, server: Server) -> object:
        raise NotImplementedError
