import errno
import os

import pytest

from ouch_protocol import rash
from ouch_protocol.terms import DAY, MICROSECOND, MINUTE
from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import Halt, Resume
from ouch_server.engine.commands.retail import ChangeRetailMembership
from ouch_server.engine.commands.venues import SetQuote, SetRouting
from ouch_server.errors import Refused, StartError
from ouch_server.journal.folder import Folder
from ouch_server.journal.frames import FILE_HEADER, MESSAGES
from ouch_server.journal.log import Journal, JournalReader
from ouch_server.recovery.replay import verify
from tests.fix import peer
from tests.server.machine import Machine, cancel, data_packets, files_in, frames_of, misread, order
from tests.server.sockets import churn, numbered

ARCA = "[venues.ARCA]\nlatency_us = 300\n"
JOURNAL = "2016-10-03.journal"


def restart(machine, text="", snapshot=False, **when):
    if snapshot:
        machine.snapshot()
    machine.crash()
    return Machine(machine.folder.path, text, **when)


def three_orders(path):
    """A folder left by a crash, whose last three records are an order each. Returns those."""
    machine = Machine(path)
    alice = machine.log_in()
    for token in ("A1", "A2", "A3"):
        alice.send(order(token))
    machine.crash()
    frames = frames_of(path / JOURNAL)
    os.truncate(path / JOURNAL, frames[-1].end)
    return frames[-3:]


def refusal_of(path, text=""):
    before = files_in(path)
    with pytest.raises(StartError) as refusal:
        Machine(path, text)
    assert files_in(path) == before
    return str(refusal.value)


either_way = pytest.mark.parametrize("snapshot", [False, True], ids=["journal", "snapshot"])


@either_way
def test_a_fix_replace_that_waits_is_still_pending_after_a_restart(tmp_path, snapshot):
    machine = Machine(tmp_path, ARCA)
    machine.command(SetQuote("ARCA", "ZVZZT", ask=Price(100_000), ask_shares=100))
    machine.settle()
    alice = machine.connect("fix")
    alice.send_bytes(peer.wire("A", 1, peer.LOGON))
    alice.send_bytes(peer.wire("D", 2, f"{peer.ORDER}|76=SCAN"))
    alice.send_bytes(peer.wire("G", 3, "11=A2|41=A1|55=ZVZZT|54=1|44=9"))
    alice = restart(machine, ARCA, snapshot).connect("fix")
    alice.send_bytes(peer.wire("A", 4, peer.LOGON))
    alice.send_bytes(peer.wire("H", 5, "11=A2|55=ZVZZT|54=1"))
    assert peer.pick(peer.read(bytes(alice.arrived))[1:], "ClOrdID", "OrdStatus") == [("A2", "E")]


@either_way
def test_a_restart_brings_back_the_whole_market(tmp_path, snapshot):
    machine = Machine(tmp_path, ARCA)
    alice, bob, feed = (machine.log_in(*who, sequence=1) for who in (["ALICE"], ["BOB"], ["BOB", "itch"]))
    bob.send(order("B1"))
    alice.send(order("A1"), order("HELD", time_in_force=0, cross_type="C"), order("GONE"), cancel("GONE"))
    machine.command(SetQuote("ARCA", "ZVZZT", ask=Price(100_500), ask_shares=300))
    machine.command(SetRouting(dispatch="serial", tables={"SCAN": []}))
    machine.command(ChangeRetailMembership("ALICE", "withdraw"))
    machine.move_clock(time := machine.exchange.system.time() + 7 * MINUTE)
    told = alice.messages(), feed.messages()

    machine = restart(machine, ARCA, snapshot, start="15:00:00", date="2020-01-02")

    exchange, alice = machine.exchange, machine.log_in(sequence=1)
    assert (alice.messages(), machine.log_in(listener="itch", sequence=1).messages()) == told
    assert (exchange.system.time(), machine.book("ARCA")) == (time, ["ask 300 at 10.05"])
    assert (exchange.router.dispatch.value, exchange.members["ALICE"].retail_member) == ("serial", False)
    assert exchange.router.tables.chosen == {"SCAN": []}
    machine.log_in("CAROL").send(order("C1", "S", 150))
    alice.send(order("GONE"), cancel("HELD"))
    assert alice.told() == ["executed A1 50 at 10.00 A", "canceled HELD 100 U"]


@either_way
@pytest.mark.parametrize("microseconds", [0, 299, 301, 599, 601])
def test_a_child_order_is_settled_once_wherever_the_crash_finds_it(tmp_path, snapshot, microseconds):
    machine = Machine(tmp_path, ARCA)
    machine.command(SetQuote("ARCA", "ZVZZT", ask=Price(100_000), ask_shares=1000))
    machine.log_in(listener="rash").send(order("A1", shares=300, route="SCAN", protocol=rash))
    machine.wait(microseconds * MICROSECOND)

    for _ in range(2):
        machine = restart(machine, ARCA, snapshot)
        machine.settle()

        told = machine.log_in(listener="rash", sequence=2).told()
        assert told == ["accepted A1 300 at 10.00", "executed A1 300 at 10.00 X"]
        assert machine.book("ARCA") == ["ask 700 at 10.00"]


@either_way
def test_a_restart_days_later_keeps_an_order_that_is_good_till_cancelled(tmp_path, snapshot):
    machine = Machine(tmp_path)
    machine.log_in(listener="rash").send(order("A1", time_in_force=99960, protocol=rash))
    machine.move_clock(machine.exchange.system.time() + 7 * DAY)

    machine = restart(machine, snapshot=snapshot)

    assert (machine.sessions.session_name(), machine.book()) == ("20161010", ["bid 100 at 10.00"])
    assert verify(machine.folder) > 7


def test_a_last_record_torn_at_any_byte_is_dropped_with_a_notice(tmp_path):
    last = three_orders(tmp_path)[-1]
    whole = (tmp_path / JOURNAL).read_bytes()

    for size in [*range(last.offset + 1, last.offset + 40, 3), last.end - 2]:
        for zeros in (0, 3000):
            (tmp_path / JOURNAL).write_bytes(whole[:size] + bytes(zeros))
            machine = Machine(tmp_path)

            (notice,) = machine.recovery.notices
            assert f"at byte {last.offset} of {tmp_path / JOURNAL}" in notice
            machine.log_in().send(order("A3", shares=1))
            machine = restart(machine)
            assert (machine.recovery.notices, machine.book()) == ([], ["bid 201 at 10.00"])
            machine.crash()


def test_the_record_that_a_clean_stop_ends_with_may_be_torn_too(tmp_path):
    three_orders(tmp_path)
    machine = Machine(tmp_path)
    machine.wait(MICROSECOND)
    machine.snapshot()
    machine.crash()
    os.truncate(tmp_path / JOURNAL, machine.journal.size - 5)

    machine = Machine(tmp_path)

    assert [notice.split()[:2] for notice in machine.recovery.notices] == [
        ["Dropped", "a"],
        ["Passed", "over"],
    ]
    assert (machine.book(), restart(machine).recovery.notices) == (["bid 300 at 10.00"], [])


def test_zeros_after_the_last_record_are_no_tear(tmp_path):
    os.truncate(tmp_path / JOURNAL, three_orders(tmp_path)[-1].end + 3 * 2**20)

    machine = Machine(tmp_path)

    assert (machine.recovery.notices, machine.book()) == ([], ["bid 300 at 10.00"])


def test_a_journal_can_be_read_while_its_server_writes(tmp_path):
    first, _, last = three_orders(tmp_path)
    whole = (tmp_path / JOURNAL).read_bytes()
    (tmp_path / JOURNAL).write_bytes(whole[: first.end + 20].ljust(len(whole), b"\0"))
    frames = JournalReader(tmp_path / JOURNAL).frames()
    next(frames)

    (tmp_path / JOURNAL).write_bytes(whole)

    assert [frame.end for frame in frames][-1] == last.end


@pytest.mark.parametrize("size", [0, 10, len(FILE_HEADER), len(FILE_HEADER) + 30])
def test_a_crash_while_a_new_days_journal_begins_loses_nothing(tmp_path, size):
    machine = Machine(tmp_path)
    machine.log_in(listener="rash").send(order("A1", time_in_force=99960, protocol=rash))
    tomorrow = machine.exchange.system.time() + DAY
    machine.move_clock(tomorrow)
    machine.crash()
    os.truncate(tmp_path / "2016-10-04.journal", size)

    machine = Machine(tmp_path)
    machine.move_clock(tomorrow)

    assert restart(machine).book() == ["bid 100 at 10.00"]


def test_damage_at_any_byte_of_an_earlier_record_stops_the_start_and_changes_nothing(tmp_path):
    middle = three_orders(tmp_path)[1]
    whole = (tmp_path / JOURNAL).read_bytes()

    for at in range(middle.offset, middle.end):
        (tmp_path / JOURNAL).write_bytes(whole[:at] + bytes([whole[at] ^ 0x40]) + whole[at + 1 :])

        assert f"{tmp_path / JOURNAL} is damaged at byte {middle.offset}" in refusal_of(tmp_path)


@pytest.mark.parametrize(
    ("header", "complaint"),
    [
        (FILE_HEADER.replace(b"2", b"9"), "is in format 9, which needs a later ouch-server"),
        (b"time,price\n", "does not begin as a journal does"),
        (b"[]\n", "does not begin as a journal does"),
    ],
)
def test_a_file_of_another_kind_or_a_later_format_is_left_alone(tmp_path, header, complaint):
    (tmp_path / JOURNAL).write_bytes(header)

    assert complaint in refusal_of(tmp_path)


def test_a_journal_that_has_lost_what_a_snapshot_saw_stops_the_start(tmp_path):
    last = three_orders(tmp_path)[-1]
    machine = Machine(tmp_path)
    machine.snapshot()
    machine.crash()

    os.truncate(tmp_path / JOURNAL, last.offset)
    assert "has lost records" in refusal_of(tmp_path)
    (tmp_path / JOURNAL).unlink()
    assert "has lost records" in refusal_of(tmp_path)


@pytest.mark.parametrize("harm", ["removed", "cut", "emptied"])
def test_an_earlier_day_that_is_needed_must_be_whole(tmp_path, harm):
    machine = Machine(tmp_path)
    machine.move_clock(machine.exchange.system.time() + 2 * DAY)
    machine.crash()
    middle = tmp_path / "2016-10-04.journal"

    if harm == "removed":
        middle.unlink()
    else:
        os.truncate(middle, frames_of(middle)[-1].end - 30 if harm == "cut" else 0)

    assert ("no journal for the day after" if harm == "removed" else "is cut short") in refusal_of(tmp_path)


def test_days_before_the_snapshot_may_be_deleted(tmp_path):
    machine = Machine(tmp_path)
    machine.log_in(listener="rash").send(order("A1", time_in_force=99960, protocol=rash))
    machine.move_clock(machine.exchange.system.time() + DAY)
    (tmp_path / JOURNAL).unlink()

    assert restart(machine, snapshot=True).book() == ["bid 100 at 10.00"]


@pytest.mark.parametrize(
    ("harm", "complaint"),
    [("removed", "is missing"), ("cut after a whole record", "stops short of midnight")],
)
def test_a_folder_that_cannot_say_which_orders_were_open_refuses_and_names_the_day(tmp_path, harm, complaint):
    machine = Machine(tmp_path)
    machine.log_in(listener="rash").send(order("A1", time_in_force=99960, protocol=rash))
    machine.move_clock(machine.exchange.system.time() + DAY)
    machine.snapshot()
    machine.crash()
    machine.folder.snapshot(machine.folder.snapshots()[0]).write_bytes(b"damaged")

    if harm == "removed":
        (tmp_path / JOURNAL).unlink()
    else:
        os.truncate(tmp_path / JOURNAL, frames_of(tmp_path / JOURNAL)[0].end)

    assert f"{JOURNAL} {complaint}" in refusal_of(tmp_path)
    with pytest.raises(StartError, match=f"{JOURNAL} {complaint}"):
        verify(Folder(tmp_path))


def test_a_market_that_began_at_midnight_needs_no_day_before(tmp_path):
    Machine(tmp_path, start="00:00:00").crash()

    assert Machine(tmp_path).recovery.notices == []


def trickle_and_burst(wire, number):
    """Short reads whose replies fill more than a chunk, then long ones whose replies are a chunk each."""
    for each in range(30):
        wire.send_bytes(numbered(churn(7), 100 * number + each))
    wire.send_bytes(numbered(churn(800), 100 * number + 99))


@pytest.mark.parametrize("fsync", ["false", "true"])
def test_a_stream_replays_from_any_message_however_its_orders_were_batched(tmp_path, fsync):
    machine = Machine(tmp_path, f"journal.fsync = {fsync}")
    wires = {listener: machine.log_in(listener=listener, sequence=1) for listener in ("ouch42", "itch")}
    for number in range(2):
        trickle_and_burst(wires["ouch42"], number)
    told = {listener: wire.messages() for listener, wire in wires.items()}

    for snapshot in (False, True, False):
        for listener, messages in told.items():
            for sequence in range(1, len(messages), 199):
                wire = machine.log_in(listener=listener, sequence=sequence)
                assert wire.messages() == messages[sequence - 1 :]
                wire.hang_up()
        machine = restart(machine, snapshot=snapshot)


def test_long_replies_are_written_to_disk_once(tmp_path):
    machine = Machine(tmp_path)
    alice = machine.log_in()
    for number in range(10):
        alice.send_bytes(numbered(churn(400), number))

    assert machine.exchange.streams.spool.size < 1000 < len(alice.messages())


def test_a_slow_reader_finishes_a_day_whose_journal_has_been_deleted(tmp_path):
    machine = Machine(tmp_path)
    alice, slow = machine.log_in(), machine.log_in()
    slow.stalled = True
    for number in range(5):
        trickle_and_burst(alice, number)
    machine.move_clock(machine.exchange.system.time() + DAY)
    (tmp_path / JOURNAL).unlink()

    slow.read_again()

    assert slow.messages() == alice.messages() != []


def busy_day(path):
    """Streams that have spilled to disk before each of two snapshots and after. Returns ALICE's."""
    machine = Machine(path)
    alice = machine.log_in(sequence=1)
    for number in range(3):
        trickle_and_burst(alice, number)
        if number < 2:
            machine.snapshot()
    machine.crash()
    return alice.messages()


@pytest.mark.parametrize("harm", ["none", "altered", "cut", "removed"])
def test_the_copy_of_the_streams_is_used_only_if_it_is_sound_and_is_then_made_again(tmp_path, harm):
    told = busy_day(tmp_path)
    copy = tmp_path / "2016-10-03.streams"
    data = copy.read_bytes()
    copy.write_bytes({"altered": data.replace(b"ZVZZT", b"ZVZZU", 1), "cut": data[:-1]}.get(harm, data))
    if harm == "removed":
        copy.unlink()

    for is_sound in (harm == "none", True):
        machine = Machine(tmp_path)

        assert machine.recovery.used_stream_cache == is_sound
        for sequence in (1, 1700, len(told) - 5):
            assert machine.log_in(sequence=sequence).messages() == told[sequence - 1 :]
        machine.snapshot()
        machine.crash()


def test_damage_before_a_snapshot_stops_the_start_too(tmp_path):
    busy_day(tmp_path)
    offset = frames_of(tmp_path / JOURNAL)[1].offset
    with (tmp_path / JOURNAL).open("r+b") as journal:
        journal.seek(offset + 100)
        journal.write(b"damage")

    assert f"is damaged at byte {offset}" in refusal_of(tmp_path)


def test_two_servers_cannot_share_a_folder(tmp_path):
    first = Machine(tmp_path)

    assert f"another server is using {tmp_path}" in refusal_of(tmp_path)
    assert restart(first).book() == []


def test_no_password_reaches_the_folder(tmp_path):
    machine = Machine(tmp_path, '[accounts.ALICE]\npassword = "swordfish"')
    machine.log_in(password="swordfish").send(order("A1"))
    machine.snapshot()

    assert [name for name, data in files_in(tmp_path).items() if b"swordfish" in data.lower()] == []


class Disk(Journal):
    """Counts the frames written and those made safe, until it is `full` or `broken`."""

    def __init__(self):
        super().__init__()
        self.written = self.synced = self.syncs = 0
        self.full = self.broken = False

    def append(self, *frame):
        if self.full:
            raise OSError(errno.ENOSPC, "No space left on device")
        self.written += 1

    def sync(self):
        if self.broken:
            raise OSError(errno.EIO, "Input/output error")
        self.synced, self.syncs = self.written, self.syncs + 1


@pytest.mark.parametrize("fault", ["full", "broken"])
def test_what_cannot_be_recorded_is_never_told_and_nothing_follows_it(tmp_path, fault):
    machine = Machine(tmp_path, "journal.fsync = true")
    alice, bob, feed = machine.log_in(), machine.log_in("BOB"), machine.log_in(listener="itch")
    disk = machine.sequencer.journal = Disk()
    machine.failures = []

    setattr(disk, fault, True)
    alice.send(order("A1"))
    setattr(disk, fault, False)
    bob.send(order("B1"))

    assert (alice.messages(), bob.messages(), feed.messages(), len(machine.failures)) == ([], [], [], 1)
    with pytest.raises(Refused, match="stopping"):
        machine.command(Halt("ZVZZT"))


def test_with_fsync_nothing_is_told_until_one_sync_has_covered_every_waiting_input(tmp_path):
    machine = Machine(tmp_path, "journal.fsync = true")
    wires = [machine.log_in(account) for account in ("ALICE", "BOB", "CAROL")]
    disk = machine.sequencer.journal = Disk()

    for wire in wires:
        wire.feed(data_packets(order("T1")))
    assert [wire.told() for wire in wires] == [[]] * 3
    machine.run()

    assert [wire.told() for wire in wires] == [["accepted T1 100 at 10.00"]] * 3
    assert (disk.synced, disk.syncs) == (3, 1)
    for command in (SetRouting(dispatch="serial"), Halt("ZVZZT"), Resume("ZVZZT")):
        machine.sequencer.command(command)
        assert disk.synced == disk.written


def test_a_changed_configuration_is_a_new_input_and_the_past_replays_as_it_was(tmp_path):
    machine = Machine(tmp_path, '[symbols.ZVZZT]\ntick = "0.005"')
    alice = machine.log_in(sequence=1)
    alice.send(order("A1", price="10.005"), order("A2", price="10.005"))
    told = alice.messages()

    machine = restart(machine, '[symbols.AAPL]\n[accounts.DAVE]\npassword = "dave"')

    alice, dave = machine.log_in(sequence=1), machine.log_in("DAVE")
    assert (alice.messages(), machine.recovery.notices) == (told, [])
    dave.send(order("D1", "S", price="10.005"), order("D2", stock="AAPL"), order("D3", "S"))
    assert dave.told()[:2] == ["rejected D1 X", "accepted D2 100 at 10.00"]
    assert alice.told() == ["executed A1 100 at 10.005 A"]
    assert verify(machine.folder) == len(frames_of(tmp_path / JOURNAL))


@pytest.mark.parametrize("removed", ["symbols.AAPL", "accounts.DAVE"])
def test_what_has_open_orders_cannot_be_removed_until_they_are_cancelled(tmp_path, removed):
    tables = {"symbols.AAPL": "", "accounts.DAVE": 'password = "dave"'}
    whole, less = (
        "".join(f"[{key}]\n{tables[key]}\n" for key in tables if key != gone) for gone in ("", removed)
    )
    machine = Machine(tmp_path, whole)
    machine.log_in("DAVE").send(order("D1", stock="AAPL"))
    machine.crash()

    with pytest.raises(StartError, match=f"{removed} has open orders"):
        Machine(tmp_path, less)
    machine = Machine(tmp_path, whole)
    machine.log_in("DAVE").send(cancel("D1"))
    machine = restart(restart(machine, less), whole)

    dave = machine.log_in("DAVE", sequence=2)
    dave.send(order("D1", stock="AAPL"))
    assert dave.told() == ["accepted D1 100 at 10.00", "canceled D1 100 U"]


def test_an_old_folder_does_not_follow_the_wall(tmp_path):
    three_orders(tmp_path)

    assert "too far from today" in refusal_of(tmp_path, '[clock]\nmode = "wall"')


def test_verify_fails_when_two_equal_orders_change_places(tmp_path):
    first, second, _ = three_orders(tmp_path)
    assert first.kind == second.kind == MESSAGES

    misread(tmp_path / JOURNAL, first, b"A1", b"A2")
    misread(tmp_path / JOURNAL, second, b"A2", b"A1")

    with pytest.raises(StartError, match=f"the input at byte {first.offset} now gives other replies"):
        verify(Folder(tmp_path))
