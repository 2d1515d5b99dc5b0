"""Replacing and modifying an order whose shares are on another market."""

import pytest

from ouch_protocol import ouch50
from ouch_protocol.fix.framing import Reader
from ouch_protocol.fix.wire import decode
from ouch_protocol.terms import MICROSECOND, parse_price
from ouch_server.config.schema import Price
from ouch_server.engine.commands.venues import SetQuote
from tests.server.machine import Machine
from tests.server.traffic import fix_message

MARKET = '[symbols.ZVZZT]\nlisting = "NYSE"\nprevious_close = "10.00"\n[venues.NYSE]\n'
EXEC_TYPES = {"0": "new", "1": "part", "2": "filled", "4": "canceled", "5": "replaced"}


class FixDesk:
    """ALICE has a DOTI buy of 300 at 10.00, which rests on NYSE."""

    def __init__(self, path):
        self.machine = Machine(path, MARKET)
        self.number = 0
        self.log_on()
        self.send("D", ClOrdID="A", OrderQty=300, Price="10.00", ExecBroker="DOTI")
        self.machine.settle()
        assert self.told() == ["new A leaves 300"]

    def log_on(self):
        self.wire, self.reader = self.machine.connect("fix"), Reader()
        self.post("A", {"EncryptMethod": 0, "HeartBtInt": 30, "Password": "alice"})

    def post(self, kind, fields):
        self.number += 1
        self.wire.send_bytes(fix_message("ALICE", self.number, kind, fields))

    def send(self, kind, **fields):
        self.post(kind, {"Symbol": "ZVZZT", "Side": 1} | ({} if kind == "F" else {"OrdType": 2}) | fields)

    def replace(self, shares, price, name="B"):
        self.send("G", ClOrdID=name, OrigClOrdID="A", OrderQty=shares, Price=price)

    def sell_on_nyse(self, shares):
        self.machine.command(SetQuote("NYSE", "ZVZZT", ask=Price(100_000), ask_shares=shares))

    def children(self):
        return [
            (child.shares, child.price, child.filled_shares())
            for child in self.machine.exchange.router.children
        ]

    def told(self):
        self.reader.feed(self.wire.arrived)
        self.wire.arrived.clear()
        lines = []
        while body := self.reader.next_body():
            fields = decode(body)[0]
            if fields["MsgType"] == "8":
                lines.append(
                    f"{EXEC_TYPES[fields['ExecType']]} {fields['ClOrdID']} leaves {fields['LeavesQty']}"
                )
            elif fields["MsgType"] == "9":
                lines.append(f"refused {fields['ClOrdID']} for {fields['CxlRejReason']}")
        return lines


@pytest.fixture
def desk(tmp_path):
    return FixDesk(tmp_path)


def test_a_smaller_size_is_cut_where_the_child_rests(desk):
    desk.replace(200, "10.00")
    assert desk.told() == []
    desk.machine.settle()

    assert desk.told() == ["replaced B leaves 200"]
    assert (desk.machine.book("NYSE"), desk.children()) == (["bid 200 at 10.00"], [(300, 100_000, 0)])


@pytest.mark.parametrize(("shares", "price"), [(300, "10.01"), (500, "10.00"), (200, "9.99")])
def test_a_new_price_or_a_larger_size_is_a_cancel_and_a_new_child(desk, shares, price):
    desk.replace(shares, price)
    desk.machine.settle()

    assert desk.told() == [f"replaced B leaves {shares}"]
    assert desk.machine.book("NYSE") == [f"bid {shares} at {price}"]
    assert desk.children() == [(300, 100_000, 0), (shares, parse_price(price), 0)]


def test_shares_that_fill_while_the_replace_travels_count_against_it(desk):
    desk.replace(300, "9.99")
    desk.sell_on_nyse(100)
    desk.machine.settle()

    assert desk.told() == ["part A leaves 200", "replaced B leaves 200"]
    assert desk.machine.book("NYSE") == ["bid 200 at 9.99"]


@pytest.mark.parametrize("price", ["10.00", "9.99"])
def test_a_replace_that_loses_the_race_with_the_last_fill_is_too_late(desk, price):
    desk.replace(200, price)
    desk.sell_on_nyse(300)
    desk.machine.settle()

    assert (desk.told(), desk.machine.book("NYSE")) == (["filled A leaves 0", "refused B for 0"], [])


def test_an_invalid_replace_leaves_the_child_where_it_is(desk):
    desk.replace(300, "10.001")
    desk.machine.settle()

    assert (desk.told(), desk.children()) == (["refused B for 2"], [(300, 100_000, 0)])


def test_a_second_replace_is_refused_while_the_first_waits(desk):
    desk.replace(200, "10.00")
    desk.replace(100, "10.00", "C")
    desk.machine.settle()

    assert desk.told() == ["refused C for 3", "replaced B leaves 200"]


def test_a_replace_that_waits_survives_a_restart(desk, tmp_path):
    desk.replace(200, "9.99")
    desk.machine.wait(400 * MICROSECOND)
    desk.machine.snapshot()
    desk.machine.crash()
    desk.machine = Machine(tmp_path, MARKET)
    desk.log_on()
    desk.machine.settle()

    assert (desk.told(), desk.machine.book("NYSE")) == (["replaced B leaves 200"], ["bid 200 at 9.99"])


def test_ouch_5_modifies_and_replaces_an_order_that_rests_away(tmp_path):
    machine = Machine(tmp_path, MARKET)
    alice = machine.log_in("ALICE", "ouch50")
    fields = {"side": "S", "stock": "ZVZZT", "price": 100_000, "options": {"route": "DOTI"}}
    for message in (
        ouch50.EnterOrder.build(user_ref_num=1, shares=300, **fields),
        ouch50.ModifyOrder.build(user_ref_num=1, side="S", shares=200),
        ouch50.ModifyOrder.build(user_ref_num=1, side="T", shares=200),
        ouch50.ReplaceOrder.build(orig_user_ref_num=1, user_ref_num=2, shares=100, price=100_100),
    ):
        alice.send(message)
        machine.settle()

    assert [(reply.name, reply.shares) for reply in alice.replies()] == [
        ("Accepted", 300),
        ("Modified", 200),
        ("Modified", 200),
        ("Replaced", 100),
    ]
    children = [(child.side.name, child.shares) for child in machine.exchange.router.children]
    assert children == [("SELL", 300), ("SELL_SHORT", 200), ("SELL_SHORT", 100)]
    assert machine.book("NYSE") == ["ask 100 at 10.01"]
