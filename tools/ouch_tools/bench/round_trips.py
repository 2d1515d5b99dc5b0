"""One message at a time: a plain order beside an echo, and a routed order beside a plain one."""

import socket
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter_ns

from ouch_protocol import rash, soup
from ouch_protocol.terms import ONE_CENT
from ouch_tools.bench import echo
from ouch_tools.bench.run import PRICE, SYMBOL, Row, Run, start_server
from ouch_tools.control import Control
from ouch_tools.errors import ToolError
from ouch_tools.market_config import ALICE, BOB
from ouch_tools.traffic.fix_wire import FixFramer, FixWire
from ouch_tools.traffic.flow import Step
from ouch_tools.traffic.latency import Latency
from ouch_tools.traffic.sender import connect, log_in, log_on
from ouch_tools.traffic.wire import BaseWire, Wire, token

TURNS = 200
TURN_MESSAGES = 200
SCAN_TURNS = 10
SCAN_SYMBOLS = 100
VENUES = ("ARCA", "BZX", "EDGX")
READ_BYTES = 1 << 14
HEARTBEATS_MAX = 10


def round_trip(connection: socket.socket, packet: bytes, name: bytes, replies: int = 1) -> int:
    """Nanoseconds from sending a packet until its token has come back that many times."""
    start = perf_counter_ns()
    connection.send(packet)
    answer = connection.recv(READ_BYTES)
    reads = 1
    while answer.count(name) < replies:
        # Heartbeats bound the wait. A timeout on the socket would cost each read another system call.
        if reads > replies + HEARTBEATS_MAX:
            raise ToolError(f"order {name.decode()} did not get its {replies} replies, but {answer!r}.")
        answer += connection.recv(READ_BYTES)
        reads += 1
    return perf_counter_ns() - start


def time_orders(
    connection: socket.socket, wire: BaseWire, steps: Sequence[Step], frame: Callable[[bytes], bytes] = bytes
) -> list[int]:
    """The cancels are sent too, and waited for, but not counted."""
    requests = [(frame(wire.packet(step, step.number)), token(step.number).encode()) for step in steps]
    times = [round_trip(connection, packet, name) for packet, name in requests]
    return [time for time, step in zip(times, steps, strict=True) if step.shares]


@contextmanager
def echo_server() -> Iterator[int]:
    command = [sys.executable, "-P", echo.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        yield int(process.stdout.readline())


def plain(run: Run) -> list[Row]:
    flow, wire = run.flow(), Wire("ouch42")
    ours: list[int] = []
    over_fix: list[int] = []
    floor: list[int] = []
    fix_wire, framer = FixWire(), FixFramer(ALICE)
    with (
        start_server() as server,
        start_server() as fix_server,
        log_on(fix_server.ports["fix"], ALICE, framer) as to_fix,
        echo_server() as echo_port,
        log_in(server.ports["ouch42"], ALICE) as to_server,
        connect(echo_port) as to_echo,
    ):
        opening = flow.fill_books()
        time_orders(to_server, wire, opening)
        time_orders(to_fix, fix_wire, opening, framer.frame)
        time_orders(to_echo, wire, opening)
        for _ in range(run.scaled(TURNS)):
            steps = list(flow.steps(TURN_MESSAGES))
            ours += time_orders(to_server, wire, steps)
            over_fix += time_orders(to_fix, fix_wire, steps, framer.frame)
            floor += time_orders(to_echo, wire, steps)
    order, echoed = Latency.of(ours), Latency.of(floor)
    echo_p50, echo_p99 = Row("echo, p50", echoed.p50_us, "µs"), Row("echo, p99", echoed.p99_us, "µs")
    return [
        echo_p50,
        echo_p99,
        Row("Enter to Accepted, p50", order.p50_us, "µs").beside(echo_p50, at_most=1.4),
        Row("Enter to Accepted, p99", order.p99_us, "µs").beside(echo_p99, at_most=2.5),
        Row("FIX order to report, p50", Latency.of(over_fix).p50_us, "µs").beside(echo_p50, at_most=2),
    ]


def scan_order(number: int, symbol: str) -> tuple[bytes, bytes]:
    """The packet of an order for 100 shares from each venue, and its token."""
    order = rash.EnterOrder.build(
        token=token(number), side="B", shares=100 * len(VENUES), stock=symbol, price=PRICE, route="SCAN"
    )
    return soup.frame(b"U" + order), token(number).encode()


def scan(run: Run) -> list[Row]:
    """Each SCAN order takes all three venues' offers, in a symbol of its own until they are quoted again."""
    flow, wire = run.flow(), Wire("ouch42")
    symbols = [f"SCAN{number}" for number in range(run.scaled(SCAN_SYMBOLS))]
    routed: list[int] = []
    local: list[int] = []
    with (
        start_server([SYMBOL, *symbols], VENUES) as server,
        Control(server.ports["http"]) as control,
        log_in(server.ports["ouch42"], ALICE) as to_ouch,
        log_in(server.ports["rash"], BOB) as to_rash,
    ):
        time_orders(to_ouch, wire, flow.fill_books())
        for turn in range(SCAN_TURNS):
            requests = []
            for number, symbol in enumerate(symbols, start=turn * len(symbols)):
                for venue in VENUES:
                    control.set_quote(venue, symbol, PRICE - ONE_CENT, 100, PRICE, 100)
                requests.append(scan_order(number, symbol))
            local += time_orders(to_ouch, wire, list(flow.steps(TURN_MESSAGES)))
            routed += [round_trip(to_rash, packet, name, 1 + len(VENUES)) for packet, name in requests]
    plain_p50 = Row("plain order, p50", Latency.of(local).p50_us, "µs")
    return [
        plain_p50,
        Row("SCAN to third fill, p50", Latency.of(routed).p50_us, "µs").beside(plain_p50, at_most=4),
    ]
