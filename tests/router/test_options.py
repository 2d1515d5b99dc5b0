"""Rule 4758(a)(1) and its options (iii) to (ix) and (xi), as SR-NASDAQ-2012-071 left them, in order.

A test's name starts with its paragraph. Options (i), (ii) and (x) are in test_primary_market.py.
"""

import re
from pathlib import Path

import pytest

from ouch_router.options import DIRECTED, OPTIONS
from tests.router.scene import DARK, EXCHANGES, GTMC, IOC, MIOC, RETAIL, SGTC, WHOLESALER, Scene

CHECKS_THE_BOOK_FIRST = ["SCAN", "ESCN", "SKIP", "STGY", "SKNY", "LIST", "DOTA", "DOTD", "DOTM"]
LEAVES_AGAIN = ["STGY", "SKNY", "SOLV", "QSLV", "DOTM"]
POSTS = [route for route in OPTIONS if route not in (*DIRECTED, "DOTI", "DOTZ")]
STAYS = [route for route in POSTS if route not in LEAVES_AGAIN]


@pytest.mark.parametrize("start", ["04:00:00", "19:59:59"])
def test_1_routing_is_open_through_system_hours(start):
    scene = Scene(start=start)
    scene.offers(ARCA=(100, "10.02"))
    scene.buy("SCAN", 100, "10.02")
    assert scene.outcome() == ["sent ARCA 100 at 10.02", "executed A1 100 at 10.02 X"]
    assert not scene.children()[0].iso  # There is nothing to sweep outside market hours.


@pytest.mark.parametrize("start", ["03:59:59", "20:00:00"])
def test_1_routing_is_closed_outside_system_hours(start):
    scene = Scene(start=start)
    scene.buy("SCAN", 100, "10.02")
    assert scene.outcome() == ["rejected A1 C"]


def test_1_an_order_in_flight_at_the_systems_close_routes_no_further():
    scene = Scene(DARK + DARK.replace("DARK", "DUSK"), start="19:59:59")
    scene.settles = False
    scene.buy("SCAN", 100, "10.02", SGTC)
    scene.sequencer.step_towards(scene.sequencer.next_event_time())
    scene.settle()
    assert scene.outcome() == ["sent DARK 100 at 10.02"]


def test_1_rule_611_a_better_quote_off_the_table_is_served_with_an_iso():
    scene = Scene('[routing.tables]\nSCAN = ["ARCA"]')
    scene.offers(BYX=(200, "10.01"), ARCA=(300, "10.02"), NYSE=(100, "10.03"), NASDAQ=(1000, "10.03"))
    scene.buy("SCAN", 1000, "10.03")
    assert scene.outcome() == [
        "sent BYX 200 at 10.01",
        "sent ARCA 300 at 10.02",
        "executed A1 500 at 10.03 R",
        "executed A1 200 at 10.01 X",
        "executed A1 300 at 10.02 X",
    ]
    assert [child.iso for child in scene.children()] == [True, True]


def test_1_rule_611_a_short_table_stops_at_a_better_quote_that_it_cannot_reach():
    scene = Scene()
    scene.offers(ARCA=(100, "10.01"), BX=(100, "10.02"), NASDAQ=(100, "10.02"))
    scene.buy("CART", 300, "10.02")
    assert scene.outcome() == ["bid 300 at 10.00"]


def test_a_every_option_is_in_the_manuals_table():
    page = (Path(__file__).parents[2] / "docs/reference/routing-options.md").read_text(encoding="utf-8")
    table = page.split("## Options")[1].split("\n## ")[0]
    cells = [line.split("|")[1] for line in table.splitlines() if line.startswith("| `")]
    assert sorted(re.findall(r"`(\w+)`", "".join(cells))) == sorted(OPTIONS)


def test_a_routing_combines_with_reserve_and_sends_its_whole_size():
    scene = Scene()
    scene.offers(ARCA=(600, "10.02"))
    scene.buy("SCAN", 1000, "10.02", max_floor=100)
    assert scene.outcome() == ["sent ARCA 600 at 10.02", "executed A1 600 at 10.02 X", "bid 100+300 at 10.02"]


def test_a_routing_combines_with_discretion_and_posts_at_its_own_price():
    scene = Scene()
    scene.offers(ARCA=(100, "10.02"), BYX=(100, "10.04"))
    scene.buy("SCAN", 300, "10.00", discretion_price="10.03")
    assert scene.outcome() == ["sent ARCA 100 at 10.02", "executed A1 100 at 10.02 X", "bid 200 at 10.00"]


def test_a_a_market_order_routes_as_far_as_its_collar():
    scene = Scene()
    scene.offers(ARCA=(100, "10.00"), BYX=(100, "10.50"), NYSE=(100, "10.51"))
    scene.buy("SCAN", 300, peg_type="P")
    assert scene.outcome() == [
        "sent ARCA 100 at 10.00",
        "sent BYX 100 at 10.50",
        "executed A1 100 at 10.50 X",
        "executed A1 100 at 10.00 X",
        "canceled A1 100 K",
    ]


def test_a_a_midpoint_peg_tries_a_dark_venue_on_a_whole_tick_then_posts():
    scene = Scene(DARK)
    scene.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.03"))
    scene.buy("SCAN", 100, peg_type="M")
    assert scene.outcome() == ["sent DARK 100 at 10.01", "bid 0+100 at 10.015"]


def test_a_a_sale_routes_to_the_best_bids_and_a_restricted_short_sale_to_none():
    scene = Scene()
    scene.quote("ARCA", bid=(100, "9.00"))
    scene.quote("BYX", bid=(300, "8.99"))
    scene.alice.sell(200, "8.99", route="SCAN")  # Down 10%, which triggers Rule 201.
    scene.alice.order("T", 200, "8.99", route="SCAN", time_in_force=IOC)
    assert scene.outcome() == [
        "sent ARCA 100 at 9.00",
        "sent BYX 100 at 8.99",
        "executed A1 100 at 8.99 X",
        "executed A1 100 at 9.00 X",
        "canceled A2 200 I",
    ]


@pytest.mark.parametrize(("time_in_force", "rest"), [(IOC, "canceled A1 200 I"), (GTMC, "bid 200 at 10.02")])
def test_a_the_time_in_force_decides_what_becomes_of_the_remainder(time_in_force, rest):
    scene = Scene()
    scene.offers(ARCA=(100, "10.02"))
    scene.buy("SCAN", 300, "10.02", time_in_force)
    assert scene.outcome() == ["sent ARCA 100 at 10.02", "executed A1 100 at 10.02 X", rest]


@pytest.mark.parametrize(
    ("route", "time_in_force", "due"),
    [("ESCN", GTMC, "08:00:00"), ("ERTY", GTMC, "08:00:00"), ("SCAN", MIOC, "09:30:00")],
)
def test_a_an_order_with_a_later_start_routes_when_it_starts(route, time_in_force, due):
    scene = Scene(start="07:00:00")
    scene.offers(ARCA=(100, "10.02"))
    scene.buy(route, 100, "10.02", time_in_force, **RETAIL)
    scene.clock("07:59:59")
    assert scene.outcome() == []
    scene.clock(due)
    assert scene.outcome() == ["sent ARCA 100 at 10.02", "executed A1 100 at 10.02 X"]


def test_a_a_market_hours_order_that_is_in_flight_at_the_close_trades_no_more_that_day():
    scene = Scene(DARK + DARK.replace("DARK", "DUSK"), start="09:29:59")
    scene.halt()
    scene.buy("SCAN", 100, "10.02", SGTC, cross_type="O")
    scene.clock("15:59:59")
    scene.offers(DUSK=(100, "10.02"))
    scene.settles = False
    scene.resume()
    scene.sequencer.step_towards(scene.sequencer.next_event_time())
    scene.settle()
    assert scene.outcome() == ["sent DARK 100 at 10.02"]


@pytest.mark.parametrize(
    ("route", "price", "fields", "reason"),
    [
        ("SCAN", "10.00", {"display": "P"}, "R"),
        ("SCAN", "10.00", {"display": "N", "minimum_quantity": 100}, "K"),
        ("SCAN", "10.00", {"iso": "Y"}, "N"),
        ("SCAN", "10.00", {"cross_type": "C", "time_in_force": IOC}, "N"),
        ("SCAN", "10.00", {"cross_type": "C", "time_in_force": MIOC}, "N"),
        ("TFTY", None, {"peg_type": "P"}, "N"),
        ("ISPA", "10.00", {"max_floor": 100, "time_in_force": IOC}, "N"),
        ("DOTI", "10.00", {"peg_type": "R"}, "N"),
        ("DOTZ", "10.00", {"discretion_price": "10.01"}, "N"),
        ("DOTI", "10.00", {"time_in_force": SGTC}, "N"),
        ("ISPA", "10.00", {}, "N"),
        ("ISBZ", "10.00", {"time_in_force": IOC}, "W"),
        ("RTFY", "10.00", {}, "R"),
        ("NOPE", "10.00", {}, "W"),
    ],
)
def test_a_terms_that_contradict_the_option_are_rejected(route, price, fields, reason):
    scene = Scene(listing="NYSE")
    scene.quote("ARCA", bid=(100, "9.99"), ask=(100, "10.02"))
    scene.buy(route, 200, price, **fields)
    assert scene.outcome() == [f"rejected A1 {reason}"]


def test_a_only_accessible_markets_quotes_count():
    scene = Scene()
    scene.offers(ARCA=(100, "10.01"), NASDAQ=(100, "10.02"))
    scene.set("ARCA", "disconnected")
    scene.buy("SCAN", 200, "10.02")
    assert scene.outcome() == ["executed A1 100 at 10.02 R", "bid 100 at 10.02"]


def test_a_a_table_gives_the_venues_and_their_order_at_one_price():
    scene = Scene('[routing.tables]\nSCAN = ["BX", "NYSE"]')
    scene.offers(ARCA=(100, "10.02"), NYSE=(100, "10.02"), BX=(100, "10.02"))
    scene.buy("SCAN", 300, "10.02", IOC)
    assert scene.outcome() == [
        "sent BX 100 at 10.02",
        "sent NYSE 100 at 10.02",
        "executed A1 100 at 10.02 B",
        "executed A1 100 at 10.02 X",
        "canceled A1 100 I",
    ]


def test_a_each_option_has_its_own_table_which_may_change_at_any_time():
    scene = Scene()
    scene.offers(ARCA=(900, "10.02"), NYSE=(900, "10.02"), BYX=(900, "10.02"))
    scene.tables(STGY=["NYSE"])
    for route in ("SCAN", "STGY", "SKNY", "TFTY"):
        scene.buy(route, 100, "10.02")
    scene.tables(STGY=None)
    scene.buy("STGY", 100, "10.02")
    assert [child.venue.name for child in scene.children()] == ["ARCA", "NYSE", "NYSE", "BYX", "ARCA"]


def test_a_a_changed_table_binds_an_order_that_is_already_routing():
    scene = Scene()
    scene.offers(ARCA=(100, "10.02"), NYSE=(100, "10.02"), BYX=(100, "10.02"))
    scene.settles = False
    scene.buy("TFTY", 200, "10.02")
    scene.tables(TFTY=["ARCA"])
    scene.settle()
    assert scene.routes() == ["BYX 100 at 10.02 filled 100", "ARCA 100 at 10.02 filled 100"]


@pytest.mark.parametrize("route", CHECKS_THE_BOOK_FIRST)
def test_iii_iv_the_book_and_the_table_are_tried_at_once_and_the_rest_posts(route):
    scene = Scene(listing="NYSE")
    scene.offers(NASDAQ=(100, "10.02"), ARCA=(200, "10.02"), BYX=(300, "10.03"), BX=(100, "10.04"))
    scene.buy(route, 1000, "10.03")
    assert scene.outcome() == [
        "sent ARCA 200 at 10.02",
        "sent BYX 300 at 10.03",
        "executed A1 100 at 10.02 R",
        "executed A1 300 at 10.03 X",
        "executed A1 200 at 10.02 X",
        "bid 400 at 10.03",
    ]
    assert scene.departures() == [("ARCA", 0), ("BYX", 0)]


@pytest.mark.parametrize("route", LEAVES_AGAIN)
@pytest.mark.parametrize("price", ["10.00", "9.99"])
def test_iii_viii_a_posted_order_goes_to_a_market_that_locks_or_crosses_it(route, price):
    scene = Scene(listing="NYSE")
    scene.buy(route, 300, "10.00")
    scene.offers(ARCA=(100, price))
    assert scene.outcome() == [
        f"sent ARCA 100 at {price}",
        f"executed A1 100 at {price} X",
        "bid 200 at 10.00",
    ]


@pytest.mark.parametrize("route", ["STGY", "SOLV"])
def test_iii_viii_it_goes_to_the_locking_market_alone_even_if_that_is_off_its_table(route):
    scene = Scene(DARK + f'[routing.tables]\n{route} = ["DARK", "BYX"]')
    scene.buy(route, 300, "10.00")
    assert scene.outcome() == ["sent DARK 300 at 10.00", "bid 300 at 10.00"]
    scene.offers(ARCA=(100, "10.00"))
    assert scene.outcome() == ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X", "bid 200 at 10.00"]


def test_iii_a_locking_market_that_is_inaccessible_is_left_alone_until_it_returns():
    scene = Scene()
    scene.buy("STGY", 100, "10.00")
    scene.set("ARCA", "disconnected")
    scene.offers(ARCA=(100, "10.00"))
    assert scene.outcome() == ["bid 100 at 10.00"]
    scene.set("ARCA", "well")
    assert scene.outcome() == ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X"]


@pytest.mark.parametrize("route", STAYS)
def test_iv_to_vii_x_xi_a_posted_order_stays_when_it_is_locked_or_crossed(route):
    scene = Scene(listing="NYSE")
    scene.buy(route, 300, "10.00", **RETAIL)
    scene.offers(BX=(100, "10.00"))
    scene.offers(BX=(100, "9.99"))
    assert scene.outcome() == ["bid 300 at 10.00"]


@pytest.mark.parametrize("route", ["SCAN", "DOTA", "TFTY", "STGY", "DOTM"])
def test_iii_iv_an_order_that_posted_yesterday_leaves_only_if_its_option_would(route):
    scene = Scene(DARK, listing="NYSE")
    scene.buy(route, 100, "10.00", SGTC)
    assert scene.outcome() == ["sent DARK 100 at 10.00", "bid 100 at 10.00"]
    scene.clock("09:31:00", scene.config.clock.date.replace(day=4))
    assert scene.outcome() == ["bid 100 at 10.00"]
    scene.offers(ARCA=(100, "10.00"))
    went = ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X"]
    assert scene.outcome() == (went if route in LEAVES_AGAIN else ["bid 100 at 10.00"])


@pytest.mark.parametrize(
    ("route", "after"),
    [("SCAN", ["bid 100 at 9.99"]), ("STGY", ["sent ARCA 100 at 10.00", "executed A1 100 at 10.00 X"])],
)
def test_iii_iv_an_order_that_a_halt_took_off_the_book_leaves_only_if_its_option_would(route, after):
    scene = Scene()
    scene.quote("BYX", bid=(100, "10.00"))
    scene.buy(route, 100, peg_type="R")
    scene.set("ARCA", "disconnected")
    scene.offers(ARCA=(100, "10.00"))
    scene.halt()
    scene.set("ARCA", "well")
    scene.resume()
    assert scene.outcome() == after


def test_iv_an_order_that_came_during_a_halt_has_not_posted_and_routes_afterwards():
    scene = Scene()
    scene.offers(ARCA=(100, "10.02"))
    scene.halt()
    scene.buy("SCAN", 100, "10.02")
    assert scene.outcome() == []
    scene.resume()
    assert scene.outcome() == ["sent ARCA 100 at 10.02", "executed A1 100 at 10.02 X"]


@pytest.mark.parametrize(("route", "form"), [("STGY", "SKNY"), ("SCAN", "SKIP")])
def test_iii_iv_skny_and_skip_pass_over_venues_with_no_protected_quote(route, form):
    scene = Scene(DARK)
    scene.offers(DARK=(100, "10.01"), ARCA=(100, "10.02"))
    scene.buy(form, 200, "10.02", IOC)
    assert scene.outcome() == ["sent ARCA 100 at 10.02", "executed A1 100 at 10.02 X", "canceled A1 100 I"]
    scene.buy(route, 100, "10.02", IOC)
    assert scene.outcome() == ["sent DARK 100 at 10.02", "executed A2 100 at 10.01 X"]


@pytest.mark.parametrize(
    ("route", "flags"),
    [
        ("TFTY", "X B P D R"),  # (v): the table, cheapest first, and our book only then.
        ("QTFY", "R X B P D"),  # (v): our book first, when so instructed.
        ("SAVE", "B P R X D"),  # (vii), first form.
        ("QSAV", "R X B P D"),  # (vii), second form.
        ("SOLV", "B P R X D"),  # (viii), first form.
        ("QSLV", "R X B P D"),  # (viii), second form.
        ("CART", "B P R"),  # (xi).
    ],
)
def test_v_vii_viii_xi_serial_options_visit_one_venue_at_a_time_in_their_own_order(route, flags):
    scene = Scene()
    venues = {"R": "NASDAQ", "B": "BX", "P": "PSX", "X": "BYX", "D": "ARCA"}
    sizes = {"NASDAQ": 100, "BX": 200, "PSX": 300, "BYX": 400, "ARCA": 500}
    scene.offers(**{venue: (shares, "10.02") for venue, shares in sizes.items()})
    scene.buy(route, 2000, "10.02")
    visits = [(venues[flag], flag.replace("D", "X")) for flag in flags.split()]
    left = 2000 - sum(sizes[venue] for venue, _ in visits)
    assert scene.outcome() == [
        *(f"sent {venue} {sizes[venue]} at 10.02" for venue, _ in visits if venue != "NASDAQ"),
        *(f"executed A1 {sizes[venue]} at 10.02 {flag}" for venue, flag in visits),
        f"bid {left} at {'10.01' if route == 'CART' else '10.02'}",  # CART's rest would lock BYX and ARCA.
    ]
    children = scene.children()
    assert [child.sent for child in children[1:]] == [child.answered for child in children[:-1]]


def test_v_price_comes_before_the_fee():
    scene = Scene()
    scene.offers(ARCA=(100, "10.01"), NASDAQ=(100, "10.02"), BYX=(100, "10.03"))
    scene.buy("TFTY", 300, "10.03")
    assert scene.outcome() == [
        "sent ARCA 100 at 10.01",
        "sent BYX 100 at 10.03",
        "executed A1 100 at 10.01 X",
        "executed A1 100 at 10.02 R",
        "executed A1 100 at 10.03 X",
    ]


@pytest.mark.parametrize("route", ["RTFY", "RFTY", "ERTY"])
def test_v_b_rtfy_tries_its_table_before_our_book_and_the_exchanges(route):
    scene = Scene(WHOLESALER)
    scene.offers(WHOLE=(100, "10.01"), NASDAQ=(100, "10.02"), ARCA=(100, "10.03"))
    scene.buy(route, 400, "10.03", **RETAIL)
    assert scene.outcome() == [
        "sent WHOLE 400 at 10.02",
        "sent ARCA 100 at 10.03",
        "executed A1 100 at 10.01 X",
        "executed A1 100 at 10.02 R",
        "executed A1 100 at 10.03 X",
        "bid 100 at 10.03",
    ]


def test_v_b_qrty_checks_our_book_first_and_an_order_that_is_not_marketable_only_posts():
    scene = Scene(WHOLESALER)
    scene.offers(WHOLE=(100, "10.01"), NASDAQ=(100, "10.02"))
    scene.buy("RTFY", 100, "10.01", **RETAIL)
    scene.buy("QRTY", 200, "10.02", **RETAIL)
    assert scene.outcome() == [
        "sent WHOLE 100 at 10.02",
        "executed A2 100 at 10.02 R",
        "executed A2 100 at 10.01 X",
        "bid 100 at 10.01",
    ]


def test_vi_mopp_goes_once_to_protected_quotes_for_their_displayed_size_and_posts_the_rest():
    scene = Scene(DARK)
    scene.offers(DARK=(100, "10.01"), NASDAQ=(100, "10.02"), ARCA=(250, "10.02"), BYX=(300, "10.03"))
    scene.buy("MOPP", 1000, "10.03")
    assert scene.outcome() == [
        "sent ARCA 200 at 10.02",
        "sent BYX 300 at 10.03",
        "executed A1 100 at 10.02 R",
        "executed A1 300 at 10.03 X",
        "executed A1 200 at 10.02 X",
        "bid 400 at 10.03",
    ]


@pytest.mark.parametrize(("code", "venue"), DIRECTED.items())
def test_ix_a_directed_order_skips_our_book_for_the_venue_that_it_names(code, venue):
    scene = Scene(venues=f"[venues.{venue}]\n")
    scene.offers(**{"NASDAQ": (100, "10.02"), venue: (100, "10.02")})
    scene.buy(code, 300, "10.05", IOC)
    flag = {"BX": "B", "PSX": "P"}.get(venue, "X")
    assert scene.outcome() == [
        f"sent {venue} 300 at 10.05",
        f"executed A1 100 at 10.02 {flag}",
        "canceled A1 200 I",
    ]


@pytest.mark.parametrize(("iso", "told"), [("N", "canceled A1 100 I"), ("Y", "executed A1 100 at 10.02 X")])
def test_ix_a_directed_order_passes_a_better_quote_only_as_an_iso(iso, told):
    scene = Scene()
    scene.offers(BYX=(100, "10.01"), ARCA=(100, "10.02"))
    scene.buy("ISPA", 100, "10.02", IOC, iso=iso)
    assert scene.outcome() == ["sent ARCA 100 at 10.02", told]


def test_xi_cart_cancels_its_remainder_if_it_is_immediate():
    scene = Scene()
    scene.offers(PSX=(100, "10.02"))
    scene.buy("CART", 300, "10.02", IOC)
    assert scene.outcome() == ["sent PSX 100 at 10.02", "executed A1 100 at 10.02 P", "canceled A1 200 I"]


def test_last_paragraph_no_affiliate_but_bx_and_psx_gets_an_order_that_has_not_checked_our_book():
    scene = Scene(venues=EXCHANGES + '[venues.EDGA]\naffiliate = true\ntake_fee = "-0.0020"\n')
    scene.offers(EDGA=(100, "10.02"), BX=(100, "10.02"), NASDAQ=(100, "10.02"))
    scene.buy("ISNA", 100, "10.02", IOC)
    scene.buy("TFTY", 300, "10.02")
    assert scene.outcome() == [
        "sent BX 100 at 10.02",
        "sent EDGA 100 at 10.02",
        "rejected A1 W",
        "executed A2 100 at 10.02 B",
        "executed A2 100 at 10.02 R",
        "executed A2 100 at 10.02 X",
    ]
