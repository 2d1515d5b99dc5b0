"""Work under pressure. The tests check what happened; `pytest -s` shows how long it took."""

import contextlib
import resource
import shutil
import statistics
import time

import pytest

from ouch_protocol import soup
from ouch_tools.launch import Server
from tests.server.machine import Machine, cancel, order
from tests.server.proof import amount
from tests.server.sockets import Socket, churn, flooder, numbered
from tests.support import config_text

CROWD = amount("OUCH_CROWD", 100)
INPUTS = amount("OUCH_INPUTS", 5000)
TRIPS = amount("OUCH_TRIPS", 50)
PAUSE = 0.001  # Between round trips, so that they are spread over many of the crowd's heartbeats.


def round_trips(client, count, name, pause=0):
    """Seconds from each order to its Accepted."""
    seconds = []
    for number in range(count):
        token = f"{name}{number}"
        entered, started = order(token, price="9.50"), time.perf_counter()
        client.send(entered)
        accepted = client.message()
        seconds.append(time.perf_counter() - started)
        client.send(cancel(token))
        assert (accepted[:1], client.message()[:1]) == (b"A", b"C")
        time.sleep(pause)
    return seconds


def percentiles(seconds):
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    return f"p50 {cuts[49] * 1e6:,.0f} us, p99 {cuts[98] * 1e6:,.0f} us, max {max(seconds) * 1e6:,.0f} us"


def test_a_client_keeps_trading_in_a_crowd_with_a_stalled_reader_and_a_flooder():
    """OUCH_CROWD=10000 OUCH_TRIPS=5000"""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, CROWD + 100), hard))
    limits = f"[limits]\nconnections = {CROWD + 10}\nsilence_seconds = 600\nbacklog_bytes = 100_000"
    with Server(config_text(limits)) as server, contextlib.ExitStack() as stack:
        alice = stack.enter_context(Socket(server.ports))
        alone = round_trips(alice, TRIPS, "ALONE", PAUSE)
        crowd = [stack.enter_context(Socket(server.ports, "BOB")) for _ in range(CROWD)]
        crowded = round_trips(alice, TRIPS, "CROWD", PAUSE)
        stack.enter_context(Socket(server.ports, "CAROL", receive_buffer=1024))

        with flooder(server.ports) as process:
            flooded = round_trips(alice, TRIPS, "A", PAUSE)
            while "limits.backlog_bytes" not in server.log and process.poll() is None:
                flooded += round_trips(alice, 10, f"{len(flooded)}-")

        closed = [line for line in server.log.splitlines() if "limits.backlog_bytes" in line]
        assert f"ouch42 CAROL #{CROWD + 2} closed" in closed[0]
        alice.send(order("LAST", "S", price="9.60"))
        assert alice.told(1) == ["accepted LAST 100 at 9.60"]
        crowd[0].send(order("B1", price="9.55"))
        assert len({each.message() for each in crowd} - {None}) == 1
    print(f"\nAlone: {percentiles(alone)}\nBeside {CROWD:,} connections: {percentiles(crowded)}")
    print(f"And a flooder: {percentiles(flooded)}")


@pytest.mark.parametrize("batch", [500, 1])
def test_a_restart_with_the_longest_journal_that_a_snapshot_leaves(tmp_path, batch):
    """OUCH_INPUTS=5000000. Each record holds `batch` messages, and 10,000 orders rest."""
    machine = Machine(tmp_path)
    port, take = machine.exchange.ports["ouch42 ALICE"], machine.sequencer.messages
    resting = [soup.frame(packet) for packet in soup.split(churn(min(10_000, INPUTS // 10)))[0][::2]]
    take(port, numbered(b"".join(resting), 10**9 - 1))
    packets = [soup.frame(packet) for packet in soup.split(churn(250))[0]]
    records = [b"".join(packets[at : at + batch]) for at in range(0, 500, batch)]
    snapshot_at = None
    for number in range(INPUTS // 500):
        if number == snapshot_at:
            machine.snapshot()
        before = machine.journal.size
        for record in records:
            take(port, numbered(record, number))
        snapshot_at = INPUTS // 500 - machine.config.journal.snapshot_bytes // (machine.journal.size - before)
    count, size = port.stream.archive.count, machine.journal.size
    machine.crash()

    started = time.perf_counter()
    with Server(config_text(), tmp_path) as server:
        seconds = time.perf_counter() - started
        with Socket(server.ports, sequence=count) as alice:
            alice.send(order(f"{0:014}"), cancel(f"{10**9 - 1}00000"))
            last = f"{INPUTS // 500 - 1:09}00249"
            assert alice.told(2) == [f"canceled {last} 100 U", f"canceled {10**9 - 1}00000 100 U"]
        server.kill()
    shutil.rmtree(tmp_path)
    print(f"\n{INPUTS:,} inputs, {batch} a record, {size / 2**20:,.0f} MiB: listening after {seconds:.2f} s")


@pytest.mark.parametrize("fsync", ["false", "true"])
def test_the_cost_of_fsync(tmp_path, fsync):
    """OUCH_TRIPS=5000"""
    packets, batches = churn(250), max(1, TRIPS // 10)
    with Server(config_text(f"journal.fsync = {fsync}"), tmp_path) as server, Socket(server.ports) as alice:
        one_by_one = round_trips(alice, TRIPS, "A")
        started = time.perf_counter()
        for number in range(batches):
            alice.socket.sendall(numbered(packets, number))
            assert [alice.message()[:1] for _ in range(500)] == [b"A", b"C"] * 250
        rate = 500 * batches / (time.perf_counter() - started)
    print(f"\nfsync = {fsync}: {percentiles(one_by_one)}; 500 at a time, {rate:,.0f} messages a second")
