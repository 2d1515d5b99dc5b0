"""Cancels that race fills, venues that fail and return (Rule 611(b)(1)), and the record of each child."""

import pytest

from ouch_server.console import views
from tests.router.scene import IOC, WHOLESALER, Scene

SECOND_US = 1_000_000


def in_flight(offered, shares=500, route="SCAN"):
    """A child for 300 shares is on its way to ARCA, which by then offers `offered`."""
    scene = Scene()
    scene.offers(ARCA=(300, "10.02"))
    scene.settles = False
    scene.buy(route, shares, "10.02")
    scene.offers(ARCA=(offered, "10.02") if offered else None)
    assert scene.outcome() == ["sent ARCA 300 at 10.02"]
    return scene


@pytest.mark.parametrize(
    ("offered", "size", "after"),
    [
        (300, 0, ["executed A1 300 at 10.02 X", "canceled A1 200 U"]),
        (100, 0, ["executed A1 100 at 10.02 X", "canceled A1 400 U"]),
        (0, 0, ["canceled A1 500 U"]),
        (300, 200, ["executed A1 300 at 10.02 X", "canceled A1 200 U"]),
        (100, 200, ["executed A1 100 at 10.02 X", "canceled A1 300 U", "bid 100 at 10.02"]),
    ],
)
def test_a_cancel_waits_for_the_child_and_takes_only_what_did_not_fill(offered, size, after):
    scene = in_flight(offered)
    scene.alice.cancel("A1", size)
    assert scene.outcome() == []
    scene.settle()
    assert scene.outcome() == after


def test_a_cancel_that_loses_the_race_altogether_is_not_answered():
    scene = in_flight(300, shares=300)
    scene.alice.cancel("A1")
    scene.settle()
    assert scene.outcome() == ["executed A1 300 at 10.02 X"]


@pytest.mark.parametrize(
    ("size", "traded", "after", "left"),
    [
        (0, 200, ["executed A1 200 at 10.00 U", "canceled A1 300 U"], []),
        (300, 200, ["executed A1 200 at 10.00 U", "canceled A1 200 U"], ["bid 100 at 10.00"]),
        (300, 400, ["executed A1 400 at 10.00 U", "canceled A1 100 U"], []),
    ],
)
def test_a_cancel_follows_a_child_that_rests_away_and_a_fill_may_beat_it(size, traded, after, left):
    scene = Scene(listing="NYSE")
    scene.buy("DOTI", 500, "10.00")
    scene.settles = False
    scene.alice.cancel("A1", size)
    scene.offers(NYSE=(traded, "10.00"))
    scene.settle()
    assert scene.outcome() == ["sent NYSE 500 at 10.00, all day", *after]
    assert scene.book("NYSE") == left


def test_a_cancel_after_the_primary_markets_cut_off_waits_for_its_cross():
    scene = Scene(listing="NYSE", start="09:00:00")
    scene.offers(NYSE=(100, "10.00"))
    scene.buy("LIST", 300, "10.00")
    scene.clock("09:29:30")
    scene.alice.cancel("A1")
    assert scene.outcome() == ["sent NYSE 300 at 10.00 for the opening, market hours"]
    scene.clock("09:30:00")
    assert scene.outcome() == ["executed A1 100 at 10.00 F", "canceled A1 200 U"]


@pytest.mark.parametrize("sizes", [[0], [300], [300, 100]])
def test_a_cancel_that_goes_unanswered_makes_the_venue_inaccessible(sizes):
    scene = Scene(listing="NYSE")
    scene.buy("DOTZ", 500, "10.00")
    for size in sizes[:-1]:
        scene.alice.cancel("A1", size)
    scene.wait(60 * SECOND_US)
    scene.outcome()
    scene.set("NYSE", "silent")
    scene.settles = False
    scene.alice.cancel("A1", sizes[-1])
    scene.wait(SECOND_US)
    assert scene.inaccessible() == {}
    scene.wait(1)
    assert (scene.outcome(), scene.inaccessible()) == ([], {"NYSE": "it did not answer within 1000 ms"})
    scene.set("NYSE", "well")
    scene.wait(5 * SECOND_US)
    assert (scene.outcome(), scene.inaccessible()) == ([f"canceled A1 {200 if sizes[0] else 500} U"], {})


def test_cancels_that_come_after_the_cut_off_are_no_failure():
    scene = Scene(listing="NYSE", start="09:00:00")
    scene.buy("LIST", 300, "10.00")
    scene.clock("09:29:30")
    for size in (200, 100, 0):
        scene.alice.cancel("A1", size)
        scene.wait(2 * SECOND_US)
        assert scene.inaccessible() == {}
    assert scene.outcome() == ["sent NYSE 300 at 10.00 for the opening, market hours"]
    scene.clock("09:30:01")
    assert scene.outcome() == ["canceled A1 300 U"]


def test_a_halt_while_a_child_is_in_flight_holds_the_order_until_trading_resumes():
    scene = in_flight(300)
    scene.halt()
    scene.settle()
    assert (scene.outcome(), scene.inaccessible()) == ([], {})
    scene.resume()
    scene.settle()
    assert scene.outcome() == ["sent ARCA 300 at 10.02", "executed A1 300 at 10.02 X", "bid 200 at 10.02"]


def test_a_silent_venues_shares_stay_away_while_the_rest_of_the_order_goes_on():
    scene = in_flight(100)
    scene.set("ARCA", "silent")
    scene.wait(SECOND_US)
    assert (scene.outcome(), scene.inaccessible()) == ([], {})
    scene.wait(1)
    assert scene.inaccessible() == {"ARCA": "it did not answer within 1000 ms"}
    assert scene.outcome() == ["bid 200 at 10.02"]
    scene.alice.cancel("A1")
    scene.wait(60 * SECOND_US)
    assert (scene.outcome(), list(scene.inaccessible())) == (["canceled A1 200 U"], ["ARCA"])
    scene.set("ARCA", "well")
    scene.wait(5 * SECOND_US)
    assert (scene.outcome(), scene.inaccessible()) == (
        ["executed A1 100 at 10.02 X", "canceled A1 200 U"],
        {},
    )


def test_a_slow_venue_is_routed_around_and_comes_back_by_itself():
    scene = Scene()
    scene.offers(ARCA=(300, "10.01"), BYX=(300, "10.02"))
    scene.set("ARCA", latency_us=2 * SECOND_US)
    scene.settles = False
    scene.buy("SCAN", 100, "10.02")
    scene.wait(SECOND_US + 1)
    scene.buy("SCAN", 100, "10.02")
    scene.wait(5 * SECOND_US)
    assert scene.outcome() == [
        "sent ARCA 100 at 10.01",
        "sent BYX 100 at 10.02",
        "executed A2 100 at 10.02 X",
        "executed A1 100 at 10.01 X",
    ]
    assert scene.inaccessible() == {}


def test_a_child_that_waited_out_a_disconnection_arrives_once_and_no_longer_as_an_iso():
    scene = in_flight(300, shares=300)
    scene.set("ARCA", "disconnected")
    scene.buy("ISPA", 100, "10.02", IOC)
    scene.wait(60 * SECOND_US)
    scene.offers(BYX=(100, "10.01"))
    assert (scene.outcome(), scene.inaccessible()) == (["rejected A2 G"], {"ARCA": "it is disconnected"})
    scene.set("ARCA", "well")
    scene.settle()
    assert scene.outcome() == ["sent BYX 100 at 10.01", "executed A1 100 at 10.01 X", "bid 200 at 10.02"]


def test_a_venue_that_rejects_without_cause_is_passed_over_and_tried_again_later():
    scene = Scene()
    scene.offers(ARCA=(100, "10.01"), BYX=(100, "10.02"))
    scene.set("ARCA", "rejecting")
    scene.buy("SCAN", 100, "10.02")
    assert scene.outcome() == [
        "sent ARCA 100 at 10.01",
        "sent BYX 100 at 10.02",
        "executed A1 100 at 10.02 X",
    ]
    assert scene.inaccessible() == {"ARCA": "it rejected an order without cause"}
    scene.wait(5 * SECOND_US)
    scene.buy("ISPA", 100, "10.02", IOC)
    assert scene.outcome() == ["sent ARCA 100 at 10.02", "canceled A2 100 J"]


def test_each_child_is_on_record_with_its_reason_times_fills_and_fee():
    scene = Scene()
    scene.offers(BYX=(200, "10.02"))
    scene.buy("SCAN", 200, "10.02")
    wanted = {
        "account": "ALICE",
        "token": "A1",
        "route": "SCAN",
        "venue": "BYX",
        "iso": True,
        "reason": "protected quote within the limit",
        "time": "10:00:00.000000000",
        "sent_ns": 0,
        "answered_ns": 330_000,
        "outcome": "filled",
        "fee": "-0.320000",
        "fills": [{"shares": 200, "price": "10.0200", "ns": 330_000}],
    }
    record = views.child(scene.children()[0])
    assert {key: record[key] for key in wanted} == wanted


@pytest.mark.parametrize(
    ("route", "venue", "price", "fee"),
    [
        ("SCAN", "ARCA", "10.02", 300_000),
        ("SCAN", "BX", "10.02", -60_000),
        ("SCAN", "ARCA", "0.50", 150_000),  # 0.3% of the value.
        ("RTFY", "ARCA", "10.02", 0),
        ("RTFY", "BX", "10.02", 0),
    ],
)
def test_the_venues_fee_or_rebate_is_passed_on_except_under_rtfy(route, venue, price, fee):
    scene = Scene(WHOLESALER)
    scene.offers(**{venue: (100, price)})
    scene.buy(route, 100, price, customer_type="R")
    assert [(fill.venue, fill.fee) for fill in scene.exchange.system.recent_fills()] == [(venue, fee)]
