"""Routing options crossed with order attributes, halts and auctions (SR-NASDAQ-2012-071)."""

import pytest

from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import RestrictShortSales, SetBands
from tests.router.scene import DARK, EXCHANGES, GTMC, IOC, RETAIL, SDAY, WHOLESALER, Scene


@pytest.mark.parametrize(("route", "fields"), [("LIST", {}), ("DOTA", {}), ("RTFY", {"cross_type": "O"})])
def test_a_short_sale_goes_to_the_open_at_its_own_limit_and_follows_the_bid_down(route, fields):
    scene = Scene(listing="NYSE", start="08:00:00")
    scene.command(RestrictShortSales("ZVZZT"))
    scene.quote("ARCA", bid=(100, "9.50"))
    scene.alice.order("T", 100, "9.00", route=route, time_in_force=GTMC, **RETAIL, **fields)
    scene.quote("ARCA", bid=(100, "9.20"))
    scene.bob.buy(100, "9.30", route="LIST", time_in_force=IOC, cross_type="O")
    scene.clock("09:30:01")

    assert scene.routes() == ["NYSE 100 at 9.00 filled 100", "NYSE 100 at 9.30 filled 100"]


def test_an_order_resting_away_moves_out_with_the_band():
    scene = Scene(listing="NYSE")
    scene.command(SetBands("ZVZZT", Price(100_000)))
    scene.buy("DOTI", 100, "11.00")
    assert scene.book("NYSE") == ["bid 100 at 10.50"]

    scene.command(SetBands("ZVZZT", Price(110_000)))

    assert scene.book("NYSE") == ["bid 100 at 11.00"]


@pytest.mark.parametrize(
    ("route", "time"), [("LIST", "15:58:00"), ("RTFY", "15:58:00"), ("DOTI", "10:00:01")]
)
def test_a_reserve_order_rests_on_the_primary_market_whole_and_shows_no_more(route, time):
    scene = Scene(listing="NYSE")
    scene.buy(route, 10_000, "9.90", max_floor=100, **RETAIL)
    scene.clock(time)

    assert (scene.book(), scene.book("NYSE")) == ([], ["bid 100+9900 at 9.90"])


def test_a_reserve_order_shows_no_more_after_the_primary_markets_open():
    scene = Scene(listing="NYSE", start="09:00:00")
    scene.buy("DOTI", 10_000, "9.90", max_floor=100, cross_type="O")
    scene.clock("09:31:00")

    assert scene.book("NYSE") == ["bid 100+9900 at 9.90"]


def test_a_peg_goes_on_following_the_quote_at_the_primary_market():
    scene = Scene(listing="NYSE", start="15:57:00")
    scene.quote("ARCA", (100, "10.00"), (100, "10.10"))
    scene.buy("LIST", 100, "10.04", peg_type="R", display="N")
    scene.clock("15:58:00")

    scene.quote("ARCA", (100, "10.02"), (100, "10.10"))
    assert scene.book("NYSE") == ["bid 0+100 at 10.02"]
    scene.quote("ARCA", (100, "10.06"), (100, "10.10"))
    assert scene.book("NYSE") == ["bid 0+100 at 10.04"]


@pytest.mark.parametrize("listing", ["NASDAQ", "NYSE"])
def test_two_imbalance_only_orders_never_meet_in_any_markets_close(listing):
    scene = Scene(listing=listing)
    scene.buy("LIST", 100, "10.00", IOC, cross_type="C", display="I")
    scene.bob.sell(100, "10.00", route="LIST", time_in_force=IOC, cross_type="C", display="I")
    scene.clock("16:00:01")

    assert scene.alice.told() == ["accepted A1 100 at 10.00", "canceled A1 100 C"]


CANCEL_OLDEST = (
    '[accounts.ALICE]\npassword = "alice"\nself_match = "cancel-oldest"\ndesignated_retail = true\n'
)


@pytest.mark.parametrize("away", ["10.00", "10.01"])
@pytest.mark.parametrize("route", ["SCAN", "STGY", "SKIP", "LIST", "MOPP", "TFTY", "QTFY", "SAVE", "RTFY"])
def test_the_firms_own_offer_uses_none_of_the_shares_of_a_cancel_oldest_order(route, away):
    scene = Scene(CANCEL_OLDEST)
    scene.alice.sell(200, "10.00")
    scene.offers(ARCA=(500, away))
    scene.buy(route, 200, "10.01", IOC, **RETAIL)

    assert scene.routes() == [f"ARCA 200 at {away} filled 200"]
    assert scene.book() == (["ask 200 at 10.00"] if (route, away) == ("TFTY", "10.00") else [])


def test_mopp_counts_shares_that_rank_ahead_of_their_quote_once():
    scene = Scene()
    scene.quote("ARCA", (500, "10.00"), (500, "10.01"))
    scene.bob.sell(300, "10.00")
    scene.buy("MOPP", 600, "10.01", IOC)

    assert scene.outcome() == [
        "sent ARCA 300 at 10.01",
        "executed A1 300 at 10.00 R",
        "executed A1 300 at 10.01 X",
    ]


@pytest.mark.parametrize("route", ["SCAN", "MOPP"])
def test_a_sweep_does_not_count_on_a_minimum_quantity_that_it_will_not_meet(route):
    scene = Scene()
    scene.bob.sell(500, "10.02", display="N", minimum_quantity=500)
    scene.offers(BX=(300, "10.01"), NASDAQ=(100, "10.03"), ARCA=(200, "10.03"))
    scene.buy(route, 600, "10.03", IOC)

    assert scene.departures() == [("BX", 0), ("ARCA", 0)]
    assert scene.book() == ["ask 0+500 at 10.02"]


@pytest.mark.parametrize("route", ["STGY", "SKNY", "SOLV", "QSLV"])
def test_a_locked_order_takes_a_quote_that_is_renewed_while_its_child_is_missing(route):
    scene = Scene()
    scene.buy(route, 100, "10.00")
    scene.buy(route, 100, "10.00")
    scene.settles = False
    scene.offers(ARCA=(100, "10.00"))
    scene.wait(500)
    scene.offers(ARCA=(100, "10.00"))
    scene.settle()

    assert scene.routes() == [f"ARCA 100 at 10.00 filled {shares}" for shares in (100, 0, 100)]
    assert scene.book() == []


def test_an_order_is_not_cancelled_while_a_renewed_quote_is_untried():
    scene = Scene()
    scene.offers(ARCA=(100, "10.00"))
    scene.settles = False
    scene.buy("SCAN", 100, "10.00", IOC)
    scene.offers(ARCA=None)
    scene.wait(400)
    scene.offers(ARCA=(100, "10.00"))
    scene.settle()

    assert scene.routes() == ["ARCA 100 at 10.00 filled 0", "ARCA 100 at 10.00 filled 100"]


FOR_THE_OPEN = {
    "RTFY at the market": ("RTFY", None, GTMC, {"peg_type": "P"}),
    "DOTA at the market": ("DOTA", None, GTMC, {"peg_type": "P"}),
    "DOTA": ("DOTA", "10.00", GTMC, {}),
    "LIST on the open": ("LIST", "10.00", IOC, {"cross_type": "O"}),
    "DOTI on the open": ("DOTI", "10.00", IOC, {"cross_type": "O"}),
}


@pytest.mark.parametrize("entered", ["09:00:00", "09:35:00"])
@pytest.mark.parametrize("order", FOR_THE_OPEN)
def test_orders_for_a_delayed_open_join_the_primary_markets_first_auction(order, entered):
    route, price, lasts, fields = FOR_THE_OPEN[order]
    scene = Scene(listing="NYSE", start="09:00:00")
    scene.halt()
    scene.bob.sell(100, "10.00", route="LIST")
    scene.clock(entered)
    scene.buy(route, 100, price, lasts, **RETAIL, **fields)
    scene.clock("09:40:00")
    scene.resume()

    assert scene.alice.told()[1:] == ["executed A1 100 at 10.00 F"]


@pytest.mark.parametrize("entered", ["09:00:00", "09:35:00"])
def test_an_on_open_order_joins_our_own_first_auction_and_no_later_one(entered):
    scene = Scene(start="09:00:00")
    scene.halt()
    scene.bob.sell(100, "10.00")
    scene.clock(entered)
    scene.buy("", 300, "10.00", IOC, cross_type="O")
    scene.clock("09:40:00")
    scene.resume()

    assert scene.alice.told()[1:] == ["executed A1 100 at 10.00 K", "canceled A1 200 C"]


def test_an_on_open_order_ends_at_the_close_if_the_stock_never_opens():
    scene = Scene(start="09:00:00")
    scene.halt()
    scene.buy("", 100, "10.00", IOC, cross_type="O")
    scene.clock("15:59:59")
    assert scene.outcome() == []
    scene.clock("16:00:00")
    assert scene.outcome() == ["canceled A1 100 H"]


@pytest.mark.parametrize("dispatch", ["simultaneous", "book-first", "serial", "synchronized"])
@pytest.mark.parametrize("route", ["SCAN", "STGY", "LIST"])
def test_a_dark_venue_ahead_of_the_exchanges_on_the_table_is_tried_first(route, dispatch):
    scene = Scene(f'[routing]\ndispatch = "{dispatch}"', venues=EXCHANGES + DARK)
    scene.tables(**{route: ["DARK", "ARCA"]})
    scene.offers(DARK=(100, "10.00"), ARCA=(100, "10.02"))
    scene.buy(route, 200, "10.02")

    assert scene.alice.told()[1:] == ["executed A1 100 at 10.00 X", "executed A1 100 at 10.02 X"]


def test_a_dealer_does_not_buy_a_restricted_short_sale_at_a_bid_that_rose_while_it_travelled():
    scene = Scene(venues=EXCHANGES + WHOLESALER + "matches = 1.0\n")
    scene.command(RestrictShortSales("ZVZZT"))
    scene.tables(SCAN=["WHOLE"])
    scene.quote("ARCA", bid=(100, "10.00"))
    scene.settles = False
    scene.alice.order("T", 100, "10.00", route="SCAN", time_in_force=IOC)
    scene.quote("ARCA", bid=(100, "10.01"))
    scene.settle()

    assert scene.outcome() == ["sent WHOLE 100 at 10.01", "canceled A1 100 I"]


@pytest.mark.parametrize("route", ["DOTA", "DOTD", "DOTM"])
@pytest.mark.parametrize("listing", ["NASDAQ", "ARCA"])
def test_a_dot_order_in_a_stock_that_nyse_does_not_list_joins_our_own_crosses(listing, route):
    scene = Scene(listing=listing, start="09:00:00")
    scene.buy(route, 100, "10.00", SDAY)
    scene.buy(route, 100, "9.90", IOC, cross_type="C")
    scene.bob.sell(100, "10.00")
    scene.bob.sell(100, "9.90", time_in_force=IOC, cross_type="C")
    scene.clock("16:00:01")

    assert scene.outcome() == ["executed A1 100 at 10.00 O", "executed A2 100 at 9.90 C"]


@pytest.mark.parametrize("route", ["SOLV", "QSLV"])
@pytest.mark.parametrize("start", ["08:00:00", "10:00:00"])
def test_solv_serves_a_better_quote_off_its_table_rather_than_post_through_one_on_it(start, route):
    scene = Scene(start=start)
    scene.tables(SOLV=["NYSE"])
    scene.offers(MKT=(100, "10.01"), NYSE=(100, "10.02"))
    scene.buy(route, 300, "10.03")

    assert scene.alice.told()[1:] == ["executed A1 100 at 10.01 X", "executed A1 100 at 10.02 X"]
    assert scene.book() == ["bid 100 at 10.03"]


@pytest.mark.parametrize("route", ["LIST", "RTFY"])
def test_an_order_held_in_a_halt_joins_the_reopening_once_the_listing_market_is_back(route):
    scene = Scene(listing="NYSE")
    scene.halt()
    scene.set("NYSE", "disconnected")
    scene.buy(route, 100, "10.00", **RETAIL)
    scene.set("NYSE", "well")
    scene.quote("NYSE", ask=(100, "10.00"))
    scene.resume()

    assert scene.outcome() == ["sent NYSE 100 at 10.00, market hours", "executed A1 100 at 10.00 F"]


@pytest.mark.parametrize("route", ["LIST", "RTFY"])
def test_an_order_held_for_an_open_that_it_missed_routes_by_the_quotes_of_that_moment(route):
    scene = Scene(listing="NYSE", start="09:29:00")
    scene.set("NYSE", "disconnected")
    scene.buy(route, 100, "10.00", **RETAIL)
    scene.offers(ARCA=(100, "10.00"))
    scene.clock("09:30:01")

    assert scene.outcome() == ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X"]


@pytest.mark.parametrize(
    ("route", "start"), [("LIST", "15:59:00"), ("RTFY", "15:59:00"), ("DOTI", "10:00:00")]
)
def test_shares_that_come_back_late_follow_the_rest_to_the_listing_market(route, start):
    scene = Scene(listing="NYSE", start=start)
    scene.offers(ARCA=(100, "10.00"))
    scene.set("ARCA", "silent")
    scene.settles = False
    scene.buy(route, 300, "10.00", **RETAIL)
    scene.quote("ARCA")
    scene.wait(2_000_000)
    scene.settles = True
    scene.set("ARCA", "well")

    assert scene.routes() == [f"{each} at 10.00 filled 0" for each in ("ARCA 100", "NYSE 200", "NYSE 100")]
    assert (scene.book(), scene.book("NYSE")) == ([], ["bid 300 at 10.00"])


def test_solv_goes_on_to_bx_behind_a_better_quote_off_its_table():
    scene = Scene(start="08:00:00")
    scene.tables(SOLV=[])
    scene.offers(MKT=(100, "10.01"), BX=(100, "10.02"))
    scene.buy("SOLV", 200, "10.03")

    assert scene.routes() == ["MKT 100 at 10.01 filled 100", "BX 100 at 10.02 filled 100"]


@pytest.mark.parametrize("route", ["STGY", "SKNY", "SOLV"])
def test_a_peg_that_regains_its_price_routes_if_that_price_is_locked(route):
    scene = Scene()
    scene.quote("BYX", bid=(100, "9.98"))
    scene.buy(route, 100, peg_type="R")
    scene.quote("BYX")
    scene.offers(ARCA=(100, "10.00"))
    scene.quote("BYX", bid=(100, "10.00"))

    assert scene.outcome() == ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X"]


def test_mopp_sends_nothing_past_its_own_firms_quote_under_cancel_newest():
    scene = Scene('[accounts.ALICE]\npassword = "alice"\nfirm = "ALCE"\nself_match = "cancel-newest"\n')
    scene.alice.sell(100, "10.00")
    scene.offers(ARCA=(100, "10.02"))
    scene.buy("MOPP", 200, "10.02", IOC)

    assert scene.outcome() == ["canceled A2 200 Q"]


def test_rtfy_sweeps_the_exchanges_in_the_order_of_its_table():
    scene = Scene()
    scene.tables(RTFY=["PSX", "ARCA"])
    scene.offers(NASDAQ=(100, "10.01"), ARCA=(100, "10.02"), PSX=(100, "10.02"))
    scene.buy("RTFY", 200, "10.02", **RETAIL)

    assert scene.routes() == ["PSX 100 at 10.02 filled 100"]
