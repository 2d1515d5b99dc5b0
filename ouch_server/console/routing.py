"""Calls about the router: its tables, its venues and its child orders."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ouch_server.console import views
from ouch_server.console.request import Paged, Request

if TYPE_CHECKING:
    from ouch_server.server import Server


class GetRouting(Request):
    """The dispatch mode, and every routing table."""

    async def answer(self, server: Server) -> object:
        return views.routing(server.exchange.router)


class GetVenues(Request):
    """The away venues, and whether each is accessible."""

    async def answer(self, server: Server) -> object:
        return {"venues": [views.venue(venue) for venue in server.exchange.router.venues.values()]}


class GetRoutes(Paged):
    """Child orders in the order sent: the newest, or those numbered above `after`."""

    async def answer(self, server: Server) -> object:
        page = self.page((child.number, child) for child in server.exchange.router.children)
        return {"routes": [views.child(child) for _, child in page]}


class Settle(Request):
    """Return once no child order or answer is on its way. A venue that was told to keep silent is left so."""

    async def answer(self, server: Server) -> object:
        await server.timekeeper.settle()
        return {}
