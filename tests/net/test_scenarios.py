"""The same orders get the same fills through every entry protocol that can say them."""

import random

import pytest

from ouch_protocol.terms import format_price
from tests.net.adapters import ADAPTERS, Ouch42
from tests.support import Market


def through_adapters_with(*features):
    adapters = [adapter for adapter in ADAPTERS if set(features) <= adapter.OFFERS]
    return pytest.mark.parametrize("adapter", adapters, ids=lambda adapter: adapter.PROTOCOL)


def open_market(adapter, text="[venues.ARCA]", **settings):
    market = Market(text, **settings)
    return market, adapter(market, "ALICE"), adapter(market, "BOB")


def quoted_market(adapter):
    market, alice, bob = open_market(adapter)
    market.quote("ARCA", bid=(500, "10.00"), ask=(500, "10.04"))
    return market, alice, bob


@through_adapters_with("hidden")
def test_priority_is_price_then_display_then_time(adapter):
    market, alice, bob = open_market(adapter)
    bob.sell(100, "10.02")
    bob.sell(100, "10.01", hidden=True)
    bob.sell(100, "10.01")
    bob.sell(100, "10.01")

    alice.buy(350, "10.02")

    assert bob.events() == [
        "3 filled 100 at 10.01",
        "4 filled 100 at 10.01",
        "2 filled 100 at 10.01",
        "1 filled 50 at 10.02",
    ]
    assert market.book() == ["ask 50 at 10.02"]


@through_adapters_with("ioc")
def test_an_ioc_takes_what_there_is_and_never_rests(adapter):
    market, alice, bob = open_market(adapter)
    bob.sell(100, "10.01")

    alice.buy(300, "10.01", ioc=True)
    alice.buy(300, "10.01", ioc=True)

    assert alice.events() == ["1 filled 100 at 10.01", "1 canceled 200", "2 canceled 300"]
    assert market.book() == []


@through_adapters_with()
def test_a_cancel_takes_what_has_not_filled(adapter):
    market, alice, bob = open_market(adapter)
    order = alice.buy(1000, "10.00")
    bob.sell(300, "10.00")

    alice.cancel(order)

    assert alice.events() == ["1 filled 300 at 10.00", "1 canceled 700"]
    assert market.book() == []


@through_adapters_with("replace")
def test_a_replace_counts_earlier_fills_and_goes_to_the_back(adapter):
    market, alice, bob = open_market(adapter)
    first = alice.buy(1000, "10.00")
    alice.buy(100, "10.00")
    bob.sell(300, "10.00")

    alice.replace(first, 1300, "10.00")
    bob.sell(200, "10.00")

    assert alice.events() == ["1 filled 300 at 10.00", "2 filled 100 at 10.00", "3 filled 100 at 10.00"]
    assert market.book() == ["bid 900 at 10.00"]


@through_adapters_with()
def test_bad_orders_are_rejected(adapter):
    market, alice, _ = open_market(adapter)

    alice.buy(100, "10.005")
    alice.buy(0, "10.00")
    alice.buy(100, "200000.01")

    assert alice.events() == ["1 rejected", "2 rejected", "3 rejected"]
    assert market.book() == []


@through_adapters_with("attributed")
def test_an_attributed_order_shows_its_firm(adapter):
    market, alice, _ = open_market(adapter)

    alice.buy(100, "10.00", attributed=True)

    assert [(each.name, each.mpid) for each in market.feed()] == [("AddOrderWithMpid", "ALCE")]


@through_adapters_with("seconds", "market_hours")
def test_each_time_in_force_ends_at_its_time(adapter):
    market, alice, _ = open_market(adapter)
    alice.buy(100, "9.97")
    alice.buy(200, "9.98", market_hours=True)
    alice.buy(300, "9.99", seconds=60)

    ended = []
    for time in ("10:00:59", "10:01:00", "15:59:59", "16:00:01", "19:59:59", "20:00:00"):
        market.clock(time)
        ended.append(alice.events())

    assert ended == [[], ["3 canceled 300"], [], ["2 canceled 200"], [], ["1 canceled 100"]]


@through_adapters_with()
def test_an_order_that_would_lock_an_away_quote_ranks_there_and_shows_a_tick_back(adapter):
    market, alice, bob = quoted_market(adapter)

    alice.buy(100, "10.05")
    assert market.book_from_feed()["ZVZZT"].bids.levels() == [(100300, 100)]
    bob.sell(100, "10.03")

    assert alice.events() == ["1 filled 100 at 10.04"]


@through_adapters_with("ioc", "iso")
def test_only_a_sweep_trades_through_an_away_quote(adapter):
    _, alice, bob = quoted_market(adapter)
    bob.sell(100, "10.05")

    alice.buy(100, "10.05", ioc=True)
    alice.buy(100, "10.05", ioc=True, iso=True)

    assert alice.events() == ["1 canceled 100", "2 filled 100 at 10.05"]


@through_adapters_with("post_only")
def test_a_post_only_order_slides_back_from_what_it_would_take(adapter):
    market, alice, bob = open_market(adapter)
    bob.sell(100, "10.02")

    alice.buy(100, "10.02", post_only=True)

    assert alice.events() == []
    assert market.book() == ["bid 100 at 10.01", "ask 100 at 10.02"]


@through_adapters_with("midpoint", "post_only")
@pytest.mark.parametrize("post_only", [False, True])
def test_a_midpoint_peg_trades_between_the_quotes(adapter, post_only):
    _, alice, bob = quoted_market(adapter)
    alice.buy(100, "10.04", midpoint=True, post_only=post_only)

    bob.sell(100, "10.00")

    assert alice.events() == ["1 filled 100 at 10.02"]


@through_adapters_with("minimum", "hidden")
def test_a_minimum_quantity_passes_over_small_orders(adapter):
    _, alice, bob = quoted_market(adapter)
    alice.buy(1000, "10.02", hidden=True, minimum=500)

    bob.sell(100, "10.02", ioc=True)
    bob.sell(500, "10.02", ioc=True)

    assert bob.events() == ["1 canceled 100", "2 filled 500 at 10.02"]


@through_adapters_with("cross", "imbalance_only")
@pytest.mark.parametrize(
    ("cross", "start", "end"), [("opening", "09:00", "09:30"), ("closing", "15:00", "16:00")]
)
def test_orders_wait_for_their_cross(adapter, cross, start, end):
    market, alice, bob = open_market(adapter, start=f"{start}:00")
    bob.buy(100, "9.99")
    bob.sell(100, "10.01")
    alice.buy(600, cross=cross)
    bob.sell(300, "10.00", cross=cross)
    bob.sell(100, "10.01", cross=cross, imbalance_only=True)
    assert alice.events() == []

    market.clock(f"{end}:01")

    *fills, rest = alice.events()
    assert {fill.split(" at ")[1] for fill in fills} == {"10.01"}
    assert rest == "1 canceled 100"
    assert sorted(bob.events()) == ["2 filled 100 at 10.01", "3 filled 300 at 10.01", "4 filled 100 at 10.01"]


@through_adapters_with()
def test_orders_entered_in_a_halt_meet_in_its_cross(adapter):
    market, alice, bob = open_market(adapter)
    market.halt()
    alice.buy(100, "10.00")
    bob.sell(100, "10.00")
    assert alice.events() == []

    market.resume()

    assert alice.events() == ["1 filled 100 at 10.00"]


@through_adapters_with()
def test_an_account_set_to_decrement_never_trades_with_itself(adapter):
    account = '[accounts.ALICE]\npassword = "alice"\nfirm = "ALCE"\nself_match = "decrement"'
    market, alice, _ = open_market(adapter, account)
    alice.sell(500, "10.00")

    alice.buy(300, "10.00")

    assert alice.events() == ["1 canceled 300", "2 canceled 300"]
    assert market.book() == ["ask 200 at 10.00"]


@through_adapters_with("retail")
def test_only_a_retail_order_reaches_price_improvement(adapter):
    _, alice, bob = quoted_market(adapter)
    bob.buy(100, "10.005", retail="rpi")

    alice.sell(100, "10.00", ioc=True)
    alice.sell(300, "10.00", ioc=True, retail="type 1")

    assert alice.events() == ["1 canceled 100", "2 filled 100 at 10.005", "2 canceled 200"]


@through_adapters_with("retail")
def test_a_type_2_retail_order_goes_on_to_the_book(adapter):
    _, alice, bob = quoted_market(adapter)
    bob.buy(100, "10.005", retail="rpi")
    bob.buy(100, "10.00")

    alice.sell(300, "10.00", ioc=True, retail="type 2")

    assert alice.events() == ["1 filled 100 at 10.005", "1 filled 100 at 10.00", "1 canceled 100"]


@through_adapters_with("retail", "designated")
def test_retail_orders_need_an_approved_account(adapter):
    _, alice, bob = quoted_market(adapter)

    alice.buy(100, "10.00", designated=True)
    bob.buy(100, "10.00", designated=True)
    bob.buy(100, "10.04", ioc=True, retail="type 1")

    assert (alice.events(), bob.events()) == ([], ["1 rejected", "2 rejected"])


@through_adapters_with("retail", "peg", "offset")
def test_an_rpi_order_with_an_offset_follows_the_bid(adapter):
    market, alice, bob = quoted_market(adapter)
    bob.buy(100, "10.03", retail="rpi", peg="primary", offset="0.002")
    market.quote("ARCA", bid=(500, "10.01"), ask=(500, "10.04"))

    alice.sell(100, "10.00", ioc=True, retail="type 1")

    assert alice.events() == ["1 filled 100 at 10.012"]


@through_adapters_with("show")
def test_a_reserve_refills_behind_later_displayed_orders(adapter):
    market, alice, bob = open_market(adapter)
    bob.sell(500, "10.01", show=100)
    bob.sell(100, "10.01")

    alice.buy(100, "10.01")
    alice.buy(100, "10.01")

    assert bob.events() == ["1 filled 100 at 10.01", "2 filled 100 at 10.01"]
    assert market.book() == ["ask 100+300 at 10.01"]


@through_adapters_with("peg", "offset", "hidden")
def test_pegs_follow_the_quote(adapter):
    market, alice, _ = quoted_market(adapter)
    alice.buy(100, peg="primary")
    alice.buy(200, peg="primary", offset="-0.02", hidden=True)

    market.quote("ARCA", bid=(500, "10.02"), ask=(500, "10.04"))

    assert market.book() == ["bid 100 at 10.02", "bid 0+200 at 10.00"]


@through_adapters_with("peg", "ioc")
def test_a_market_order_takes_the_best_offer(adapter):
    _, alice, bob = quoted_market(adapter)
    bob.sell(100, "10.03")

    alice.buy(100, peg="market", ioc=True)

    assert alice.events() == ["1 filled 100 at 10.03"]


@through_adapters_with("discretion")
def test_discretion_takes_what_comes_within_its_range(adapter):
    _, alice, bob = quoted_market(adapter)
    alice.buy(100, "10.00", discretion="10.02")

    bob.sell(100, "10.03")
    bob.sell(100, "10.02")

    assert bob.events() == ["2 filled 100 at 10.02"]


@through_adapters_with("route")
def test_a_routed_order_fills_here_and_away_and_posts_the_rest(adapter):
    market, alice, bob = quoted_market(adapter)
    bob.sell(100, "10.04")

    alice.buy(1000, "10.04", route="SCAN")

    assert alice.events() == ["1 filled 100 at 10.04", "1 filled 500 at 10.04"]
    assert market.routes() == ["ARCA 500 at 10.04 filled 500"]
    assert market.book() == ["bid 400 at 10.04"]


def outcome_of_random_orders(adapter):
    market, alice, bob = open_market(adapter)
    rng, story = random.Random(8), []
    for _ in range(300):
        trader = rng.choice([alice, bob])
        if trader.count and rng.random() < 0.25:
            trader.cancel(rng.randint(1, trader.count))
        else:
            features = rng.choice([{}, {}, {"hidden": True}, {"attributed": True}, {"ioc": True}])
            price = format_price(100_000 + 100 * rng.randint(-4, 4))
            trader.order(rng.choice("BBBSTE"), rng.randint(1, 500), price, **features)
        story += alice.events() + bob.events()
    return story, [bytes(message) for message in market.feed()]


@pytest.mark.parametrize(
    "adapter",
    [adapter for adapter in ADAPTERS if adapter is not Ouch42],
    ids=lambda adapter: adapter.PROTOCOL,
)
def test_random_orders_give_the_fills_and_the_feed_that_ouch42_gives(adapter):
    story, feed = outcome_of_random_orders(adapter)

    assert sum("filled" in line for line in story) > 200
    assert (story, feed) == outcome_of_random_orders(Ouch42)
