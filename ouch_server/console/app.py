"""The HTTP server: access control, routes and error replies."""

import asyncio
import hmac
import socket
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Final
from urllib.parse import urlsplit

from aiohttp import web

from ouch_server.config.checks import is_loopback
from ouch_server.config.schema import ListenConfig
from ouch_server.console import api
from ouch_server.console.context import Context
from ouch_server.console.listener import HttpConnection, error_reply
from ouch_server.engine.sequencer import STOPPED
from ouch_server.errors import Refused, StartError, Unknown

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

CONTENT_TYPES: Final = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
PAGE: Final = {
    "/" if file.name == "index.html" else f"/{file.name}": file
    for file in Path(__file__).with_name("page").iterdir()
    if file.suffix in CONTENT_TYPES
}
HEADERS: Final = {
    # With trusted types required and no policy for them, the browser refuses to make markup out of any text.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
KEPT_HEADERS: Final = ("Allow", "WWW-Authenticate")


def check_access(listen: ListenConfig) -> None:
    if not is_loopback(listen.host) and not listen.token:
        raise StartError(
            f"listen.host is {listen.host!a}, which others can reach, so the control API needs a secret. "
            "Set listen.token."
        )


async def serve(
    current: Callable[[], Context], listener: socket.socket, connections_max: int
) -> tuple[web.AppRunner, asyncio.Server]:
    """`current` gives the context of the market that is running now."""
    config = current().config
    limit = config.limits.request_bytes
    turn = asyncio.Lock()

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        # One call starts in each pass of the event loop, so that orders wait for one however many there are.
        async with turn:
            await asyncio.sleep(0)
        try:
            _check_caller(request, config.listen)
            reply = await handler(request)
        except Refused as refusal:
            reply = error_reply(404 if isinstance(refusal, Unknown) else 400, str(refusal))
        except web.HTTPClientError as error:
            reply = _explain(request, error, limit)
        reply.headers.update(HEADERS)
        return reply

    app = web.Application(middlewares=[guard], client_max_size=limit)
    for call in api.CALLS:
        app.router.add_route(call.method, call.path, partial(api.answer, current, call))
    app.router.add_get("/healthz", partial(_health, current))
    app.router.add_get("/metrics", partial(_metrics, current))
    app.router.add_get("/openapi.json", _openapi)
    for path, file in PAGE.items():
        app.router.add_get(path, partial(_page, file))
    runner = web.AppRunner(app, shutdown_timeout=0.5)
    await runner.setup()
    assert runner.server is not None
    connect = partial(HttpConnection, runner.server, {}, connections_max)
    return runner, await asyncio.get_running_loop().create_server(connect, sock=listener)


async def _page(file: Path, _: web.Request) -> web.Response:
    return web.Response(body=file.read_bytes(), content_type=CONTENT_TYPES[file.suffix], charset="utf-8")


async def _health(current: Callable[[], Context], _: web.Request) -> web.Response:
    return (
        error_reply(503, f"{STOPPED}.")
        if current().sequencer.stopped
        else web.json_response({"status": "ok"})
    )


async def _metrics(current: Callable[[], Context], _: web.Request) -> web.Response:
    from ouch_server.console import metrics

    return web.Response(body=metrics.scrape(current()), headers={"Content-Type": metrics.CONTENT_TYPE})


async def _openapi(_: web.Request) -> web.Response:
    from ouch_server.console import openapi

    return web.json_response(openapi.describe(api.SUBJECTS))


def _check_caller(request: web.Request, listen: ListenConfig) -> None:
    """Refuse a caller without the token, and cross-site requests.

    A foreign web page can make a browser call loopback, or point its own host name at it (DNS rebinding).
    """
    host, origin = request.headers.get("Host", "localhost"), request.headers.get("Origin")
    try:
        foreign = is_loopback(listen.host) and not is_loopback(urlsplit(f"//{host}").hostname)
        foreign = foreign or (origin is not None and urlsplit(origin).netloc != host)
    except ValueError:
        foreign = True
    if foreign:
        raise web.HTTPForbidden(text="a foreign Host or Origin. Call the server by its own address.")
    if request.path in PAGE or request.path == "/healthz":
        return  # These paths reveal no market data, and the page must load before it can ask for the token.
    given = request.headers.get("Authorization", "").encode("utf-8", "replace")
    if listen.token and not hmac.compare_digest(given, f"Bearer {listen.token}".encode()):
        raise web.HTTPUnauthorized(
            text="send listen.token, as `Authorization: Bearer TOKEN`.",
            headers={"WWW-Authenticate": "Bearer"},
        )


def _explain(request: web.Request, error: web.HTTPClientError, limit: int) -> web.Response:
    text = {
        404: "there is no such call. /openapi.json lists them.",
        405: f"this path takes {error.headers.get('Allow')}.",
        413: f"the body is over {limit} bytes, which is limits.request_bytes.",
    }.get(error.status, error.text)
    reply = error_reply(error.status, f"{request.method} {request.path[:80]!a}: {text}")
    reply.headers.update({name: error.headers[name] for name in KEPT_HEADERS if name in error.headers})
    return reply
