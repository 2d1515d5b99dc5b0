import json
import os
import re
import signal
import socket
from contextlib import contextmanager

import pytest
from hdrh.histogram import HdrHistogram
from hdrh.log import HistogramLogReader

from ouch_protocol.terms import HOUR, MILLISECOND, ONE_DOLLAR
from ouch_tools.control import Control
from ouch_tools.launch import Server
from ouch_tools.market_config import ALICE, BOB, market_config
from ouch_tools.toml_text import amended
from ouch_tools.traffic.flow import Flow, Step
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
        ("--symbol MSFT --protocol ouch50", "rejects ALICE's orders in MSFT: unknown stock"),
        ("--symbol MSFT --protocol fix", "rejects ALICE's orders in MSFT: unknown stock"),
        ("--max-p99-us nan", "--max-p99-us is nan"),
        ("--timeout 0", "--timeout must be above 1"),
        ("--hdr-log no/such/folder", "cannot write no/such/folder"),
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


@pytest.mark.parametrize(
    ("protocol", "listener"),
    [
        ("ouch42", "itch"),
        ("ouch50", "glimpse"),
        ("ouch42", "rash"),
        ("rash", "ouch50"),
        ("ouch42", "http"),
        ("ouch42", "fix"),
        ("fix", "itch"),
    ],
)
def test_a_port_of_another_protocol_is_named_with_the_choices(tool, server, protocol, listener):
    port = server.ports[listener]

    complaint = tool("load", "--protocol", protocol, "--port", port).complaint

    assert f"127.0.0.1:{port} does not take {protocol} orders" in complaint
    assert "ouch42 15000, ouch50 15004, rash 15001, fix 15005" in complaint


def test_thresholds_that_are_met_pass(load):
    limits = "--max-p50-us 6e7 --max-latency-us 6e7 --min-rate 1 --max-rejected-percent 0"

    assert load(f"--seconds 0.05 {limits}").figures["failures"] == []


def test_each_threshold_that_is_missed_is_named_and_the_figures_are_kept(load):
    limits = "--max-p50-us 0 --max-p99-us 0 --max-p999-us 0 --max-latency-us 0 --min-rate 5001"

    printed = load(f"--seconds 0.05 {limits}")

    result = json.loads(printed.output)
    named = [failure.partition(" is ")[0] for failure in result["failures"]]
    assert named == ["p50", "p99", "p99.9", "the longest latency", "the rate"]
    assert "below 5,001/s" in printed.complaint
    assert result["messages"] == 250


@pytest.mark.parametrize("protocol", ["ouch42", "ouch50", "rash", "fix"])
def test_a_rejected_probe_stops_nothing_and_rejects_are_given_reasons(load, server, protocol):
    with Control(server.ports["http"]) as control:
        control.call("PUT", "/api/accounts/ALICE/rejects", {"protocol": protocol, "count": 21})

    printed = load(f"--seconds 0.05 --protocol {protocol} --max-rejected-percent 1")

    result = json.loads(printed.output)
    [(reason, count)] = result["reject_reasons"].items()
    assert (count, result["rejected"], result["latency"]["count"]) == (20, 20, result["orders"] - 20)
    assert re.search("[a-z]{4}", reason)
    assert f"20 of {result['orders']} orders were rejected, above 1%" in printed.complaint


def test_a_run_in_which_nothing_is_accepted_fails_and_says_why(tool):
    with Server(amended(market_config({"ZVZZT": PRICE}), "accounts.ALICE.risk.shares = 5")) as server:
        printed = tool("load", "--ready-file", server.ready_file, "--connections", 1, "--seconds", 0.01)

    assert "accepted no order" in printed.complaint
    assert re.search(r"^Rejected +\d+: \w \(.*shares?.*\)$", printed.output, re.M)
    assert "Latency     none measured" in printed.lines


def in_mid_run(monkeypatch, action):
    """Act the first time that the run reports its progress."""
    actions = [action]

    @contextmanager
    def progress_bar(*_):
        yield lambda _: actions and actions.pop()()

    monkeypatch.setattr("ouch_tools.load.progress_bar", progress_bar)


@pytest.mark.parametrize(
    ("mishap", "complaint"),
    [
        (lambda server: os.kill(server.pid, signal.SIGSTOP), "answered nothing for 1.1 s"),
        (lambda server: server.kill(), "closed a connection"),
        (lambda _: signal.raise_signal(signal.SIGINT), "interrupted"),
    ],
    ids=["stalled", "killed", "ctrl-c"],
)
def test_a_run_that_is_cut_short_reports_what_it_has(tool, monkeypatch, mishap, complaint):
    with Server(market_config({"ZVZZT": PRICE})) as server:
        in_mid_run(monkeypatch, lambda: mishap(server))
        options = ["--rate", 200, "--seconds", 60, "--timeout", 1.1, "--json"]
        printed = tool("load", "--ready-file", server.ready_file, *options)
        server.kill()

    result = json.loads(printed.output)
    assert complaint in printed.complaint
    assert 0 < result["latency"]["count"] <= result["orders"] <= result["messages"] < 12_000
    assert result["unanswered"] == result["orders"] - result["latency"]["count"]


def test_an_idle_connection_sends_heartbeats():
    # Every order goes on the second connection, and the server drops one that is silent for 2 s.
    steps = [Step(2 * number + 1, "ZVZZT", True, 100, PRICE, True) for number in range(35)]
    open_loop = OpenLoop(Wire("ouch42"), steps, 10, [BOB, ALICE], {ALICE: 1, BOB: 1})

    with Server(amended(market_config({"ZVZZT": PRICE}), "limits.silence_seconds = 2")) as server:
        result = open_loop.run(server.ports["ouch42"])

    assert result.latency.count == 35


def test_the_hdr_log_has_a_histogram_for_each_second_and_agrees_with_the_figures(load, tmp_path):
    latency = load(f"--rate 200 --seconds 1.2 --hdr-log {tmp_path / 'run.hlog'}").figures["latency"]

    whole = HdrHistogram(1, 24 * HOUR, 3)
    reader = HistogramLogReader(tmp_path / "run.hlog", whole)
    seconds = list(iter(reader.get_next_interval_histogram, None))
    reader.close()
    for second in seconds:
        whole.add(second)
    assert len(seconds) == 2
    assert whole.get_total_count() == latency["count"]
    assert whole.get_value_at_percentile(99) / 1000 == pytest.approx(latency["p99_us"], abs=0.1)
