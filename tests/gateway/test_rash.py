"""RASH's bytes and behaviour. Expected bytes are typed from the specification, not built by our layouts."""

import datetime

import pytest

from ouch_protocol import rash
from ouch_server.engine.commands.market import BreakTrade
from tests.gateway.support import ALICE, raw, token
from tests.support import Market

TEN = b"36000000"
NO_PEG = b"N+0000000000"
ORDER = {"token": "A1", "side": "B", "shares": 100, "stock": "ZVZZT", "price": 100_000}


@pytest.fixture
def alice(market):
    return market.trader("ALICE", "rash")


def test_an_orders_life_byte_for_byte(market, alice, bob):
    market.quote("ARCA", bid=(100, "9.98"), ask=(100, "10.05"))
    order = token("A1") + b"B001000ZVZZT   000010000099998"
    terms = b"000000000200" + b"P-0000000500" + b"0000100100" + NO_PEG + b"R000100INET" + b"desk 7".ljust(32)
    alice.send(b"O" + order + b"    A" + terms)
    bob.sell(100, "10.00")
    alice.send(b"X" + token("A1") + b"000400")
    alice.send(b"O" + token("A2") + order[14:] + b"BOBBA" + terms + b"NN")
    market.command(BreakTrade(2, "supervisor"))

    assert alice.tail.read() == [
        TEN + b"A" + order + b"ALCEA000000001" + terms,
        TEN + b"E" + token("A1") + b"0001000000100000A000000002",
        TEN + b"C" + token("A1") + b"000600U",
        TEN + b"J" + token("A2") + b"L",
        TEN + b"B" + token("A1") + b"000000002S",
    ]


@pytest.mark.parametrize("trailer", [b"", b"N", b"NN"])
def test_an_order_with_cross_is_accepted_with_cross(alice, trailer):
    order = token("A1") + b"S000100ZVZZT   000000000000000ALCEY"
    terms = b"0" * 12 + NO_PEG + b"0" * 10 + NO_PEG + b"A000000" + b" " * 36 + b"NC"

    alice.send(b"Q" + order + terms + trailer)

    assert alice.tail.read() == [TEN + b"R" + order + b"000000001" + terms]


def test_orders_that_differ_only_in_their_tail_are_not_confused(market, alice):
    """Terms are kept by the bytes that asked for them."""
    market.quote("ARCA", bid=(100, "9.98"), ask=(100, "10.05"))
    first = rash.EnterOrder.build(**ORDER)
    with_cross = rash.EnterOrderWithCross.build(**ORDER | {"token": "A2"})[:141]

    alice.send(first, with_cross, rash.EnterOrder.build(**ORDER | {"token": "A3", "price": 0}))

    assert [reply.name for reply in alice.replies()] == ["Accepted", "AcceptedWithCross", "Rejected"]


def test_a_used_token_gets_no_reply_even_if_its_order_was_rejected(alice):
    alice.buy(0, "10.00", token="T")
    alice.buy(100, "10.00", token="T")

    assert alice.told() == ["rejected T Q"]


def test_an_unfilled_ioc_is_accepted_and_then_canceled(alice):
    alice.buy(100, "10.00", time_in_force=0)

    assert alice.told() == ["accepted A1 100 at 10.00", "canceled A1 100 I"]


def test_self_match_prevention_is_a_plain_canceled():
    alice = Market(f'{ALICE}self_match = "decrement"').trader("ALICE", "rash")
    alice.sell(500, "10.00")

    alice.buy(300, "10.00")

    assert alice.told()[2:] == ["canceled A1 300 Q", "canceled A2 300 Q"]


def test_a_late_cancel_has_no_reply_until_the_cross(market, alice):
    alice.buy(500, "10.00", cross_type="C", time_in_force=0)
    market.clock("15:50:00")

    alice.cancel("A1")
    assert (alice.told()[1:], market.diagnostics) == (
        [],
        ["The cancel came after the cut-off, and waits for the cross"],
    )

    market.clock("16:00:00")
    assert [line.rpartition(" ")[0] for line in alice.told()] == ["canceled A1 500"]


def test_an_order_good_till_cancelled_keeps_its_token_on_the_next_day(market, alice):
    alice.buy(100, "10.00", time_in_force=99960)
    market.clock("20:30:00")
    alice.buy(100, "10.00")
    market.clock("10:00:00", datetime.date(2016, 10, 4))

    alice.buy(100, "9.00", token="A1")
    alice.cancel("A1")

    assert alice.told()[1:] == ["system event E", "rejected A2 C", "system event S", "canceled A1 100 U"]


@pytest.mark.parametrize(
    ("fields", "code", "cause"),
    [
        ({"stock": "NOSUCH"}, "S", "there is no symbol 'NOSUCH'"),
        ({"side": "?"}, "I", "'?' is no side"),
        ({"shares": "   100"}, "Q", "shares must be all digits"),
        ({"price": "10.00"}, "X", "price must be all digits"),
        ({"price": 0}, "X", "is outside 0.0001 to 199,999.99"),
        ({"price": 0x7FFF_FFFF, "peg_type": "P"}, "X", "is outside 0.0001 to 199,999.99"),
        ({"price": 9_999_999_999}, "X", "is outside 0.0001 to 199,999.99"),
        ({"time_in_force": "DAY"}, "V", "time_in_force must be all digits"),
        ({"firm": "BOBB"}, "L", "may not trade for firm 'BOBB'"),
        ({"display": "?"}, "D", "'?' is no display. Give one of: Y, A, N, P, L, I, M, W, O, T, Q, R, V, r"),
        ({"minimum_quantity": 100}, "K", "must be hidden or IOC"),
        ({"max_floor": 50}, "Q", "at least a round lot"),
        ({"peg_type": "?"}, "E", "'?' is no peg type. Give one of: N, blank, R, P, M"),
        ({"peg_sign": "?"}, "E", "must be + or -"),
        ({"peg_type": "R"}, "B", "no quote to peg to"),
        ({"peg_type": "R", "display": "P"}, "P", "a post-only order cannot be pegged"),
        ({"discretion_price": 90_000}, "A", "must lie beyond the order's limit"),
        ({"route": "XXXX"}, "W", "'XXXX' is no routing option of this exchange. Give one of: SCAN, "),
        ({"route": "SCAN", "display": "P"}, "R", "never route"),
        ({"cross_type": "O", "time_in_force": 0}, "F", "the opening cross has already run"),
        ({"display": "C"}, "D", "Contra Midpoint Only, which is not built"),
        ({"display": "d"}, "D", "capital raise, which is not built"),
        ({"peg_type": "Q"}, "E", "Market Maker Peg, which is not built"),
        ({"discretion_peg_type": "I"}, "E", "the INAV peg, which is not built"),
        ({"cross_type": "E"}, "F", "M-ELO, which is not built"),
        ({"iso": "y"}, "F", "the trade-at sweep, which is not built"),
        ({"trade_now": "B"}, "A", "standing Trade Now, which is not built"),
    ],
    ids=str,
)
def test_a_reject_has_its_code_and_its_cause_in_the_log(market, alice, fields, code, cause):
    alice.send(raw(rash.EnterOrderWithCross, ORDER, fields))

    assert alice.told() == [f"rejected A1 {code}"]
    assert cause in market.diagnostics[-1]


@pytest.mark.parametrize(
    ("message", "problem"),
    [
        (b"U", "'U' is no inbound RASH message type"),
        (b"O" * 138, "must be 139 to 141"),
        (b"Q" * 144, "must be 141 to 143"),
        (b"X" + token("A1") + b"   all", "shares must be all digits"),
    ],
)
def test_a_malformed_message_ends_the_connection(alice, message, problem):
    assert problem in alice.send(message)
    assert alice.told() == []


@pytest.mark.parametrize(
    ("shares", "fields", "book"),
    [
        (50, {"max_floor": 50}, "bid 50 at 10.00"),
        (150, {"max_floor": 150}, "bid 150 at 10.00"),
        (150, {"max_floor": 150, "display": "N"}, "bid 0+150 at 10.00"),
    ],
)
def test_a_max_floor_that_covers_the_order_is_no_reserve(market, alice, shares, fields, book):
    alice.buy(shares, "10.00", **fields)

    assert (alice.told(), market.book()) == ([f"accepted A1 {shares} at 10.00"], [book])


def test_a_directed_order_may_have_a_max_floor_that_covers_it(market, alice):
    market.quote("ARCA", ask=(100, "10.00"))

    alice.buy(100, "10.00", max_floor=100, route="ISPA", time_in_force=0)

    assert alice.told() == ["accepted A1 100 at 10.00", "executed A1 100 at 10.00 X"]


def test_a_midpoint_peg_sent_as_displayed_is_accepted_as_hidden(market, alice):
    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.02"))

    alice.buy(100, "10.05", peg_type="M", display="Y")

    assert ([reply.display for reply in alice.replies()], market.book()) == (["N"], ["bid 0+100 at 10.01"])
