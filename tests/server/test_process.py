"""The real process, over real sockets: starting, the clock, access, a full disk and stopping."""

import json
import os
import resource
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from http.client import HTTPConnection
from zoneinfo import ZoneInfo

import pytest

from ouch_protocol import rash, soup
from ouch_server.cli import main
from ouch_server.config import file
from ouch_server.journal.folder import Folder, JournalPosition
from ouch_server.recovery import snapshotter
from ouch_server.recovery.replay import BEGINNING
from ouch_tools.control import Control, Refused
from ouch_tools.launch import Server
from tests.server.machine import Machine, frames_of, misread, order
from tests.server.sockets import PATIENCE_SECONDS, Socket, churn, numbered
from tests.support import config_text

STATED_STOP_SECONDS = 5


def run(*arguments):
    command = [sys.executable, "-P", "-m", "ouch_server", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_day_on_the_manual_clock():
    with (
        Server(config_text("[venues.ARCA]\nlatency_us = 30_000")) as server,
        Control(server.ports["http"]) as control,
        Socket(server.ports, listener="rash") as alice,
    ):
        assert (alice.accepted.session, alice.accepted.sequence) == ("20161003", 2)
        assert alice.packet() == b"H"
        assert control.call("GET", "/api/clock")["time"] == "10:00:00"
        control.set_quote("ARCA", "ZVZZT", ask=100_000, ask_shares=100)
        alice.send(order("A1", shares=300, route="SCAN", time_in_force=99998, protocol=rash))
        assert alice.told(1) == ["accepted A1 300 at 10.00"]

        control.call("POST", "/api/clock", {"time": "16:30:00"})

        assert alice.told(2) == ["executed A1 100 at 10.00 X", "canceled A1 200 T"]
        for body, complaint in [
            ({"time": "16:29:59"}, "forward only"),
            ({"time": "10:00:00", "date": "2030-01-01"}, "at most 400 days"),
            ({"time": "4pm"}, "is no time of day"),
        ]:
            with pytest.raises(Refused, match=complaint):
                control.call("POST", "/api/clock", body)
        control.call("POST", "/api/clock", {"time": "10:00:00", "date": "2016-10-04"})
        assert alice.told(1) == ["system event E"]
        assert [packet for packet in iter(alice.packet, None) if packet != b"H"] == [b"Z"]
        with Socket(server.ports, sequence=1) as tomorrow:
            assert (tomorrow.accepted.session, tomorrow.told(1)) == ("20161004", ["system event S"])


def test_a_clock_move_waits_for_the_child_orders_in_flight_and_not_for_later_ones():
    """The router's patience outlasts the test's, so a wait for every child would never end."""
    market = config_text("[routing]\ntimeout_ms = 3_600_000\n[venues.ARCA]\nlatency_us = 50_000", "15:50:00")
    with (
        Server(market) as server,
        Control(server.ports["http"]) as control,
        Socket(server.ports, listener="rash") as alice,
        ThreadPoolExecutor() as pool,
    ):
        control.set_quote("ARCA", "ZVZZT", ask=100_000, ask_shares=999_999)
        orders = (order(f"A{each}", shares=1, route="SCAN", protocol=rash) for each in range(3000))
        alice.send(next(orders))
        assert alice.told(1) == ["accepted A0 1 at 10.00"]

        moving = pool.submit(control.call, "POST", "/api/clock", {"time": "15:50:25"})
        while not moving.done() and (message := next(orders, None)):
            alice.send(message)
            time.sleep(0.003)

        assert message, "the move ended only when the orders did"
        assert moving.result()["time"] == "15:50:25"
        assert control.call("GET", "/api/fills")["fills"][0]["time"].startswith("15:50:00")


def test_a_running_clock_brings_events_about_unasked_and_time_outs_keep_to_real_time():
    with (
        Server(config_text("[clock]\nspeed = 100\ndate = 2016-10-03")) as server,
        Socket(server.ports) as alice,
        Socket(server.ports, "BOB", heartbeat_timeout_ms=300) as silent,
    ):
        alice.send(order("A1", time_in_force=30))

        assert alice.told(2) == ["accepted A1 100 at 10.00", "canceled A1 100 T"]
        assert silent.packet().startswith(b"+silent for over 300 ms")
        assert silent.packet() is None


def test_a_wall_clock_is_new_york_time_and_cannot_be_moved():
    def new_york():
        return datetime.now(ZoneInfo("America/New_York")).replace(tzinfo=None, microsecond=0)

    before = new_york()
    with Server(config_text('[clock]\nmode = "wall"')) as server, Control(server.ports["http"]) as control:
        clock = control.call("GET", "/api/clock")

        assert before <= datetime.fromisoformat(f"{clock['date']}T{clock['time'][:8]}") <= new_york()
        with pytest.raises(Refused, match="follows the wall"):
            control.call("POST", "/api/clock", {"time": "23:59:59"})


def test_the_control_api_wants_its_own_host_origin_and_token_and_a_small_body():
    text = 'listen.token = "sesame"\nlimits.request_bytes = 100\nlog.format = "json"'
    with Server(config_text(text)) as server:
        port, token = server.ports["http"], {"Authorization": "Bearer sesame"}

        def status(headers, body=b""):
            http = HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)
            http.request("POST", "/api/symbols/ZVZZT/halt", body, headers)
            reply = http.getresponse()
            assert reply.status == 200 or "error" in json.loads(reply.read())
            http.close()
            return reply.status

        assert [status({}), status({"Authorization": "Bearer sesam"})] == [401, 401]
        for name, value in [
            ("Host", "other.example"),
            ("Origin", "http://other.example"),
            ("Origin", "null"),
        ]:
            assert status(token | {name: value}) == 403
        assert status(token, b"{}" + b" " * 100) == 413
        with Socket(server.ports) as alice:
            alice.send(order("A1"), order("A2", stock="\n"))
            assert alice.told(2) == ["accepted A1 100 at 10.00", "rejected A2 S"]
        assert status(token | {"Origin": f"http://127.0.0.1:{port}"}) == 200
        server.stop()

        messages = [json.loads(line)["message"] for line in server.log.splitlines()]
        assert "ouch42 ALICE, token 'A2': Rejected: there is no symbol '\\n'" in messages
        assert "sesame" not in server.log
        kept = b"".join(each.read_bytes() for each in server.data_dir.iterdir())
        assert (b"A1" in kept, b"sesame" in kept) == (True, False)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("listen.ouch42 = {port}", "port {port} is in use. Stop what holds it, change listen.ouch42"),
        ("listen.host = '0.0.0.0'", "needs a secret. Set listen.token."),
        ("limit.connections = 1", "Did you mean 'limits'?"),
    ],
    ids=["port", "token", "key"],
)
def test_a_start_that_fails_says_why_in_one_line(tmp_path, text, complaint):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        (tmp_path / "market.toml").write_text(config_text(text.format(port=port)))

        result = run("--config", tmp_path / "market.toml")

    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert complaint.format(port=port) in line


def test_sigterm_with_an_idle_and_a_stalled_client_frees_the_port_and_the_day_resumes(tmp_path):
    with (
        Server(config_text(), tmp_path) as server,
        Socket(server.ports) as idle,
        Socket(server.ports, "BOB", receive_buffer=1024) as stalled,
    ):
        second = run("--any-ports", "--data-dir", tmp_path)
        assert (second.returncode, "another server is using" in second.stderr) == (1, True)
        stalled.socket.sendall(numbered(churn(5000), 1))
        idle.send(order("A1"))
        assert idle.told(1) == ["accepted A1 100 at 10.00"]

        server.process.terminate()

        # Twice the stated time, for a loaded machine. A server that waits for the client never ends.
        assert server.process.wait(2 * STATED_STOP_SECONDS) == 0
        assert b"Z" not in list(iter(idle.packet, None))
        socket.create_server(("127.0.0.1", server.ports["ouch42"])).close()
        assert not server.ready_file.exists()

    machine = Machine(tmp_path)
    assert (machine.recovery.notices, machine.book()[0]) == ([], "bid 100 at 10.00")


def test_without_a_data_folder_a_stop_ends_the_session_and_leaves_nothing(tmp_path):
    ready, scratch = tmp_path / "ready.json", tmp_path / "scratch"
    scratch.mkdir()
    command = [sys.executable, "-P", "-m", "ouch_server", "--any-ports", "--ready-file", ready]
    with subprocess.Popen(
        command, env=os.environ | {"TMPDIR": str(scratch)}, stderr=subprocess.DEVNULL
    ) as process:
        try:
            wait_for(ready.exists)
            alice = Socket(json.loads(ready.read_text())["ports"])
            assert list(scratch.iterdir()), "the server keeps its files somewhere else"
        finally:
            process.terminate()
        with alice:
            assert list(iter(alice.packet, None))[-1] == soup.EndOfSession.build()

    assert (process.returncode, list(scratch.iterdir())) == (0, [])


def test_snapshots_are_taken_as_the_journal_grows_and_two_are_kept(tmp_path):
    with (
        Server(config_text("journal.snapshot_bytes = 100"), tmp_path) as server,
        Socket(server.ports) as alice,
    ):
        told = []
        for number in range(3):
            alice.send(order(f"A{number}"))
            alice.socket.sendall(numbered(churn(800), number))
            told += [alice.message() for _ in range(1601)]
            end = frames_of(tmp_path / "2016-10-03.journal")[-1].end
            wait_for((tmp_path / f"2016-10-03.{end}.snapshot").exists)
        wait_for(lambda: len(list(tmp_path.glob("*.snapshot"))) == 2)
        server.kill()

    machine = Machine(tmp_path)
    assert (machine.recovery.snapshot.offset, machine.book()) == (end, ["bid 300 at 10.00"])
    assert machine.recovery.used_stream_cache
    assert machine.log_in(sequence=2).messages() == told


def test_a_large_market_is_saved_by_a_process_that_works_from_the_folder(tmp_path, monkeypatch):
    machine = Machine(tmp_path)
    alice = machine.log_in()
    monkeypatch.setattr(snapshotter, "FORKED_ORDERS_MAX", 0)
    monkeypatch.setattr(snapshotter, "LOWEST_PRIORITY", 0)
    monkeypatch.setattr(os, "fork", None)
    saver = snapshotter.Snapshotter(machine.exchange, machine.journal, 1, BEGINNING)
    for number in range(2):
        alice.send(order(f"A{number}"))
        place = JournalPosition(machine.journal.date, machine.journal.size)
        saver.look()
        alice.send(order(f"B{number}"))
        wait_for(lambda place=place: saver.look() or Folder(tmp_path).snapshot(place).exists())
    machine.crash()

    again = Machine(tmp_path)
    assert (again.recovery.snapshot, again.recovery.diverged_at) == (place, None)
    assert again.book() == ["bid 400 at 10.00"]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux can limit another process's files")
def test_a_full_disk_stops_the_server_with_all_that_it_acknowledged_on_record(tmp_path):
    with Server(config_text(), tmp_path) as server, Socket(server.ports) as alice:
        room = (tmp_path / "2016-10-03.journal").stat().st_size + 50_000
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (room, room))
        packets, told = churn(100), []
        while None not in told[-200:]:
            alice.socket.sendall(numbered(packets, len(told)))
            told += [alice.message() for _ in range(200)]

        assert server.process.wait(PATIENCE_SECONDS) == 1
        assert "Free some space" in server.log
        assert "Traceback" not in server.log

    assert told[0] is not None
    assert Machine(tmp_path).log_in(sequence=2).messages() == [each for each in told if each is not None]


def test_a_dead_servers_ready_file_goes_first_and_a_live_ones_stays(tmp_path):
    (tmp_path / "bad.toml").write_text("not TOML")
    with Server(config_text(), tmp_path / "data") as server:
        again = (
            "--data-dir",
            server.data_dir,
            "--ready-file",
            server.ready_file,
            "--config",
            tmp_path / "bad.toml",
        )
        assert "another server is using" in run(*again).stderr
        server.kill()
        assert server.ready_file.exists()

        assert "not valid TOML" in run(*again).stderr
        assert not server.ready_file.exists()


def test_verify(tmp_path, capsys):
    machine = Machine(tmp_path)
    machine.log_in().send(order("A1"))
    machine.crash()
    journal = tmp_path / "2016-10-03.journal"

    assert main(["--verify", str(tmp_path)]) == 0
    assert "all 2 records replay to the bytes that were sent" in capsys.readouterr().out
    misread(journal, frames_of(journal)[-1], b"A1", b"A2")
    assert main(["--verify", str(tmp_path)]) == 1
    assert "now gives other replies" in capsys.readouterr().err
    assert main(["--verify", str(tmp_path / "absent")]) == 1
    assert "holds no journal" in capsys.readouterr().err


def test_the_printed_configuration_is_the_demo_market(capsys):
    assert main(["--print-config"]) == 0
    assert file.parse(capsys.readouterr().out) == file.load(file.DEMO_FILE)
