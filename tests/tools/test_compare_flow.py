"""The study in a flow's markets, its late and jittered delays, and its finding."""

import csv
import re

from ouch_server.config.built_in_flows import built_in
from ouch_tools.compare import design, finding, flowing, moments, race, study
from ouch_tools.compare.design import Arm, Case

VENUES = design.venues(None)
FILING = design.arms("SCAN", "book-first,simultaneous")


def conducted(case, arms=FILING, orders=10):
    return study.conduct(VENUES, moments.synthetic(VENUES.venues, orders, 0, seed=1), 1, [case], arms)


def test_a_race_meets_the_quotes_that_were_sampled_and_its_slices_move_the_price():
    venues = design.venues(None)
    venues.flow_models = {"thin": built_in("thin")}
    sample = flowing.sample(venues, 10, 0, seed=1)

    found = study.conduct(venues, sample, 1, [Case(fade=0)], [Arm("SCAN", "synchronized")], jobs=1)

    [result] = found.results[Case(fade=0)]
    assert result.figures["away_fill_percent"].value == 100
    assert result.figures["impact_cents"].value > 0
    assert (
        result.figures["cost_with_impact_cents_per_share"].value
        > result.figures["cost_cents_per_share"].value
    )


def test_the_command_reports_impact_only_in_a_flows_markets(tool, tmp_path):
    small = "--orders", 10, "--link", "fibre", "--dispatch", "serial", "--jobs", 1

    text = tool("compare", *small, "--flow", "thin", "--orders-csv", tmp_path / "orders.csv").text

    assert "With impact" in text and "With impact" not in tool("compare", *small).text
    assert "Impact: How far the midpoint" in text
    rows = list(csv.DictReader((tmp_path / "orders.csv").read_text().splitlines()))
    assert {row["jitter_us"] for row in rows} == {"0"} and any(float(row["impact"]) > 0 for row in rows)
    assert "Give one" in tool("compare", "--flow", "thin", "--quotes", "q.csv").complaint
    assert "busy, wide, thin" in tool("compare", "--flow", "bussy").complaint


def test_jitter_beyond_a_quoters_reaction_costs_synchronized_dispatch_some_shares():
    def away_fill(case):
        [result] = conducted(case, [Arm("SCAN", "synchronized")]).results[case]
        return result.figures["away_fill_percent"].value

    assert away_fill(Case(jitter_us=10, size=1)) == 100 > away_fill(Case(jitter_us=500, size=1))


def test_a_races_times_count_from_the_order_however_late_the_quotes_are_seen():
    [moment] = moments.synthetic(VENUES.venues, 1, 0, seed=1).moments
    prompt, late = (race.run(VENUES, Case(fade=0, quote_delay_us=us), FILING[1], moment) for us in (0, 900))

    assert prompt == late and prompt.legs


def test_the_finding_names_the_assumption_that_moves_it_most():
    case = Case(link="fibre")
    found = conducted(case)

    varied = finding.sensitivity(found, 1, None)

    # A quoter that takes 200 µs to react is slower than the hand-off, so book-first misses nothing either.
    moved = {(each.assumption, each.value): each.gain.value for each in varied.variations}
    assert moved["reaction_us", 200] == 0 < varied.gain.value < moved["handoff_us", 500]
    assert re.search(r"ask for [5-9]\d% of the shares", finding.slack(found))
    most = max(moved, key=lambda key: abs(moved[key] - varied.gain.value))
    assert f"with --{design.option_name(most[0])} {most[1]} the gain" in finding.mover(varied)
    assert re.match(
        rf"With quoters on fibre, simultaneous gets {varied.gain.value:.1f} .* more .* than book-first",
        finding.sentence(found.results[case]),
    )


def test_one_arm_has_no_finding():
    found = conducted(Case(), FILING[:1])

    assert (finding.sentence(found.results[Case()]), finding.sensitivity(found, 1, None)) == ("", None)
