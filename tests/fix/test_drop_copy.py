import pytest

from ouch_protocol import ouch42
from ouch_server.core.model.reasons import Break
from ouch_server.core.trading import breaks
from ouch_server.engine.commands.setup import reconfiguration
from ouch_server.errors import StartError
from tests.fix.peer import pick
from tests.fix.trader import FixTrader, summary
from tests.support import Market

CONFIG = '[venues.ARCA]\n[accounts.DROP]\npassword = "drop"\ndrop_copy = ["alice", "BOB"]'


@pytest.fixture
def market():
    return Market(CONFIG)


@pytest.fixture
def drop(market):
    return FixTrader(market, "DROP")


def test_each_protocols_orders_are_reported_with_their_account(market, drop):
    market.quote("ARCA", ask=(100, "10.02"))
    market.trader("ALICE", "ouch42").buy(300, "10.00")
    market.trader("BOB", "rash").buy(100, "10.02", route="SCAN")
    market.trader("CAROL").sell(100, "10.00")
    FixTrader(market, "BOB").sell(500, "10.00", TimeInForce=3, ClOrdID="F1")
    assert pick(
        drop.replies(),
        *(
            "DeliverToCompID",
            "SenderSubID",
            "ClOrdID",
            "OrdStatus",
            "CumQty",
            "LeavesQty",
            "ExecBroker",
            "LastMkt",
        ),
    ) == [
        ("ALICE", "OUCH42", "A1", "0", "0", "300", "INET", None),
        ("BOB", "RASH", "B1", "0", "0", "100", "SCAN", None),
        ("BOB", "RASH", "B1", "2", "100", "0", "SCAN", "ARCX"),
        ("ALICE", "OUCH42", "A1", "1", "100", "200", "INET", "XNAS"),
        ("BOB", "FIX", "F1", "0", "0", "500", "INET", None),
        ("ALICE", "OUCH42", "A1", "2", "300", "0", "INET", "XNAS"),
        ("BOB", "FIX", "F1", "1", "200", "300", "INET", "XNAS"),
        ("BOB", "FIX", "F1", "4", "200", "0", "INET", None),
    ]


def test_an_orders_whole_life_keeps_one_order_id(market, drop):
    alice = market.trader("ALICE")
    order = alice.sell(500, "10.00")
    market.trader("CAROL").buy(100, "10.00")
    match = market.exchange.home.matches
    order = alice.replace(order, 600, "10.01")
    alice.send(ouch42.ModifyOrder.build(token=order, side="T", shares=600))
    alice.cancel(order, 400)
    breaks.break_trade(market.exchange.system, match, Break.CONSENT)
    alice.cancel(order)
    replies = drop.replies()
    assert [summary(reply) for reply in replies] == [
        "new A1, 0+500 of 500",
        "executed A1 100 at 10.00 A, 100+400 of 500",
        "replaced A2<A1, 100+500 of 600",
        "restated A2, 100+500 of 600",
        "restated A2 U, 100+300 of 400",
        "broken A1 C C, 0+300 of 300",
        "canceled A2 U, 0+0 of 300",
    ]
    assert len({reply["OrderID"] for reply in replies}) == 1
    assert (replies[1]["ExecID"], replies[5]["ExecRefID"]) == (str(match), str(match))
    assert pick(replies[3:5], "Side", "Price", "ExecRestatementReason") == [
        ("5", "10.0100", each) for each in "15"
    ]


def test_a_reject_and_a_repricing_are_reported(market, drop):
    market.quote("ARCA", bid=(100, "9.98"), ask=(100, "10.02"))
    bob = market.trader("BOB", "rash")
    bob.buy(100, "10.00", stock="NONE")
    bob.buy(100, "10.00", peg_type="R")
    market.quote("ARCA", bid=(100, "9.99"), ask=(100, "10.02"))
    assert pick(drop.replies(), "Symbol", "ExecType", "ExecInst", "ExecRestatementReason", "Text") == [
        ("NONE", "8", None, None, "there is no symbol 'NONE'"),
        ("ZVZZT", "0", "R", None, None),
        ("ZVZZT", "D", "R", "3", None),
    ]


def test_a_token_cannot_smuggle_a_field(market, drop):
    market.trader("ALICE").buy(100, "10.00", token="A\x0138=1\x7f")
    assert pick(drop.replies(), "ClOrdID", "OrderQty") == [("A?38=1?", "100")]


def test_a_drop_copy_enters_no_orders_on_any_protocol(market, drop):
    drop.buy(100, "10")
    market.trader("DROP").buy(100, "10.00")
    assert pick(drop.replies(), "MsgType", "Text") == [
        ("j", "this account is a drop copy, and enters no orders")
    ]
    assert (market.trader("DROP").told(), market.book()) == (["rejected D1 O"], [])


def test_an_order_older_than_the_drop_copy_is_taken_up_and_a_removed_account_is_let_go():
    market = Market(CONFIG.replace('"alice", ', ""))
    drop, alice = FixTrader(market, "DROP"), market.trader("ALICE")
    order = alice.buy(300, "10.00")
    market.command(reconfiguration(market.exchange, Market(CONFIG.replace(', "BOB"', "")).config.market()))
    market.trader("BOB").sell(100, "10.00")
    alice.cancel(order)
    assert drop.told() == ["executed A1 100 at 10.00 A, 100+200 of 300", "canceled A1 U, 100+0 of 300"]


@pytest.mark.parametrize(
    ("name", "problem"), [("ALISE", "no account. Did you mean"), ("DROP", "is a drop copy")]
)
def test_a_drop_copy_must_name_accounts_that_trade(name, problem):
    with pytest.raises(StartError, match=problem):
        Market(CONFIG.replace("alice", name))
