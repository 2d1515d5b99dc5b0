"""With no places, descriptors or identifiers left, the newcomer is told so, and the others trade on."""

import contextlib
import json
import re
import resource
import socket
import subprocess
import sys

import pytest

from ouch_protocol import rash, soup
from ouch_protocol.terms import DAY, HOUR
from ouch_server.config.checks import SYMBOLS_MAX
from ouch_server.gateway.rash import NUMBERS_MAX
from ouch_server.net.sessions import REFUSED_MAX
from ouch_tools.control import Control
from tests.net.test_turns import log_in
from tests.server.machine import Machine, login_packet, order
from tests.server.sockets import PATIENCE_SECONDS, Socket, churn, numbered
from tests.server.test_process import wait_for
from tests.support import config_text


def test_the_oldest_stranger_makes_room(tmp_path):
    machine = Machine(tmp_path, "limits.connections = 3")
    alice, older, newer = machine.log_in(), machine.connect("fix"), machine.connect("itch")

    bob = machine.log_in("BOB")

    assert [each.closed for each in (alice, older, newer, bob)] == [False, True, False, False]
    assert "limits.connections" in older.why_closed


def test_a_full_server_says_so_until_one_leaves(tmp_path):
    machine = Machine(tmp_path, "limits.connections = 2")
    alice, bob, third = machine.log_in(), machine.log_in("BOB"), machine.connect()

    third.log_in("CAROL")

    assert third.packets() == [b"+the server is full: limits.connections is 2", b"JS"]
    assert [alice.closed, bob.closed, third.closed] == [False, False, True]
    bob.hang_up()
    assert not machine.log_in("CAROL").closed


def test_a_full_server_says_so_on_fix(tmp_path):
    machine = Machine(tmp_path, "limits.connections = 1")
    machine.log_in("BOB")

    alice = log_in(machine, "fix")

    assert alice.closed
    assert re.search(b"\x0135=5\x01.*\x0158=the server is full: limits.connections is 1\x01", alice.arrived)


def test_few_connections_wait_to_be_refused_and_not_for_long(tmp_path):
    machine = Machine(tmp_path, "limits.connections = 1")
    alice = machine.log_in()

    crowd = [machine.connect() for _ in range(REFUSED_MAX + 2)]

    assert [each.closed for each in crowd] == [True] * 2 + [False] * REFUSED_MAX
    machine.on_timer(1.2)
    assert list(machine.sessions.connections.values()) == [alice.connection]


@pytest.fixture
def ports_with_256_files(tmp_path):
    (tmp_path / "market.toml").write_text(config_text("journal.snapshot_bytes = 20_000"))
    ready, log = tmp_path / "ready.json", tmp_path / "log"
    command = [sys.executable, "-P", "-m", "ouch_server", "--any-ports", "--ready-file", ready]
    command += ["--config", tmp_path / "market.toml", "--data-dir", tmp_path / "data"]

    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    with log.open("w") as output, subprocess.Popen(command, stderr=output, preexec_fn=limit) as server:
        try:
            wait_for(ready.exists)
            yield json.loads(ready.read_text())["ports"]
        finally:
            server.terminate()
    assert server.returncode == 0
    assert "`ulimit -n` leaves room for only 132 connections" in log.read_text()
    assert "open files" not in log.read_text()


def test_with_no_descriptors_left_the_market_trades_on_into_the_next_day(ports_with_256_files):
    ports = ports_with_256_files

    def connect(listener):
        return stack.enter_context(socket.create_connection(("127.0.0.1", ports[listener]), PATIENCE_SECONDS))

    with contextlib.ExitStack() as stack:
        alice = stack.enter_context(Socket(ports))
        for listener in ("ouch42", "http", "glimpse") * 100:
            connect(listener)
        for number in range(20):
            alice.socket.sendall(numbered(churn(20), number))
            assert [alice.message()[:1] for _ in range(40)] == [b"A", b"C"] * 20

        for _ in range(131):
            stack.enter_context(Socket(ports, "BOB"))
        late = connect("ouch42")
        late.sendall(login_packet("CAROL"))
        answer = b"".join(iter(lambda: late.recv(1024), b""))
        assert soup.split(answer)[0] == [b"+the server is full: it has no more files (ulimit -n)", b"JS"]

        alice.send(order("LAST"))
        assert alice.told(1) == ["accepted LAST 100 at 10.00"]
        with Control(ports["http"]) as control:
            control.call("POST", "/api/clock", {"time": "10:00:00", "date": "2016-10-04"})
        assert alice.told() == ["canceled LAST 100 T", "system event E"]


def test_once_every_stock_locate_has_been_used_those_of_removed_stocks_are_used_again(tmp_path):
    machine = Machine(tmp_path, "[symbols.GONE]\n[symbols.STAYS]")
    machine.exchange.system.locates = SYMBOLS_MAX - 1

    for _ in range(2):
        machine.snapshot()
        machine.crash()
        machine = Machine(tmp_path, "[symbols.STAYS]\n[symbols.LAST]\n[symbols.AGAIN]\n[symbols.MORE]")

    feed = machine.log_in(listener="itch", sequence=1).replies()
    listed = {each.stock: each.locate for each in feed if each.name == "StockDirectory"}
    assert listed == {"GONE": 1, "STAYS": 2, "ZVZZT": 3, "LAST": 65_535, "AGAIN": 1, "MORE": 4}
    assert [stock.locate for stock in machine.exchange.system.stocks.values()] == [2, 3, 65_535, 1, 4]


@pytest.mark.parametrize("counter", ["references", "matches"])
def test_rash_refuses_orders_for_the_day_sooner_than_repeat_a_number(tmp_path, counter):
    machine = Machine(tmp_path)
    setattr(machine.exchange.home, counter, NUMBERS_MAX)
    machine.snapshot()
    machine.crash()
    machine = Machine(tmp_path)
    alice, bob = machine.log_in(listener="rash"), machine.log_in("BOB")

    alice.send(order("A1", protocol=rash))
    bob.send(order("B1"))
    assert (alice.told(), bob.told()) == (["rejected A1 O"], ["accepted B1 100 at 10.00"])
    assert "nine-digit numbers" in machine.diagnostics[0]

    machine.move_clock(machine.exchange.system.time() + DAY)
    alice = machine.log_in(listener="rash")
    alice.send(order("A1", protocol=rash))
    assert alice.told() == ["accepted A1 100 at 10.00"]


def test_a_sequence_number_of_eleven_digits_is_refused_on_soup_tcp_2(tmp_path):
    machine = Machine(tmp_path)
    machine.exchange.ports["rash ALICE"].stream.archive.count = 10**10
    wire = machine.connect("rash_lines")

    wire.send_bytes(b"LALICE alice\n")

    assert (wire.arrived, "log in with 3.0" in wire.why_closed) == (b"JS\n", True)


def test_a_fast_clock_stops_at_the_end_of_the_calendar(tmp_path):
    machine = Machine(tmp_path, "[clock]\ndate = 2099-12-30\nspeed = 100_000")

    machine.wait(1000 * HOUR)

    assert (machine.sessions.session_name(), machine.exchange.system.now) == ("20991231", DAY - 1)
