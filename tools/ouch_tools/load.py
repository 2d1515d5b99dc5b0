"""`ouch-tools load`: offer a server orders at a steady rate, and time the replies."""

import asyncio
import json
import time
from contextlib import ExitStack
from dataclasses import asdict
from itertools import cycle, islice
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ouch_protocol.terms import ONE_CENT, ONE_DOLLAR, PRICE_MAX, SECOND, parse_price
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK, Server, find_port
from ouch_tools.market_config import ALICE, BOB, Account, market_config, parse_symbol
from ouch_tools.outputs import check_outputs, write_output
from ouch_tools.terminal import progress_bar
from ouch_tools.traffic.fix_wire import wire_for
from ouch_tools.traffic.flow import REACH, Flow
from ouch_tools.traffic.latency import Latency, format_latency, latency_log
from ouch_tools.traffic.open_loop import LoadResult, OpenLoop
from ouch_tools.traffic.probe import first_free_number
from ouch_tools.traffic.sender import LINES_MAX, RunStopped
from ouch_tools.traffic.thresholds import Thresholds
from ouch_tools.traffic.wire import EntryProtocol

MESSAGES_MAX = 10_000_000
TIMEOUT_MAX = 3600
REASONS_SHOWN = 10
RATE_PER_CONNECTION_MIN = 1
PRICE_MIN = 2 * ONE_DOLLAR
ONE_CONNECTION_EACH = {
    "ouch50": "OUCH 5.0 order numbers must rise",
    "fix": "FIX numbers each account's messages",
}


def main(
    *,
    rate: int = 5_000,
    seconds: float = 5.0,
    connections: int = 2,
    protocol: EntryProtocol = "ouch42",
    symbol: str = "ZVZZT",
    price: str = "10.00",
    account: list[str] | None = None,
    host: str = LOOPBACK,
    port: int | None = None,
    ready_file: Path | None = None,
    own_server: bool = False,
    seed: int = 1,
    timeout: float = 60.0,
    thresholds: Annotated[Thresholds | None, Parameter(name="*")] = None,
    hdr_log: Path | None = None,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> None:
    """Offer a server orders at a steady rate, and time the replies.

    The exit status is 1 if a threshold is missed, the run is cut short, or no order is accepted.

    Parameters
    ----------
    rate
        Orders and cancels a second, over all connections.
    seconds
        How long to send.
    connections
        They take the accounts in turn.
    protocol
        The entry protocol. FIX starts each account's sequence numbers again.
    symbol
        The stock to trade.
    price
        The price that the orders gather round.
    account
        NAME:PASSWORD. Repeat it for more. The default is the demo market's two.
    host
        The server's address.
    port
        The protocol's port, if it is not the default.
    ready_file
        Take the port from this file, which the server wrote.
    own_server
        Start a server for the run, with an account for each connection.
    seed
        The same seed sends the same orders.
    timeout
        Give up, and report the figures so far, when the server has answered nothing for this many seconds.
    hdr_log
        Write the latencies to this file as an HdrHistogram log, in nanoseconds.
    as_json
        Print the figures as JSON.
    """
    count = _message_count(rate, seconds, connections)
    if not 1 < timeout <= TIMEOUT_MAX:
        raise ToolError(f"--timeout must be above 1 and at most {TIMEOUT_MAX:,} seconds.")
    check_outputs([hdr_log], [ready_file])
    centre, symbol = _centre_price(price), parse_symbol(symbol)
    accounts = [Account.parse(text) for text in account or ()] or [ALICE, BOB]
    with ExitStack() as stack:
        if own_server:
            if account or port is not None or ready_file or host != LOOPBACK:
                raise ToolError("--own-server takes no --account, --host, --port or --ready-file.")
            accounts = [Account(f"L{number}", "load") for number in range(connections)]
            port = stack.enter_context(Server(market_config({symbol: centre}, accounts))).ports[protocol]
        port = find_port(protocol, port, ready_file)
        accounts = list(islice(cycle(accounts), connections))
        if protocol in ONE_CONNECTION_EACH and len(set(accounts)) < connections:
            raise ToolError(
                f"{ONE_CONNECTION_EACH[protocol]}, so connections cannot share an account. "
                "Give an --account for each, or use --own-server."
            )
        wire = wire_for(protocol)
        numbers = {
            a: asyncio.run(first_free_number(wire, symbol, a, port, host)) for a in dict.fromkeys(accounts)
        }
        load = OpenLoop(wire, Flow(seed, [symbol], centre).steps(count), rate, accounts, numbers)
        failures, started = [], time.time()
        try:
            with progress_bar("Sending", count) as progress:
                result = load.run(port, host, progress, round(timeout * SECOND))
        except (RunStopped, KeyboardInterrupt) as error:
            failures.append(str(error) or "the run was interrupted.")
            result = load.result()
    if result.rejected and not result.latency.count:
        failures.append("the server accepted no order.")
    failures += (thresholds or Thresholds()).missed(result)
    print(json.dumps(asdict(result) | {"failures": failures}, indent=2) if as_json else describe(result))
    if hdr_log:
        write_output(hdr_log, latency_log(load.latencies_by_second, started).encode())
    if failures:
        raise ToolError(" Also, ".join(failures))


def _message_count(rate: int, seconds: float, connections: int) -> int:
    if not 1 <= connections <= LINES_MAX:
        raise ToolError(f"--connections must be from 1 to {LINES_MAX}.")
    if rate < RATE_PER_CONNECTION_MIN * connections:
        raise ToolError(f"--rate must be at least {RATE_PER_CONNECTION_MIN} a second for each connection.")
    if not (rate <= MESSAGES_MAX and 1 <= rate * seconds <= MESSAGES_MAX):
        raise ToolError(f"--rate times --seconds must be from 1 to {MESSAGES_MAX:,} messages.")
    return round(rate * seconds)


def _centre_price(dollars: str) -> int:
    try:
        price = parse_price(dollars)
    except ValueError as error:
        raise ToolError(f"--price {error}.") from None
    if price % ONE_CENT or not PRICE_MIN <= price <= PRICE_MAX - REACH:
        raise ToolError("--price must be in whole cents, from 2.00 to 199,999.00.")
    return price


def describe(result: LoadResult) -> str:
    lines = [
        f"Sent        {result.messages:,} messages: {result.orders:,} orders and "
        f"{result.messages - result.orders:,} cancels",
        f"Replies     {result.latency.count:,} accepted, {result.rejected:,} rejected, "
        f"{result.unanswered:,} unanswered, {result.executions:,} executions",
        *_reject_lines(result.reject_reasons),
        f"Rate        {result.offered_per_second:,}/s offered, {result.achieved_per_second:,}/s achieved",
        f"Latency     {_percentiles(result.latency)}",
        f"Sent late   {_percentiles(result.send_delay)}",
        "Latency runs from an order's scheduled send to its Accepted, and includes sending late.",
    ]
    if result.unanswered:
        lines.append("It leaves out the unanswered orders, so the true figures are worse.")
    return "\n".join(lines)


def _reject_lines(reasons: dict[str, int]) -> list[str]:
    counted = list(reasons.items())
    if rest := sum(count for _, count in counted[REASONS_SHOWN:]):
        counted[REASONS_SHOWN:] = [("other reasons, which --json lists", rest)]
    return [f"Rejected    {count:,}: {reason}" for reason, count in counted]


def _percentiles(latency: Latency) -> str:
    if not latency.count:
        return "none measured"
    figures = {"p50": latency.p50_us, "p99": latency.p99_us, "p99.9": latency.p999_us, "max": latency.max_us}
    return "   ".join(f"{name} {format_latency(value)}" for name, value in figures.items())
