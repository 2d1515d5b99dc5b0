"""The server under pressure: a million resting orders, and latency as the offered load rises."""

import re
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from ouch_tools.bench.engines import Batch, OverTcp
from ouch_tools.bench.run import SYMBOL, Row, Run, race, start_server
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK, Server
from ouch_tools.market_config import ALICE, BOB, Account
from ouch_tools.traffic.flow import Flow
from ouch_tools.traffic.open_loop import LoadResult, OpenLoop
from ouch_tools.traffic.wire import Wire

RESTING_ORDERS = 1_000_000
PAUSE_SECONDS = 10
CURVE_SECONDS = 1
CURVE_PERCENTS = (1, 10, 25, 50, 75, 90, 110)


def private_bytes(pid: int) -> int | None:
    """A process's resident memory, less mapped files. Linux alone tells."""
    status = Path(f"/proc/{pid}/status")
    found = status.exists() and re.search(r"RssAnon:\s*(\d+) kB", status.read_text())
    return int(found[1]) * 1024 if found else None


def longest_pauses(server: Server) -> list[Row]:
    """As the server has timed them, over its whole life."""
    with closing(HTTPConnection(LOOPBACK, server.ports["http"], timeout=60)) as http:
        http.request("GET", "/metrics")
        families = text_string_to_metric_families(http.getresponse().read().decode())
    [pauses] = [family for family in families if family.name == "ouch_longest_pause_seconds"]
    return [
        Row(f"longest {each.labels['cause']} pause", round(each.value * 1e6, 1), "µs", at_most=10_000)
        for each in pauses.samples
    ]


def offer(server: Server, flow: Flow, rate: int, count: int, numbers: dict[Account, int]) -> LoadResult:
    load = OpenLoop(Wire("ouch42"), flow.steps(max(1, count)), rate, list(numbers), numbers)
    result = load.run(server.ports["ouch42"])
    if result.rejected or result.unanswered:
        raise ToolError(f"the server did not accept every order: {server.log[-500:]}")
    return result


def million(run: Run) -> list[Row]:
    """The longest wait of any order takes in every pause: the server's, the client's and the system's."""
    resting = run.scaled(RESTING_ORDERS)
    flow = run.flow(resting=resting)
    with start_server() as server:
        engine = OverTcp(server)
        before = private_bytes(server.pid)
        engine.run(Batch.opening(flow))
        after = private_bytes(server.pid)
        [top] = race({"top rate": (engine, run.batches(flow))}).values()
        engine.check_accepted()
        rate = round(top.value / 2)
        result = offer(server, flow, rate, run.scaled(rate * PAUSE_SECONDS), {ALICE: flow.take_number()})
        pauses = longest_pauses(server)
    rows = [Row("resting orders", resting, "")]
    if before and after:
        rows.append(Row("memory for each", round((after - before) / resting), "bytes", at_most=500))
    return [
        *rows,
        top,
        *pauses,
        Row("at half that, p99", result.latency.p99_us, "µs"),
        Row("at half that, longest wait", result.latency.max_us, "µs", at_most=10_000),
    ]


def curve(run: Run) -> list[Row]:
    with start_server([SYMBOL, "TOP"]) as server:
        [top] = race({"top rate": (OverTcp(server, account=BOB), run.batches(run.flow(["TOP"]), 3))}).values()
        rows, numbers = [top], {ALICE: 1}
        for percent in CURVE_PERCENTS:
            rate = max(1, round(top.value * percent / 100))
            latency = offer(server, run.flow(), rate, run.scaled(rate * CURVE_SECONDS), numbers).latency
            rows.append(Row(f"{percent}% ({rate:,}/s), p50", latency.p50_us, "µs"))
            rows.append(Row(f"{percent}% ({rate:,}/s), p99", latency.p99_us, "µs"))
    return rows
