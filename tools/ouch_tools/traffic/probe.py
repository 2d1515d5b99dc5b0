"""One harmless order before a run, to fail early and to learn which tokens are free."""

import asyncio
import time

from ouch_protocol import ouch50
from ouch_protocol.client import Client
from ouch_protocol.fix.client import FixClient
from ouch_protocol.fix.wire import decode
from ouch_protocol.terms import MICROSECOND
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK
from ouch_tools.market_config import Account
from ouch_tools.traffic.wire import BaseWire, Wire, token

PROBE_SECONDS = 5.0
TOKEN_NUMBERS = 9 * 10**12  # A token has 13 digits, and a run counts up from its probe's.


async def first_free_number(
    wire: BaseWire, symbol: str, account: Account, port: int, host: str = LOOPBACK
) -> int:
    """Check that the account may trade the symbol, and find an order number above any earlier run's."""
    try:
        if isinstance(wire, Wire):
            number, refusal = await _probe_soup(wire, symbol, account, port, host)
        else:
            number, refusal = await _probe_fix(wire, symbol, account, port, host)
    except TimeoutError:
        raise ToolError(
            f"{host}:{port} ignored {account.name}'s first order. Check that it is the {wire.protocol} "
            "port, and that no other run is using the account."
        ) from None
    if refusal:
        raise ToolError(f"the server rejects {account.name}'s orders in {symbol}: {refusal}. See its log.")
    return number + 1


async def _probe_fix(wire: BaseWire, symbol: str, account: Account, port: int, host: str) -> tuple[int, str]:
    """The probe's number, and why it was rejected, or ""."""
    # A reset hides how much was sent before. No run takes less than a microsecond for each order.
    number = time.time_ns() // MICROSECOND % TOKEN_NUMBERS
    fields = decode(wire.probe_packet(symbol, number))[0]
    async with FixClient(port, *account, host=host, reset=True) as client, asyncio.timeout(PROBE_SECONDS):
        client.send(fields.pop("MsgType"), **fields)
        while (reply := await client.receive()).get("ClOrdID", token(number)) != token(number):
            pass
    return number, ascii(reply.get("Text", "no reason given"))[1:-1] if reply.get(
        "OrdStatus", "8"
    ) == "8" else ""


async def _probe_soup(wire: Wire, symbol: str, account: Account, port: int, host: str) -> tuple[int, str]:
    async with Client(wire.protocol, port, *account, host=host, sequence=0) as client:
        # Every order draws a reply, so the stream's next number is past every order number used so far.
        number = client.sequence
        async with asyncio.timeout(PROBE_SECONDS):
            if wire.protocol == "ouch50":
                client.send(ouch50.AccountQuery.build())
                while (reply := await client.receive()).layout is not ouch50.AccountQueryResponse:
                    pass
                number = reply.next_user_ref_num
            client.send(wire.probe(symbol, number))
            while token(number).encode() not in bytes(reply := await client.receive()):
                pass
    if reply.name != "Rejected":
        return number, ""
    return number, (reply.layout.fields[2].codes or {}).get(reply.reason, f"reason {reply.reason!a}")
