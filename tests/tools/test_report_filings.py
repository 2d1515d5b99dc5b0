"""What the filings promise of reports: the best-execution committee's ranking, and the RPI pilot's data."""

import csv
import datetime
import json
import re

import pytest

from ouch_server.engine.commands.market import BreakTrade
from ouch_tools.launch import Server
from ouch_tools.venue import OuchVenue
from tests.support import Market, config_text

RETAIL = {"route": "RTFY", "customer_type": "R", "capacity": "A"}
WHOLESALERS = """
[venues.QUICK]
kind = "wholesaler"
latency_us = 50
[venues.KEEN]
kind = "wholesaler"
latency_us = 200
improves = 1
improvement = "0.005"
[venues.IDLE]
kind = "wholesaler"
[venues.ARCA]
"""


@pytest.fixture
def report(tool, tmp_path):
    return lambda *arguments, folder=tmp_path: tool("report", folder, *arguments)


@pytest.fixture
def routed(journal):
    """QUICK is tried first, and fills one order of three, at the offer. KEEN improves the other two."""
    market = Market(WHOLESALERS, journal=journal)
    market.quote("ARCA", bid=(100, "10.00"), ask=(500, "10.02"))
    market.quote("QUICK", ask=(100, "10.02"))
    for _ in range(3):
        market.trader("ALICE", "rash").buy(100, "10.02", **RETAIL)
    return market


def test_the_committee_ranks_a_tables_destinations_by_the_filings_five_measures(routed, report):
    figures = report("--json").figures

    assert [list(row.values()) for row in figures["committee"]["RTFY"]] == [
        ["KEEN", 6, 2, "0.005000", 100, 400, 100, 200, places(1, 1, 2, 1, 1)],
        ["QUICK", 9, 3, "0.000000", 33.33, 100, 33.33, 100, places(2, 2, 1, 2, 2)],
        ["IDLE", None, 0, None, None, None, None, 0, {}],
    ]
    assert figures["routing_table"] == {"tables": {"RTFY": ["KEEN", "QUICK", "IDLE"]}}
    lines = [" ".join(line.split()) for line in report().lines]
    assert "KEEN 6 2 0.0050 (1) 100.0 (1) 400 (2) 100.0 (1) 200 (1)" in lines
    assert json.loads(lines[-1]) == figures["routing_table"]


def places(*numbers):
    return dict(zip(["improvement", "fill", "latency", "interaction", "volume"], numbers, strict=True))


def test_weights_change_the_order_and_price_improvement_breaks_a_tie(routed, report):
    def first(weights):
        return report("--routing-table", "--weights", weights).figures["tables"]["RTFY"][0]

    assert (first("latency=4"), first("Latency = 5")) == ("KEEN", "QUICK")


def test_each_table_is_ranked_on_its_own_orders(routed, report):
    routed.trader("BOB", "rash").buy(300, "10.02", route="SCAN")
    routed.trader("BOB", "rash").buy(200, "10.02", route="STGY")

    committee = report("--json").figures["committee"]

    assert {name: (rows[0]["venue"], rows[0]["volume"]) for name, rows in committee.items()} == {
        "RTFY": ("KEEN", 200),
        "SCAN": ("ARCA", 300),
        "STGY": ("ARCA", 200),
    }
    assert report("--routing-table", "--table", "scan").figures == {"tables": {"SCAN": ["ARCA"]}}


def test_the_running_server_accepts_the_table_and_routes_by_it(report):
    with Server(config_text(WHOLESALERS)) as server, OuchVenue(server.ports, {"ALICE": "alice"}) as venue:
        venue.quote("ARCA", "ZVZZT", bid=(100, "10.00"), ask=(500, "10.02"))
        alice = venue.trader("ALICE")

        def buy():
            alice.buy(100, "ZVZZT", "10.02", route="RTFY", designated_retail=True)
            venue.settle()

        buy()
        table = report("--routing-table", folder=server.data_dir).figures
        venue.call("PUT", "/api/routing", table)
        buy()

        assert venue.call("GET", "/api/routing")["tables"]["RTFY"] == ["KEEN", "QUICK", "IDLE"]
        assert [route.venue for route in venue.routes()] == ["QUICK", "KEEN", "KEEN"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--weights", "speed=2"], "--weights has no measure 'speed'"),
        (["--weights", "fill=-1"], "a whole number from 0 to 1000, as in fill=2"),
        (["--weights", "improvement=0,fill=0,latency=0,interaction=0,volume=0"], "are all 0"),
        (["--table", "RFTY"], "RFTY shares the routing table of RTFY"),
        (["--table", "RTFX"], "'RTFX' has no routing table"),
        (["--routing-table"], "there is nothing to rank"),
        (["--csv", "none/pilot.csv"], "Name a file in a folder that exists"),
        (["--csv", "2016-10-03.journal"], "would be overwritten"),
    ],
)
def test_a_bad_option_is_refused(journal, report, tmp_path, monkeypatch, arguments, cause):
    Market(journal=journal)
    monkeypatch.chdir(tmp_path)

    assert cause in report(*arguments).complaint


@pytest.fixture
def pilot(journal):
    """Thursday 29 September to Monday 3 October."""
    market = Market("[venues.ARCA]", date="2016-09-29", journal=journal)
    alice, bob = market.trader(), market.trader("BOB")

    def day(date, rpi_price, shares):
        market.clock("10:00:00", date)
        market.quote("NASDAQ", bid=(1000, "10.00"), ask=(1000, "10.04"))
        bob.buy(shares, rpi_price, display="Q")
        alice.sell(shares + 100, "10.00", display="T", capacity="A")

    day(datetime.date(2016, 9, 29), "10.001", 100)
    market.trader("CAROL").buy(300, "10.04")
    market.trader("CAROL").buy(500, "10.04")
    market.command(BreakTrade(market.trader("CAROL").replies()[-1].match_number))
    day(datetime.date(2016, 9, 30), "10.015", 300)
    market.clock("10:00:00", datetime.date(2016, 10, 3))


def test_the_pilots_data_by_day_and_by_month_as_csv(pilot, report, tmp_path):
    assert report("--csv", tmp_path / "pilot.csv").status == 0

    with (tmp_path / "pilot.csv").open(newline="") as file:
        columns = {name: ",".join(cells) for name, *cells in zip(*csv.reader(file), strict=True)}
    assert columns == {
        "period": "day,day,day,month,month",
        "date": "2016-09-29,2016-09-30,2016-10-03,2016-09,2016-10",
        "providers": "1,1,0,1,0",
        "rpi_orders": "1,1,0,2,0",
        "retail_members": "1,1,0,1,0",
        "retail_orders": "1,1,0,2,0",
        "retail_shares": "200,400,0,600,0",
        "retail_volume": "200,400,0,600,0",
        "fill_percent": "100.0,100.0,,100.0,",
        "improved_orders_percent": "100.0,100.0,,100.0,",
        "improved_volume_percent": "50.0,75.0,,66.67,",
        "shares_against_rpi": "100,300,0,400,0",
        "shares_against_other_hidden": "0,0,0,0,0",
        "improvement": "0.1000,4.5000,0.0000,4.6000,0.0000",
        "improvement_per_improved_share": "0.001000,0.015000,,0.011500,",
        "shares_improved_under_2_mils": "100,0,0,100,0",
        "shares_improved_2_to_5_mils": "0,0,0,0,0",
        "shares_improved_5_to_10_mils": "0,0,0,0,0",
        "shares_improved_10_mils_or_more": "0,300,0,300,0",
        "nasdaq_volume": "500,400,0,900,0",
        "program_volume_percent": "20.0,75.0,,44.44,",
        "retail_effective_spread": "0.039000,0.017500,,0.024667,",
        "retail_quoted_spread": "0.040000,0.040000,,0.040000,",
        "other_effective_spread": "0.040000,,,0.040000,",
        "other_quoted_spread": "0.040000,,,0.040000,",
    }


def test_the_page_has_the_same_figures_and_one_day_can_be_chosen(pilot, report, tmp_path):
    assert report("--html", tmp_path / "pilot.html", "--date", "2016-09-30").status == 0

    page = (tmp_path / "pilot.html").read_text()
    level = page[page.index("<h2>Level") : page.index("<h2>The broader")]
    figures = ["4.50", "0.0150", "0", "0", "0", "300"]
    assert re.findall(r'<t[dh](?: scope="row")?>([\d.-]+)<', level) == [
        "2016-09",
        *figures,
        "2016-09-30",
        *figures,
    ]
