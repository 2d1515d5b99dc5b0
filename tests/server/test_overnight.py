"""However an order ends while its owner is away, the owner can read it in the next session that it joins."""

import pytest

from ouch_protocol import rash
from ouch_protocol.fix.framing import Reader
from ouch_protocol.fix.wire import decode
from ouch_protocol.terms import DAY, HOUR
from ouch_server.engine.commands.accounts import KillSwitch
from ouch_server.recovery.replay import verify
from tests.server.machine import Machine, order
from tests.server.traffic import fix_message

FRIDAY = "2016-10-07"
CANCELS_ON_DISCONNECT = '[accounts.ALICE]\npassword = "alice"\ncancel_on_disconnect = true'
START = "system event S"


class Weekend:
    """On Friday at 10:00, ALICE has a bid that is good till cancelled."""

    def __init__(self, path, text=""):
        self.path, self.text = path, text
        self.machine = Machine(path, text, date=FRIDAY)
        self.friday = self.machine.exchange.system.date
        self.alice = self.machine.log_in(listener="rash")
        self.alice.send(order("A1", time_in_force=99960, protocol=rash))

    def go_to(self, days, hour=10):
        self.machine.move_clock((self.friday + days) * DAY + hour * HOUR)

    def restart(self, snapshot=False):
        if snapshot:
            self.machine.snapshot()
        self.machine.crash()
        self.machine = Machine(self.path, self.text)
        assert self.machine.recovery.notices == []

    def read_on(self, days):
        self.go_to(days)
        return self.machine.log_in(listener="rash", sequence=1).told()


def test_the_end_of_a_session_is_no_disconnection(tmp_path):
    weekend = Weekend(tmp_path, CANCELS_ON_DISCONNECT)

    assert (weekend.read_on(3), weekend.machine.book()) == ([START], ["bid 100 at 10.00"])


@pytest.mark.parametrize(
    ("days", "hour", "crashes"), [(0, 10, False), (0, 21, False), (0, 21, True), (1, 10, True)]
)
def test_a_cancel_on_disconnect_is_read_on_monday(tmp_path, days, hour, crashes):
    weekend = Weekend(tmp_path, CANCELS_ON_DISCONNECT)
    weekend.go_to(days, hour)

    weekend.restart() if crashes else weekend.alice.hang_up()

    assert weekend.read_on(3) == ["canceled A1 100 U", START]


@pytest.mark.parametrize("snapshot", [False, True])
@pytest.mark.parametrize(("days", "hour"), [(0, 11), (0, 23), (1, 10), (3, 2), (3, 10)])
def test_a_kill_switch_at_any_hour_is_read_once_also_after_a_restart(tmp_path, days, hour, snapshot):
    weekend = Weekend(tmp_path)
    weekend.alice.hang_up()
    weekend.go_to(days, hour)

    weekend.machine.command(KillSwitch("ALICE"))
    weekend.restart(snapshot)

    assert (weekend.read_on(4), weekend.read_on(5)) == (["canceled A1 100 S", START], [START])
    assert verify(weekend.machine.folder)


def test_fills_and_the_expiry_at_the_days_roll_are_read_in_order(tmp_path):
    weekend = Weekend(tmp_path)
    weekend.machine.exchange.ports["rash ALICE"].orders.oldest.expires = weekend.friday + 3
    weekend.go_to(3)
    weekend.machine.log_in("BOB").send(order("B1", "S", shares=40))

    assert weekend.read_on(5) == ["executed A1 40 at 10.00 A", "canceled A1 60 T", START]


def test_what_a_client_could_read_on_saturday_is_not_repeated(tmp_path):
    weekend = Weekend(tmp_path)
    weekend.go_to(1)
    weekend.machine.command(KillSwitch("ALICE"))

    assert (weekend.read_on(1), weekend.read_on(3)) == (["canceled A1 100 S"], [START])


def test_a_fix_client_is_resent_its_report_under_the_new_days_numbers(tmp_path):
    machine = Machine(tmp_path, date=FRIDAY)
    logon = fix_message("ALICE", 1, "A", {"EncryptMethod": 0, "HeartBtInt": 30, "Password": "alice"})
    bid = {"ClOrdID": "A1", "HandlInst": "1", "Symbol": "ZVZZT", "Side": "1", "OrderQty": 100}
    bid |= {"OrdType": "2", "Price": "10.00", "TimeInForce": "G", "TransactTime": "20161007-14:00:00"}
    machine.connect("fix").send_bytes(logon + fix_message("ALICE", 2, "D", bid))
    machine.move_clock(machine.exchange.system.time() + DAY)
    machine.command(KillSwitch("ALICE"))
    machine.move_clock(machine.exchange.system.time() + 2 * DAY)

    alice, reader = machine.connect("fix"), Reader()
    alice.send_bytes(logon)
    alice.send_bytes(fix_message("ALICE", 2, "2", {"BeginSeqNo": 1, "EndSeqNo": 1}))

    reader.feed(bytes(alice.arrived))
    replies = [decode(body)[0] for body in iter(reader.next_body, None)]
    assert [(each["MsgType"], int(each["MsgSeqNum"]), each.get("OrdStatus")) for each in replies] == [
        ("A", 2, None),
        ("8", 1, "4"),
    ]
