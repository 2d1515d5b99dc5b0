"""Each limit, and the checks that an account opts into."""

import logging

import pytest

from ouch_protocol import itch50, ouch42, rash
from ouch_protocol.terms import SECOND
from ouch_server.engine.commands.accounts import KillSwitch
from ouch_server.journal.stream import CHUNK_BYTES
from ouch_server.net.connection import BUFFER_BYTES
from ouch_server.net.listeners import LISTENERS
from ouch_server.runtime.logs import LINES_PER_SECOND_MAX, Log
from tests.server.machine import Machine, cancel, order
from tests.support import Market


@pytest.mark.parametrize("listener", LISTENERS)
def test_a_connection_that_does_not_log_in_is_closed(tmp_path, listener):
    machine = Machine(tmp_path, "[limits]\nlogin_seconds = 2\ntyping_seconds = 2")
    wire = machine.connect(listener)

    machine.on_timer(2)
    assert not wire.closed
    machine.on_timer(0.3)
    assert (wire.closed, machine.sessions.connections) == (True, {})


def test_guessing_locks_out_that_address_from_that_account_for_a_minute(tmp_path):
    machine = Machine(tmp_path, "limits.failed_logins_per_minute = 3")

    def answer(account, host, **login):
        wire = machine.connect(host=host)
        wire.log_in(account, **login)
        return wire.packets()[0][:1]

    assert [answer("ALICE", "guesser", password="guess") for _ in range(3)] == [b"J"] * 3
    assert [answer("ALICE", "guesser"), answer("BOB", "guesser"), answer("ALICE", "owner")] == [
        b"J",
        b"A",
        b"A",
    ]
    machine.on_timer(60)
    assert answer("ALICE", "guesser") == b"A"


def test_only_the_reader_that_stops_is_dropped_and_it_loses_nothing(tmp_path):
    backlog = 20_000
    machine = Machine(tmp_path, f"limits.backlog_bytes = {backlog}")
    stopped, keeping_up = machine.log_in(sequence=1), machine.log_in(sequence=1)
    before = stopped.messages()
    stopped.stalled, stopped.buffer_limit = True, 1000

    for batch in range(30):
        keeping_up.send(*[order(f"A{batch}-{number}") for number in range(100)])

    assert len(keeping_up.arrived) > 10 * backlog
    assert (stopped.closed, keeping_up.closed) == (True, False)
    assert "limits.backlog_bytes" in stopped.why_closed
    assert before + machine.log_in(sequence=len(before) + 1).messages() == keeping_up.messages()


def test_a_replay_of_200000_messages_waits_on_disk_while_others_trade_and_get_heartbeats(tmp_path):
    machine = Machine(tmp_path, "limits.backlog_bytes = 1000")
    archive = machine.exchange.feed.stream.archive
    start = archive.count
    for _ in range(200):
        archive.append(b"\0\x0dSS\0\0\0\0\0\0\0\0\0\0Q" * 1000, 1000)
    bob, idle, replaying = machine.log_in("BOB"), machine.log_in("CAROL"), machine.connect("itch")
    replaying.stalled = True

    replaying.log_in(sequence=start + 1)
    bob.send(order("B1"))
    machine.on_timer(1)

    assert len(replaying.buffered) < BUFFER_BYTES + 2 * CHUNK_BYTES < archive.size
    assert len(archive.tail) < CHUNK_BYTES
    assert (bob.told(), idle.packets()) == (["accepted B1 100 at 10.00"], [b"H"])
    replaying.read_again()
    assert [message[:1] for message in replaying.messages()] == [b"S"] * 200_000 + [b"A"]


def test_a_client_that_will_not_read_its_end_of_session_is_cut_off(tmp_path):
    machine = Machine(tmp_path)
    wire = machine.log_in()
    wire.stalled = True

    wire.send_bytes(b"\0\0")
    assert not wire.closed
    machine.on_timer(2.2)

    assert machine.sessions.connections == {}


def test_orders_beyond_the_rate_are_rejected_but_cancels_and_other_accounts_are_not():
    market = Market("limits.orders_per_second = 2")
    alice, bob = market.trader(), market.trader("BOB")

    for _ in range(3):
        alice.buy(100, "10.00")
    alice.cancel("A1")
    bob.buy(100, "9.00")
    market.virtual.wait(SECOND)
    alice.buy(100, "10.00")

    assert [line.split()[:2] for line in alice.told()] == [
        *(["accepted", "A1"], ["accepted", "A2"], ["rejected", "A3"]),
        *(["canceled", "A1"], ["accepted", "A4"]),
    ]
    assert bob.told() == ["accepted B1 100 at 9.00"]
    assert "limits.orders_per_second" in market.diagnostics[0]


def test_open_orders_are_limited_until_one_is_done():
    market = Market("limits.open_orders = 2")
    alice = market.trader()

    for _ in range(3):
        alice.buy(100, "10.00")
    alice.replace("A2", 100, "9.99")
    alice.cancel("A1")
    alice.buy(100, "9.98")

    assert [line.split()[0] for line in alice.told()] == [
        *("accepted", "accepted", "rejected", "replaced", "canceled", "accepted")
    ]
    assert "limits.open_orders" in market.diagnostics[0]


@pytest.mark.parametrize("protocol", ["ouch42", "rash"])
@pytest.mark.parametrize(
    ("check", "passes", "fails", "cause"),
    [
        ("shares = 500", (500, "9.00"), (501, "9.00"), "501 shares is over the limit of 500"),
        ('value = "900"', (100, "9.00"), (100, "9.01"), "the order's value, $901.0000"),
        ('exposure = "1000"', (100, "9.00"), (12, "9.00"), "the account's exposure, $1008.0000"),
        ("collar_percent = 10", (100, "11.00"), (100, "11.01"), "over 10% through the quote"),
    ],
)
def test_a_pre_trade_check_stops_only_the_account_that_has_it(protocol, check, passes, fails, cause):
    market = Market(f'[accounts.ALICE]\npassword = "alice"\nrisk.{check}')
    alice, bob = market.trader("ALICE", protocol), market.trader("BOB", protocol)
    market.trader("CAROL").sell(5000, "10.00")

    alice.buy(*passes)
    alice.buy(*fails)
    bob.buy(*fails)

    assert alice.told()[-1].startswith("rejected A2")
    assert bob.told()[0].startswith("accepted B1")
    (diagnostic,) = market.diagnostics
    assert cause in diagnostic


def test_a_replace_or_a_modify_cannot_get_round_a_check():
    market = Market('[accounts.ALICE]\npassword = "alice"\nrisk.shares = 500')
    alice = market.trader()
    alice.buy(100, "9.00")
    alice.buy(100, "9.01")

    alice.replace("A1", 600, "9.00")
    alice.send(ouch42.ModifyOrder.build(token="A2", side="B", shares=600))

    assert market.book() == ["bid 100 at 9.01"]


def test_the_kill_switch_cancels_on_every_protocol_and_outlives_a_crash(tmp_path):
    machine = Machine(tmp_path)
    alice, alice_on_rash, bob = machine.log_in(), machine.log_in(listener="rash"), machine.log_in("BOB")
    alice.send(order("A1"))
    alice_on_rash.send(order("A1", protocol=rash))
    bob.send(order("B1", price="9.00"))

    machine.command(KillSwitch("alice"))

    assert [alice.told()[1:], alice_on_rash.told()[1:]] == [["canceled A1 100 S"]] * 2
    machine.crash()
    machine = Machine(tmp_path)
    alice = machine.log_in()
    alice.send(order("A2"))
    machine.command(KillSwitch("ALICE", on=False))
    alice.send(order("A3", price="9.50"))
    assert [line.split()[:2] for line in alice.told()] == [["rejected", "A2"], ["accepted", "A3"]]
    assert machine.book() == ["bid 100 at 9.50", "bid 100 at 9.00"]


CANCELS_ON_DISCONNECT = '[accounts.ALICE]\npassword = "alice"\ncancel_on_disconnect = true'


@pytest.mark.parametrize("ending", ["hang up", "silence", "crash"])
def test_cancel_on_disconnect(tmp_path, ending):
    machine = Machine(tmp_path, CANCELS_ON_DISCONNECT)
    alice = machine.log_in()
    alice.send(order("A1"), order("A2"), order("A3"))
    machine.log_in("BOB").send(order("B1", price="9.00"))
    feed_at = machine.exchange.feed.stream.archive.count + 1

    if ending == "hang up":
        alice.hang_up()
    elif ending == "silence":
        machine.on_timer(16)
    else:
        machine.crash()
        machine = Machine(tmp_path, CANCELS_ON_DISCONNECT)

    feed = machine.log_in(listener="itch", sequence=feed_at).replies()
    assert [message.layout for message in feed] == [itch50.OrderDelete] * 3
    assert machine.log_in(sequence=5).told() == [f"canceled A{number} 100 U" for number in (1, 2, 3)]
    carol = machine.log_in("CAROL")
    carol.send(order("C1", "S", price="9.00"), cancel("C1"))
    assert carol.told() == ["accepted C1 100 at 9.00", "executed C1 100 at 9.00 R"]


def test_cancel_on_disconnect_waits_for_the_last_connection_and_minds_no_failed_login(tmp_path):
    machine = Machine(tmp_path, CANCELS_ON_DISCONNECT)
    first, second = machine.log_in(), machine.log_in()
    first.send(order("A1"))

    first.hang_up()
    machine.connect().log_in(password="guess")
    machine.log_in(listener="itch").hang_up()
    assert machine.book() == ["bid 100 at 10.00"]
    second.hang_up()
    assert machine.book() == []


def test_the_log_counts_what_it_leaves_out_and_keeps_a_clients_text_on_one_line(capfd):
    logger, level = logging.getLogger("ouch_server.test"), logging.getLogger("ouch_server").level
    output = Log(as_json=False)
    try:
        logger.info("token %s", "A\n\x1b[2J")
        for _ in range(4 * LINES_PER_SECOND_MAX):
            logger.info("flood")
        logger.error("always")
    finally:
        output.close()
        logging.getLogger("ouch_server").setLevel(level)

    lines = [line.partition(" ")[2] for line in capfd.readouterr().err.splitlines()]
    left_out = sum(int(line.split()[1]) for line in lines if "left out" in line)
    assert lines[0] == r"token A\n\x1b[2J"
    assert "error: always" in lines
    assert left_out > 0
    assert lines.count("flood") + left_out == 4 * LINES_PER_SECOND_MAX
