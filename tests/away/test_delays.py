"""Jitter, and quotes that the router sees late."""

from ouch_protocol.terms import MICROSECOND
from tests.support import Market

LATE = "[routing]\nquote_delay_us = 1000\n[venues.ARCA]\n[venues.BX]\n"


def scan(market, shares=100):
    market.trader(protocol="rash").buy(shares, "10.05", route="SCAN", time_in_force=0)
    return [(each.venue.name, each.price, each.filled_shares()) for each in market.exchange.router.children]


def round_trips(settings):
    market = Market(f"[venues.ARCA]\nlatency_us = 300\n{settings}")
    market.quote("ARCA", ask=(5_000, "10.00"))
    for _ in range(30):
        scan(market)
    return [(each.answered - each.sent) / MICROSECOND for each in market.exchange.router.children]


def test_each_trip_takes_up_to_the_jitter_longer():
    trips = round_trips("jitter_us = 50")

    assert set(round_trips("")) == {600}
    assert 600 < min(trips) < 630 and 670 < max(trips) < 700
    assert trips == round_trips("jitter_us = 50")


def test_with_jitter_a_close_race_goes_either_way():
    def fills(jitter):
        found = set()
        for seed in range(12):
            # The quoter's cancel takes 195 + 130 µs to Mahwah, and our order 330.
            quoters = f"[quoters]\nreaction_us = 130\njitter_us = {jitter}\n"
            market = Market(f"seed = {seed}\n{quoters}[venues.ARCA]\nfade = 1")
            market.quote("ARCA", ask=(100, "10.00"))
            market.trader("BOB").sell(100, "10.00")
            found.add(scan(market, 200)[0][2])
        return found

    assert (fills(0), fills(10)) == ({0}, {0, 100})


def test_the_router_does_not_see_a_new_quote_until_the_delay_is_over():
    market = Market(LATE)
    market.quote("ARCA", ask=(100, "10.00"))

    market.wait(999)
    assert scan(market) == []
    market.wait(1)
    assert scan(market) == [("ARCA", 100_000, 100)]


def test_an_order_sent_for_a_quote_that_has_gone_misses_and_goes_on():
    market = Market(LATE)
    market.quote("BX", ask=(100, "10.00"))
    market.quote("ARCA", ask=(100, "10.01"))
    market.wait(1_000)
    market.quote("BX", ask=(100, "10.02"))

    assert scan(market) == [("BX", 100_000, 0), ("ARCA", 100_100, 100)]


def test_a_resting_order_that_is_locked_routes_at_once():
    market = Market(LATE)
    market.trader(protocol="rash").buy(100, "10.00", route="STGY")

    market.quote("ARCA", ask=(100, "10.00"))

    assert [(each.venue.name, each.filled_shares()) for each in market.exchange.router.children] == [
        ("ARCA", 100)
    ]
