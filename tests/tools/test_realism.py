import json
import os
from pathlib import Path
from random import Random
from statistics import mean

import numpy as np
import pytest

from ouch_protocol.terms import ONE_CENT, SECOND
from ouch_server.config import flow_model
from ouch_server.config.flow_model import ADD, CANCEL, IMPROVE, TRADE
from ouch_tools.cli import main
from ouch_tools.realism import fitting, history, measures
from tests.support import Market

NAME = "ZVZZT_2016-10-03_34200000_57600000_message_10.csv"


def write_orders(folder, spread=4, rounds=300):
    """A LOBSTER file: a book of ten prices a side, and then an add and its cancel or trade each second."""
    rng, rows = Random(spread), []

    def price(side, behind):
        return 500_000 - behind * ONE_CENT if side > 0 else 500_000 + (spread + behind) * ONE_CENT

    for number in range(20):
        side = 1 if number % 2 else -1
        rows.append(f"36000.0,1,{number + 1},100,{price(side, number // 2)},{side}")
    for number in range(100, 100 + rounds):
        side, behind = rng.choice((1, -1)), rng.randrange(-1, 5)
        order = f"{number},{rng.choice((50, 100, 200))},{price(side, behind)},{side}"
        ends = 4 if behind < 0 and rng.random() < 0.5 else 3
        rows += [
            f"{35901 + number}.0,1,{order}",
            f"{35901 + number}.{rng.randrange(1, 999):03},{ends},{order}",
        ]
    folder.mkdir(exist_ok=True)
    (folder / NAME).write_text("\n".join(rows) + "\n")
    return str(folder / NAME)


def scored(capsys, *arguments):
    capsys.readouterr()
    assert main(["realism", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_distances_are_those_of_the_worked_examples():
    one, other = (np.repeat([1.0, 2.0, 3.0], counts) for counts in ((7, 2, 1), (5, 3, 2)))

    assert measures.l1(one, other, is_whole=True) == pytest.approx(0.2)
    assert (measures.l1(one, one), measures.l1(one, one + 100)) == (0, 1)
    # Two points are two pooled deviations apart.
    assert measures.wasserstein(np.zeros(3), np.full(3, 7.0)) == pytest.approx(2)


def test_a_history_merges_a_sweep_and_measures_from_the_book_before(tmp_path):
    path = Path(write_orders(tmp_path))
    tail = [
        "37000,1,900,30,500100,1",
        "37001,4,900,30,500100,1",
        "37001,4,2,60,500000,1",
        "37003,3,5,100,500600,-1",
    ]
    path.write_text(path.read_text() + "\n".join(tail) + "\n")

    found = history.read(path, None, None, None, None)

    assert [(each.kind, each.buy, each.shares, each.rank, each.age) for each in found.steps[-3:]] == [
        (IMPROVE, True, 30, 0, None),
        (TRADE, True, 90, 0, None),
        (CANCEL, False, 100, 2, 1003 * SECOND),
    ]
    last = {key: sample[-1] for key, sample in measures.samples(found).items() if len(sample)}
    assert (last["spread"], last["imbalance"], last["cancel_depth"]) == (4, -60 / 140, 4)


def test_a_fitted_model_has_no_drift_and_a_table_for_every_state(tmp_path):
    model = fitting.fit(history.read(Path(write_orders(tmp_path)), None, None, None, None))

    bids, asks = (
        [(e.kind, e.offset, e.shares, e.gap) for e in model.events if e.buy is buy] for buy in (True, False)
    )
    assert sorted(bids) == sorted(asks)
    assert {offset for kind, offset, *_ in bids if kind in (ADD, IMPROVE)} == set(range(-1, 5))
    assert (model.spread, model.spread_max, model.price) in [(4, 4, 500_000), (4, 4, 500_100)]
    assert min(count for _, count in model.tables) >= 30


def test_a_fitted_model_runs_a_market_and_scores_better_than_another(tmp_path, capsys):
    orders, model = write_orders(tmp_path), tmp_path / "<b>.flow"

    assert main(["fit", orders, "--out", str(model)]) == 0

    market = Market(f"[symbols.ZVZZT]\nflow = '{model}'")
    market.clock("10:01:00")
    assert abs(market.exchange.home.books["ZVZZT"].midpoint(1) - 500_000) < 20 * ONE_CENT
    own = scored(capsys, model, orders, "--runs", 1, "--html", tmp_path / "page.html")
    other = scored(capsys, orders, "thin", "--runs", 1)
    assert own["scores"]["mean"]["l1"] < other["scores"]["mean"]["l1"]
    assert own["real_halves"] == other["real_halves"]
    page = (tmp_path / "page.html").read_text()
    assert (page.count("<svg"), "<b>" in page, "&lt;b&gt;.flow" in page) == (3, False, True)


def test_two_files_are_scored_beside_the_real_halves(tmp_path, capsys):
    narrow, wide = write_orders(tmp_path / "narrow"), write_orders(tmp_path / "wide", spread=9)

    assert scored(capsys, narrow, narrow)["scores"]["mean"] == {"l1": 0, "wasserstein": 0}
    assert scored(capsys, narrow, wide)["scores"]["spread"]["l1"] == 1
    assert main(["realism", narrow, wide]) == 0
    assert "and the real halves score 0." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("fit ORDERS --out ORDERS", "named twice"),
        ("fit ORDERS --out MODEL --end 10:00:30", "200 are needed"),
        ("fit ORDERS --out MODEL --start noon", "--start cannot be 'noon'"),
        ("realism ORDERS MODEL", "damaged flow model"),
        ("realism ORDERS bussy", "Did you mean 'busy'?"),
        ("realism busy thin", "both are models"),
        ("realism ORDERS thin --runs 0", "--runs must be"),
    ],
)
def test_bad_input_names_the_cause(tmp_path, capsys, arguments, words):
    paths = {"ORDERS": write_orders(tmp_path), "MODEL": str(tmp_path / "cut")}
    (tmp_path / "cut").write_bytes(flow_model.HEAD + b"x")

    assert main([paths.get(word, word) for word in arguments.split()]) == 1
    assert words in capsys.readouterr().err


@pytest.fixture(scope="module")
def aapl(tmp_path_factory):
    """The hour, and a model of its first half."""
    if "OUCH_REAL_DATA" not in os.environ:
        pytest.skip("OUCH_REAL_DATA names no folder of real data")
    [orders] = Path(os.environ["OUCH_REAL_DATA"]).glob("AAPL_*_message_50.csv")
    model = tmp_path_factory.mktemp("model") / "aapl.flow"
    assert main(["fit", str(orders), "--end", "10:02:30", "--out", str(model)]) == 0
    return orders, model


def test_a_model_of_half_an_hour_of_aapl_is_like_the_next(aapl, capsys):
    assert scored(capsys, *aapl, "--start", "10:02:30", "--runs", 1)["scores"]["mean"]["l1"] <= 0.17


def test_a_buyer_of_aapl_moves_it_about_as_the_square_root_law_says(aapl):
    def midpoints(shares, seed):
        market = Market(f"seed = {seed}\n[symbols.ZVZZT]\nflow = '{aapl[1]}'")
        book = market.exchange.home.books["ZVZZT"]
        for second in range(3, 61, 3):
            if shares:
                market.trader().buy(shares // 20, "600.00", time_in_force=0)
            market.clock(f"10:{second // 60:02}:{second % 60:02}")
        at_the_end = book.midpoint(1)
        market.clock("10:06:00")
        return np.array([at_the_end, book.midpoint(1)]) / ONE_CENT

    at_the_end, later = map(
        mean, zip(*(midpoints(8_000, n) - midpoints(0, n) for n in range(4)), strict=True)
    )

    assert 46 / 2 <= at_the_end <= 46 * 2 and later < at_the_end
