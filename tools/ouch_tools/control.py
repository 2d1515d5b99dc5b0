"""A blocking client of the server's control API."""

import json
from http.client import HTTPConnection, HTTPException
from time import monotonic
from typing import Any, Self
from urllib.parse import quote, urlencode

from ouch_protocol.terms import format_price
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK

TIMEOUT_SECONDS = 60.0
KEEP_ALIVE_SECONDS = 2.0


class Refused(ToolError):
    """The server understood the call, and said no."""


def api_path(*parts: str, **query: str | int) -> str:
    """A call's path, with each part escaped. An empty value is left out of the query."""
    path = "/".join(["/api", *(quote(part, safe="") for part in parts)])
    given = urlencode({name: value for name, value in query.items() if value != ""})
    return f"{path}?{given}" if given else path


class Control:
    def __init__(self, port: int, host: str = LOOPBACK, token: str = "") -> None:
        self._headers = {"Content-Type": "application/json"} | (
            {"Authorization": f"Bearer {token}"} if token else {}
        )
        self._address = f"{host}:{port}"
        self._connection = HTTPConnection(host, port, timeout=TIMEOUT_SECONDS)
        self._used_at = 0.0

    def call(self, method: str, path: str, body: object = None) -> Any:
        """The reply's JSON. A refusal raises Refused, in the server's words."""
        content = None if body is None else json.dumps(body).encode()
        if monotonic() - self._used_at > KEEP_ALIVE_SECONDS:
            self._connection.close()  # The server may have hung up by now. The request connects again.
        self._used_at = monotonic()
        try:
            self._connection.request(method, path, content, self._headers)
            response = self._connection.getresponse()
            reply = json.loads(response.read() or "{}")
        except (OSError, HTTPException, ValueError) as error:
            self._connection.close()
            cause = getattr(error, "strerror", None) or "the reply is not the control API's"
            raise ToolError(
                f"cannot call {self._address}: {cause}. Is the server's http port there?"
            ) from None
        if response.status >= 400:
            raise Refused(f"{method} {path}: {reply.get('error', response.reason)}")
        return reply

    def book(self, symbol: str, venue: str = "") -> Any:
        return self.call("GET", api_path("books", symbol, venue=venue))

    def set_quote(
        self, venue: str, symbol: str, bid: int = 0, bid_shares: int = 0, ask: int = 0, ask_shares: int = 0
    ) -> None:
        """Replace a simulated venue's quote. A side with no shares is left out."""
        body: dict[str, object] = {}
        if bid_shares:
            body |= {"bid": format_price(bid), "bid_shares": bid_shares}
        if ask_shares:
            body |= {"ask": format_price(ask), "ask_shares": ask_shares}
        self.call("PUT", api_path("venues", venue, "quotes", symbol), body)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
