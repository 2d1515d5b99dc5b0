"""The HTTP server: who may call it, and how it says no."""

from __future__ import annotations

import hmac
import ipaddress
import socket
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from aiohttp import web

from ouch_server.config.schema import ListenConfig
from ouch_server.console import api
from ouch_server.errors import Refused, StartError, Unknown

if TYPE_CHECKING:
    from ouch_server.server import Server

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def check_access(listen: ListenConfig) -> None:
    if not is_loopback(listen.host) and not listen.token:
        raise StartError(
            f"listen.host is {listen.host!a}, which others can reach, so the control API needs a secret. "
            "Set listen.token."
        )


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


async def serve(server: Server, listener: socket.socket) -> web.AppRunner:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            _check_caller(request, server.config.listen)
            return await handler(request)
        except Refused as refusal:
            return _error(404 if isinstance(refusal, Unknown) else 400, str(refusal))
        except web.HTTPClientError as error:
            return _error(error.status, f"{request.method} {request.path[:80]!a}: {error.text}")

    app = web.Application(middlewares=[guard], client_max_size=server.config.limits.request_bytes)
    for call in api.CALLS:
        app.router.add_route(call.method, call.path, partial(api.answer, server, call))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    await web.SockSite(runner, listener).start()
    return runner


def _check_caller(request: web.Request, listen: ListenConfig) -> None:
    """A web page elsewhere can make a browser call loopback, or point its own name at it."""
    host, origin = request.headers.get("Host", "localhost"), request.headers.get("Origin")
    try:
        foreign = is_loopback(listen.host) and not is_loopback(urlsplit(f"//{host}").hostname)
        foreign = foreign or (origin is not None and urlsplit(origin).netloc != host)
    except ValueError:
        foreign = True
    if foreign:
        raise web.HTTPForbidden(text="a foreign Host or Origin. Call the server by its own address.")
    given = request.headers.get("Authorization", "").encode("utf-8", "replace")
    if listen.token and not hmac.compare_digest(given, f"Bearer {listen.token}".encode()):
        raise web.HTTPUnauthorized(text="send listen.token, as `Authorization: Bearer TOKEN`.")


def _error(status: int, text: str) -> web.Response:
    return web.json_response({"error": text}, status=status)
