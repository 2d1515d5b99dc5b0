"""The control API. A call's path, query and JSON body together fill one typed request."""

from __future__ import annotations

import asyncio
import datetime
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import msgspec
from aiohttp import web
from msgspec import Meta

from ouch_protocol.terms import DAY
from ouch_server.calendar import day_number
from ouch_server.commands import Command, accounts, market, remote, retail, trouble, venues
from ouch_server.commands.base import find, find_book
from ouch_server.config.schema import HOME, in_full, nanoseconds, read_dollars, to_json
from ouch_server.console import messages, orders, sessions, views, watch
from ouch_server.console.request import Request
from ouch_server.errors import Refused

if TYPE_CHECKING:
    from ouch_server.server import Server

BODY_SECONDS = 10.0


class GetClock(Request):
    """Market time."""

    async def answer(self, server: Server) -> object:
        server.sequencer.clock.read()
        return views.clock(server.exchange, server.sequencer.clock.time)


class MoveClock(Request):
    """Move market time forward. Everything due on the way happens, in order."""

    time: Annotated[str, Meta(examples=["15:58:00"])]
    date: datetime.date | None = None

    async def answer(self, server: Server) -> object:
        date = server.exchange.system.date if self.date is None else day_number(self.date)
        try:
            time = msgspec.convert(in_full(self.time), datetime.time)
        except msgspec.ValidationError:
            raise Refused(f'{self.time[:40]!a} is no time of day. Write it as "15:58:00".') from None
        await server.timekeeper.move_clock(date * DAY + nanoseconds(time))
        return await GetClock().answer(server)


class GetBook(Request):
    """A book's price levels, best first: `depth` on each side, or all of them."""

    symbol: str
    venue: str = HOME
    depth: Annotated[int, Meta(ge=1, le=10**9)] | None = None

    async def answer(self, server: Server) -> object:
        return views.book(find_book(server.exchange, self.venue, self.symbol), self.depth)


class GetRoutes(Request):
    """Child orders in the order sent: the newest, or those numbered above `after`."""

    after: Annotated[int, Meta(ge=0)] | None = None
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 1000

    async def answer(self, server: Server) -> object:
        children = list(server.exchange.router.children)
        if self.after is None:
            children = children[-self.limit :]
        else:
            children = [child for child in children if child.number > self.after][: self.limit]
        return {"routes": [views.child(child) for child in children]}


class GetFills(Request):
    """Today's fills, here or away, with their fees: the newest, or those numbered above `after`."""

    account: str | None = None
    after: Annotated[int, Meta(ge=0)] | None = None
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 1000

    async def answer(self, server: Server) -> object:
        system = server.exchange.system
        kept = system.recent_fills()
        member = None if self.account is None else find("account", self.account, server.exchange.members)
        fills = [
            (number, fill)
            for number, fill in enumerate(kept, start=system.fill_count - len(kept) + 1)
            if number > (self.after or 0) and member in (None, fill.owner.member)
        ]
        page = fills[-self.limit :] if self.after is None else fills[: self.limit]
        return {"fills": [views.fill(number, fill) for number, fill in page]}


class GetRetailMembership(Request):
    """An account's Retail Member Organization status, and its dates."""

    account: str

    async def answer(self, server: Server) -> object:
        return retail.standing(find("account", self.account, server.exchange.memberships))


class Settle(Request):
    """Return once no child order or answer is on its way. A venue that was told to keep silent is left so."""

    async def answer(self, server: Server) -> object:
        await server.timekeeper.settle()
        return {}


class GetRouting(Request):
    """The dispatch mode, and every routing table."""

    async def answer(self, server: Server) -> object:
        return views.routing(server.exchange.router)


class GetVenues(Request):
    """The away venues, and whether each is accessible."""

    async def answer(self, server: Server) -> object:
        return {"venues": [views.venue(venue) for venue in server.exchange.router.venues.values()]}


class Call(NamedTuple):
    method: str
    path: str
    request: type[Request] | type[Command]


CALLS = [
    Call("GET", "/api/clock", GetClock),
    Call("POST", "/api/clock", MoveClock),
    Call("GET", "/api/books/{symbol}", GetBook),
    Call("GET", "/api/routes", GetRoutes),
    Call("GET", "/api/fills", GetFills),
    Call("POST", "/api/settle", Settle),
    Call("GET", "/api/accounts/{account}/retail-membership", GetRetailMembership),
    Call("POST", "/api/accounts/{account}/retail-membership/{step}", retail.ChangeRetailMembership),
    Call("GET", "/api/routing", GetRouting),
    Call("PUT", "/api/routing", venues.SetRouting),
    Call("GET", "/api/venues", GetVenues),
    Call("PUT", "/api/venues/{venue}", venues.SetVenue),
    Call("PUT", "/api/venues/{venue}/quotes/{symbol}", venues.SetQuote),
    Call("POST", "/api/venues/{venue}/write-off", remote.WriteOff),
    Call("POST", "/api/symbols/{symbol}/halt", market.Halt),
    Call("POST", "/api/symbols/{symbol}/resume", market.Resume),
    Call("PUT", "/api/symbols/{symbol}/short-sale-restriction", market.RestrictShortSales),
    Call("PUT", "/api/symbols/{symbol}/bands", market.SetBands),
    Call("POST", "/api/trades/{match}/break", market.BreakTrade),
    Call("PUT", "/api/accounts/{account}/kill-switch", accounts.KillSwitch),
    Call("GET", "/api/market", watch.GetMarket),
    Call("GET", "/api/symbols/{symbol}", watch.GetSymbol),
    Call("GET", "/api/orders", orders.GetOrders),
    Call("GET", "/api/accounts/{account}/order", orders.GetOrder),
    Call("POST", "/api/accounts/{account}/orders", orders.EnterOrder),
    Call("GET", "/api/accounts/{account}/messages", messages.GetMessages),
    Call("GET", "/api/feed", messages.GetFeed),
    Call("PUT", "/api/feed/drops", sessions.DropFeedPackets),
    Call("GET", "/api/remarks", sessions.GetRemarks),
    Call("GET", "/api/sessions", sessions.GetSessions),
    Call("POST", "/api/sessions/{session}/drop", sessions.DropSession),
    Call("PUT", "/api/sessions/{session}/trouble", sessions.TroubleSession),
    Call("PUT", "/api/accounts/{account}/rejects", trouble.RejectOrders),
    Call("POST", "/api/accounts/{account}/fill", trouble.FillOrder),
    Call("POST", "/api/accounts/{account}/cancel", trouble.CancelOrder),
]


async def answer(server: Server, call: Call, http: web.Request) -> web.Response:
    try:
        async with asyncio.timeout(BODY_SECONDS):
            content = await http.read()
    except TimeoutError:
        raise web.HTTPRequestTimeout(text="the body stopped short of its Content-Length.") from None
    try:
        body: Any = msgspec.json.decode(content or b"{}")
        if not isinstance(body, dict):
            raise Refused("the body must be a JSON object.")
        fields = body | dict(http.query) | dict(http.match_info)
        request: Any = msgspec.convert(fields, call.request, strict=False, dec_hook=read_dollars)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        names = [name for name in call.request.__struct_fields__ if name not in http.match_info]
        raise Refused(f"{str(error)[:200]}. This call takes: {', '.join(names) or 'nothing'}.") from None
    reply = (
        server.sequencer.command(request) if isinstance(request, Command) else await request.answer(server)
    )
    return web.Response(body=to_json({} if reply is None else reply), content_type="application/json")
