"""SR-NASDAQ-2012-071's example, under each dispatch mode."""

import pytest

from ouch_protocol.terms import MICROSECOND
from ouch_server.engine.commands.venues import SetRouting
from tests.router.scene import IOC, Scene

FILLS = ["executed A1 500 at 10.00 R", "executed A1 500 at 10.00 R"]
CHILDREN = ["sent BX", "sent BYX", "sent ARCA"]
PUBLISHED = ["OrderExecuted", "Trade"]  # Our displayed shares, then our hidden ones.


def example(dispatch, fade=0.0):
    """5,000 to buy; here 500 displayed and 500 hidden; 4,000 on other markets."""
    venues = "".join(f"[venues.{name}]\nfade = {fade}\n" for name in ("BX", "BYX", "ARCA"))
    scene = Scene(f'[routing]\ndispatch = "{dispatch}"', venues=venues)
    scene.bob.sell(500, "10.00")
    scene.bob.sell(500, "10.00", display="N")
    scene.offers(BX=(1000, "10.00"), BYX=(1000, "10.00"), ARCA=(2000, "10.00"))
    return scene


@pytest.mark.parametrize(
    ("dispatch", "departures"),
    [
        ("simultaneous", [0, 0, 0]),
        ("book-first", [100, 100, 100]),
        ("serial", [100, 150, 480]),
        ("synchronized", [305, 165, 0]),
    ],
)
def test_the_filings_order_takes_1000_here_and_routes_4000(dispatch, departures):
    scene = example(dispatch)
    start = scene.exchange.deadlines.now
    scene.buy("SCAN", 5000, "10.00")
    assert scene.outcome() == [
        "sent BX 1000 at 10.00",
        "sent BYX 1000 at 10.00",
        "sent ARCA 2000 at 10.00",
        *FILLS,
        "executed A1 1000 at 10.00 B",
        "executed A1 1000 at 10.00 X",
        "executed A1 2000 at 10.00 X",
    ]
    assert [(child.sent - start) // MICROSECOND for child in scene.children()] == departures


@pytest.mark.parametrize(
    ("dispatch", "expected"),
    [
        ("simultaneous", [*CHILDREN, *PUBLISHED]),
        ("book-first", [*PUBLISHED, *CHILDREN]),
        ("serial", [*PUBLISHED, *CHILDREN]),
    ],
)
def test_only_under_simultaneous_have_the_children_left_when_our_execution_is_published(dispatch, expected):
    scene = example(dispatch)
    scene.feed()
    events = []

    def read_feed():
        events.extend(message.name for message in scene.feed())

    def on_send(child):
        read_feed()
        events.append(f"sent {child.venue.name}")

    scene.exchange.router.observer = on_send
    scene.buy("SCAN", 5000, "10.00")
    read_feed()
    assert events == expected


def test_quoters_who_see_our_trade_cost_the_slower_modes_more():
    filled = {}
    for dispatch in ("synchronized", "simultaneous", "book-first", "serial"):
        scene = example(dispatch, fade=0.3)
        scene.buy("SCAN", 5000, "10.00", IOC)
        filled[dispatch] = sum(reply.shares for reply in scene.alice.replies() if reply.name == "Executed")
    assert 5000 == filled["synchronized"] > filled["simultaneous"] > filled["book-first"] >= filled["serial"]


def test_book_first_goes_no_further_here_than_the_best_away_price():
    scene = Scene('[routing]\ndispatch = "book-first"')
    scene.bob.sell(100, "10.01")
    scene.bob.sell(100, "10.03")
    scene.offers(ARCA=(100, "10.02"), BYX=(100, "10.04"))
    scene.buy("SCAN", 400, "10.04")
    assert scene.outcome() == [
        "sent ARCA 100 at 10.02",
        "sent BYX 100 at 10.04",
        *(f"executed A1 100 at 10.0{n} {flag}" for n, flag in enumerate("RXRX", 1)),
    ]


@pytest.mark.parametrize("dispatch", ["book-first", "serial"])
def test_an_order_whose_quote_goes_during_the_hand_off_still_reaches_the_next(dispatch):
    scene = Scene(f'[routing]\ndispatch = "{dispatch}"')
    scene.offers(ARCA=(100, "10.01"), NASDAQ=(100, "10.02"), BYX=(100, "10.03"))
    scene.settles = False
    scene.buy("SCAN", 200, "10.03")
    scene.offers(ARCA=None)
    scene.settle()
    assert scene.outcome() == [
        "sent BYX 100 at 10.03",
        "executed A1 100 at 10.02 R",
        "executed A1 100 at 10.03 X",
    ]


def test_our_own_leg_of_a_synchronized_sweep_reserves_nothing_and_heeds_a_cancel():
    scene = example("synchronized")
    scene.settles = False
    scene.alice.cancel(scene.buy("SCAN", 5000, "10.00"))
    scene.settle()
    assert scene.outcome()[3:] == [
        "canceled A1 1000 U",
        "executed A1 1000 at 10.00 B",
        "executed A1 1000 at 10.00 X",
        "executed A1 2000 at 10.00 X",
    ]
    assert scene.book() == ["ask 500+500 at 10.00"]


def test_our_own_leg_of_a_synchronized_sweep_does_not_pass_a_quote_that_came_meanwhile():
    scene = Scene('[routing]\ndispatch = "synchronized"')
    scene.offers(NASDAQ=(100, "10.02"), ARCA=(100, "10.02"))
    scene.settles = False
    scene.buy("SCAN", 200, "10.02")
    scene.offers(BX=(100, "10.01"))
    scene.settle()
    assert scene.routes() == ["ARCA 100 at 10.02 filled 100", "BX 100 at 10.01 filled 100"]


def test_an_order_that_was_held_routes_in_the_mode_of_the_moment():
    scene = Scene('[routing]\ndispatch = "synchronized"', "NYSE", start="09:00:00")
    scene.offers(ARCA=(100, "10.02"), BX=(100, "10.02"))
    scene.set("NYSE", "disconnected")
    scene.buy("DOTA", 200, "10.02")
    scene.command(SetRouting("simultaneous"))
    scene.clock("09:30:00")
    assert scene.departures() == [("ARCA", 0), ("BX", 0)]


def test_the_serial_options_are_serial_in_every_mode():
    scene = example("simultaneous")
    scene.buy("TFTY", 5000, "10.00")
    assert scene.departures() == [("BYX", 0), ("BX", 330), ("ARCA", 380)]


def test_a_share_on_an_away_venue_fills_only_once():
    scene = Scene()
    scene.offers(ARCA=(100, "10.02"))
    scene.settles = False
    scene.buy("SCAN", 100, "10.02")
    scene.buy("SCAN", 100, "10.02")
    scene.settle()
    assert scene.outcome() == [
        *2 * ["sent ARCA 100 at 10.02"],
        "executed A1 100 at 10.02 X",
        "bid 100 at 10.02",
    ]
