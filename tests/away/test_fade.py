import pytest

from tests.support import Market


def market_with(quoters="", fade=0.5, venue="ARCA"):
    market = Market(f"[venues.{venue}]\nfade = {fade}\n[quoters]\n{quoters}")
    market.quote("NASDAQ", ask=(1000, "10.00"))
    market.quote(venue, bid=(1000, "9.99"), ask=(1000, "10.00"))
    market.settles = False
    return market


@pytest.mark.parametrize(
    ("venue", "quoters", "microseconds"),
    [
        ("ARCA", "", 215),
        ("ARCA", 'link = "fibre"', 350),
        ("BZX", "reaction_us = 5", 100),
        ("BX", "", 45),
    ],
)
def test_a_quoter_pulls_shares_once_it_has_reacted_and_crossed_its_link(venue, quoters, microseconds):
    market = market_with(quoters, venue=venue)

    market.trader().buy(600, "10.00")

    market.wait(microseconds - 1)
    assert market.book(venue) == ["bid 1000 at 9.99", "ask 1000 at 10.00"]
    market.wait(1)
    assert market.book(venue) == ["bid 1000 at 9.99", "ask 700 at 10.00"]


def test_pulled_shares_may_come_back_a_tick_worse():
    market = market_with("requote = true")

    market.trader().buy(600, "10.00")
    market.wait(1000)

    assert market.book("ARCA") == ["bid 1000 at 9.99", "ask 700 at 10.00", "ask 300 at 10.01"]


def test_the_quoter_on_our_own_book_fades_too_and_a_clients_order_never_does():
    market = market_with("home_fade = 1.0", fade=0)
    market.quote("NASDAQ", ask=(300, "10.00"))
    market.trader("BOB").sell(200, "10.00")

    market.trader("ALICE", "rash").buy(1000, "10.00", route="ISPA", time_in_force=0)

    market.wait(330 + 215 - 1)
    assert market.book() == ["ask 500 at 10.00"]
    market.wait(1)
    assert market.book() == ["ask 200 at 10.00"]


def test_fade_in_round_lots_leaves_no_odd_lot_and_is_right_on_average():
    market = market_with("lot = 100", fade=0.25)
    market.quote("NASDAQ", ask=(40_000, "10.00"))
    market.quote("ARCA", ask=(40_000, "10.00"))

    for _ in range(400):
        market.trader().buy(100, "10.00")
        market.wait(1000)

    left = int(market.book("ARCA")[0].split()[1])
    assert left % 100 == 0
    assert left == pytest.approx(30_000, abs=2_600)  # Three standard deviations.
