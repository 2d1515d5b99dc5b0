"""Rule 4780 beyond the filing's worked examples, which are scenarios."""

import cProfile
import random

import pytest

from ouch_server.core.trading import retail
from ouch_server.engine.commands.market import RestrictShortSales
from tests.retail.scene import move, outcome, quoted

SELF_MATCH = 'self_match = "cancel-oldest"'
COMPILED = not retail.__file__.endswith(".py")


def rpi(trader, side, shares, price, offset=None, **fields):
    if offset:
        fields |= {"peg_type": "R", "peg_sign": "+" if side == "B" else "-", "peg_difference": offset}
    return trader.order(side, shares, price, display="Q", **fields)


def identifiers(market):
    return [message.interest for message in market.feed() if message.name == "RetailInterest"]


def test_an_rpi_order_lies_dormant_and_wakes_as_the_quote_moves():
    market, alice, bob = quoted("10.02", "10.05")
    rpi(bob, "B", 100, "10.02")

    alice.sell(100, "10.00", display="O")
    move(market, "10.01", "10.05")
    alice.sell(100, "10.00", display="O")

    assert outcome(alice) == ["canceled A1 100 I", "executed A2 100 at 10.02 r"]
    assert outcome(bob) == ["executed B1 100 at 10.02 j"]


def test_an_offset_follows_the_quote_and_keeps_its_time_of_entry():
    market, alice, bob = quoted()
    rpi(bob, "B", 100, "10.04", "0.001")
    rpi(bob, "B", 100, "10.011")

    move(market, "10.01", "10.05")
    alice.sell(150, "10.00", display="O")

    assert outcome(bob) == ["executed B1 100 at 10.011 j", "executed B2 50 at 10.011 j"]


def test_rpi_orders_meet_no_one_but_retail_orders_and_show_nothing():
    market, alice, bob = quoted()
    market.feed()
    rpi(bob, "B", 100, "10.03")
    rpi(bob, "S", 100, "10.02")

    alice.sell(100, "10.01", time_in_force=0)
    alice.buy(100, "10.04", time_in_force=0, customer_type="R")

    assert outcome(alice) == ["canceled A1 100 I", "canceled A2 100 I"]
    assert outcome(bob) == []
    assert market.book() == []
    assert {message.name for message in market.feed()} == {"RetailInterest"}


def test_an_rpi_order_never_takes_a_resting_order():
    market, alice, bob = quoted()
    alice.sell(100, "10.02", display="N")

    rpi(bob, "B", 100, "10.03")

    assert outcome(bob) == []
    assert market.book() == ["ask 0+100 at 10.02"]


def test_an_rpi_order_trades_no_further_than_the_far_side():
    _, alice, bob = quoted("10.00", "10.02")
    rpi(bob, "B", 100, "10.035")

    alice.sell(100, "10.00", display="O")

    assert outcome(alice) == ["executed A1 100 at 10.02 r"]


def test_a_halt_refuses_new_rpi_orders_and_keeps_old_ones():
    market, alice, bob = quoted()
    rpi(bob, "B", 100, "10.015")
    assert identifiers(market) == ["B"]

    market.halt()
    rpi(bob, "B", 100, "10.02")
    alice.sell(100, "10.00", display="O")
    assert identifiers(market) == ["N"]
    market.resume()
    assert identifiers(market) == ["B"]
    alice.sell(100, "10.00", display="O")

    assert outcome(bob) == ["rejected B2 H", "executed B1 100 at 10.015 j"]
    assert outcome(alice) == ["rejected A1 H", "executed A2 100 at 10.015 r"]


def test_the_program_runs_in_market_hours_and_joins_no_cross():
    market, alice, bob = quoted(start="09:00:00")
    rpi(bob, "B", 300, "10.015")
    alice.sell(100, "10.00", display="O")
    alice.sell(100, "10.01", cross_type="O", time_in_force=0)
    assert identifiers(market) == []

    market.clock("09:30:00")
    assert identifiers(market) == ["B"]
    alice.sell(100, "10.00", display="O")
    market.clock("16:00:00")
    assert identifiers(market) == ["N"]
    alice.sell(100, "10.00", display="O")

    assert outcome(bob) == ["executed B1 100 at 10.015 j"]


def test_the_program_pauses_while_the_market_is_locked():
    market, alice, bob = quoted(text="[venues.BZX]")
    rpi(bob, "S", 100, "10.03")

    market.quote("BZX", bid=(100, "10.05"))
    alice.buy(100, "10.05", display="O")

    assert outcome(alice) == ["canceled A1 100 I"]
    assert identifiers(market) == ["S", "N"]


def test_each_trade_must_be_at_a_dollar_or_more():
    market, alice, bob = quoted("0.98", "1.01", '[symbols.ZVZZT]\nprevious_close = "1.00"')
    rpi(bob, "B", 100, "0.999")
    bob.buy(100, "0.995", display="N")
    assert identifiers(market) == []
    rpi(bob, "B", 100, "1.00")

    alice.sell(300, "0.98", display="O")

    assert outcome(alice) == ["executed A1 100 at 1.00 r", "canceled A1 200 I"]
    assert identifiers(market) == ["B", "N"]


def test_type_1_takes_all_hidden_improvement_by_price_then_time_and_nothing_else():
    market, alice, bob = quoted("10.00", "10.04")
    bob.buy(100, "10.00")
    bob.buy(100, "10.00", display="N")
    bob.buy(30, "10.03")  # A displayed odd lot inside the NBBO: footnote 5.
    bob.buy(110, "10.01", display="N")
    rpi(bob, "B", 7, "10.01")
    bob.buy(125, "10.04", display="M")
    rpi(bob, "B", 50, "10.025")
    bob.buy(60, "10.04", display="N", peg_type="R", peg_difference="0.01")

    alice.sell(1000, "10.00", display="O")

    assert outcome(bob) == [
        "executed B7 50 at 10.025 j",
        "executed B6 125 at 10.02 k",
        "executed B4 110 at 10.01 J",
        "executed B5 7 at 10.01 j",
        "executed B8 60 at 10.01 J",
    ]
    assert outcome(alice)[-1] == "canceled A1 648 I"
    assert market.book() == ["bid 30 at 10.03", "bid 100+100 at 10.00"]
    assert market.routes() == []


def test_orders_at_one_price_trade_by_time_whatever_their_terms_and_past_the_senders_own():
    market, alice, bob = quoted(text='[accounts.DAVE]\npassword = "d"\nretail_member = true\n' + SELF_MATCH)
    dave = market.trader("DAVE", "rash")
    rpi(dave, "B", 500, "10.002")
    for limit, offset in [("10.002", None), ("10.04", "0.002"), ("10.002", "0.005")] * 3:
        rpi(bob, "B", 100, limit, offset)

    dave.sell(450, "10.00", display="O")
    alice.sell(150, "10.00", display="O")

    fills = [line.split()[1:3] for line in outcome(bob)]
    assert fills == [*([f"B{n}", "100"] for n in range(1, 5)), ["B5", "50"], ["B5", "50"], ["B6", "100"]]


def test_a_retail_order_stops_at_its_limit():
    _, alice, bob = quoted()
    rpi(bob, "B", 100, "10.025")
    rpi(bob, "B", 100, "10.015")

    alice.sell(200, "10.02", display="O")

    assert outcome(alice) == ["executed A1 100 at 10.025 r", "canceled A1 100 I"]


@pytest.mark.parametrize(
    ("route", "ending"),
    [("", ["canceled A1 1300 I"]), ("SCAN", ["executed A1 1000 at 10.00 X", "canceled A1 300 I"])],
)
def test_type_2_goes_on_to_the_book_may_route_and_never_rests(route, ending):
    market, alice, bob = quoted()
    bob.buy(100, "10.00")
    rpi(bob, "B", 100, "10.001")

    alice.sell(1500, "10.00", display="T", route=route)

    assert outcome(alice) == ["executed A1 100 at 10.001 r", "executed A1 100 at 10.00 R", *ending]
    assert market.book() == []


def test_a_retail_order_may_be_at_the_market():
    _, alice, bob = quoted()
    rpi(bob, "S", 100, "10.049")

    alice.buy(100, display="O", peg_type="P")

    assert outcome(alice) == ["executed A1 100 at 10.049 r"]


def test_ouch_carries_the_program_too():
    market, _, _ = quoted()
    alice, bob = market.trader("ALICE"), market.trader("BOB")
    token = rpi(bob, "S", 100, "10.049", cross_type="R")
    bob.replace(token, 100, "10.045", display="Q")

    alice.buy(60, "10.05", display="O", capacity="R")
    bob.cancel("B2")

    assert alice.told() == ["accepted A1 60 at 10.05", "executed A1 60 at 10.045 r"]
    assert bob.told()[2:] == ["executed B2 60 at 10.045 j", "canceled B2 40 U"]


@pytest.mark.parametrize(
    ("account", "price", "fields", "reason"),
    [
        ("BOB", "10.0105", {"display": "Q"}, "X"),
        ("BOB", "10.04", {"display": "Q", "peg_type": "R", "peg_difference": "0.0005"}, "X"),
        ("BOB", "10.04", {"display": "Q", "peg_type": "M"}, "E"),
        ("BOB", "10.04", {"display": "Q", "route": "SCAN"}, "R"),
        ("BOB", "10.04", {"display": "O"}, "V"),
        ("BOB", "10.04", {"display": "T"}, "V"),
        ("ALICE", "10.04", {"display": "O", "capacity": "P"}, "V"),
        ("ALICE", "10.04", {"display": "O", "route": "SCAN"}, "R"),
        ("ALICE", "10.041", {"display": "O"}, "X"),
    ],
)
def test_what_the_program_refuses(account, price, fields, reason):
    market, _, _ = quoted()
    trader = market.trader(account, "rash")

    token = trader.buy(100, price, **fields)

    assert trader.told() == [f"rejected {token} {reason}"]


def test_the_identifier_gives_symbol_and_side_on_change_only():
    market, _, bob = quoted()
    market.feed()
    rpi(bob, "B", 100, "10.015")
    [message] = market.feed()
    assert (message.stock, message.interest) == ("ZVZZT", "B")
    assert set(message.fields) == {"locate", "tracking", "timestamp", "stock", "interest"}

    rpi(bob, "B", 100, "10.012")
    move(market, "10.01", "10.05")
    assert identifiers(market) == []
    rpi(bob, "S", 100, "10.049")
    move(market, "10.02", "10.05")
    bob.cancel("B3")
    market.trader("CAROL").buy(100, "10.00")
    move(market, "9.99", "10.05")
    market.trader("CAROL").buy(100, "10.02")

    assert identifiers(market) == ["A", "S", "N", "B", "N"]


def test_the_identifier_is_on_exactly_when_a_retail_order_would_trade():
    """Around $1.00, where it is read from a few orders at the ends of two indexes."""
    rng = random.Random(4780)
    market, alice, bob = quoted("0.99", "1.01", '[symbols.ZVZZT]\nprevious_close = "1.00"')
    quotes = ["0.97", "0.99", "0.998", "0.9995", "1.00", "1.01", "1.02"]
    limits = ["0.98", "0.999", "1.00", "1.005", "1.015", "1.03"]
    resting, shown, seen = [], "N", set()
    for _ in range(400):
        side, offset = rng.choice("BBST"), rng.choice([None, "0.001", "0.004", "0.012", "0.03"])
        resting.append(rpi(bob, side, 10_000, rng.choice(limits), offset))
        if len(resting) > 6:
            bob.cancel(resting.pop(rng.randrange(6)))
        move(market, *sorted(rng.sample(quotes, 2)))
        market.command(RestrictShortSales("ZVZZT", rng.random() < 0.3))
        shown = [shown, *identifiers(market)][-1]
        alice.sell(1, "0.90", display="O")
        alice.buy(1, "1.10", display="O")

        assert [line.startswith("executed") for line in outcome(alice)] == [shown in "BA", shown in "SA"]
        seen.add(shown)

    assert seen == set("NBSA")


@pytest.mark.skipif(COMPILED, reason="compiled calls cannot be counted")
@pytest.mark.parametrize(
    ("side", "limit", "offset", "bid", "ask"),
    [
        ("B", "10.04", "0.001", "10.01", "10.05"),
        ("B", "9.99", None, "10.01", "10.05"),
        ("B", "1.02", "0.001", "0.98", "1.01"),
        ("S", "0.99", None, "0.98", "1.01"),
    ],
    ids=["eligible", "dormant", "bids under a dollar", "offers under a dollar"],
)
def test_quotes_and_retail_orders_cost_the_same_however_many_orders_rest(side, limit, offset, bid, ask):
    market, alice, bob = quoted(bid, ask)

    def calls(action, *arguments, **fields):
        with cProfile.Profile() as profile:
            action(*arguments, **fields)
        return sum(entry.callcount for entry in profile.getstats())

    def costs():
        move(market, bid, ask)
        quote_change = calls(move, market, f"{float(bid) - 0.01:.2f}", ask)
        return quote_change, calls(alice.order, "S" if side == "B" else "B", 1, display="O", peg_type="P")

    rpi(bob, side, 100, limit, offset)
    costs()
    few = costs()
    for _ in range(300):
        rpi(bob, side, 100, limit, offset)
    many = costs()

    assert many[0] <= few[0] + 10
    assert many[1] <= few[1] + 50
