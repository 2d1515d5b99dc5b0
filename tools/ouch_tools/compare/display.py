"""A study as words and tables, for the terminal, JSON and CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any, Final

from msgspec import structs
from rich.console import Console

from ouch_protocol.terms import SECOND, format_price
from ouch_server.errors import escaped
from ouch_tools.compare import finding
from ouch_tools.compare.design import Case, case_name
from ouch_tools.compare.measures import ALL_MEASURES, Estimate, Outcome
from ouch_tools.compare.moments import Moment
from ouch_tools.compare.race import SLICE_INTERVAL, SLICES
from ouch_tools.compare.study import Result, Study
from ouch_tools.terminal import printable, table

CAVEAT: Final = "These figures are model output, not measurements of any real market."
IMPACT: Final = "How far the midpoint then stands from where it would have been."
WITH_IMPACT: Final = (
    f"The cost of {SLICES} such orders, {SLICE_INTERVAL // SECOND} s apart, against the quotes that the same "
    "market shows with no orders."
)
# Programs may read a CSV by position, so these come after its other columns.
LAST_COLUMNS: Final = ("jitter_us", "quote_delay_us")
FIRST_COLUMNS: Final = tuple(name for name in Case.__struct_fields__ if name not in LAST_COLUMNS)
FORMULA_STARTS: Final = ("=", "+", "-", "@", "\t", "\r", "\n")


def introduction(study: Study) -> list[str]:
    sample = study.sample
    drawn = f", drawn from {sample.candidates:,} moments" if sample.moments[0].time else ""
    fixed = [name for name in Case.__struct_fields__ if name not in study.swept()]
    results = next(iter(study.results.values()))
    routes = " or ".join(dict.fromkeys(result.arm.route for result in results))
    source = printable(sample.source, "?")
    lines = [
        f"{len(sample.moments):,} {routes} orders in {source}{drawn}, seed {study.seed}.",
        f"With {case_name(results[0].case, fixed)}.",
    ]
    if sample.left_out:
        lines.append(f"Left out, as they are not among the study's venues: {', '.join(sample.left_out)}.")
    return lines + sample.tally.lines()


def headings(keys: Iterable[str]) -> list[str]:
    return ["", *(f"{ALL_MEASURES[key].title} {ALL_MEASURES[key].unit}" for key in keys)]


def figure_rows(results: Sequence[Result], keys: Iterable[str]) -> list[list[str]]:
    return [[each.name, *(_figure(key, each.figures[key]) for key in keys)] for each in results]


def difference_rows(results: Sequence[Result], keys: Iterable[str]) -> list[list[str]]:
    return [[each.name, *(_difference(key, each.differences[key]) for key in keys)] for each in results[1:]]


def against(results: Sequence[Result]) -> str:
    return f"Difference from {results[0].name}, paired by order, with 95% intervals"


def case_title(study: Study, case: Case) -> str:
    return f"Quoters on {case.link}" if study.swept() in ([], ["link"]) else study.case_name(case)


def show(console: Console, study: Study, brief: bool = False) -> None:
    keys = study.main_measures() if brief else list(study.measures())
    console.print("\n".join(introduction(study)[: 1 if brief else None]))
    for case, results in study.results.items():
        console.print(f"\n{case_title(study, case)}", style="bold")
        console.print(table(headings(keys), figure_rows(results, keys)))
        if len(results) > 1 and not brief:
            console.print(f"\n{against(results)}")
            main = study.main_measures()
            console.print(table(headings(main), difference_rows(results, main)))
            console.print(finding.sentence(results))
    console.print(
        "\nAway fill: the share of what an order needed from away quotes that it got at their prices."
    )
    if study.venues.flow_models:
        console.print(f"With impact: {WITH_IMPACT}\nImpact: {IMPACT}")
    console.print(f"Cost is against the arrival quote. {CAVEAT}")


def as_json(study: Study) -> dict[str, Any]:
    def plain(estimates: dict[str, Estimate | None]) -> dict[str, object]:
        return {key: each and asdict(each) for key, each in estimates.items()}

    return {
        "note": CAVEAT,
        "source": study.sample.source,
        "orders": len(study.sample.moments),
        "drawn_from": study.sample.candidates,
        "venues_left_out": study.sample.left_out,
        "reading": study.sample.tally.as_json(),
        "seed": study.seed,
        "cases": [
            {
                "parameters": structs.asdict(case),
                "baseline": results[0].name,
                "arms": [
                    {"name": each.name, **each.arm._asdict()}
                    | {"figures": plain(each.figures), "differences": plain(each.differences)}
                    for each in results
                ],
            }
            for case, results in study.results.items()
        ],
    }


def summary_csv(study: Study) -> str:
    """A row for each case, arm and measure."""
    names = ["measure", "value", "low", "high", "difference", "difference_low", "difference_high"]
    rows = [
        [
            *_identity(study, each),
            key,
            *_cells(each.figures[key]),
            *_cells(each.differences.get(key)),
            *_delays(each),
        ]
        for results in study.results.values()
        for each in results
        for key in study.measures()
    ]
    return _csv(names, rows)


def orders_csv(study: Study) -> str:
    """A row for each race."""
    names = ["order", "symbol", "time", "side", "arrival_price", "shares", "filled_shares"]
    names += ["away_needed", "away_got", "routed", "routed_filled", "cost", "fees", "finished_ns"]
    names += ["cost_with_impact", "impact"] if study.venues.flow_models else []
    rows = (
        [*_identity(study, each), number, *_race_cells(moment, race), *_delays(each)]
        for results in study.results.values()
        for each in results
        for number, (moment, race) in enumerate(zip(study.sample.moments, each.outcomes, strict=True), 1)
    )
    return _csv(names, rows)


def _race_cells(moment: Moment, race: Outcome) -> list[object]:
    order = moment.symbol, moment.time, "buy" if moment.sign > 0 else "sell", _dollars(moment.best)
    shares = race.shares, race.filled, race.away_needed, race.away_got, race.routed, race.routed_filled
    impact = [_dollars(race.sliced_cost), _dollars(race.impact) / 2] if moment.warm_up else []
    return [*order, *shares, _dollars(race.cost), _dollars(race.fees, places=6), race.time, *impact]


def _dollars(amount: int, places: int = 4) -> Decimal:
    return Decimal(format_price(amount, places))


def _identity(study: Study, result: Result) -> list[object]:
    return [
        study.sample.source,
        study.seed,
        *(getattr(result.case, name) for name in FIRST_COLUMNS),
        *result.arm,
    ]


def _delays(result: Result) -> list[object]:
    return [getattr(result.case, name) for name in LAST_COLUMNS]


def _csv(names: list[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["source", "seed", *FIRST_COLUMNS, "route", "dispatch", *names, *LAST_COLUMNS])
    writer.writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def _as_text(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets the mark that keeps it text.

    A control character is written out, since a CSV file is often printed.
    """
    if not isinstance(cell, str):
        return cell
    return escaped(f"'{cell}" if cell.lstrip(" ").startswith(FORMULA_STARTS) else cell)


def _cells(estimate: Estimate | None) -> tuple[float | None, ...]:
    return (None, None, None) if estimate is None else (estimate.value, estimate.low, estimate.high)


def _figure(key: str, estimate: Estimate | None) -> str:
    return "-" if estimate is None else f"{estimate.value:z,.{ALL_MEASURES[key].places}f}"


def _difference(key: str, estimate: Estimate | None) -> str:
    if estimate is None:
        return "-"
    places = ALL_MEASURES[key].places
    return f"{estimate.value:+z,.{places}f} ± {estimate.high - estimate.value:,.{places}f}"
