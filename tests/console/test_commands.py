"""Fault injection that changes the market."""

import pytest

from ouch_protocol.terms import parse_price
from ouch_server.config.schema import Price
from ouch_server.engine import commands
from ouch_server.engine.commands.faults import CancelOrder, FillOrder, RejectOrders
from ouch_server.engine.commands.market import BreakTrade
from ouch_server.errors import Refused
from tests.fix.trader import FixTrader
from tests.support import Market


def price(dollars):
    return Price(parse_price(dollars))


@pytest.fixture
def market():
    return Market("[venues.ARCA]")


def test_the_next_orders_are_rejected_on_that_protocol_alone(market):
    alice, on_rash = market.trader(), market.trader("ALICE", "rash")
    market.command(RejectOrders("alice", "ouch42", 2))

    on_rash.buy(100, "10.00")
    for _ in range(3):
        alice.buy(100, "10.00")

    assert alice.told() == ["rejected A1 O", "rejected A2 O", "accepted A3 100 at 10.00"]
    assert on_rash.told() == ["accepted A1 100 at 10.00"]
    assert market.diagnostics == ["Rejected: the control API asked for this reject"] * 2


def test_an_order_is_filled_out_of_turn_in_part_and_then_whole(market):
    market.trader("BOB").buy(100, "10.00")
    alice = market.trader()
    alice.buy(500, "10.00")

    market.command(FillOrder("ALICE", "A1", shares=200, price=price("9.99")))
    assert market.book() == ["bid 400 at 10.00"]
    [match] = market.command(FillOrder("ALICE", "A1"))["matches"]
    market.command(BreakTrade(match))

    assert alice.told()[1:] == [
        "executed A1 200 at 9.99 A",
        "executed A1 300 at 10.00 A",
        "broken trade A1 E",
    ]
    assert market.trader("BOB").told() == ["accepted B1 100 at 10.00"]
    assert [(each.name, each.fields.get("shares")) for each in market.feed()[2:]] == [
        ("OrderExecutedWithPrice", 200),
        ("OrderExecuted", 300),
        ("BrokenTrade", None),
    ]


def test_a_fill_takes_the_shown_part_then_the_reserve_which_refills(market):
    alice = market.trader("ALICE", "rash")
    alice.sell(1000, "10.05", max_floor=200)

    market.command(FillOrder("ALICE", "A1", shares=500))

    assert alice.told()[1:] == ["executed A1 200 at 10.05 A", "executed A1 300 at 10.05 J"]
    assert market.book() == ["ask 200+300 at 10.05"]


def test_a_cancel_reaches_an_order_of_any_protocol(market):
    alice, bob = market.trader(), FixTrader(market, "BOB")
    alice.buy(100, "10.00")
    bob.buy(200, "10.00")

    market.command(CancelOrder("ALICE", "A1"))
    market.command(CancelOrder("BOB", "B1"))

    assert alice.told()[1:] == ["canceled A1 100 S"]
    assert [reply["OrdStatus"] for reply in bob.replies()] == ["0", "4"]
    assert market.book() == []


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (FillOrder("ALICE", "A1", "ouch42", shares=101), "only 100 shares are open"),
        (FillOrder("ALICE", "A1", "ouch42", price=price("10.01")), "rests at 10.0000"),
        (FillOrder("ALICE", "A1", "ouch42", price=price("0")), "rests at 10.0000"),
        (FillOrder("ALICE", "A2"), "only an order that rests"),
        (FillOrder("ALICE", "A1"), "more than one protocol"),
        (CancelOrder("ALICE", "A3"), "ALICE has no live order 'A3'"),
        (CancelOrder("ALICF", "A1"), "Did you mean 'ALICE'"),
        (RejectOrders("ALICE", "ouch4"), "no entry protocol 'ouch4'"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(market, command, words):
    alice = market.trader()
    alice.buy(100, "10.00")
    alice.buy(100, "10.00", cross_type="C", time_in_force=0)
    market.trader("ALICE", "rash").buy(100, "10.00")
    alice.told()

    with pytest.raises(Refused, match=words):
        market.command(command)

    assert (alice.told(), market.book()) == ([], ["bid 200 at 10.00"])


def test_nothing_is_filled_in_a_halt(market):
    market.trader().buy(100, "10.00")
    market.halt()

    with pytest.raises(Refused, match="halted"):
        market.command(FillOrder("ALICE", "A1"))


@pytest.mark.parametrize(
    "command",
    [RejectOrders("A", "fix", 3), CancelOrder("A", "\xff\x00"), FillOrder("A", "T", "rash", 5, price("1.5"))],
)
def test_each_comes_back_from_the_journal_as_it_was(command):
    assert commands.decode(commands.encode(command)) == command
