"""SoupBinTCP, through the real connections and session manager."""

import logging
import socket

import pytest

from ouch_protocol import ouch42, rash, soup
from ouch_protocol.terms import DAY, HOUR
from ouch_server.net.connection import TURN_BYTES
from ouch_server.net.listeners import LISTENERS
from tests.server.machine import Machine, cancel, data_packets, login_packet, order


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "ouch_server")
    return caplog


def accepted(wire):
    reply = soup.LoginAccepted.parse(wire.packets(1)[0])
    return reply.session, reply.sequence


DAY_SO_FAR = ["system event S", "accepted A1 100 at 10.00", "accepted A2 100 at 10.00"]


@pytest.mark.parametrize(
    ("asked", "given"), [(1, 1), (2, 2), (3, 3), (4, 4), (0, 4), (5, 4), (10**20 - 1, 4)]
)
def test_a_login_replays_from_any_number_and_then_goes_live(machine, asked, given):
    first = machine.log_in()
    first.send(order("A1"), order("A2"))

    second = machine.connect()
    second.log_in(sequence=asked)
    first.send(cancel("A1"))

    assert accepted(second) == ("20161003", given)
    assert second.told() == [*DAY_SO_FAR[given - 1 :], "canceled A1 100 U"]


def test_a_long_stream_is_replayed_from_any_number_before_anything_live(machine):
    first = machine.log_in(sequence=1)
    first.send(*[order(f"A{number}") for number in range(3000)])
    stream = first.messages()

    for sequence in (1, 2, 950, 951, 952, 2999):
        late = machine.connect()
        late.feed(login_packet(sequence=sequence))
        first.feed(data_packets(order(f"LIVE{sequence}")))
        machine.run()
        stream += first.messages()

        assert late.messages() == stream[sequence - 1 :]


@pytest.mark.parametrize(
    ("login", "answer", "logged"),
    [
        ({"password": "secret"}, b"JA", "wrong password for ALICE"),
        ({"password": ""}, b"JA", "wrong password for ALICE"),
        ({"password": "bob"}, b"JA", "wrong password for ALICE"),
        ({"username": "secret", "password": ""}, b"JA", "there is no such account"),
        ({"session": "20161002"}, b"JS", "today's is 20161003"),
    ],
)
def test_a_bad_login_is_rejected_and_what_follows_it_is_ignored(machine, log, login, answer, logged):
    wire = machine.connect()

    wire.send_bytes(login_packet(**login) + data_packets(order("A1")))

    assert (wire.packets(), wire.closed, machine.book()) == ([answer], True, [])
    assert logged in log.text
    assert "secret" not in log.text.lower()


def test_a_login_may_come_in_any_case_and_a_byte_at_a_time(machine):
    wire = machine.connect()

    for byte in login_packet(username="alice", password="ALICE", session="20161003"):
        wire.send_bytes(bytes([byte]))

    assert accepted(wire) == ("20161003", 1)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"\0\0", "packet length 0"),
        (b"\xff\xff", "packet length 65535"),
        (b"\0\1?", "packet type '?'"),
        (login_packet(), "a second login"),
        (data_packets(b"?"), "'?' is no inbound OUCH 4.2 message type"),
        (data_packets(order("A2")[:20]), "20 bytes"),
    ],
)
def test_broken_framing_closes_that_connection_only(machine, log, data, reason):
    alice, bob = machine.log_in(), machine.log_in("BOB")

    alice.send_bytes(data_packets(order("A1")) + data + data_packets(order("A3")))
    bob.send(order("B1", "S", 300))

    *messages, last_words = alice.packets()
    assert [ouch42.OUTBOUND.parse(packet[1:]).token for packet in messages] == ["A1"]
    assert (last_words[:1], alice.closed) == (b"+", True)
    assert reason in last_words.decode()
    assert reason in log.text
    assert bob.told() == ["accepted B1 300 at 10.00", "executed B1 100 at 10.00 R"]


def test_a_bad_order_gets_a_reject_and_a_diagnostic_and_the_session_goes_on(machine):
    alice = machine.log_in()

    alice.send(order("A1", stock="AAPL"), order("A2", price="10.001"), order("A3"))

    assert alice.told() == ["rejected A1 S", "rejected A2 X", "accepted A3 100 at 10.00"]
    assert machine.diagnostics[0] == "Rejected: there is no symbol 'AAPL'"


def test_u_is_a_replace_from_the_client_and_a_replaced_from_the_server(machine):
    alice = machine.log_in()
    replace = ouch42.ReplaceOrder.build(existing_token="A1", replacement_token="A2", shares=200, price=99_900)

    alice.send(order("A1"), replace)

    reply = alice.messages()[1]
    assert (replace[:1], reply[:1], ouch42.OUTBOUND.parse(reply).name) == (b"U", b"U", "Replaced")


def test_the_feed_takes_no_orders(machine):
    wire = machine.log_in(listener="itch")

    wire.send(order("A1"))

    assert (wire.why_closed, machine.book()) == ("this port takes no messages", [])


def test_a_heartbeat_follows_each_quiet_second(machine):
    alice = machine.log_in()

    machine.on_timer(0.9)
    assert alice.packets() == []
    machine.on_timer(2.1)
    assert alice.packets() == [b"H"] * 3
    machine.on_timer(0.5)
    alice.send(order("A1"))
    machine.on_timer(0.9)
    assert [packet[:1] for packet in alice.packets()] == [b"S"]


def test_a_silent_client_is_closed_and_one_that_sends_heartbeats_is_not(machine):
    silent, alive = machine.log_in(), machine.log_in("BOB")

    for _ in range(15):
        machine.on_timer(1)
        alive.send_bytes(soup.frame(b"R"))
    assert not silent.closed
    machine.on_timer(0.3)

    assert (silent.closed, alive.closed) == (True, False)
    assert silent.why_closed.startswith("silent for over 15 s")


def test_a_logout_closes_with_no_reply_and_leaves_the_orders(machine):
    alice = machine.log_in()

    alice.send_bytes(data_packets(order("A1")) + soup.frame(b"O"))

    assert ([packet[:2] for packet in alice.packets()], alice.closed) == ([b"SA"], True)
    assert machine.book() == ["bid 100 at 10.00"]


def test_the_session_ends_at_midnight_and_the_next_starts_at_1_with_fresh_tokens(machine):
    alice = machine.log_in()
    alice.send(order("A1"))

    machine.move_clock(machine.exchange.system.time() + DAY)

    assert [packet[:2] for packet in alice.packets()] == [b"SA", b"SC", b"SS", b"Z"]
    assert alice.closed
    stale, fresh = machine.connect(), machine.connect()
    stale.log_in(session="20161003")
    fresh.log_in()
    fresh.send(order("A1"))
    assert stale.packets() == [b"JS"]
    assert accepted(fresh) == ("20161004", 1)
    assert fresh.told() == ["system event S", "accepted A1 100 at 10.00"]


def test_a_reader_that_is_behind_at_midnight_gets_all_of_its_day_and_cannot_trade_in_the_next(machine):
    alice = machine.log_in()
    alice.stalled, alice.buffer_limit = True, 0
    alice.send(order("A1"))

    machine.move_clock(machine.exchange.system.time() + 23 * HOUR)
    alice.send(order("A2"))
    alice.read_again()

    assert machine.book() == []
    assert [packet[:2] for packet in alice.packets()] == [b"SA", b"SC", b"SS", b"Z"]


def test_each_account_and_protocol_has_its_own_tokens_and_orders(machine):
    alice, alice_on_rash, bob = machine.log_in(), machine.log_in(listener="rash"), machine.log_in("BOB")
    alice.send(order("T1"))

    bob.send(cancel("T1"), order("T1", price="9.99"), order("T2", firm="ALCE"))
    alice_on_rash.send(rash.CancelOrder.build(token="T1"), order("T1", price="9.98", protocol=rash))

    assert alice.told() == ["accepted T1 100 at 10.00"]
    assert bob.told() == ["accepted T1 100 at 9.99", "rejected T2 L"]
    assert machine.book() == ["bid 100 at 10.00", "bid 100 at 9.99", "bid 100 at 9.98"]


@pytest.mark.parametrize("listener", LISTENERS)
def test_every_listener_turns_off_nagle(machine, listener):
    assert (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1) in machine.connect(listener).socket_options


def test_a_flood_is_taken_in_turns_and_others_trade_between_them(machine):
    flooder, bob = machine.log_in(), machine.log_in("BOB")
    flood = data_packets(*[order(f"A{number}", price="9.00") for number in range(2000)])

    flooder.feed(flood)
    bob.feed(data_packets(order("B1")))

    assert bob.told() == ["accepted B1 100 at 10.00"]
    taken = len(flooder.messages())
    assert (taken, flooder.paused) == (TURN_BYTES // (len(flood) // 2000), True)
    machine.run()
    assert (taken + len(flooder.messages()), flooder.paused) == (2000, False)
