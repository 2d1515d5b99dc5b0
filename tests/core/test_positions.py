"""Each figure is worked out by hand: taking costs $0.003 a share, and making earns $0.0015."""

import datetime

import pytest

from ouch_server.console import views
from ouch_server.core.model.market import FILLS_KEPT
from ouch_server.core.model.position import Position
from ouch_server.engine.commands.market import BreakTrade
from ouch_server.journal.stream import Streams
from ouch_server.recovery import snapshot
from tests.support import Market


def position(market, account="ALICE"):
    """Shares, cash, fees, realized and unrealized."""
    [row] = views.positions(market.exchange.system, market.exchange.members[account])
    return tuple(row.values())[1:]


def alice_takes(market, shares, price):
    """Negative shares are a sale. Returns the match number."""
    market.trader("BOB").order("S" if shares > 0 else "B", abs(shares), price)
    market.trader("ALICE").order("B" if shares > 0 else "S", abs(shares), price)
    return market.exchange.home.matches


def test_profit_is_against_the_average_cost_and_the_last_sale():
    market = Market()

    alice_takes(market, 100, "10.00")
    alice_takes(market, 300, "10.04")
    alice_takes(market, -100, "10.10")

    assert position(market) == (300, "-3002.0000", "1.500000", "7.0000", "21.0000")
    assert position(market, "BOB") == (-300, "3002.0000", "-0.750000", "-7.0000", "-21.0000")


def test_a_sale_through_zero_starts_a_short_position_at_its_own_price():
    market = Market()

    alice_takes(market, 100, "10.00")
    alice_takes(market, -300, "10.05")
    alice_takes(market, 100, "10.02")

    assert position(market) == (-100, "1013.0000", "1.500000", "8.0000", "3.0000")


def test_a_routed_fill_counts_with_the_away_venues_fee():
    market = Market("[venues.ARCA]\ntake_fee = 0.002")
    market.quote("ARCA", ask=(100, "10.02"))

    market.trader("ALICE", "rash").buy(100, "10.02", route="SCAN")

    assert position(market) == (100, "-1002.0000", "0.200000", "0.0000", "0.0000")


def test_a_broken_trade_leaves_the_figures_as_if_it_had_not_happened():
    market = Market()
    alice_takes(market, 100, "10.00")
    match = alice_takes(market, 300, "10.04")
    alice_takes(market, -100, "10.10")

    market.command(BreakTrade(match))

    assert position(market) == (0, "10.0000", "0.600000", "10.0000", "0.0000")


def test_a_position_lasts_across_days_and_a_snapshot(tmp_path):
    market = Market()
    alice_takes(market, 200, "10.00")
    market.command(BreakTrade(alice_takes(market, 100, "10.50")))
    market.clock("10:00:00", datetime.date(2016, 10, 4))
    alice_takes(market, -100, "10.10")

    snapshot.save(market.exchange, tmp_path / "snapshot")
    restored = Market(exchange=snapshot.load(tmp_path / "snapshot", Streams()))

    assert position(restored) == position(market) == (100, "-990.0000", "0.900000", "10.0000", "10.0000")


def test_fills_that_are_no_longer_on_record_still_count():
    market = Market()
    count = FILLS_KEPT // 2 + 100
    for _ in range(count):
        market.trader("BOB").sell(1, "10.00")

    market.trader("ALICE").buy(count, "10.00")

    assert position(market) == (5100, "-51000.0000", "15.300000", "0.0000", "0.0000")


@pytest.mark.parametrize("sign", [1, -1])
def test_sums_beyond_64_bits_stay_exact(sign, tmp_path):
    market = Market()
    huge = market.exchange.members["ALICE"].final_positions["ZVZZT"] = Position(sign * 10**15, -sign * 10**24)
    huge.add(sign * 10**15, 10**9, 0)

    snapshot.save(market.exchange, tmp_path / "snapshot")
    restored = Market(exchange=snapshot.load(tmp_path / "snapshot", Streams()))

    assert position(restored)[:2] == (sign * 2 * 10**15, f"{-sign * 2 * 10**20}.0000")
