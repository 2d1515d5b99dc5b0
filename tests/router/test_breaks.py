"""After a break, the market is as if the trade had not happened."""

import pytest

from ouch_protocol.terms import format_price
from ouch_server.config.schema import Price
from ouch_server.core.model.market import FILLS_KEPT
from ouch_server.engine.commands.market import BreakTrade, SetBands
from ouch_server.errors import Unknown
from tests.router.scene import IOC, Scene
from tests.server.machine import order
from tests.support import Market

BANDED = '[symbols.ZVZZT]\nprevious_close = "10.00"\nluld_tier = 1\n'


def trade(market, price, **fields):
    market.trader("BOB").sell(100, price, **fields)
    market.trader("ALICE").buy(100, price, **fields)
    return market.exchange.home.matches


def figures(market):
    stock = market.exchange.system.stocks["ZVZZT"]
    prices = "previous_close last_sale official_open official_close lower_band upper_band"
    return {name: format_price(getattr(stock, name)) for name in prices.split()} | {
        "days": stock.restricted_days
    }


@pytest.mark.parametrize("broken_at", ["10:02:00", "16:30:00"])
@pytest.mark.parametrize(
    ("config", "before", "erroneous", "after"),
    [
        ("", [], "1.00", []),
        ("", ["10.10"], "1.00", []),
        ("", [], "1.00", ["10.20", "10.30"]),
        ("", [], "1.00", ["8.50", "10.00"]),
        ("", ["8.50"], "1.00", []),
        (BANDED, [], "12.00", []),
        (BANDED, ["10.00"], "10.50", []),
        (BANDED, ["10.00"], "10.50", ["10.02"]),
    ],
)
def test_the_days_figures_are_those_of_a_market_without_the_trade(
    config, before, erroneous, after, broken_at
):
    with_it, without = Market(config), Market(config)
    for market in (with_it, without):
        for price in before:
            trade(market, price)
        market.clock("10:01:00")
    match = trade(with_it, erroneous)
    for market in (with_it, without):
        for price in after:
            trade(market, price)
        market.clock(broken_at)
    assert figures(with_it) != figures(without) or broken_at > "16"

    with_it.command(BreakTrade(match))

    assert figures(with_it) == figures(without)
    for market in (with_it, without):
        market.clock("10:00:00", "2016-10-04")
    assert figures(with_it) == figures(without)


def test_a_broken_closing_cross_leaves_the_last_sale_as_the_close():
    market = Market()
    trade(market, "10.10")
    trade(market, "10.40", time_in_force=0, cross_type="C")
    market.clock("16:01:00")
    match = market.trader("ALICE").replies()[-1].match_number
    trade(market, "10.70")

    market.command(BreakTrade(match))

    assert (figures(market)["official_close"], figures(market)["last_sale"]) == ("10.1000", "10.7000")


def test_the_feed_says_that_the_restriction_is_lifted_and_short_sales_move_back():
    market = Market()
    match = trade(market, "1.00")
    market.trader("BOB").buy(100, "9.50")
    market.trader("ALICE", "rash").order("T", 200, "9.50")
    market.feed()

    market.command(BreakTrade(match))

    assert [each.action for each in market.feed() if each.name == "RegSho"] == ["0"]
    assert market.book() == ["ask 100 at 9.50"]


def test_bands_that_were_set_by_hand_stay():
    market = Market()
    match = trade(market, "10.00")
    market.command(SetBands("ZVZZT", Price(200_000)))

    market.command(BreakTrade(match))

    assert (figures(market)["lower_band"], figures(market)["upper_band"]) == ("19.0000", "21.0000")


def test_a_broken_fill_on_another_market_leaves_the_tape_too():
    scene = Scene()
    scene.offers(ARCA=(100, "1.00"))
    scene.buy("SCAN", 100, "1.00", IOC)

    scene.command(BreakTrade(scene.exchange.home.matches))

    assert figures(scene) == figures(Scene())


@pytest.mark.parametrize("named", [0, 1])
@pytest.mark.parametrize(("route", "start"), [("DOTZ", "10:00:00"), ("LIST", "09:00:00")])
def test_two_clients_who_met_on_another_market_are_both_told(route, start, named):
    market = Market(f'[clock]\nstart = {start}\n[symbols.ZVZZT]\nlisting = "NYSE"\n[venues.NYSE]')
    alice, bob = market.trader("ALICE", "rash"), market.trader("BOB", "rash")
    for option, time in ((route, "10:01:00"), ("DOTZ", "10:02:00")):
        bob.sell(100, "10.00", route=option)
        alice.buy(100, "10.00", route=option)
        market.clock(time)
    fills = market.exchange.system.recent_fills()
    alice.told(), bob.told()

    market.command(BreakTrade(fills[named].match))

    assert [(fill.venue, fill.broken) for fill in fills] == [("NYSE", True)] * 2 + [("NYSE", False)] * 2
    assert (alice.told(), bob.told()) == (["broken trade A1 E"], ["broken trade B1 E"])


def test_a_broken_trade_frees_the_accounts_exposure():
    market = Market('[accounts.ALICE]\npassword = "alice"\nrisk.exposure = "1500"')
    alice = market.trader("ALICE")
    match = trade(market, "10.00")
    alice.buy(100, "10.00")
    market.command(BreakTrade(match))
    alice.buy(100, "10.00")

    assert alice.told()[2:] == ["rejected A2 v", "broken trade A1 E", "accepted A3 100 at 10.00"]


def test_a_trade_with_one_side_beyond_the_record_is_not_broken():
    market = Market("[venues.ARCA]")
    alice, bob = market.trader("ALICE"), market.trader("BOB")
    match = trade(market, "10.00")
    bob.sell(FILLS_KEPT // 2 - 1, "10.00")
    alice.send(*[order(f"B{number}", shares=1) for number in range(FILLS_KEPT // 2 - 1)])
    market.quote("ARCA", ask=(100, "10.00"))
    market.trader("ALICE", "rash").buy(100, "10.00", route="SCAN")
    alice.tail.read(), bob.tail.read()

    with pytest.raises(Unknown, match="not an unbroken trade"):
        market.command(BreakTrade(match))

    assert (alice.told(), bob.told()) == ([], [])
