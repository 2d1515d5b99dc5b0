"""Calls for a session's newest messages, both ways, decoded only when someone asks."""

from typing import Final

from ouch_protocol.terms import format_time
from ouch_server.console import views
from ouch_server.console.context import Context
from ouch_server.console.request import Request, Rows
from ouch_server.engine.commands.base import find_ports
from ouch_server.gateway.port import Port

DECODED_AT_ONCE: Final = 100


class GetMessages(Request):
    """An account's newest messages on one protocol, both ways, in words. Newest first."""

    account: str
    protocol: str
    limit: Rows = 50

    async def answer(self, context: Context) -> object:
        from ouch_server.console import decoding

        [port] = find_ports(context.exchange, self.account, self.protocol)
        found = decoding.recent(port.stream.archive, self.protocol, self.limit)
        _explain_rejects(context, port, found)
        return {"messages": found}

    def is_long(self, context: Context) -> bool:
        [port] = find_ports(context.exchange, self.account, self.protocol)
        return min(self.limit, port.stream.archive.count) > DECODED_AT_ONCE


class GetFeed(Request):
    """The newest ITCH messages, in words. Newest first."""

    limit: Rows = 50

    async def answer(self, context: Context) -> object:
        from ouch_server.console import decoding

        return {"messages": decoding.recent(context.exchange.feed.stream.archive, "itch", self.limit)}

    def is_long(self, context: Context) -> bool:
        return min(self.limit, context.exchange.feed.stream.archive.count) > DECODED_AT_ONCE


def _explain_rejects(context: Context, port: Port, found: list[views.Json]) -> None:
    """Add to each inbound message its diagnostic, if it has one.

    A reject code is only one letter, and an ignored message gets no reply at all.
    """
    label = port.stream.label
    shown = {token for message in found for token in message["tokens"]}
    diagnostics = {
        (token, format_time(each.time)): each.text
        for each in context.diagnostics.recent
        if each.port == label and (token := views.token(each.token)) in shown
    }
    for message in found:
        keys = [(token, message["time"]) for token in message["tokens"] if message["direction"] == "in"]
        message["why"] = next((diagnostics[key] for key in keys if key in diagnostics), None)
