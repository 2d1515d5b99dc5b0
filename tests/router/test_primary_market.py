"""Rule 4758(a)(1)(A)(i) DOT, (ii) DOTI and (x) LIST, as SR-NASDAQ-2014-025 left them, in the rule's order.

RTFY's part in the auctions, from SR-NASDAQ-2015-112, comes last. NYSE takes orders from 07:30.
"""

import pytest

from tests.router.scene import DARK, GTMC, IOC, MIOC, RETAIL, SDAY, SGTC, Scene

DOT = ["DOTA", "DOTD", "DOTM"]
DOTI = ["DOTI", "DOTZ"]
EVERY = [*DOT, *DOTI, "LIST"]


def at(start, listing="NYSE", text="", **when):
    return Scene(text, listing, start=start, **when)


def sell_on_close(scene, shares):
    scene.bob.sell(shares, "10.00", route="LIST", cross_type="C", time_in_force=IOC)
    scene.outcome()


@pytest.mark.parametrize("route", DOTI)
@pytest.mark.parametrize("listing", ["NASDAQ", "ARCA"])
def test_ii_doti_is_for_nyse_and_mkt_stocks_alone(route, listing):
    scene = at("09:00:00", listing)
    scene.buy(route, 100, "10.00")
    assert scene.outcome() == ["rejected A1 N"]


@pytest.mark.parametrize("route", DOT)
@pytest.mark.parametrize("listing", ["NYSE", "MKT"])
def test_i_dot_goes_straight_to_its_listing_market_for_the_open(route, listing):
    scene = at("09:00:00", listing)
    scene.offers(**{"NASDAQ": (100, "10.00"), listing: (100, "10.00")})
    scene.buy(route, 100, "10.00")
    assert scene.outcome() == [f"sent {listing} 100 at 10.00 for the opening, market hours"]
    scene.clock("09:30:00")
    assert scene.outcome() == ["executed A1 100 at 10.00 F"]


@pytest.mark.parametrize("route", EVERY)
@pytest.mark.parametrize("price", ["10.00", None])
def test_i_ii_x_an_opening_only_order_skips_our_book_and_ends_with_the_open(route, price):
    scene = at("09:00:00")
    scene.offers(NASDAQ=(100, "10.00"), NYSE=(100, "10.00"))
    scene.buy(route, 300, price, IOC, cross_type="O")
    scene.clock("09:30:00")
    assert scene.outcome() == [
        f"sent NYSE 300 at {price or 'market'} for the opening only",
        "executed A1 100 at 10.00 F",
        "canceled A1 200 C",
    ]


@pytest.mark.parametrize("route", EVERY)
def test_i_ii_x_a_closing_only_order_skips_our_book_and_ends_with_the_close(route):
    scene = at("12:00:00")
    sell_on_close(scene, 100)
    scene.offers(NASDAQ=(100, "10.00"))
    scene.buy(route, 300, "10.00", IOC, cross_type="C")
    assert scene.outcome() == ["sent NYSE 300 at 10.00 for the closing only"]
    scene.clock("16:00:00")
    assert scene.outcome() == ["executed A1 100 at 10.00 G", "canceled A1 200 C"]


@pytest.mark.parametrize("route", EVERY)
@pytest.mark.parametrize(
    ("start", "cross", "name"), [("09:30:00", "O", "opening"), ("16:00:00", "C", "closing")]
)
def test_i_ii_x_a_late_auction_only_order_is_routed_all_the_same_and_cancelled_when_refused(
    route, start, cross, name
):
    scene = at(start)
    scene.offers(NASDAQ=(100, "10.00"))
    scene.buy(route, 100, "10.00", IOC, cross_type=cross)
    assert scene.outcome() == [f"sent NYSE 100 at 10.00 for the {name} only", "canceled A1 100 J"]
    assert scene.inaccessible() == {}  # Lateness is a cause.


@pytest.mark.parametrize("route", [*DOT, "LIST"])
def test_i_x_what_the_open_leaves_comes_back_checks_our_book_routes_and_posts(route):
    scene = at("09:00:00")
    scene.offers(NYSE=(100, "10.00"), NASDAQ=(200, "10.00"), ARCA=(300, "10.00"))
    scene.buy(route, 1000, "10.00")
    scene.clock("09:30:00")
    assert scene.outcome() == [
        "sent NYSE 1000 at 10.00 for the opening, market hours",
        "sent ARCA 300 at 10.00",
        "executed A1 100 at 10.00 F",
        "executed A1 200 at 10.00 R",
        "executed A1 300 at 10.00 X",
        "bid 400 at 10.00",
    ]
    assert scene.book("NYSE") == []


@pytest.mark.parametrize("route", DOT)
def test_i_after_the_open_dotm_is_stgy_and_the_others_are_scan(route):
    scene = at("09:00:00")
    scene.buy(route, 100, "10.00")
    scene.clock("09:30:00")
    scene.outcome()
    scene.offers(ARCA=(100, "10.00"))
    went = ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X"]
    assert scene.outcome() == (went if route == "DOTM" else ["bid 100 at 10.00"])


def test_i_a_dot_order_that_outlasts_the_close_is_converted_then():
    scene = at("12:00:00")
    sell_on_close(scene, 100)
    scene.offers(ARCA=(100, "10.00"))
    scene.buy("DOTA", 300, "10.00", SGTC, cross_type="C")
    scene.clock("16:00:00")
    assert scene.outcome() == [
        "sent NYSE 300 at 10.00 for the closing only",
        "sent ARCA 100 at 10.00",
        "executed A1 100 at 10.00 G",
        "executed A1 100 at 10.00 X",
        "bid 100 at 10.00",
    ]
    scene.clock("17:00:00", scene.config.clock.date.replace(day=4))
    assert scene.outcome() == ["bid 100 at 10.00"]


@pytest.mark.parametrize("route", [*DOT, "LIST"])
def test_i_x_an_order_that_the_primary_market_rejects_is_not_converted(route):
    scene = at("09:00:00")
    scene.set("NYSE", "rejecting")
    scene.buy(route, 100, "10.00")
    scene.clock("09:31:00")
    assert scene.outcome() == ["sent NYSE 100 at 10.00 for the opening, market hours", "canceled A1 100 J"]


@pytest.mark.parametrize("route", [*DOT, "LIST"])
def test_i_x_an_order_that_the_primary_market_cancels_is_not_converted(route):
    scene = at("09:00:00")
    scene.buy(route, 100, "10.00")
    scene.exchange.away.clear(scene.exchange.away.venues["NYSE"].market.books["ZVZZT"])
    scene.clock("09:31:00")
    assert scene.outcome() == ["sent NYSE 100 at 10.00 for the opening, market hours", "canceled A1 100 J"]


@pytest.mark.parametrize("route", DOT)
@pytest.mark.parametrize(("start", "cross"), [("09:30:00", "O"), ("16:00:00", "C")])
def test_i_a_late_dot_order_that_stays_in_force_is_converted_at_once(route, start, cross):
    scene = at(start)
    scene.offers(ARCA=(100, "10.00"))
    scene.buy(route, 300, "10.00", cross_type=cross)
    assert scene.outcome() == ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X", "bid 200 at 10.00"]


@pytest.mark.parametrize("route", EVERY)
def test_i_ii_c_x_an_order_for_the_open_is_held_until_the_primary_market_can_take_it(route):
    scene = at("05:00:00")
    scene.offers(NASDAQ=(100, "10.00"))
    scene.buy(route, 100, "10.00", GTMC, cross_type="O")
    scene.clock("07:29:59")
    assert scene.outcome() == []
    scene.clock("07:30:00")
    assert scene.outcome() == ["sent NYSE 100 at 10.00 for the opening, market hours"]


def test_i_a_held_order_can_be_cancelled_and_is_then_never_sent():
    scene = at("05:00:00")
    scene.alice.cancel(scene.buy("DOTA", 100, "10.00"))
    scene.clock("09:31:00")
    assert scene.outcome() == ["canceled A1 100 U"]


def test_i_an_order_waits_for_a_primary_market_that_is_down_and_is_converted_if_it_misses_the_open():
    scene = at("09:00:00")
    scene.set("NYSE", "disconnected")
    scene.buy("DOTA", 100, "10.00")
    assert scene.outcome() == []
    scene.clock("09:30:00")
    assert scene.outcome() == ["bid 100 at 10.00"]


@pytest.mark.parametrize("listing", ["NYSE", "MKT"])
def test_ii_a_doti_tries_our_book_then_its_table_then_rests_on_the_listing_market(listing):
    scene = at("10:00:00", listing)
    scene.offers(**{"NASDAQ": (100, "10.02"), "ARCA": (200, "10.02"), listing: (300, "10.02")})
    scene.buy("DOTI", 1000, "10.02")
    assert scene.outcome() == [
        "sent ARCA 200 at 10.02",
        f"sent {listing} 700 at 10.02, all day",
        "executed A1 100 at 10.02 R",
        "executed A1 200 at 10.02 X",
        "executed A1 300 at 10.02 D",
    ]
    assert scene.book(listing) == ["bid 400 at 10.02"]
    scene.offers(**{listing: (100, "10.02")})
    assert scene.outcome() == ["executed A1 100 at 10.02 U"]


@pytest.mark.parametrize(
    ("time_in_force", "child", "ends", "reason"),
    [
        (IOC, "", "10:00:00", "I"),
        (GTMC, ", market hours", "16:00:00", "T"),
        (SDAY, ", all day", "20:00:00", "T"),
    ],
)
def test_ii_a_doti_never_comes_back_to_our_book(time_in_force, child, ends, reason):
    scene = at("10:00:00")
    scene.buy("DOTI", 100, "10.00", time_in_force)
    scene.clock(ends)
    assert scene.outcome() == [f"sent NYSE 100 at 10.00{child}", f"canceled A1 100 {reason}"]


def test_ii_a_doti_that_stays_in_force_after_the_open_stays_on_the_primary_market():
    scene = at("09:00:00")
    scene.buy("DOTI", 100, "10.00", cross_type="O")
    scene.clock("09:31:00")
    assert scene.outcome() == ["sent NYSE 100 at 10.00 for the opening, all day"]
    assert scene.book("NYSE") == ["bid 100 at 10.00"]


def test_ii_a_doti_that_is_immediate_from_the_open_does_not_stay():
    scene = at("09:00:00")
    scene.buy("DOTI", 100, "10.00", MIOC)
    scene.clock("09:31:00")
    assert scene.outcome() == ["sent NYSE 100 at 10.00 for the opening only", "canceled A1 100 I"]


def test_ii_b_dotz_goes_from_our_book_straight_to_the_listing_market():
    scene = at("10:00:00", text=DARK)
    scene.offers(NASDAQ=(100, "10.02"), ARCA=(200, "10.02"), NYSE=(300, "10.02"))
    scene.buy("DOTZ", 400, "10.02")
    assert scene.outcome() == [
        "sent NYSE 300 at 10.02, all day",
        "executed A1 100 at 10.02 R",
        "executed A1 300 at 10.02 D",
    ]


def test_x_list_goes_to_any_primary_market_for_its_open():
    scene = at("09:00:00", "ARCA")
    scene.offers(NASDAQ=(100, "10.00"), ARCA=(100, "10.00"))
    scene.buy("LIST", 100, "10.00")
    scene.clock("09:30:00")
    assert scene.outcome() == [
        "sent ARCA 100 at 10.00 for the opening, market hours",
        "executed A1 100 at 10.00 T",
    ]


def test_x_in_our_own_listing_list_waits_for_our_open_and_stays_for_our_close():
    scene = at("09:00:00", "NASDAQ")
    scene.offers(NASDAQ=(100, "10.00"))
    scene.buy("LIST", 300, "10.00")
    assert scene.outcome() == []
    scene.clock("15:00:00")
    scene.bob.sell(100, "10.00", cross_type="C", time_in_force=IOC)
    scene.clock("16:00:00")
    assert scene.outcome() == ["executed A1 100 at 10.00 O", "executed A1 100 at 10.00 C", "bid 100 at 10.00"]


@pytest.mark.parametrize("start", ["09:30:00", "15:57:59", "16:00:00"])
def test_x_list_entered_after_the_open_or_after_the_close_checks_our_book_routes_and_posts(start):
    scene = at(start)
    scene.offers(NASDAQ=(100, "10.00"), ARCA=(200, "10.00"))
    scene.buy("LIST", 400, "10.00")
    assert scene.outcome() == [
        "sent ARCA 200 at 10.00",
        "executed A1 100 at 10.00 R",
        "executed A1 200 at 10.00 X",
        "bid 100 at 10.00",
    ]


@pytest.mark.parametrize("route", ["LIST", "RTFY"])
@pytest.mark.parametrize(("date", "hour"), [("2016-10-03", 15), ("2016-11-25", 12)])
def test_x_two_minutes_before_the_close_a_posted_order_moves_to_the_primary_market(route, date, hour):
    scene = at("10:00:00", date=date)
    sell_on_close(scene, 100)
    scene.buy(route, 300, "10.00", **RETAIL)
    scene.clock(f"{hour}:57:59")
    assert scene.outcome() == ["bid 300 at 10.00"]
    scene.clock(f"{hour}:58:00")
    assert scene.outcome() == ["sent NYSE 300 at 10.00, market hours"]
    scene.clock(f"{hour + 1}:00:00")
    assert scene.outcome() == ["executed A1 100 at 10.00 G", "bid 200 at 10.00"]


def test_x_list_entered_in_the_last_two_minutes_checks_our_book_routes_then_goes_to_the_close():
    scene = at("15:58:00")
    scene.offers(NASDAQ=(100, "10.00"), ARCA=(200, "10.00"))
    scene.buy("LIST", 400, "10.00")
    assert scene.outcome() == [
        "sent ARCA 200 at 10.00",
        "sent NYSE 100 at 10.00, market hours",
        "executed A1 100 at 10.00 R",
        "executed A1 200 at 10.00 X",
    ]


@pytest.mark.parametrize(
    ("time_in_force", "after"),
    [(SDAY, ["executed A1 100 at 10.00 R", "bid 200 at 10.00"]), (GTMC, ["canceled A1 300 T"])],
)
def test_x_what_the_close_leaves_posts_without_routing_if_it_is_still_in_force(time_in_force, after):
    scene = at("15:59:00")
    scene.buy("LIST", 300, "10.00", time_in_force)
    scene.offers(ARCA=(100, "10.00"), NASDAQ=(100, "10.00"))
    scene.clock("16:00:00")
    assert scene.outcome() == ["sent NYSE 300 at 10.00, market hours", *after]


def test_x_an_order_that_comes_after_the_primary_markets_cut_off_ends_with_the_rejection():
    scene = at("15:55:00")
    scene.buy("LIST", 100, "10.00", cross_type="C")
    assert scene.outcome() == ["sent NYSE 100 at 10.00 for the closing only", "canceled A1 100 J"]


@pytest.mark.parametrize("route", ["LIST", "RTFY"])
def test_x_in_a_halt_orders_join_the_reopening_and_what_is_left_only_posts(route):
    scene = at("10:00:00")
    scene.buy(route, 300, "10.00", **RETAIL)
    scene.halt()
    scene.buy(route, 100, "9.99", **RETAIL)
    scene.offers(NYSE=(100, "10.00"))
    assert scene.outcome() == ["sent NYSE 300 at 10.00, market hours", "sent NYSE 100 at 9.99, market hours"]
    scene.settles = False
    scene.resume()
    scene.offers(ARCA=(100, "10.00"))
    scene.settle()
    assert scene.outcome() == ["executed A1 100 at 10.00 F", "bid 300 at 9.99"]
    assert scene.book("NYSE") == []


def test_x_an_order_on_its_way_back_joins_a_second_halts_reopening():
    scene = at("10:00:00")
    scene.buy("LIST", 100, "10.00")
    scene.halt()
    scene.settles = False
    scene.resume()
    scene.halt()
    scene.settle()
    assert scene.outcome() == 2 * ["sent NYSE 100 at 10.00, market hours"]


def test_x_a_halt_that_outlasts_market_hours_keeps_the_order_on_the_primary_market():
    scene = at("15:00:00")
    scene.halt()
    scene.buy("LIST", 100, "10.00")
    scene.clock("16:30:00")
    scene.offers(NYSE=(100, "10.00"))
    scene.resume()
    assert scene.outcome() == [
        "sent NYSE 100 at 10.00, market hours",
        "sent NYSE 100 at 10.00, all day",
        "executed A1 100 at 10.00 F",
    ]


def test_x_a_peg_has_no_price_in_a_halt_and_never_becomes_a_market_order_for_the_reopening():
    scene = at("10:00:00", text=DARK)
    scene.quote("ARCA", bid=(100, "10.00"))
    scene.settles = False
    scene.buy("LIST", 100, peg_type="R")
    scene.halt()
    scene.settle()
    assert scene.outcome() == ["sent DARK 100 at 10.00"]


@pytest.mark.parametrize("fields", [{}, {"cross_type": "O"}])
def test_x_list_cannot_be_good_till_cancelled(fields):
    scene = at("09:00:00")
    scene.buy("LIST", 100, "10.00", SGTC, **fields)
    assert scene.outcome() == ["rejected A1 N"]


def test_v_b_rtfy_rests_in_the_pre_market_and_goes_to_the_open_two_minutes_before():
    scene = at("09:00:00")
    scene.buy("RTFY", 100, "10.00", SGTC, **RETAIL)
    for day in (3, 4):
        date = scene.config.clock.date.replace(day=day)
        scene.clock("09:27:59", date)
        assert scene.outcome() == ["bid 100 at 10.00"]
        scene.clock("09:28:00", date)
        assert scene.outcome() == ["sent NYSE 100 at 10.00 for the opening, market hours"]
        scene.clock("16:00:00", date)
        assert scene.outcome() == ["sent NYSE 100 at 10.00, market hours", "bid 100 at 10.00"]


def test_v_b_rtfy_that_may_not_trade_before_the_open_goes_there_at_once():
    scene = at("09:00:00")
    scene.buy("RTFY", 100, "10.00", GTMC, cross_type="O", **RETAIL)
    assert scene.outcome() == ["sent NYSE 100 at 10.00 for the opening, market hours"]


@pytest.mark.parametrize("route", ["LIST", "RTFY"])
@pytest.mark.parametrize(
    ("listing", "halted", "sent", "flag"),
    [
        ("NYSE", False, ["sent NYSE 400 at market for the opening only"], "F"),
        ("NYSE", True, ["sent NYSE 400 at market for the halt only"], "F"),
        ("NASDAQ", False, [], "O"),
        ("NASDAQ", True, [], "K"),
    ],
)
def test_a_market_order_that_cannot_trade_yet_joins_the_auction_and_then_routes(
    route, listing, halted, sent, flag
):
    scene = at("10:00:00" if halted else "09:00:00", listing)
    scene.offers(**{listing: (300, "10.00"), "ARCA": (100, "10.01")})
    if halted:
        scene.halt()
    scene.buy(route, 400, None, GTMC, peg_type="P", **RETAIL)
    assert scene.outcome() == sent
    scene.resume() if halted else scene.clock("09:30:00")
    assert scene.outcome() == [
        "sent ARCA 100 at 10.01",
        f"executed A1 300 at 10.00 {flag}",
        "executed A1 100 at 10.01 X",
    ]


def test_an_order_held_through_a_halt_routes_to_a_quote_that_was_set_during_it():
    scene = at("10:00:00")
    scene.halt()
    scene.buy("SCAN", 100, "10.00")
    scene.offers(ARCA=(100, "10.00"))
    scene.resume()
    assert scene.outcome() == ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X"]
