"""Calls about the router: its tables, its venues and its child orders."""

from ouch_server.console import replies, views
from ouch_server.console.context import Context
from ouch_server.console.request import Paged, Request


class GetRouting(Request):
    """The dispatch mode, and every routing table."""

    async def answer(self, context: Context) -> replies.Routing:
        return views.routing(context.exchange.router)


class GetVenues(Request):
    """The away venues, and whether each is accessible."""

    async def answer(self, context: Context) -> replies.Venues:
        return {"venues": [views.venue(venue) for venue in context.exchange.router.venues.values()]}


class GetRoutes(Paged):
    """Child orders in the order sent: the newest, or those numbered above `after`."""

    async def answer(self, context: Context) -> replies.Routes:
        page = self.page(context.exchange.router.children)
        return {"routes": [views.child(child) for child in page]}

    def is_long(self, context: Context) -> bool:
        return self.is_long_page(context.exchange.router.child_count)


class Settle(Request):
    """Return once no child order or answer is in flight. A venue that was set to silent is not waited for."""

    async def answer(self, context: Context) -> replies.Done:
        await context.timekeeper.settle()
        return {}
