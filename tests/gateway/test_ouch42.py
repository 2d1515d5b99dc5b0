"""OUCH 4.2's bytes and behaviour. Expected bytes are packed from the specification, not from our layouts."""

import datetime
from struct import pack

import pytest

from ouch_protocol import ouch42
from ouch_server.engine.commands.accounts import KillSwitch
from ouch_server.engine.commands.market import BreakTrade
from tests.gateway.support import ALICE, TEN, raw, token
from tests.support import Market, Tail


@pytest.fixture
def alice(market):
    return market.trader("ALICE")


def modify(trader, name, side, shares):
    assert trader.send(ouch42.ModifyOrder.build(token=name, side=side, shares=shares)) == ""


def test_an_orders_life_byte_for_byte(market, alice, bob):
    order = b"T" + pack(">I", 1000) + b"ZVZZT   " + pack(">II", 100_000, 99_998)
    alice.send(b"O" + token("a 1") + order + b"    APN" + pack(">I", 0) + b"N")
    bob.buy(300, "10.00")
    alice.send(b"U" + token("a 1") + token("A2") + pack(">III", 900, 100_100, 60) + b"YN" + pack(">I", 0))
    alice.send(b"M" + token("A2") + b"E" + pack(">I", 800))
    alice.send(b"N" + token("A2"))
    alice.send(b"X" + token("A2") + pack(">I", 0))
    alice.send(b"O" + token("A3") + order + b"BOBBAPN" + pack(">I", 0) + b"NN")
    market.command(BreakTrade(2, "consent"))

    replaced = b"T" + pack(">I", 600) + b"ZVZZT   " + pack(">II", 100_100, 60) + b"ALCEY" + pack(">Q", 3)
    assert alice.tail.read() == [
        b"A" + TEN + token("a 1") + order + b"ALCEA" + pack(">Q", 1) + b"PN" + pack(">I", 0) + b"NL ",
        b"E" + TEN + token("a 1") + pack(">IIcQ", 300, 100_000, b"A", 2),
        b"U" + TEN + token("A2") + replaced + b"PN" + pack(">I", 0) + b"NL" + token("a 1") + b" ",
        b"M" + TEN + token("A2") + b"E" + pack(">I", 500),
        b"N" + TEN + token("A2"),
        b"C" + TEN + token("A2") + pack(">I", 500) + b"U",
        b"J" + TEN + token("A3") + b"L",
        b"B" + TEN + token("a 1") + pack(">Q", 2) + b"C",
    ]


@pytest.mark.parametrize(
    ("setting", "replies"),
    [
        ("decrement", [("A1", 300, b"A"), ("A2", 300, b"R")]),
        ("cancel-oldest", [("A1", 500, b"A")]),
        ("cancel-newest", [("A2", 300, b"R")]),
    ],
)
def test_aiq_canceled_byte_for_byte(setting, replies):
    alice = Market(f'{ALICE}self_match = "{setting}"').trader()
    alice.sell(500, "10.00")
    alice.buy(300, "10.00")

    assert alice.tail.read()[2:] == [
        b"D" + TEN + token(name) + pack(">IcIIc", shares, b"Q", 300, 100_000, flag)
        for name, shares, flag in replies
    ]


def test_a_slid_order_says_z_and_its_priority_update_has_a_new_reference():
    market = Market(f'[venues.ARCA]\n{ALICE}when_unlocked = "show"')
    alice = market.trader()
    market.quote("ARCA", ask=(100, "10.02"))
    alice.buy(100, "10.02")
    (accepted,) = alice.replies()

    market.quote("ARCA", ask=(100, "10.03"))

    assert (accepted.display, accepted.price, accepted.reference) == ("Z", 100_200, 1)
    reference = market.feed()[-1].new_reference
    assert alice.tail.read() == [b"T" + TEN + token("A1") + pack(">IcQ", 100_200, b"Y", reference)]


@pytest.mark.parametrize("name", ["A1", "T00000000000049", "a b", ""], ids=repr)
def test_a_used_token_gets_no_reply_even_if_its_order_was_rejected(market, alice, name):
    order = {"token": name[-14:], "side": "B", "stock": "ZVZZT", "price": 100_000}

    alice.send(ouch42.EnterOrder.build(shares=0, **order), ouch42.EnterOrder.build(shares=100, **order))

    assert [reply.name for reply in alice.replies()] == ["Rejected"]
    assert market.diagnostics[-1] == "Ignored: the token has been used today"


def test_tokens_belong_to_one_account_protocol_and_day_and_case_counts(market, alice, bob):
    traders = [alice, bob, market.trader("ALICE", "rash")]
    for trader in traders:
        trader.buy(100, "10.00", token="T")
        trader.buy(100, "10.00", token="t")
    assert market.book() == ["bid 600 at 10.00"]

    market.clock("10:00:00", datetime.date(2016, 10, 4))
    alice.buy(100, "10.00", token="T")

    assert market.book() == ["bid 100 at 10.00"]


def test_accepted_comes_first_and_a_dead_order_is_heard_of_no_more(alice, bob):
    bob.sell(100, "10.00")

    alice.buy(300, "10.00", time_in_force=0)
    alice.buy(300, "10.00", time_in_force=0)

    assert alice.told() == [
        "accepted A1 300 at 10.00",
        "executed A1 100 at 10.00 R",
        "canceled A1 200 I",
        "accepted A2 300 at 10.00 dead",
    ]


def test_an_odd_capacity_or_time_in_force_is_corrected_and_not_rejected(alice):
    alice.buy(100, "10.00", capacity="?", time_in_force=100_000)

    assert [(reply.capacity, reply.time_in_force) for reply in alice.replies()] == [("O", 99_999)]


def test_a_replace_of_no_live_order_or_to_a_used_token_is_ignored(market, alice):
    alice.buy(100, "10.00")
    alice.told()

    alice.replace("GONE", 200, "10.01", token="NEW")
    alice.replace("A1", 200, "10.01", token="A1")
    assert (alice.told(), market.book()) == ([], ["bid 100 at 10.00"])

    alice.replace("A1", 200, "10.01", token="NEW")
    alice.replace("A1", 300, "10.02")
    alice.buy(100, "10.00", token="NEW")
    assert alice.told() == ["replaced NEW 200 at 10.01"]


@pytest.mark.parametrize(
    ("shares", "price", "display"), [(1_000_000, "10", "Y"), (1, "10.001", "Y"), (1, "10", "?")]
)
def test_an_invalid_replace_cancels_the_order_and_leaves_the_token_free(
    market, alice, shares, price, display
):
    alice.buy(100, "10.00")

    alice.replace("A1", shares, price, token="NEW01", display=display)
    assert market.diagnostics[-1].startswith("Cancelled, as its replacement is invalid")
    alice.buy(200, "9.00", token="NEW01")

    assert alice.told()[1:] == ["canceled A1 100 U", "accepted NEW01 200 at 9.00"]


def test_in_the_late_period_a_cross_order_can_be_neither_replaced_nor_cancelled(market, alice):
    alice.buy(500, "10.00", cross_type="C", time_in_force=0)
    market.clock("15:50:00")

    alice.replace("A1", 200, "10.00", token="NEW")
    alice.buy(100, "9.00", token="NEW")
    for size in (100, 100, 0, 0):
        alice.cancel("A1", size)
    assert alice.told()[1:] == ["rejected NEW O", "cancel reject A1", "cancel pending A1"]

    market.clock("16:00:00")
    assert [line.rpartition(" ")[0] for line in alice.told()] == ["canceled A1 500"]


@pytest.mark.parametrize(
    ("total", "reply"),
    [(1000, "700 at 10.00"), (1300, "1000 at 10.00"), (300, "0 at 10.00 dead"), (200, "0 at 10.00 dead")],
)
def test_shares_on_replace_are_the_whole_chains(alice, bob, total, reply):
    alice.buy(1000, "10.00")
    bob.sell(100, "10.00")
    alice.replace("A1", 1000, "10.00")
    bob.sell(200, "10.00")
    alice.told()

    alice.replace("A2", total, "10.00")

    assert alice.told() == [f"replaced A3 {reply}"]


def test_a_chain_counts_self_match_decrements_and_keeps_its_firm_and_capacity():
    alice = Market(f'{ALICE}self_match = "decrement"\nother_firms = ["ALTR"]').trader()
    alice.buy(1000, "10.00", firm="ALTR", capacity="P")
    alice.sell(300, "10.00", firm="ALTR")

    alice.replace("A1", 1000, "10.00", display="N")

    last = alice.replies()[-1]
    assert (last.shares, last.side, last.firm, last.capacity, last.display) == (700, "B", "ALTR", "P", "N")


def test_a_partial_cancel_counts_fills_and_keeps_priority(market, alice, bob):
    alice.buy(1000, "10.00")
    market.trader("CAROL").buy(100, "10.00")
    bob.sell(300, "10.00")
    alice.told()

    for name, size in [("A1", 1000), ("NONE", 0), ("A1", 500), ("A1", 500)]:
        alice.cancel(name, size)
    bob.sell(250, "10.00")
    alice.cancel("A1")

    assert alice.told() == ["canceled A1 500 U", "executed A1 200 at 10.00 A"]


@pytest.mark.parametrize(("side", "shares", "first"), [("T", 300, "A1"), ("S", 200, "A1"), ("S", 400, "A2")])
def test_a_modify_loses_priority_only_by_growing(alice, bob, side, shares, first):
    alice.sell(300, "10.00")
    alice.sell(100, "10.00")

    modify(alice, "A1", side, shares)
    bob.buy(100, "10.00")

    assert alice.told()[2:] == [f"modified A1 {shares}", f"executed {first} 100 at 10.00 A"]


def test_a_modify_may_not_turn_a_sale_into_a_buy(market, alice):
    alice.sell(300, "10.00")

    modify(alice, "A1", "B", 100)

    assert (alice.told()[1:], market.book()) == ([], ["ask 300 at 10.00"])
    assert "only among sell, short and short exempt" in market.diagnostics[-1]


def test_trade_now_takes_the_order_that_locks_it(market, alice, bob):
    alice.buy(100, "10.00", display="N")
    bob.sell(100, "10.00", display="P")
    assert market.book() == ["bid 0+100 at 10.00", "ask 100 at 10.00"]

    alice.send(ouch42.TradeNow.build(token="A1"))

    assert alice.told()[1:] == ["trade now reply A1", "executed A1 100 at 10.00 R"]


def test_resending_everything_changes_nothing(market, alice):
    order = {"side": "B", "shares": 500, "stock": "ZVZZT", "price": 100_000}
    requests = [
        ouch42.EnterOrder.build(token="A1", **order),
        ouch42.ReplaceOrder.build(existing_token="A1", replacement_token="A2", shares=400, price=100_100),
        ouch42.CancelOrder.build(token="A2", shares=100),
    ]
    alice.send(*requests)
    assert len(alice.told()) == 3

    alice.send(*requests)

    assert (alice.told(), market.book()) == ([], ["bid 100 at 10.01"])


def test_the_day_starts_and_ends_with_a_system_event(market, alice):
    tail = Tail(alice.port.stream)
    tail.position = 0
    assert tail.read() == [b"S" + pack(">Q", 4 * 3600 * 10**9) + b"S"]
    alice.buy(100, "10.00")

    market.clock("20:00:00")
    alice.buy(100, "10.00")

    assert alice.told()[1:] == ["canceled A1 100 T", "system event E", "rejected A2 C"]


@pytest.mark.parametrize(
    ("fields", "code", "cause"),
    [
        ({"stock": "NO\nSUCH"}, "S", r"there is no symbol 'NO\nSUCH'"),
        ({"side": "?"}, "O", "'?' is no side. Give one of: B, S, T, E"),
        ({"shares": 0}, "O", "0 shares is outside 1 to 999,999"),
        ({"shares": 2**32 - 1}, "Z", "shares is outside 1 to 999,999"),
        ({"price": 0}, "X", "is outside 0.0001 to 199,999.99"),
        ({"price": 2**32 - 1}, "X", "is outside 0.0001 to 199,999.99"),
        ({"price": 0x7FFF_FFFF}, "X", "may have no limit"),
        ({"price": 100_050}, "X", "Rule 612"),
        ({"firm": "BOBB"}, "L", "may not trade for firm 'BOBB'"),
        ({"display": "Z"}, "D", "'Z' is no display on OUCH. Give one of: Y, A, N, P, L, I, M, W, O, T, Q"),
        ({"display": "R"}, "D", "'R' is no display on OUCH"),
        ({"display": "N", "minimum_quantity": 200}, "N", "more than the order's size"),
        ({"display": "I"}, "R", "for the opening or the closing cross alone"),
        ({"cross_type": "O", "time_in_force": 0}, "R", "the opening cross has already run"),
        ({"cross_type": "H"}, "R", "must be at the market"),
        ({"cross_type": "R"}, "R", "is for RPI orders and Retail Orders"),
        ({"display": "O", "capacity": "P"}, "V", "agency or riskless principal"),
        ({"customer_type": "?"}, "O", "'?' is no customer type. Give one of: R, N, blank"),
        ({"display": "m"}, "D", "Midpoint Trade Now, which is not built"),
        ({"display": "n"}, "D", "Midpoint Trade Now, which is not built"),
        ({"display": "B"}, "D", "M-ELO+CB, which is not built"),
        ({"cross_type": "S"}, "R", "the Supplemental Order, which is not built"),
        ({"cross_type": "E"}, "R", "M-ELO, which is not built"),
        ({"cross_type": "A"}, "R", "the Extended Trading Close, which is not built"),
        ({"time_in_force": 99_996}, "O", "the Extended Trading Close is not built"),
        ({"iso": "y"}, "O", "the trade-at sweep, which is not built"),
    ],
    ids=str,
)
def test_a_reject_has_its_code_and_its_cause_in_the_log(market, alice, fields, code, cause):
    order = {"token": "A1", "side": "B", "shares": 100, "stock": "ZVZZT", "price": 100_000}

    alice.send(raw(ouch42.EnterOrder, order, fields))

    assert alice.told() == [f"rejected A1 {code}"]
    assert cause in market.diagnostics[-1]


def test_rejects_that_depend_on_the_market_and_the_account():
    market = Market(f'[venues.ARCA]\n[venues.BZX]\n{ALICE}risk = {{shares = 1000, value = "5000"}}')
    alice = market.trader()
    alice.buy(1001, "1.00")
    alice.buy(1000, "10.00")
    market.quote("ARCA", bid=(100, "0.50"), ask=(100, "0.60"))
    alice.buy(100, "0.60", display="W")
    market.quote("BZX", bid=(100, "0.70"))
    alice.buy(100, "0.60", display="M")
    market.halt()
    alice.buy(100, "0.60", time_in_force=0)
    market.command(KillSwitch("ALICE"))
    alice.buy(100, "0.60")

    assert [reply.reason for reply in alice.replies()] == list("mnWqHa")


@pytest.mark.parametrize(
    ("message", "problem"),
    [
        (b"?", "'?' is no inbound OUCH 4.2 message type"),
        (b"O" * 47, "must be 48 to 49"),
        (b"X" * 20, "must be 19"),
    ],
)
def test_a_malformed_message_ends_the_read_and_earlier_ones_count(market, alice, message, problem):
    order = {"side": "B", "shares": 100, "stock": "ZVZZT", "price": 100_000}
    before, after = (ouch42.EnterOrder.build(token=name, **order) for name in "AB")

    assert problem in alice.send(before, message, after)
    assert market.book() == ["bid 100 at 10.00"]


def test_a_modify_that_moves_the_price_is_followed_by_a_priority_update(market, alice):
    alice.buy(100, "10.05")

    modify(alice, "A1", "B", 200)
    market.quote("ARCA", ask=(100, "10.02"))
    modify(alice, "A1", "B", 300)

    assert [reply.name for reply in alice.replies()] == ["Accepted", "Modified", "Modified", "PriorityUpdate"]
    assert market.book() == ["bid 300 at 10.01"]


def test_start_of_day_comes_when_orders_are_first_taken():
    market = Market(start="03:30:00")
    alice = market.trader()
    assert alice.port.stream.archive.count == 0
    alice.buy(100, "10.00")
    market.clock("04:00:00")
    alice.buy(100, "10.00")
    assert alice.told() == ["rejected A1 C", "system event S", "accepted A2 100 at 10.00"]
