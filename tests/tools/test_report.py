import datetime
from functools import partial

import pytest

from ouch_protocol import ouch42
from ouch_protocol.client import Client
from ouch_server.engine.commands.market import BreakTrade
from ouch_tools.launch import Server
from ouch_tools.report import review
from tests.support import Market


@pytest.fixture
def open_market(journal):
    return partial(Market, journal=journal)


@pytest.fixture
def report(tool, tmp_path):
    return lambda *arguments, folder=tmp_path: tool("report", folder, *arguments)


def pick(figures, *keys):
    return tuple(figures[key] for key in keys)


def test_the_rtfy_filings_four_orders_gain_33_cents_an_order_and_a_third_of_a_cent_a_share(
    open_market, report
):
    market = open_market('[symbols.ZVZZT]\nprevious_close = "50.00"\n[venues.OTC]\nkind = "wholesaler"')
    alice = market.trader("ALICE", "rash")
    retail = {"route": "RTFY", "customer_type": "R", "capacity": "A"}
    market.quote("NASDAQ", bid=(100, "50.00"), ask=(100, "50.02"))

    market.quote("OTC", ask=(100, "50.01"))
    alice.buy(100, "50.02", **retail)
    market.settles = False
    alice.buy(100, "50.02", **retail)
    market.quote("NASDAQ", bid=(100, "50.00"), ask=(100, "50.03"))
    market.settle()
    market.settles = True
    market.quote("OTC", ask=(100, "50.03"))
    alice.buy(100, "50.03", **retail)
    market.trader("BOB").sell(100, "50.02")

    assert [line.rsplit(" ", 1)[0] for line in alice.told() if line.startswith("executed")] == [
        "executed A1 100 at 50.01",
        "executed A3 100 at 50.03",
        "executed A2 100 at 50.02",
    ]
    figures = report("--json").figures
    keys = "orders", "improvement", "improvement_per_order", "improvement_per_share"
    assert pick(figures["options"]["RTFY"], *keys) == (3, "1.0000", "0.333333", "0.003333")
    assert pick(figures["venues"]["OTC"], "orders", "interaction_percent", "latency_p50_us") == (
        3,
        66.67,
        330,
    )
    assert ["RTFY", "3", "0.33", "0.0033"] in [line.split()[:4] for line in report().text.splitlines()]


def test_every_figure_of_an_order_that_routes(open_market, report):
    market = open_market("[venues.ARCA]\nfade = 0.5")
    market.quote("ARCA", bid=(100, "10.00"), ask=(400, "10.04"))
    market.trader("BOB").sell(200, "10.03", display="N")
    alice = market.trader("ALICE", "rash")

    alice.buy(800, "10.04", route="SCAN", time_in_force=0)
    alice.buy(200, "9.90")

    figures = report("--json").figures
    assert figures["accounts"]["ALICE"] == {
        "orders": 2,
        "shares": 1000,
        "volume": 500,
        "value": "5018.0000",
        "fill_percent": 50,
        "interaction_percent": 50,
        "fees": "1.500000",
        "fees_per_share": "0.003000",
        "marketable_orders_filled": 1,
        "marketable_volume": 500,
        "improved_percent": 40,
        "improvement": "2.0000",
        "improvement_per_order": "2.000000",
        "improvement_per_share": "0.004000",
        "effective_spread": "0.032000",
        "quoted_spread": "0.040000",
        "effective_over_quoted_percent": 80,
        "latency_p50_us": 0,
        "latency_p99_us": 0,
    }
    keys = "orders", "shares", "volume", "effective_spread", "latency_p50_us"
    assert {name: pick(each, *keys) for name, each in figures["venues"].items()} == {
        "ARCA": (1, 400, 300, "0.040000", 660),
        "NASDAQ": (3, 1200, 400, "0.020000", 0),
    }
    assert {name: each["orders"] for name, each in figures["options"].items()} == {"SCAN": 1, "not routed": 2}
    assert figures["replay_differs_at"] is None


def test_a_sale_through_the_bid_has_negative_improvement(open_market, report):
    market = open_market()
    market.quote("NASDAQ", bid=(100, "10.00"), ask=(100, "10.02"))
    market.trader("BOB").buy(100, "9.98")

    market.trader().sell(200, "9.98")

    alice = report("--json").figures["accounts"]["ALICE"]
    assert pick(alice, "improvement_per_share", "effective_spread") == ("-0.010000", "0.040000")


def test_a_peg_with_a_far_limit_is_not_marketable_and_a_market_order_is(open_market, report):
    market = open_market()
    market.quote("NASDAQ", bid=(100, "10.00"), ask=(100, "10.02"))

    market.trader("ALICE", "rash").buy(100, "11.00", peg_type="M", display="N")
    market.trader("BOB", "rash").sell(100, peg_type="P", time_in_force=0)

    accounts = report("--json").figures["accounts"]
    assert pick(accounts["ALICE"], "volume", "improvement_per_share") == (100, None)
    assert pick(accounts["BOB"], "volume", "improvement_per_share") == (100, "0.010000")


def test_the_rpi_programs_statistics(open_market, report):
    market = open_market()
    market.quote("NASDAQ", bid=(100, "10.00"), ask=(100, "10.05"))
    market.trader("BOB").buy(500, "10.015", display="Q")
    market.trader("CAROL").buy(100, "10.02", display="N")

    market.trader().sell(800, "10.00", display="T", capacity="A")
    market.trader().sell(200, "10.00", display="O", capacity="A")

    assert report("--json").figures["rpi_program"] == {
        "providers": 1,
        "rpi_orders": 1,
        "retail_members": 1,
        "retail_orders": 2,
        "retail_shares": 1000,
        "retail_volume": 700,
        "fill_percent": 70,
        "improved_orders_percent": 50,
        "shares_against_rpi": 500,
        "shares_against_other_hidden": 100,
        "improvement": "9.5000",
        "improvement_per_improved_share": "0.015833",
    }
    assert "Retail Price Improvement program" in report().text


def test_a_broken_trade_is_left_out(open_market, report):
    market = open_market()
    market.trader("BOB").sell(300, "10.00")
    market.trader().buy(100, "10.00")
    first = market.trader().replies()[-1]
    market.trader().buy(200, "10.00")

    market.command(BreakTrade(first.match_number))

    figures = report("--json").figures
    assert (figures["broken_fills"], figures["accounts"]["ALICE"]["volume"]) == (2, 200)


def test_an_order_made_larger_never_fills_more_than_all(open_market, report):
    market = open_market()
    bob = market.trader("BOB")
    token = bob.sell(100, "10.00")
    bob.send(ouch42.ModifyOrder.build(token=token, side="S", shares=300))

    market.trader().buy(300, "10.00")

    assert pick(report("--json").figures["accounts"]["BOB"], "volume", "fill_percent") == (300, 100)


def test_a_day_or_a_symbol_can_be_chosen(open_market, report):
    market = open_market("[symbols.AAPL]")
    market.trader().buy(100, "10.00")
    market.clock("10:00:00", datetime.date(2016, 10, 4))
    market.trader().buy(200, "10.00")
    market.trader().buy(400, "10.00", stock="AAPL")

    def shares(*arguments):
        return report("--json", *arguments).figures["total"]["shares"]

    assert (shares(), shares("--date", "2016-10-03"), shares("--symbol", "zvzzt")) == (700, 100, 300)
    assert "Choose from 2016-10-03 to 2016-10-04" in report("--date", "2016-10-05").complaint
    assert "no symbol MSFT" in report("--symbol", "MSFT").complaint


def test_watching_a_busy_market_changes_nothing_and_forgetting_done_orders_changes_no_figure(
    open_market, report, monkeypatch
):
    market = open_market("[flow]\norders_per_second = 500\n[venues.ARCA]\nfade = 0.5\n[venues.BX]")
    alice = market.trader("ALICE", "rash")
    for turn in range(40):
        market.wait(20_000)
        alice.order("BS"[turn % 2], 900, "10.00" if turn % 3 else ("10.03", "9.97")[turn % 2], route="STGY")
        alice.buy(100, "11.00", peg_type="R")
    told = sum(reply.shares for reply in alice.replies() if reply.name == "Executed")

    figures = report("--json").figures
    monkeypatch.setattr(review, "FORGET_AT_ORDERS_MIN", 1)
    monkeypatch.setattr(review, "FILLS_KEPT", 1)

    assert report("--json").figures == figures
    assert (figures["replay_differs_at"], list(figures["accounts"])) == (None, ["ALICE"])
    assert figures["total"]["volume"] == sum(each["volume"] for each in figures["venues"].values()) == told
    assert figures["venues"]["ARCA"]["volume"] > 0


def test_it_says_so_if_the_replay_differs_from_what_was_told(open_market, report):
    market = open_market()
    market.exchange.home.references += 1  # As if an earlier release had numbered orders otherwise.
    market.trader().buy(100, "10.00")

    printed = report("--json")
    assert printed.figures["replay_differs_at"].endswith("of 2016-10-03.journal")
    assert "the replay differs from what clients were told" in printed.errors


async def test_it_works_beside_a_running_server(report):
    with Server() as server:
        async with Client("ouch42", server.ports["ouch42"], "ALICE", "alice", sequence=0) as client:
            client.send(ouch42.EnterOrder.build(token="A", side="B", shares=100, stock="ZVZZT", price=90_000))
            await client.receive()

            figures = report("--json", folder=server.data_dir).figures

    assert (figures["total"]["shares"], figures["replay_differs_at"]) == (100, None)


def test_a_folder_that_cannot_be_reported_on_says_why(open_market, report, tmp_path):
    assert "has no journal in it" in report().complaint
    assert "No such file or directory" in report(folder=tmp_path / "none").complaint

    open_market().quote("NASDAQ", bid=(100, "10.00"))
    assert "There are none." in report().text

    journal = tmp_path / "2016-10-03.journal"
    journal.write_bytes(journal.read_bytes().replace(b"ALICE", b"ALIEN", 1))
    assert "is damaged at byte" in report().complaint


def test_positions_are_those_at_the_end_of_the_day_asked_for(open_market, report):
    market = open_market()
    market.quote("NASDAQ", ask=(100, "10.00"))
    market.trader("ALICE").buy(100, "10.00")
    market.clock("10:00:00", datetime.date(2016, 10, 4))
    market.quote("NASDAQ", bid=(100, "10.10"))
    market.trader("ALICE").sell(40, "10.10")

    [monday], [tuesday] = (report("--json", *day).figures["positions"] for day in (["--date=2016-10-03"], []))

    assert [*monday.values()] == ["ALICE", "ZVZZT", 100, "-1000.0000", "0.300000", "0.0000", "0.0000"]
    assert [*tuesday.values()] == ["ALICE", "ZVZZT", 60, "-596.0000", "0.420000", "4.0000", "6.0000"]
    assert ["ALICE", "ZVZZT", "60", "-596.00", "0.42", "4.00", "6.00"] in map(str.split, report().lines)
