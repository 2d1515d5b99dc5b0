"""One harmless order before a run, to fail early and to learn which tokens are free."""

import asyncio

from ouch_protocol import ouch50
from ouch_protocol.client import Client
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK
from ouch_tools.market_config import Account
from ouch_tools.traffic.wire import Wire, token

PROBE_SECONDS = 5.0


async def first_free_number(
    wire: Wire, symbol: str, account: Account, port: int, host: str = LOOPBACK
) -> int:
    """Check that the account may trade the symbol, and find an order number above any earlier run's."""
    async with Client(wire.protocol, port, *account, host=host, sequence=0) as client:
        # Every order draws a reply, so the stream's next number is past every order number used so far.
        number = client.sequence
        try:
            async with asyncio.timeout(PROBE_SECONDS):
                if wire.protocol == "ouch50":
                    client.send(ouch50.AccountQuery.build())
                    while (reply := await client.receive()).layout is not ouch50.AccountQueryResponse:
                        pass
                    number = reply.next_user_ref_num
                client.send(wire.probe(symbol, number))
                while token(number).encode() not in bytes(reply := await client.receive()):
                    pass
        except TimeoutError:
            raise ToolError(
                f"{host}:{port} ignored {account.name}'s first order. Check that it is the {wire.protocol} "
                "port, and that no other run is using the account."
            ) from None
    if reply.name == "Rejected":
        meaning = (reply.layout.fields[2].codes or {}).get(reply.reason, f"reason {reply.reason!a}")
        raise ToolError(f"the server rejects {account.name}'s orders in {symbol}: {meaning}. See its log.")
    return number + 1
