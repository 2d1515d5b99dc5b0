"""A later release meets a folder. To play a changed rule, a journaled input is made to read otherwise."""

import zlib

from ouch_protocol import ouch50, rash
from ouch_protocol.fix.framing import Reader
from ouch_protocol.fix.wire import decode
from ouch_protocol.itch_book import ItchBook
from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import Halt
from ouch_server.engine.commands.venues import SetQuote
from tests.recovery.test_recovery import ARCA, JOURNAL, either_way, refusal_of, restart, three_orders
from tests.server.machine import Machine, cancel, frames_of, misread, order
from tests.server.traffic import fix_message


def upgrade(machine, naming, old, new, text=""):
    """Crash, and come back reading `old` as `new` in the last input that has `naming` in it."""
    machine.crash()
    path = machine.folder.path / JOURNAL
    misread(path, [frame for frame in frames_of(path) if naming in frame.data()][-1], old, new)
    return Machine(machine.folder.path, text)


def feed_book(machine):
    """A strict reader, which refuses a reference that is unknown or on the book twice."""
    book = ItchBook()
    for message in machine.log_in(listener="itch", sequence=1).messages():
        book.apply(message)
    return book["ZVZZT"]


@either_way
def test_a_trade_that_would_not_happen_now_stands_and_only_the_orders_it_touched_go(tmp_path, snapshot):
    machine = Machine(tmp_path)
    alice, bob = machine.log_in(), machine.log_in("BOB")
    alice.send(order("A1", shares=300), order("A2", price="9.00"))
    if snapshot:
        machine.snapshot()
    bob.send(order("B1", "S"), order("B2", "S", price="11.00"))
    before = bob.replies()

    machine = upgrade(machine, b"B1", b"ZVZZT", b"OTHER")

    assert "Orders cancelled as a result: 2." in machine.recovery.notices[0]
    alice, bob = machine.log_in(sequence=4), machine.log_in("BOB", sequence=2)
    assert alice.told() == ["executed A1 100 at 10.00 A", "canceled A1 200 Z"]
    *replayed, last = bob.replies()
    assert (replayed, last.name, last.token, last.shares) == (before, "Canceled", "B2", 100)
    assert machine.book() == ["bid 100 at 9.00"]
    assert feed_book(machine).quote() == ((90_000, 100), None)
    bob.send(order("B1", "S"), order("B3", "S", price="9.00"))
    accepted, executed = bob.replies()
    assert (accepted.token, accepted.reference) == ("B3", before[2].reference + 1)
    assert executed.match_number == before[1].match_number + 1


def test_an_order_that_was_rejected_does_not_come_to_life(tmp_path):
    machine = Machine(tmp_path)
    machine.log_in().send(order("A1"))
    machine.log_in("BOB").send(order("B1", "S", 300, stock="OTHER"))

    machine = upgrade(machine, b"B1", b"OTHER", b"ZVZZT")

    assert machine.log_in(sequence=2).told() == ["accepted A1 100 at 10.00", "canceled A1 100 Z"]
    assert machine.log_in("BOB", sequence=2).told() == ["rejected B1 S"]
    assert (machine.book(), feed_book(machine).quote()) == ([], (None, None))


@either_way
def test_later_restarts_agree_and_say_nothing_more(tmp_path, snapshot):
    machine = Machine(tmp_path)
    machine.log_in().send(order("A1"))
    machine = upgrade(machine, b"A1", b"A1", b"X1")
    alice = machine.log_in(sequence=2)
    alice.send(order("A1"), order("A2"))
    told = ["accepted A1 100 at 10.00", "canceled A1 100 Z", "accepted A2 100 at 10.00"]
    assert alice.told() == told

    machine = restart(machine, snapshot=snapshot)

    assert (machine.log_in(sequence=2).told(), machine.book()) == (told, ["bid 100 at 10.00"])
    assert feed_book(machine).quote() == ((100_000, 100), None)


def test_nothing_is_heard_of_a_disputed_order_after_its_cancel_though_its_child_fills(tmp_path):
    machine = Machine(tmp_path, ARCA)
    machine.command(SetQuote("ARCA", "ZVZZT", ask=Price(100_000), ask_shares=200))
    machine.log_in(listener="rash").send(order("A1", shares=300, route="SCAN", protocol=rash))

    machine = upgrade(machine, b"A1", b"B000300", b"B000400", ARCA)
    machine.settle()

    assert machine.log_in(listener="rash", sequence=2).told() == [
        "accepted A1 300 at 10.00",
        "canceled A1 300 Z",
    ]
    assert (machine.book(), machine.book("ARCA")) == ([], [])


def test_ouch_5_keeps_its_numbers_used_on_each_channel(tmp_path):
    fields = {"side": "B", "shares": 100, "stock": "ZVZZT", "price": 100_000, "options": {"user_ref_idx": 2}}
    machine = Machine(tmp_path)
    machine.log_in(listener="ouch50").send(ouch50.EnterOrder.build(user_ref_num=9, **fields))

    machine = upgrade(machine, b"ZVZZT", b"O\0\0\0\x09", b"O\0\0\0\x01")

    alice = machine.log_in(listener="ouch50", sequence=3)
    alice.send(*[ouch50.EnterOrder.build(user_ref_num=number, **fields) for number in (9, 10)])
    replies = [(reply.name, reply.user_ref_num, reply.options["user_ref_idx"]) for reply in alice.replies()]
    assert replies == [("Canceled", 9, 2), ("Accepted", 10, 2)]


def test_a_fix_cancel_agrees_with_the_fills_that_were_reported(tmp_path):
    logon = {"EncryptMethod": 0, "HeartBtInt": 30, "Password": "alice"}
    entered = {"ClOrdID": "A1", "Symbol": "ZVZZT", "Side": 1, "OrderQty": 300, "OrdType": 2, "Price": 10}
    machine = Machine(tmp_path)
    machine.connect("fix").send_bytes(
        fix_message("ALICE", 1, "A", logon) + fix_message("ALICE", 2, "D", entered)
    )
    machine.log_in("BOB").send(order("B1", "S"))

    machine = upgrade(machine, b"B1", b"ZVZZT", b"OTHER")

    wire, reader = machine.connect("fix"), Reader()
    resend = fix_message("ALICE", 4, "2", {"BeginSeqNo": 1, "EndSeqNo": 0})
    wire.send_bytes(fix_message("ALICE", 3, "A", logon) + resend)
    reader.feed(wire.arrived)
    reports = [fields for fields, _ in map(decode, iter(reader.next_body, None)) if fields["MsgType"] == "8"]
    names = ("ExecType", "OrderID", "OrderQty", "CumQty", "LeavesQty", "AvgPx")
    assert [tuple(float(report[name]) for name in names) for report in reports] == [
        (0, 1, 300, 0, 300, 0),
        (1, 1, 300, 100, 200, 10),
        (4, 1, 300, 100, 0, 10),
    ]
    assert len({report["ExecID"] for report in reports}) == 3


def test_the_feed_is_told_of_a_trading_state_that_it_has_wrong(tmp_path):
    machine = Machine(tmp_path)
    machine.command(Halt("ZVZZT"))

    machine = upgrade(machine, b"Halt", b"ZVZZT", b"OTHER")

    assert feed_book(machine).state == "T"


def test_a_command_that_this_release_does_not_know_stops_the_start(tmp_path):
    machine = Machine(tmp_path)
    machine.command(Halt("ZVZZT"))
    machine.crash()
    last = frames_of(tmp_path / JOURNAL)[-1]
    misread(tmp_path / JOURNAL, last, b"Halt", b"Stop")

    assert f"cannot replay the input at byte {last.offset}" in refusal_of(tmp_path)


def snapshot_of_three_orders(path, *replacements):
    """As another release would have written it, with other names of the same length."""
    three_orders(path)
    machine = Machine(path)
    machine.snapshot()
    machine.crash()
    (file,) = path.glob("*.snapshot")
    data = file.read_bytes()[:-4]
    for old, new in replacements:
        assert old in data
        data = data.replace(old, new)
    file.write_bytes(data + zlib.crc32(data).to_bytes(4, "little"))
    return file


def test_the_journal_stands_in_for_a_snapshot_that_will_not_load(tmp_path):
    file = snapshot_of_three_orders(tmp_path, (b"end of day", b"end of era"))

    machine = Machine(tmp_path)

    (notice,) = machine.recovery.notices
    assert notice.startswith(f"Passed over {file}, as this release cannot load it")
    assert machine.book() == ["bid 300 at 10.00"]
    assert (file.exists(), file.with_suffix(".unusable").exists()) == (False, True)


def test_an_older_snapshot_stands_in_for_a_damaged_one(tmp_path):
    snapshot_of_three_orders(tmp_path)
    machine = Machine(tmp_path)
    older = machine.place()
    machine.log_in().send(cancel("A1"))
    machine.snapshot()
    machine.folder.snapshot(machine.place()).write_bytes(b"damaged")

    machine = restart(machine)

    assert (machine.recovery.snapshot, machine.book()) == (older, ["bid 200 at 10.00"])


def test_a_later_releases_snapshot_stops_the_start(tmp_path):
    snapshot_of_three_orders(tmp_path, (b'"version": ', b'"version":9'))

    assert "needs a later ouch-server" in refusal_of(tmp_path)
