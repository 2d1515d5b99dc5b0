import os
import signal
import socket

import pytest

from ouch_protocol.terms import MILLISECOND, ONE_DOLLAR
from ouch_tools.control import Control
from ouch_tools.launch import Server
from ouch_tools.market_config import ALICE, market_config
from ouch_tools.traffic.flow import Flow
from ouch_tools.traffic.open_loop import OpenLoop
from ouch_tools.traffic.sender import Line, Schedule
from ouch_tools.traffic.wire import Wire

PRICE = 10 * ONE_DOLLAR


@pytest.fixture(scope="module")
def server():
    with Server(market_config({"ZVZZT": PRICE})) as server:
        yield server


@pytest.fixture
def load(tool, server):
    return lambda arguments: tool("load", "--ready-file", server.ready_file, "--json", *arguments.split())


def test_5000_a_second_for_2_seconds_sends_10000(load):
    result = load("--rate 5000 --seconds 2").figures

    assert (result["messages"], result["offered_per_second"]) == (10_000, 5_000)
    assert (result["latency"]["count"], result["rejected"], result["unanswered"]) == (result["orders"], 0, 0)
    assert 0 < result["achieved_per_second"] <= 5_000
    assert result["executions"] > 0


def test_the_schedule_is_finer_than_a_millisecond_and_a_late_message_delays_no_other():
    schedule, line = Schedule(rate=5_000), Line(ALICE)
    for _ in range(10_000):
        schedule.add(line, b"..")

    assert [schedule.time_of(place) for place in (0, 1, 9_999)] == [0, 200_000, 1_999_800_000]
    assert (schedule.release(0, elapsed=199_999), line.due) == (1, 2)
    assert (schedule.release(1, elapsed=200_000), line.due) == (2, 4)
    assert (schedule.release(2, elapsed=1_000 * MILLISECOND), line.due) == (5_001, 10_002)


@pytest.mark.parametrize(("protocol", "connections"), [("ouch42", 7), ("rash", 3), ("ouch50", 2), ("fix", 2)])
def test_a_second_run_is_answered_in_full_and_leaves_the_book_empty(load, server, protocol, connections):
    for _ in range(2):
        result = load(f"--rate 5000 --seconds 0.1 --protocol {protocol} --connections {connections}").figures

        assert result["latency"]["count"] == result["orders"] > 0
    with Control(server.ports["http"]) as control:
        book = control.book("ZVZZT")
    assert (book["bids"], book["asks"]) == ([], [])


def test_orders_are_timed_from_their_scheduled_send_while_the_server_is_paused():
    steps = Flow(1, ["ZVZZT"], PRICE).steps(1_000)
    open_loop = OpenLoop(Wire("ouch42"), steps, 1_000, [ALICE], {ALICE: 1})
    paused_at = []

    def pause_until_all_is_sent(sent):
        paused_at.append(sent)
        os.kill(server.pid, signal.SIGSTOP if sent < 1_000 else signal.SIGCONT)

    with Server(market_config({"ZVZZT": PRICE})) as server:
        result = open_loop.run(server.ports["ouch42"], progress=pause_until_all_is_sent)

    # A sender that waited for each reply would have seen one slow order. Here 1% waited the whole pause.
    pause_us = (1_000 - paused_at[0]) * 1_000
    assert result.latency.p99_us >= pause_us - 50_000
    assert (result.messages, result.unanswered) == (1_000, 0)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--symbol MSFT", "rejects ALICE's orders in MSFT: unknown stock"),
        ("--account BOB:alice", "refused BOB's login: wrong username or password"),
    ],
)
def test_a_load_that_cannot_trade_stops_before_it_starts(load, arguments, complaint):
    assert complaint in load(arguments).complaint


def test_a_port_where_nothing_listens_is_named(tool):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]

        assert f"cannot connect to 127.0.0.1:{port}" in tool("load", "--port", port).complaint
