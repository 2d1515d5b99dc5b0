"""The control API's table of calls. A call's path, query and JSON body together fill one typed request."""

import asyncio
from collections.abc import Callable, Mapping
from typing import NamedTuple

import msgspec
from aiohttp import web

from ouch_server.config.schema import read_dollars, to_json
from ouch_server.console import clock, messages, mistakes, orders, reset, routing, sessions, watch
from ouch_server.console.context import Context
from ouch_server.console.request import Request
from ouch_server.engine.commands import Command, accounts, faults, market, remote, retail, venues
from ouch_server.engine.sequencer import STOPPED
from ouch_server.errors import Refused
from ouch_server.runtime.forking import written_aside

BODY_SECONDS = 10.0


class Call(NamedTuple):
    method: str
    path: str
    request: type[Request] | type[Command]


SUBJECTS = {
    "The market": [
        Call("GET", "/api/market", watch.GetMarket),
        Call("GET", "/api/clock", clock.GetClock),
        Call("POST", "/api/clock", clock.MoveClock),
        Call("POST", "/api/reset", reset.Reset),
    ],
    "Stocks": [
        Call("GET", "/api/symbols/{symbol}", watch.GetSymbol),
        Call("GET", "/api/symbols/{symbol}/prices", watch.GetPrices),
        Call("GET", "/api/books/{symbol}", watch.GetBook),
        Call("POST", "/api/symbols/{symbol}/halt", market.Halt),
        Call("POST", "/api/symbols/{symbol}/resume", market.Resume),
        Call("PUT", "/api/symbols/{symbol}/short-sale-restriction", market.RestrictShortSales),
        Call("PUT", "/api/symbols/{symbol}/bands", market.SetBands),
    ],
    "Orders and fills": [
        Call("POST", "/api/accounts/{account}/orders", orders.EnterOrder),
        Call("GET", "/api/orders", orders.GetOrders),
        Call("GET", "/api/accounts/{account}/order", orders.GetOrder),
        Call("GET", "/api/fills", orders.GetFills),
    ],
    "Accounts": [
        Call("GET", "/api/accounts/{account}/positions", orders.GetPositions),
        Call("PUT", "/api/accounts/{account}/kill-switch", accounts.KillSwitch),
        Call("GET", "/api/accounts/{account}/retail-membership", orders.GetRetailMembership),
        Call("POST", "/api/accounts/{account}/retail-membership/{step}", retail.ChangeRetailMembership),
    ],
    "Routing and away venues": [
        Call("GET", "/api/routing", routing.GetRouting),
        Call("PUT", "/api/routing", venues.SetRouting),
        Call("GET", "/api/routes", routing.GetRoutes),
        Call("POST", "/api/settle", routing.Settle),
        Call("GET", "/api/venues", routing.GetVenues),
        Call("PUT", "/api/venues/{venue}/quotes/{symbol}", venues.SetQuote),
        Call("POST", "/api/venues/{venue}/write-off", remote.WriteOff),
    ],
    "Sessions and feeds": [
        Call("GET", "/api/sessions", sessions.GetSessions),
        Call("GET", "/api/remarks", sessions.GetDiagnostics),
        Call("GET", "/api/accounts/{account}/messages", messages.GetMessages),
        Call("GET", "/api/feed", messages.GetFeed),
        Call("POST", "/api/consolidated/republish", venues.RepublishQuotes),
    ],
    "Failures on demand": [
        Call("PUT", "/api/accounts/{account}/rejects", faults.RejectOrders),
        Call("POST", "/api/accounts/{account}/fill", faults.FillOrder),
        Call("POST", "/api/accounts/{account}/cancel", faults.CancelOrder),
        Call("POST", "/api/trades/{match}/break", market.BreakTrade),
        Call("PUT", "/api/venues/{venue}", venues.SetVenue),
        Call("POST", "/api/sessions/{session}/drop", sessions.DropSession),
        Call("PUT", "/api/sessions/{session}/trouble", sessions.InjectFaults),
        Call("PUT", "/api/feed/drops", sessions.DropFeedPackets),
    ],
}
CALLS = [call for calls in SUBJECTS.values() for call in calls]


async def answer(current: Callable[[], Context], call: Call, http: web.Request) -> web.Response:
    request = parse(call, await _body(http), http.query, http.match_info)
    return web.Response(body=await carry_out(current(), request), content_type="application/json")


async def carry_out(context: Context, request: Request | Command) -> bytes:
    """The reply, as JSON."""
    if isinstance(request, Command):
        reply = context.sequencer.command(request)
    elif request.is_long(context) and (body := await _answer_aside(context, request)):
        return body
    else:
        reply = await request.answer(context)
    return to_json({} if reply is None else reply)


async def _answer_aside(context: Context, request: Request) -> bytes:
    """Answer from a copy of the process, while trading goes on. Empty if the request is to be refused."""

    def make() -> bytes:
        try:
            request.answer(context).send(None)
        except StopIteration as done:
            return to_json(done.value)
        except Refused:
            return b""
        raise RuntimeError("a long answer may await nothing")

    async with context.long_answers:
        if context.sequencer.stopped:
            raise Refused(STOPPED)  # A reset may have closed its files during the wait.
        spool = context.exchange.streams.spool
        try:
            with await written_aside(make, [spool.file, spool.journal]) as file:
                return await asyncio.to_thread(file.read)
        except OSError:
            raise Refused("the server has no room to make so long an answer. Ask for less.") from None


async def _body(http: web.Request) -> bytes:
    try:
        async with asyncio.timeout(BODY_SECONDS):
            return await http.read()
    except TimeoutError:
        raise web.HTTPRequestTimeout(text="the body stopped short of its Content-Length.") from None


def parse(
    call: Call, content: bytes, query: Mapping[str, str], in_path: Mapping[str, str]
) -> Request | Command:
    try:
        body = msgspec.json.decode(content or b"{}")
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        names = ", ".join(name for name in call.request.__struct_fields__ if name not in in_path)
        raise Refused(f"{str(error)[:200]}. This call takes: {names or 'nothing'}.") from None
    if not isinstance(body, dict):
        raise Refused("the body must be a JSON object.")
    fields = body | dict(query) | dict(in_path)
    try:
        return msgspec.convert(fields, call.request, strict=False, dec_hook=read_dollars)
    except (msgspec.ValidationError, UnicodeError):
        raise Refused(mistakes.explain(call.request, fields, in_path)) from None
