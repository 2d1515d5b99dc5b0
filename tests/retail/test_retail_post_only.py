"""SR-NASDAQ-2016-141: cancelled wherever Post-Only would take or be repriced."""

import pytest

from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import RestrictShortSales, SetBands
from tests.retail.scene import move, outcome, quoted, scene

HOURS = pytest.mark.parametrize("start", ["04:00:00", "10:00:00", "19:59:00"])


def post(trader, side, price, shares=100, **fields):
    return trader.order(side, shares, price, **{"display": "R", "customer_type": "R"} | fields)


@HOURS
def test_it_posts_at_its_limit_and_then_trades_as_the_maker(start):
    _, alice, bob = quoted(start=start)

    post(alice, "B", "10.04")
    bob.sell(100, "10.01")

    assert alice.told() == ["accepted A1 100 at 10.04", "executed A1 100 at 10.04 e"]


@HOURS
@pytest.mark.parametrize("resting", ["Y", "N"])
@pytest.mark.parametrize("limit", ["10.02", "10.04"])
def test_it_is_cancelled_whole_rather_than_take_or_lock_our_book(start, resting, limit):
    market, alice, bob = quoted(start=start)
    bob.sell(10, "10.02", display=resting)
    book = market.book()

    post(alice, "B", limit)

    assert (outcome(alice), market.book()) == (["canceled A1 100 G"], book)


@HOURS
@pytest.mark.parametrize(
    ("display", "limit", "book"),
    [("R", "10.05", []), ("V", "10.06", []), ("r", "10.06", []), ("r", "10.05", ["bid 0+100 at 10.05"])],
)
def test_it_is_cancelled_rather_than_slide_from_an_away_quote(start, display, limit, book):
    market, alice, _ = quoted(start=start)

    post(alice, "B", limit, display=display)

    assert (outcome(alice), market.book()) == ([] if book else ["canceled A1 100 F"], book)


def test_rule_201_cancels_it_on_entry_and_at_rest():
    market, alice, _ = quoted()
    market.command(RestrictShortSales("ZVZZT"))

    post(alice, "T", "10.00", display="r")
    post(alice, "T", "10.01", display="r")
    post(alice, "E", "10.01", display="r")
    assert outcome(alice) == ["canceled A1 100 D"]
    move(market, "10.01", "10.05")

    assert (outcome(alice), market.book()) == (["canceled A2 100 D"], ["ask 0+100 at 10.01"])


def test_a_price_band_cancels_it_on_entry_and_at_rest():
    market, alice, _ = scene()
    market.command(SetBands("ZVZZT", Price(100_000)))

    post(alice, "B", "10.51")
    post(alice, "B", "10.50")
    assert outcome(alice) == ["canceled A1 100 D"]
    market.command(SetBands("ZVZZT", Price(99_000)))

    assert (outcome(alice), market.book()) == (["canceled A2 100 D"], [])


def test_once_shown_it_stands_its_ground_while_a_hidden_one_that_is_crossed_goes():
    market, alice, _ = quoted()
    post(alice, "B", "10.03")
    post(alice, "B", "10.04", display="r")

    move(market, "10.00", "10.03")

    assert (outcome(alice), market.book(), market.routes()) == (
        ["canceled A2 100 F"],
        ["bid 100 at 10.03"],
        [],
    )


@pytest.mark.parametrize(
    ("fields", "book", "feed"),
    [
        ({"max_floor": 100}, "bid 100+200", ["AddOrder"]),
        ({"display": "V"}, "bid 300", ["AddOrderWithMpid"]),
        ({"display": "r"}, "bid 0+300", []),
        ({"capacity": "R"}, "bid 300", ["AddOrder"]),
        *[({"time_in_force": each}, "bid 300", ["AddOrder"]) for each in (60, 99998, 99999, 99960)],
    ],
)
def test_the_attributes_it_allows(fields, book, feed):
    market, alice, _ = quoted()
    market.feed()

    post(alice, "B", "10.01", 300, **fields)

    assert (outcome(alice), market.book()) == ([], [f"{book} at 10.01"])
    assert [message.name for message in market.feed()] == feed


@pytest.mark.parametrize(
    ("fields", "reply"),
    [
        ({"time_in_force": 0}, "canceled A1 100 I"),
        ({"iso": "Y"}, "rejected A1 F"),
        ({"route": "SCAN"}, "rejected A1 R"),
        ({"route": "RTFY"}, "rejected A1 R"),
        *[({"peg_type": peg, "display": "r"}, "rejected A1 P") for peg in "RPM"],
        ({"discretion_price": "10.03"}, "rejected A1 A"),
        ({"discretion_peg_type": "R"}, "rejected A1 A"),
        ({"minimum_quantity": 100, "display": "r"}, "rejected A1 K"),
        ({"shares": 0}, "rejected A1 Q"),
        ({"customer_type": "N"}, "rejected A1 V"),
        ({"capacity": "P"}, "rejected A1 V"),
    ],
)
def test_the_attributes_it_does_not(fields, reply):
    market, alice, _ = quoted()

    post(alice, "B", "10.01", **fields)

    assert (outcome(alice), market.book()) == ([reply], [])


def test_it_needs_an_attestation_and_is_not_on_ouch():
    market, _, bob = quoted()
    alice = market.trader("ALICE", "ouch42")

    post(bob, "B", "10.01")
    post(alice, "B", "10.01")

    assert (bob.told(), alice.told()) == (["rejected B1 V"], ["rejected A1 D"])


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize(("start", "cross", "time"), [("09:00:00", "O", "09:30"), ("15:00:00", "C", "16:00")])
def test_it_joins_either_cross(start, cross, time, waits):
    market, alice, bob = quoted(start=start)
    post(alice, "B", "10.02", **({"cross_type": cross, "time_in_force": 0} if waits else {}))
    bob.sell(100, "10.02", cross_type=cross, time_in_force=0)

    market.clock(time)

    assert outcome(alice) == [f"executed A1 100 at 10.02 {cross}"]


def test_one_that_waited_for_the_open_is_tested_when_it_would_post():
    market, alice, _ = quoted(start="09:00:00")
    post(alice, "B", "10.05", cross_type="O", time_in_force=99998)
    assert outcome(alice) == []

    market.clock("09:30:00")

    assert (outcome(alice), market.book()) == (["canceled A1 100 F"], [])
