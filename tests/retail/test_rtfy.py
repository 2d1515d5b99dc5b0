"""SR-NASDAQ-2015-112, sentence by sentence. Its worked example is a scenario."""

import pytest

from ouch_server.engine.commands.venues import SetRouting
from tests.retail.scene import outcome, scene

VENUES = """
[symbols.IBM]
listing = "NYSE"
previous_close = "10.00"
[accounts.SHOP]
password = "shop"
designated_retail = true
designate_all = true
[venues.NYSE]
[venues.ARCA]
[venues.WHOLE]
kind = "wholesaler"
improvement = "0.002"
"""


def market_with(wholesaler="declines = 1.0", start="10:00:00"):
    return scene(VENUES + wholesaler, start=start)


def rtfy(trader, shares, price, route="RTFY", **fields):
    return trader.buy(shares, price, route=route, customer_type="R", **fields)


@pytest.mark.parametrize(
    ("account", "fields", "reply"),
    [
        ("ALICE", {"customer_type": "R"}, "accepted A1 100 at 10.00"),
        ("ALICE", {"customer_type": "R", "capacity": "R"}, "accepted A1 100 at 10.00"),
        ("ALICE", {"customer_type": "R", "capacity": "P"}, "rejected A1 V"),
        ("ALICE", {}, "rejected A1 R"),
        ("BOB", {"customer_type": "R"}, "rejected B1 V"),
        ("SHOP", {}, "accepted S1 100 at 10.00"),
        ("SHOP", {"customer_type": "N"}, "rejected S1 R"),
        ("SHOP", {"capacity": "P"}, "rejected S1 R"),
    ],
)
def test_it_is_for_designated_retail_orders_marked_by_order_or_by_account(account, fields, reply):
    trader = market_with()[0].trader(account, "rash")

    trader.buy(100, "10.00", route="RTFY", **fields)

    assert trader.told() == [reply]


@pytest.mark.parametrize("route", ["RTFY", "RFTY"])
@pytest.mark.parametrize(
    ("wholesaler", "fill", "left"),
    [
        ("improves = 1.0", "10.018 X", ["ask 100 at 10.02"]),
        ("matches = 1.0", "10.02 X", ["ask 100 at 10.02"]),
        ("declines = 1.0", "10.02 R", []),
    ],
)
def test_a_marketable_order_goes_to_the_wholesaler_before_our_book(route, wholesaler, fill, left):
    market, alice, bob = market_with(wholesaler)
    market.quote("ARCA", bid=(100, "10.00"))
    bob.sell(100, "10.02")

    rtfy(alice, 100, "10.02", route)

    assert outcome(alice) == [f"executed A1 100 at {fill}"]
    assert market.book() == left
    assert [route.split()[0] for route in market.routes()] == ["WHOLE"]


def test_it_checks_our_book_first_when_asked():
    market, alice, bob = market_with("matches = 1.0")
    market.quote("ARCA", ask=(500, "10.02"))
    bob.sell(100, "10.02")

    rtfy(alice, 300, "10.02", "QRTY")

    assert outcome(alice) == ["executed A1 100 at 10.02 R", "executed A1 200 at 10.02 X"]
    assert market.routes() == ["WHOLE 200 at 10.02 filled 200"]


def test_an_order_that_is_not_marketable_posts_and_stays_when_locked_or_crossed():
    market, alice, _ = market_with("matches = 1.0")
    market.quote("ARCA", ask=(100, "10.03"))

    rtfy(alice, 100, "10.02")
    market.quote("ARCA", ask=(100, "10.02"))
    market.quote("ARCA", ask=(100, "10.01"))

    assert (market.book(), market.routes(), outcome(alice)) == (["bid 100 at 10.02"], [], [])


def test_it_posts_once_it_has_exhausted_every_price_within_its_limit_and_then_stays():
    market, alice, bob = market_with()
    market.quote("ARCA", ask=(100, "10.01"))
    market.quote("NYSE", ask=(100, "10.03"))
    bob.sell(100, "10.02")

    rtfy(alice, 500, "10.02")
    routes = market.routes()
    market.quote("NYSE", ask=(100, "10.02"))

    assert sorted(outcome(alice)) == ["executed A1 100 at 10.01 X", "executed A1 100 at 10.02 R"]
    assert routes[:2] == ["WHOLE 500 at 10.01 filled 0", "ARCA 100 at 10.01 filled 100"]
    assert (market.book(), market.routes()) == (["bid 300 at 10.02"], routes)


def test_its_table_is_its_own():
    market, alice, _ = market_with("matches = 1.0\n[venues.SECOND]\nkind = 'wholesaler'\nmatches = 1.0")
    market.quote("ARCA", ask=(500, "10.02"))

    market.command(SetRouting(tables={"TFTY": ["ARCA"]}))
    rtfy(alice, 100, "10.02")
    market.command(SetRouting(tables={"RTFY": ["SECOND", "WHOLE"]}))
    rtfy(alice, 100, "10.02")
    alice.buy(100, "10.02", route="TFTY")

    assert [route.split()[0] for route in market.routes()] == ["WHOLE", "SECOND", "ARCA"]


def test_an_order_for_market_hours_goes_to_the_primary_markets_open():
    market, alice, _ = market_with(start="08:30:00")
    market.quote("ARCA", ask=(100, "10.00"), symbol="IBM")

    rtfy(alice, 100, "10.00", stock="IBM", cross_type="O", time_in_force=99998)
    assert (market.routes(), outcome(alice)) == (["NYSE 100 at 10.00 filled 0"], [])
    market.quote("NYSE", ask=(100, "10.00"), symbol="IBM")
    market.clock("09:30:00")

    assert outcome(alice) == ["executed A1 100 at 10.00 F"]


def test_in_our_own_listing_it_waits_for_our_own_open():
    market, alice, bob = market_with(start="08:30:00")
    bob.sell(100, "10.00")

    rtfy(alice, 100, "10.00", cross_type="O", time_in_force=99998)
    assert outcome(alice) == []
    market.clock("09:30:00")

    assert (market.routes(), outcome(alice)) == ([], ["executed A1 100 at 10.00 O"])


def test_a_pre_market_order_routes_posts_and_leaves_for_the_open_at_0928():
    market, alice, _ = market_with(start="07:00:00")
    market.quote("ARCA", ask=(100, "10.00"), symbol="IBM")

    rtfy(alice, 300, "10.00", stock="IBM")
    market.clock("09:27:59")
    assert outcome(alice) == ["executed A1 100 at 10.00 X"]
    assert market.book(symbol="IBM") == ["bid 200 at 10.00"]
    market.clock("09:28:00")
    assert (market.book(symbol="IBM"), market.routes()[-1]) == ([], "NYSE 200 at 10.00 filled 0")
    market.clock("09:30:01")

    assert (market.book(symbol="IBM"), market.book("NYSE", "IBM")) == (["bid 200 at 10.00"], [])


def test_it_may_wait_for_0800():
    market, alice, bob = market_with(start="07:00:00")
    bob.sell(100, "10.00")

    rtfy(alice, 100, "10.00", "ERTY")
    market.clock("07:59:59")
    assert (outcome(alice), market.routes()) == ([], [])
    market.clock("08:00:00")

    assert (outcome(alice), market.routes()) == (
        ["executed A1 100 at 10.00 R"],
        ["WHOLE 100 at 10.00 filled 0"],
    )


def test_in_a_halt_old_and_new_orders_go_to_the_primary_markets_reopening():
    market, alice, _ = market_with()
    rtfy(alice, 100, "10.00", stock="IBM")

    market.halt("IBM")
    rtfy(alice, 200, "10.00", stock="IBM")
    market.quote("NYSE", ask=(150, "10.00"), symbol="IBM")
    market.resume("IBM")

    assert market.routes() == ["NYSE 100 at 10.00 filled 100", "NYSE 200 at 10.00 filled 50"]
    assert market.book(symbol="IBM") == ["bid 150 at 10.00"]


def test_every_order_goes_to_the_primary_markets_close_at_1558():
    market, alice, bob = market_with()
    rtfy(alice, 300, "10.00", stock="IBM")
    rtfy(alice, 100, "10.00")
    bob.sell(100, "10.00", stock="IBM", route="LIST", cross_type="C", time_in_force=0)
    bob.sell(100, "10.00", cross_type="C", time_in_force=0)

    market.clock("15:57:59")
    assert market.book(symbol="IBM") == ["bid 300 at 10.00"]
    market.clock("15:58:00")
    rtfy(alice, 100, "9.99", stock="IBM")
    assert (market.book(symbol="IBM"), market.book()) == ([], ["bid 100 at 10.00"])
    market.clock("16:00:01")

    assert sorted(outcome(alice)) == ["executed A1 100 at 10.00 G", "executed A2 100 at 10.00 C"]
    assert market.book(symbol="IBM") == ["bid 200 at 10.00", "bid 100 at 9.99"]
