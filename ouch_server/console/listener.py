"""HTTP connections: how many there may be, and how bad HTTP is answered."""

import asyncio
import logging
from typing import Any, Final

from aiohttp import web
from aiohttp.http import HttpProcessingError

IDLE_SECONDS: Final = 75.0
CALLERS_FAULTS: Final = (HttpProcessingError, web.RequestPayloadError, ConnectionError)

log = logging.getLogger(__name__)


def error_reply(status: int, text: str) -> web.Response:
    return web.json_response({"error": text}, status=status)


class HttpConnection(web.RequestHandler):
    """One HTTP connection. `others` holds every open connection, the longest idle first."""

    def __init__(self, manager: web.Server, others: dict[web.RequestHandler, None], most: int) -> None:
        loop = asyncio.get_running_loop()
        options: dict[str, Any] = {"access_log": None, "auto_decompress": False}
        super().__init__(manager, loop=loop, keepalive_timeout=IDLE_SECONDS, **options)
        self._others = others
        self._most = most

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._others[self] = None
        # Drop the longest idle connection, so that leaked connections never lock the operator out.
        if len(self._others) > self._most:
            silent = next(iter(self._others))
            del self._others[silent]
            if silent.transport is not None:
                silent.transport.abort()

    def data_received(self, data: bytes) -> None:
        if self in self._others:
            self._others[self] = self._others.pop(self)
        super().data_received(data)

    def connection_lost(self, exc: BaseException | None) -> None:
        self._others.pop(self, None)
        super().connection_lost(exc)

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = 500,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        if status < 500 or isinstance(exc, CALLERS_FAULTS):
            reply = error_reply(
                400, "this is not valid HTTP/1.1, or a line is too long. Is it the right port?"
            )
        else:
            log.error("A call of the control API met a fault of our own.", exc_info=exc)
            reply = error_reply(500, "the server met a fault of its own. Its log has the details.")
        reply.force_close()
        return reply

    def log_exception(self, *args: Any, **kw: Any) -> None:
        if not isinstance(kw.get("exc_info"), CALLERS_FAULTS):
            super().log_exception(*args, **kw)
