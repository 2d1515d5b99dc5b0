"""Calls for a session's newest messages, both ways, decoded only when someone asks."""

from typing import Annotated, Final

from ouch_protocol.terms import format_time
from ouch_server.console import replies, views
from ouch_server.console.context import Context
from ouch_server.console.request import Request, Rows
from ouch_server.engine.commands.base import Account, doc, find_ports
from ouch_server.gateway.port import Port

DECODED_AT_ONCE: Final = 100


class GetMessages(Request):
    """An account's newest messages on one protocol, both ways, in words. Newest first."""

    account: Account
    protocol: Annotated[str, doc("The order-entry protocol")]
    limit: Rows = 50

    async def answer(self, context: Context) -> replies.Messages:
        from ouch_server.console import decoding

        [port] = find_ports(context.exchange, self.account, self.protocol)
        found = decoding.recent(port.stream.archive, self.protocol, self.limit)
        return {"messages": _explained(context, port, found)}

    def is_long(self, context: Context) -> bool:
        [port] = find_ports(context.exchange, self.account, self.protocol)
        return min(self.limit, port.stream.archive.count) > DECODED_AT_ONCE


class GetFeed(Request):
    """The newest ITCH messages, in words. Newest first."""

    limit: Rows = 50

    async def answer(self, context: Context) -> replies.Feed:
        from ouch_server.console import decoding

        return {"messages": decoding.recent(context.exchange.feed.stream.archive, "itch", self.limit)}

    def is_long(self, context: Context) -> bool:
        return min(self.limit, context.exchange.feed.stream.archive.count) > DECODED_AT_ONCE


def _explained(context: Context, port: Port, found: list[replies.Message]) -> list[replies.ExplainedMessage]:
    """Add to each inbound message its diagnostic, if it has one.

    A reject code is only one letter, and an ignored message gets no reply at all.
    """
    label = port.stream.label
    shown = {token for message in found for token in message["tokens"]}
    diagnostics: dict[tuple[str, str | None], str] = {
        (token, format_time(each.time)): each.text
        for each in context.diagnostics.recent
        if each.port == label and (token := views.token(each.token)) in shown
    }
    explained: list[replies.ExplainedMessage] = []
    for message in found:
        keys = [(token, message["time"]) for token in message["tokens"] if message["direction"] == "in"]
        why = next((diagnostics[key] for key in keys if key in diagnostics), None)
        explained.append({**message, "why": why})
    return explained
