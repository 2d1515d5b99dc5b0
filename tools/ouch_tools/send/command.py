"""Send the request, and print the replies until it is done with."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ouch_protocol import ouch50
from ouch_protocol.client import Client, LoginRejected
from ouch_protocol.describe import escape
from ouch_protocol.fix.client import FixClient
from ouch_protocol.layout import Message
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK, find_port
from ouch_tools.send.conversation import (
    Conversation,
    FixConversation,
    Ouch50Conversation,
    SoupConversation,
    new_token,
)
from ouch_tools.send.order import Instructions, cancel_message, cancel_terms, order_message
from ouch_tools.send.translate import as_fix, as_ouch50

FIRST_REPLY_SECONDS = 2.0
WAIT_SECONDS_MAX = 86_400


def main(
    action: Literal["buy", "sell", "short", "short-exempt", "cancel"],
    /,
    *terms: str,
    instructions: Annotated[Instructions | None, Parameter(name="*", group="Order")] = None,
    token: str | None = None,
    protocol: Literal["ouch42", "ouch50", "rash", "fix"] | None = None,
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
        On OUCH 5.0 it is the UserRefNum, by default the next.
    protocol
        By default OUCH 4.2, or RASH for an order that only RASH can carry. A cancel must use its order's.
        FIX starts the account's sequence numbers again.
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
    asked = instructions or Instructions()
    if action == "cancel" and (token is not None or asked != Instructions()):
        raise ToolError("a cancel takes no order options. Write: send cancel TOKEN [SHARES]")
    password = account.lower() if password is None else password
    conversation: Conversation
    if protocol == "fix":
        name, size = cancel_terms(terms) if action == "cancel" else (token or new_token(), None)
        order = as_fix(order_message(action, terms, "", asked, "rash")[1]) if size is None else {}
        fix_client = FixClient(
            find_port(protocol, port, ready_file), account, password, host=host, reset=True
        )
        conversation = FixConversation(fix_client, name, order, size, as_json)
    else:
        chosen, request = _soup_request(action, terms, token, asked, protocol)
        client = Client(chosen, find_port(chosen, port, ready_file), account, password, host=host, sequence=0)
        conversation = (Ouch50Conversation if chosen == "ouch50" else SoupConversation)(
            client, request, as_json
        )
    try:
        was_answered = asyncio.run(_converse(conversation, wait))
    except LoginRejected as error:
        raise ToolError(f"{error}. Check --account and --password.") from error
    if not was_answered:
        raise ToolError(_why_no_reply(conversation, account))
    if not as_json and conversation.size is None and not conversation.is_finished:
        print(f"{conversation.open_shares} shares are still open.")
    if not as_json and conversation.new_token:
        print(f"The order's token is now {conversation.new_token}.")
    return int(conversation.was_refused)


def _soup_request(
    action: str, terms: Sequence[str], token: str | None, asked: Instructions, protocol: str | None
) -> tuple[str, Message]:
    if protocol != "ouch50":
        if action == "cancel":
            return cancel_message(terms, protocol)
        return order_message(action, terms, new_token() if token is None else token, asked, protocol)
    name, size = cancel_terms(terms) if action == "cancel" else (token or "0", None)
    if not (name.isascii() and name.isdigit() and len(name) <= 10):
        raise ToolError(f"an OUCH 5.0 order is named by its UserRefNum, such as 7, and not by {name!r}.")
    if size is not None:
        return protocol, ouch50.INBOUND.parse(ouch50.CancelOrder.build(user_ref_num=int(name), shares=size))
    fields = as_ouch50(order_message(action, terms, "", asked, "rash")[1])
    return protocol, ouch50.INBOUND.parse(ouch50.EnterOrder.build(user_ref_num=int(name), **fields))


async def _converse(conversation: Conversation, wait: float) -> bool:
    """Returns whether there was a reply."""
    was_answered = False
    async with conversation.client:
        with suppress(TimeoutError):
            async with asyncio.timeout(max(wait, FIRST_REPLY_SECONDS)) as deadline:
                await conversation.send()
                await conversation.receive()
                was_answered = True
                deadline.reschedule(asyncio.get_running_loop().time() + wait)
                while not conversation.is_finished:
                    await conversation.receive()
    return was_answered


def _why_no_reply(conversation: Conversation, account: str) -> str:
    whose, token = f"{escape(account)} on {conversation.title}", escape(conversation.token)
    if conversation.size is not None:
        return (
            f"no reply: {whose} has no open order {token} above {conversation.size} shares. "
            "A cancel needs its order's --account and --protocol."
        )
    return f"no reply: {whose} has probably used token {token} today. Give another --token."
