"""Send the request, and print the replies until it is done with."""

import asyncio
import json
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ouch_protocol.client import Client, LoginRejected
from ouch_protocol.describe import describe, escape, plain_fields
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK, find_port
from ouch_tools.send.order import Instructions, cancel_message, order_message

FIRST_REPLY_SECONDS = 2.0
WAIT_SECONDS_MAX = 86_400


def main(
    action: Literal["buy", "sell", "short", "short-exempt", "cancel"],
    /,
    *terms: str,
    instructions: Annotated[Instructions | None, Parameter(name="*", group="Order")] = None,
    token: str | None = None,
    protocol: Literal["ouch42", "rash"] | None = None,
    account: str = "ALICE",
    password: Annotated[str | None, Parameter(env_var="OUCH_PASSWORD")] = None,
    host: str = LOOPBACK,
    port: int | None = None,
    ready_file: Path | None = None,
    wait: float = 0.5,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> int:
    """Send one order or cancel, and print the replies. Exits with 1 if it is rejected or ignored.

    For example: `send buy 100 AAPL 187.25`, `send sell 500 AAPL 187.20 --route SCAN`, `send cancel T1`.

    Parameters
    ----------
    action
        The order's side, or cancel.
    terms
        For an order: SHARES STOCK PRICE, with no price for a market order or an uncapped peg.
        For a cancel: TOKEN, then the size to cut the order to, if not 0.
    token
        The order's name, new for the account today. A random one by default.
    protocol
        By default OUCH 4.2, or RASH for an order that only RASH can carry. A cancel must use its order's.
    account
        The username.
    password
        By default the account's name in lower case, as in the demo market.
    host
        Where the server runs.
    port
        The protocol's port, if not its default.
    ready_file
        The server's ready file, to read the port from.
    wait
        Seconds to keep listening after the first reply, while the order is open.
    as_json
        Print each message as a line of JSON.
    """
    if not 0 <= wait <= WAIT_SECONDS_MAX:
        raise ToolError(f"--wait takes seconds from 0 to {WAIT_SECONDS_MAX}.")
    if action != "cancel":
        token = f"T{secrets.token_hex(4).upper()}" if token is None else token
        chosen, request = order_message(action, terms, token, instructions or Instructions(), protocol)
    elif token is not None or instructions not in (None, Instructions()):
        raise ToolError("a cancel takes no order options. Write: send cancel TOKEN [SHARES]")
    else:
        chosen, request = cancel_message(terms, protocol)
    password = account.lower() if password is None else password
    client = Client(chosen, find_port(chosen, port, ready_file), account, password, host=host, sequence=0)
    try:
        return asyncio.run(_converse(client, request, wait, as_json))
    except LoginRejected as error:
        raise ToolError(f"{error}. Check --account and --password.") from error


async def _converse(client: Client, request: Message, wait: float, as_json: bool) -> int:
    replies: list[Message] = []
    async with client:
        client.send(request)
        _show("sent", request, client, as_json)
        with suppress(TimeoutError):
            async with asyncio.timeout(max(wait, FIRST_REPLY_SECONDS)) as deadline:
                while not _is_finished(request, replies):
                    reply = await _receive(client)
                    if reply.fields.get("token") != request.token:
                        continue
                    if not replies:
                        deadline.reschedule(asyncio.get_running_loop().time() + wait)
                    replies.append(reply)
                    _show("received", reply, client, as_json)
    if not replies:
        raise ToolError(_why_no_reply(request, client))
    if not as_json and request.name != "CancelOrder" and not _is_finished(request, replies):
        print(f"{_open_shares(replies)} shares are still open.")
    return int(replies[-1].name in ("Rejected", "CancelReject"))


async def _receive(client: Client) -> Message:
    try:
        return await client.receive()
    except WireError as error:
        title = client.protocol.title
        raise ToolError(f"the reply is not {title} ({error}). Check --port against --protocol.") from error


def _is_finished(request: Message, replies: list[Message]) -> bool:
    if request.name == "CancelOrder":
        return any(reply.name in ("Canceled", "CancelPending", "CancelReject") for reply in replies)
    return bool(replies) and _open_shares(replies) <= 0


def _open_shares(replies: list[Message]) -> int:
    shares = 0
    for reply in replies:
        if reply.name.startswith("Accepted") and reply.fields.get("state") != "D":
            shares += reply.shares
        elif reply.name.startswith("Executed") or reply.name.endswith("Canceled"):
            shares -= reply.shares
    return shares


def _why_no_reply(request: Message, client: Client) -> str:
    whose = f"{escape(client.username)} on {client.protocol.title}"
    if request.name == "CancelOrder":
        return (
            f"no reply: {whose} has no open order {escape(request.token)} above {request.shares} shares. "
            "A cancel needs its order's --account and --protocol."
        )
    return f"no reply: {whose} has probably used token {escape(request.token)} today. Give another --token."


def _show(direction: str, message: Message, client: Client, as_json: bool) -> None:
    if as_json:
        line = json.dumps({"direction": direction, "message": message.name, "fields": plain_fields(message)})
    elif direction == "sent":
        line = f"> {client.protocol.title} {describe(message, brief=True)}"
    else:
        line = f"< {describe(message, brief=True)}"
    print(line, flush=True)
