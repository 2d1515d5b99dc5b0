"""One harmless order before a run, to fail early and to learn which tokens are free."""

import asyncio
import time
from typing import get_args

from ouch_protocol import ouch50, soup
from ouch_protocol.client import Client, ClientError, LoginRejected
from ouch_protocol.errors import WireError
from ouch_protocol.fix.client import FixClient
from ouch_protocol.fix.wire import decode
from ouch_protocol.terms import MICROSECOND
from ouch_tools.errors import ToolError
from ouch_tools.launch import DEFAULT_PORTS, LOOPBACK
from ouch_tools.market_config import Account
from ouch_tools.traffic.wire import BaseWire, EntryProtocol, Wire, token

PROBE_SECONDS = 5.0
FIX_UNKNOWN_SYMBOL = "1"  # An OrdRejReason.
TOKEN_NUMBERS = 9 * 10**12  # A token has 13 digits, and a run counts up from its probe's.


async def first_free_number(
    wire: BaseWire, symbol: str, account: Account, port: int, host: str = LOOPBACK
) -> int:
    """Check the port, the login and the symbol, and find an order number above any earlier run's.

    Any other reject is no reason to stop: a server may refuse so small an order, and take the run's.
    """
    try:
        if isinstance(wire, Wire):
            number, listed = await _probe_soup(wire, symbol, account, port, host)
        else:
            number, listed = await _probe_fix(wire, symbol, account, port, host)
    except TimeoutError:
        cause = f"it ignored {account.name}'s first order, which it also does if another run has the account"
        raise _wrong_port(wire, port, host, cause) from None
    except (WireError, ClientError) as error:
        if isinstance(error.__cause__, OSError) or _is_refused_login(error):
            raise
        raise _wrong_port(wire, port, host, str(error).removesuffix(".")) from None
    if not listed:
        raise ToolError(
            f"the server rejects {account.name}'s orders in {symbol}: unknown stock. Name one that it has."
        )
    return number + 1


def _is_refused_login(error: Exception) -> bool:
    """A server of another protocol refuses a FIX Logon too, but gives no reason."""
    return isinstance(error, LoginRejected) and not str(error).endswith("the connection closed")


def _wrong_port(wire: BaseWire, port: int, host: str, cause: str) -> ToolError:
    usual = "".join(f", the usual {name} port," for name, number in DEFAULT_PORTS.items() if number == port)
    choices = ", ".join(f"{name} {DEFAULT_PORTS[name]}" for name in get_args(EntryProtocol))
    return ToolError(
        f"{host}:{port}{usual} does not take {wire.protocol} orders ({cause}). "
        f"Give the --port of the protocol in use. The usual ones are: {choices}."
    )


async def _probe_fix(wire: BaseWire, symbol: str, account: Account, port: int, host: str) -> tuple[int, bool]:
    """The probe's number, and whether the server has the symbol."""
    # A reset hides how much was sent before. No run takes less than a microsecond for each order.
    number = time.time_ns() // MICROSECOND % TOKEN_NUMBERS
    fields = decode(wire.probe_packet(symbol, number))[0]
    async with FixClient(port, *account, host=host, reset=True) as client, asyncio.timeout(PROBE_SECONDS):
        client.send(fields.pop("MsgType"), **fields)
        while (reply := await client.receive()).get("ClOrdID", token(number)) != token(number):
            pass
    if "ClOrdID" not in reply:  # The session refused it, as it would every order, and no report would come.
        raise ToolError(f"the server cannot read our FIX orders: {reply.get('Text', 'no reason given')!a}.")
    return number, reply.get("OrdRejReason") != FIX_UNKNOWN_SYMBOL


async def _probe_soup(wire: Wire, symbol: str, account: Account, port: int, host: str) -> tuple[int, bool]:
    """Only the answers are parsed, so a port of another protocol gets to say what is wrong."""
    async with Client(wire.protocol, port, *account, host=host, sequence=0) as client:
        # Every order draws a reply, so the stream's next number is past every order number used so far.
        number = client.sequence
        async with asyncio.timeout(PROBE_SECONDS):
            if wire.protocol == "ouch50":
                client.send(ouch50.AccountQuery.build())
                while not (data := await client.receive_raw()).startswith(b"Q"):
                    pass
                number = ouch50.AccountQueryResponse.parse(data).next_user_ref_num
            client.send(wire.probe(symbol, number))
            while token(number).encode() not in (data := await client.receive_raw()):
                pass
    return number, not any("unknown stock" in each.reason for each in wire.replies(soup.frame(b"S" + data)))
