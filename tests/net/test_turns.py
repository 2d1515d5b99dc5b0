"""Whatever one client sends, another waits for about one message's work.

Here the clock advances with the market's work or with each look at it, so no test depends on real time.
"""

from itertools import count

import pytest

from ouch_protocol import ouch50, rash, soup
from ouch_protocol.terms import MICROSECOND, parse_price
from ouch_server.engine.commands.accounts import KillSwitch
from ouch_server.journal.frames import MESSAGES
from ouch_server.journal.stream import CHUNK_BYTES_MAX
from ouch_server.net.connection import READERS_AT_ONCE
from ouch_server.recovery.replay import verify
from tests.server.machine import Machine, cancel, data_packets, frames_of, login_packet, order
from tests.server.traffic import fix_message

PEGS = 100
PAIRS = 6
MARKET = '[symbols.OTHER]\nprevious_close = "10.00"'


def pair(listener, number, price):
    """A bid and its cancel, as they go on the wire. Numbers start at 1."""
    if listener != "fix":
        return [data_packets(each) for each in soup_pair(listener, number, price)]
    fields = {"Symbol": "ZVZZT", "Side": "1", "OrderQty": 100}
    bid = fields | {"ClOrdID": f"A{number}", "OrdType": "2", "Price": price}
    withdrawal = fields | {"ClOrdID": f"X{number}", "OrigClOrdID": f"A{number}"}
    return [fix_message("ALICE", 2 * number, "D", bid), fix_message("ALICE", 2 * number + 1, "F", withdrawal)]


def soup_pair(listener, number, price):
    token = f"A{number}"
    if listener == "ouch42":
        return [order(token, price=price), cancel(token)]
    if listener == "rash":
        return [order(token, price=price, protocol=rash), rash.CancelOrder.build(token=token)]
    fields = {"side": "B", "shares": 100, "stock": "ZVZZT", "price": parse_price(price)}
    return [
        ouch50.EnterOrder.build(user_ref_num=number, **fields),
        ouch50.CancelOrder.build(user_ref_num=number),
    ]


def log_in(machine, listener):
    if listener != "fix":
        return machine.log_in(listener=listener)
    alice = machine.connect("fix")
    alice.send_bytes(
        fix_message("ALICE", 1, "A", {"EncryptMethod": 0, "HeartBtInt": 30, "Password": "alice"})
    )
    return alice


@pytest.fixture
def machine(tmp_path):
    """Displayed offers are pegged to the best bid, so each new bid moves them all, for over one turn."""
    machine = Machine(tmp_path, MARKET)
    carol = machine.log_in("CAROL", "rash")
    carol.send(order("BID", price="9.90", protocol=rash), order("ASK", "S", price="10.10", protocol=rash))
    peg = {"price": "9.00", "peg_type": "P", "peg_sign": "+", "peg_difference": 5000, "protocol": rash}
    carol.send(*[order(f"P{each}", "S", **peg) for each in range(PEGS)])
    assert f"ask {100 * PEGS} at 10.40" in machine.book()
    system = machine.exchange.system
    machine.sequencer.clock.source = lambda: system.work * 1000 * MICROSECOND // PEGS
    return machine


def last_journal(machine):
    return frames_of(machine.folder.journal(machine.place().date))


@pytest.mark.parametrize("cheap", [0, 50])
@pytest.mark.parametrize(
    ("listener", "between"),
    [("ouch42", b""), ("ouch42", soup.frame(b"R")), ("rash", b""), ("ouch50", b""), ("fix", b"")],
)
def test_another_stock_trades_after_one_costly_message(machine, listener, cheap, between):
    """The cheap messages come first, and take more than a turn of their own."""
    alice, bob = log_in(machine, listener), machine.log_in("BOB")
    prices = ["9.00"] * cheap + ["9.96"] * PAIRS
    archive = alice.connection.archive
    first_costly = archive.count + 2 * cheap

    alice.feed(
        between.join(each for number, price in enumerate(prices, 1) for each in pair(listener, number, price))
    )
    costly = [archive.count - first_costly]
    bob.feed(data_packets(order("B1", stock="OTHER")))
    assert (bob.told(), alice.paused) == (["accepted B1 100 at 10.00"], True)
    while machine.waiting:
        machine.waiting.popleft()()
        costly.append(archive.count - first_costly)

    assert sorted({each for each in costly if each > 0}) == list(range(1, 2 * PAIRS + 1))
    assert not alice.paused
    assert verify(machine.folder)


def test_what_follows_costly_messages_waits_for_them(machine):
    alice = machine.log_in()

    alice.feed(b"".join(pair("ouch42", 1, "9.96")) + soup.frame(soup.SYNC))
    alice.feed(data_packets(order("A2", price="9.00")) + soup.frame(b"O"))
    machine.run()

    assert [packet[:2] for packet in alice.packets()] == [b"SA", b"SC", b"+s", b"SA"]
    assert alice.why_closed == "the client logged out"


def test_a_client_that_hangs_up_is_still_served_in_turns(machine):
    alice = machine.log_in()
    archive = alice.connection.archive
    before = archive.count
    alice.feed(b"".join(each for number in range(PAIRS) for each in pair("ouch42", number, "9.96")))

    alice.abort()
    for _ in range(2):
        machine.waiting.popleft()()

    assert archive.count - before == 2
    machine.run()
    assert archive.count - before == 2 * PAIRS
    assert alice.connection not in machine.sessions.connections.values()


def test_many_flooders_get_one_turn_between_them_in_each_pass_of_the_loop(machine):
    flooders = [machine.log_in(account) for account in ("ALICE", "BOB", "CAROL")]
    for price, each in zip(("9.92", "9.94", "9.96"), flooders, strict=True):
        each.feed(b"".join(pair("ouch42", 1, price) + pair("ouch42", 2, "9.98")))
        each.messages()

    assert len(machine.waiting) == 1
    machine.waiting.popleft()()

    assert [bool(each.messages()) for each in flooders] == [True, False, False]


def test_plain_orders_share_one_record_and_seldom_read_the_clock(tmp_path):
    machine, looks = Machine(tmp_path), count()
    alice = machine.log_in()
    machine.sequencer.clock.source = lambda: next(looks)

    alice.send(*[order(f"A{number}") for number in range(600)])

    assert len(alice.messages()) == 600
    assert [frame.kind for frame in last_journal(machine)].count(MESSAGES) == 1
    assert next(looks) < 60


def slow_clock(machine):
    """Every look at the clock finds the slice over."""
    looks = count(0, 1000 * MICROSECOND)
    machine.sequencer.clock.source = lambda: next(looks)


def test_the_timer_visits_a_crowd_in_slices_and_a_slow_round_delays_no_heartbeat_for_long(tmp_path):
    machine = Machine(tmp_path)
    crowd = [machine.log_in() for _ in range(80)]
    slow_clock(machine)
    sent = []

    for _ in range(20):
        machine.sessions.on_timer()
        machine.waiting.popleft()()
        sent.append(sum(len(each.packets()) for each in crowd))

    assert (max(sent), sum(sent)) == (16, 80)


def test_a_crowd_on_the_feed_is_served_after_the_trader(tmp_path):
    machine = Machine(tmp_path)
    crowd = [machine.log_in(listener="itch") for _ in range(READERS_AT_ONCE + 1)]
    alice = machine.log_in()

    alice.feed(data_packets(order("A1")))
    alice.feed(data_packets(cancel("A1")))

    assert (len(alice.messages()), [each.arrived for each in crowd if each.arrived]) == (2, [])
    machine.run()
    assert {tuple(message[:1] for message in each.messages()) for each in crowd} == {(b"A", b"D")}


def test_logins_to_glimpse_are_served_one_at_a_time(tmp_path):
    machine = Machine(tmp_path)
    crowd = [machine.connect("glimpse") for _ in range(3)]
    slow_clock(machine)

    for each in crowd:
        each.feed(login_packet())
    machine.waiting.popleft()()

    assert [bool(each.messages()) for each in crowd] == [True, False, False]


def test_a_replay_of_one_inputs_many_replies_comes_in_pieces(tmp_path):
    machine, orders = Machine(tmp_path), 5000
    alice = machine.log_in(sequence=1)
    alice.send(*[order(f"A{number}") for number in range(orders)])
    machine.command(KillSwitch("ALICE"))
    sent, sizes = alice.messages(), []
    again = machine.connect()
    again.connection.write = lambda data: (sizes.append(len(data)), again.write(data))

    again.log_in(sequence=orders + 100)

    assert again.messages() == sent[orders + 99 :]
    assert max(sizes) < CHUNK_BYTES_MAX + 100 < sum(sizes)
