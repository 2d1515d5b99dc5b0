import csv
import os
import re
import sys
from functools import partial
from pathlib import Path
from random import Random

import pytest
import tomli_w
from msgspec import structs

from ouch_protocol.client import Client
from ouch_protocol.terms import format_price
from ouch_tools.compare import charts, design, moments, race, study
from ouch_tools.compare.design import Arm, Case
from ouch_tools.compare.measures import MEASURES, Outcome, estimate, outcome
from ouch_tools.compare.moments import Moment, Offer
from ouch_tools.compare.race import Leg, Pull
from ouch_tools.control import Control
from ouch_tools.files import Recording
from ouch_tools.launch import Server

VENUES = design.venues(None)
MODES = "serial,book-first,simultaneous,synchronized"
SMALL = ("--orders", 10, "--link", "microwave", "--dispatch", "serial,synchronized")
TWO_MARKETS = Moment("X", "", 1, (Offer("NASDAQ", 100_000, 1000), Offer("ARCA", 100_000, 1000)), 1.0, 1)


def results(case, routes="SCAN", modes=MODES, orders=20):
    sample = moments.synthetic(VENUES.venues, orders, case.reach, seed=1)
    found = study.conduct(VENUES, sample, 1, [case], design.arms(routes, modes))
    return {result.name: result for result in found.results[case]}


def value(result, key="away_fill_percent"):
    return result.figures[key].value


@pytest.fixture
def compare(tool):
    return partial(tool, "compare")


def quote_file(path, rows):
    path.write_text("DT,EX,BID,BIDSIZ,OFR,OFRSIZ,SYMBOL\n" + "".join(f"{row}\n" for row in rows))
    return path


def two_market_rows(count=12):
    """From 10:00 on 3 October 2016."""
    return [
        f"{1475503200 + n},{code},10.00,{n + 1},10.01,{n + 1},XXX" for n in range(count) for code in "TPV"
    ]


# The controls.


def test_with_no_fade_all_four_fill_alike():
    found = results(Case(fade=0))

    fills = [[each._replace(time=0) for each in result.outcomes] for result in found.values()]
    assert fills == [fills[0]] * 4
    assert value(found["serial"]) == 100


def test_with_no_fade_all_four_pay_alike_over_several_prices():
    found = results(Case(fade=0, reach=2), orders=10)

    paid = [
        [(each.filled, each.away_got, each.cost) for each in result.outcomes] for result in found.values()
    ]
    assert paid == [paid[0]] * 4
    assert value(found["serial"], "cost_cents_per_share") > 0


def test_against_a_quoter_slower_than_every_link_simultaneous_loses_nothing():
    found = results(Case(reaction_us=331), modes="serial,simultaneous")

    assert (value(found["simultaneous"]), value(found["simultaneous"], "cost_cents_per_share")) == (100, 0)
    assert value(found["serial"]) < 100


def test_against_microwave_simultaneous_loses_and_synchronized_recovers_it():
    found = results(Case(link="microwave", size=1), modes="simultaneous,synchronized")

    assert found["simultaneous"].figures["away_fill_percent"].high < 100
    assert (value(found["synchronized"]), value(found["synchronized"], "cost_cents_per_share")) == (100, 0)
    assert found["synchronized"].differences["away_fill_percent"].low > 0


def test_a_router_on_microwave_outruns_the_quoter_too():
    found = results(Case(link="microwave", router_link="microwave", size=1), modes="simultaneous")

    assert value(found["simultaneous"]) == 100


# One race.


def test_a_quoter_on_microwave_gets_to_mahwah_ahead_of_our_order():
    found = race.run(VENUES, Case(), Arm("SCAN", "simultaneous"), TWO_MARKETS)

    assert found.pulls == [Pull("NASDAQ", 0, "ARCA", 215_000, 400)]
    assert found.legs == [
        Leg("ARCA", 1000, 100_000, 600, 0, 330_000, 660_000),
        Leg("ARCA", 400, 100_100, 400, 660_000, 990_000, 1_320_000),
    ]
    assert outcome(TWO_MARKETS, found) == Outcome(
        2000, 2000, 1000, 600, 1400, 1000, 40_000, 6_000_000, 1_320_000
    )


def test_shares_that_never_fill_cost_as_much_as_the_limit():
    seller = Moment("X", "", -1, TWO_MARKETS.offers, 1.0, 1)

    found = outcome(seller, race.run(VENUES, Case(requote=False), Arm("SCAN", "simultaneous"), seller))

    assert (found.filled, found.cost) == (1600, 400 * 500)


def test_the_shares_pulled_on_all_markets_together_average_the_fade_share_of_those_traded():
    pulled_for_each_share = []
    for moment in moments.synthetic(VENUES.venues, 20, 0, seed=1).moments:
        config = race.configuration(VENUES, Case(fade=0.05), Arm("SCAN", "serial"), moment)
        fades = {name: venue.fade for name, venue in config.venues.items()}
        fades["NASDAQ"] = config.quoters.home_fade
        offers = moment.within(0)
        pulled = sum(offer.shares * (sum(fades.values()) - fades[offer.venue]) for offer in offers)
        pulled_for_each_share.append(pulled / sum(offer.shares for offer in offers))

    assert pulled_for_each_share == pytest.approx([0.05] * 20)


def toml(config):
    close = format_price(config.symbols[race.STOCK].previous_close)
    return tomli_w.dumps(
        {
            "seed": config.seed,
            "venues": {name: {"fade": venue.fade} for name, venue in config.venues.items()},
            "quoters": structs.asdict(config.quoters),
            "routing": {"dispatch": config.routing.dispatch},
            "clock": {"mode": "manual"},
            "symbols": {race.STOCK: {"previous_close": close}},
            "accounts": {race.ACCOUNT: {"password": "study", "firm": "STDY"}},
        }
    )


@pytest.mark.parametrize("dispatch", ["serial", "simultaneous"])
async def test_a_live_server_runs_a_race_just_as_the_virtual_market_does(dispatch):
    case, arm = Case(size=1), Arm("SCAN", dispatch)
    moment = max(
        moments.synthetic(VENUES.venues, 10, 0, seed=1).moments, key=lambda each: len(each.within(0))
    )
    virtual = race.run(VENUES, case, arm, moment)
    side = "ask" if moment.sign > 0 else "bid"
    fills = []
    config = toml(race.configuration(VENUES, case, arm, moment))

    with Server(config) as server, Control(server.ports["http"]) as control:
        for venue, price, shares in moment.offers:
            control.set_quote(venue, race.STOCK, **{side: price, f"{side}_shares": shares})
        async with Client("rash", server.ports["rash"], race.ACCOUNT, "study", sequence=0) as client:
            client.send(race.parent_order(case, arm, moment))
            await client.receive()
            while len(fills) < len(virtual.trades):
                fills.append(await client.receive())
        children = control.call("GET", "/api/routes")["routes"]

    start = children[0]["sent_ns"] - virtual.legs[0].sent
    assert [
        (each["venue"], each["shares"], each["price"], each["filled_shares"], each["answered_ns"] - start)
        for each in children
    ] == [(leg.venue, leg.shares, format_price(leg.price), leg.filled, leg.answered) for leg in virtual.legs]
    assert [(fill.shares, fill.price) for fill in fills] == [trade[1:3] for trade in virtual.trades]
    assert virtual.pulls and any(leg.filled < leg.shares for leg in virtual.legs)


# Options, and intervals.


def test_tfty_pays_less_in_fees_than_scan_and_more_in_price():
    found = results(Case(link="fibre", size=0.3), "SCAN,TFTY", "simultaneous", orders=40)

    assert found["TFTY"].differences["fees_cents_per_share"].high < 0
    assert found["TFTY"].differences["cost_cents_per_share"].value > 0


def test_every_option_that_has_its_venues_can_be_compared():
    arms = design.arms("STGY,SKIP,LIST,SAVE,SOLV,CART,MOPP,DOTA,DOTI,RTFY,ISPA", "simultaneous")

    filled = {
        arm.route: outcome(TWO_MARKETS, race.run(VENUES, Case(fade=0), arm, TWO_MARKETS)).filled
        for arm in arms
    }

    assert filled == dict.fromkeys(filled, 2000) | {"CART": 1000, "ISPA": 1000}


def timed(*microseconds):
    return [Outcome(*[0] * 8, time=1000 * each) for each in microseconds]


def test_a_paired_interval_is_students():
    # Student's own data on two sleeping drugs, in tenths of an hour: 15.8, from 7.0 to 24.6.
    first = timed(7, -16, -2, -12, -1, 34, 37, 8, 0, 20)
    second = timed(19, 8, 11, 1, -1, 44, 55, 16, 46, 34)

    found = estimate(MEASURES["time_us"], second, first)

    assert (found.value, found.low, found.high) == pytest.approx((15.8, 7.0, 24.6), abs=0.02)
    assert estimate(MEASURES["child_fill_percent"], second, first) is None


def test_the_interval_of_a_ratio_holds_the_truth_95_times_in_100():
    rng, held = Random(1), 0
    for _ in range(400):
        sizes = [rng.randint(1, 10) for _ in range(60)]
        outcomes = [Outcome(size, size * (rng.random() < 0.5), *[0] * 7) for size in sizes]
        found = estimate(MEASURES["filled_percent"], outcomes)
        held += found.low <= 50 <= found.high

    assert 368 <= held <= 392


# Quote files.


def test_moments_are_settled_unlocked_races_in_market_hours(tmp_path):
    early = ["1475490000,T,10.00,1,10.01,1,XXX", "1475490000,P,10.00,1,10.01,1,XXX"]
    locked = ["1475503300,P,10.01,1,10.02,1,XXX"]
    alone = ["1475503301,P,9.90,1,10.10,1,XXX"]
    next_day = ["1475589600,P,10.00,1,10.01,1,XXX"]
    path = quote_file(tmp_path / "q.csv", early + two_market_rows() + locked + alone + next_day)

    sample = moments.recorded(Recording(path), ["ARCA"], 100, 0, 1)

    assert (sample.candidates, sample.left_out) == (12, ["IEX"])
    assert [each.offers for each in sample.moments] == [
        tuple(Offer(venue, 100_100 if each.sign > 0 else 100_000, 100 * lots) for venue in ("NASDAQ", "ARCA"))
        for lots, each in enumerate(sample.moments, 1)
    ]


@pytest.mark.skipif("OUCH_REAL_DATA" not in os.environ, reason="OUCH_REAL_DATA names no folder of real data")
def test_the_real_quote_day_runs(compare):
    path = Path(os.environ["OUCH_REAL_DATA"]) / "quotes-2018-01-02.csv"

    found = compare("--quotes", path, *SMALL[2:], "--orders", 50, "--json").figures

    assert (found["orders"], found["venues_left_out"]) == (50, ["CHX", "IEX"])
    assert found["cases"][0]["arms"][1]["differences"]["away_fill_percent"]["low"] > 0


# The command.


def test_a_seed_repeats_a_study_exactly(compare):
    first, again, other = (compare(*SMALL, "--seed", seed).text for seed in (7, 7, 8))

    assert first == again
    assert first.splitlines()[1:] != other.splitlines()[1:]
    assert "model output" in first and "Difference from serial" in first


def test_venues_come_from_a_servers_configuration(compare, tmp_path):
    config = tmp_path / "market.toml"
    config.write_text('[venues.FAR]\nlatency_us = 4000\ntake_fee = "0.001"\n[fees]\ntake = "0.001"')

    [case] = compare(*SMALL, "--config", config, "--json").figures["cases"]

    figures = case["arms"][1]["figures"]
    assert (figures["time_us"]["value"], figures["fees_cents_per_share"]["value"]) == (8000, 0.1)


def test_a_files_name_stays_text_in_the_csv_the_page_and_the_chart(compare, tmp_path):
    path = quote_file(tmp_path / "=1+1<script>$x^$.csv", two_market_rows())
    outputs = {"--csv": "a.csv", "--orders-csv": "b.csv", "--html": "c.html", "--chart": "d.svg"}

    printed = compare(
        "--quotes", path, *SMALL, *(f"{option}={tmp_path / name}" for option, name in outputs.items())
    )

    assert printed.status == 0
    summary, orders, page, chart = ((tmp_path / name).read_text("utf-8") for name in outputs.values())
    summary, orders = (list(csv.DictReader(text.splitlines())) for text in (summary, orders))
    assert (len(summary), len(orders)) == (2 * len(MEASURES), 2 * 10)
    assert {row["source"] for row in summary + orders} == {"'" + path.name}
    assert float(summary[-1]["difference"]) < 0
    for text in (page, chart):
        assert "=1+1&lt;script&gt;$x^$.csv" in text and "<script" not in text
    assert page.count("<svg") == 3 and "Microseconds after the order reaches us" in page
    assert re.findall(r'(?:src|href)="[^#]', page) == []


def test_an_escape_byte_in_a_files_name_is_written_out_in_the_csv(compare, tmp_path):
    path = quote_file(tmp_path / "a\x1b[2J.csv", two_market_rows())

    assert compare("--quotes", path, *SMALL, "--csv", tmp_path / "out.csv").status == 0

    rows = csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines())
    assert {row["source"] for row in rows} == {"a\\x1b[2J.csv"}


def test_the_race_chart_shows_every_child_and_no_mark_hides_another():
    def legs(count):
        return [Leg("ARCA", 100, 1, 100, 2000_000 * n, 2000_000 * n + 330_000, 0) for n in range(count)]

    pull = Pull("NASDAQ", 0, "ARCA", 330_000, 100)
    races = {str(count): race.Race(100, 1, [], legs(count), [pull], 0) for count in (9, 1)}

    for axes, count in zip(charts.timeline(races).axes, (9, 1), strict=True):
        marks = {tuple(line.get_xydata()[0]) for line in axes.lines if len(line.get_xydata()) == 1}
        assert len(marks) == count + 1
        assert 0.8 < max(time for time, _ in marks) / axes.get_xlim()[1] < 1


def test_a_sweep_gives_equal_results_here_on_all_cores_and_on_a_dask_cluster(compare, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(study, "RACES_A_PROCESS_MIN", 1)
    monkeypatch.setattr(study, "BATCH_ORDERS", 4)
    sweep = (*SMALL, "--fade", "0,.2,0.5", "--json")

    here = compare(*sweep, "--jobs", 1, "--chart", tmp_path / "sweep.svg").figures
    on_cores = compare(*sweep, "--jobs", 2).figures
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:
        on_cluster = compare(*sweep, "--scheduler", cluster.scheduler_address).figures
        with distributed.Client(cluster) as client:
            executed = client.run(lambda dask_worker: dask_worker.state.executed_count)

    assert here == on_cores == on_cluster
    assert [case["parameters"]["fade"] for case in here["cases"]] == [0, 0.2, 0.5]
    assert len(executed) == 2 and min(executed.values()) > 0
    assert ">fade</text>" in (tmp_path / "sweep.svg").read_text("utf-8")


def test_without_dask_the_message_says_how_to_get_it(compare, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)

    assert "ouch-server[dask]" in compare("--scheduler", "unused").complaint


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--fade 40", "--fade cannot be '40': expected float <= 1.0"),
        ("--fade nan", "--fade cannot be 'nan'"),
        ("--fade ,", "--fade is empty"),
        ("--reaction-us fast", "--reaction-us cannot be 'fast'"),
        ("--link laser", "it must be fibre or microwave"),
        ("--dispatch simultanous", "simultaneous"),
        ("--route SCAM", "there is no routing option 'SCAM'"),
        ("--route ISIX --orders 10", "IEX is not among this market's venues"),
        ("--orders 9", "--orders must be at least 10"),
        ("--orders 1000000", "Lower --orders"),
        ("--jobs 0", "--jobs must be from 1"),
        ("--symbol XXX", "Give one with --quotes"),
        ("--timeline 3", "--timeline needs --html"),
        ("--chart out.pdf", "--chart writes SVG or PNG"),
        ("--html nowhere/out.html", "Name a file in a folder that exists"),
        ("--quotes q.csv --csv q.csv", "would be overwritten"),
        ("--quotes q.csv --symbol YYY", "has 0 moments in YYY"),
        ("--quotes none.csv", "cannot read none.csv"),
        ("--config q.csv", "not valid TOML"),
    ],
)
def test_a_bad_option_names_its_cause(compare, tmp_path, monkeypatch, arguments, complaint):
    monkeypatch.chdir(tmp_path)
    quote_file(tmp_path / "q.csv", two_market_rows())

    assert complaint in compare(*arguments.split()).complaint
