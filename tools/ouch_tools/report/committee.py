"""The best-execution committee of SR-NASDAQ-2015-112: rank each routing table's destinations."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Final, NamedTuple

from ouch_server.config.checks import table_problem
from ouch_server.errors import suggest
from ouch_tools.errors import ToolError
from ouch_tools.report.tallies import Figures, Tally

WEIGHT_MAX: Final = 1000


class Measure(NamedTuple):
    figure: str  # Its key in `Tally.figures`.
    sign: int  # 1 if more is better.


# The filing also names the operator's experience, which no journal shows.
MEASURES: Final = {
    "improvement": Measure("improvement_per_share", 1),
    "fill": Measure("fill_percent", 1),
    "latency": Measure("latency_p50_us", -1),
    "interaction": Measure("interaction_percent", 1),
    "volume": Measure("volume", 1),
}


def parse_weights(text: str) -> dict[str, int]:
    """Turn "improvement=3,volume=0" into a weight for every measure. One that is not named weighs 1."""
    weights = dict.fromkeys(MEASURES, 1)
    for part in filter(str.strip, text.lower().split(",")):
        name, _, number = (each.strip() for each in part.partition("="))
        if name not in MEASURES:
            raise ToolError(f"--weights has no measure {name!a}. {suggest(name, MEASURES)}")
        if not (number.isdecimal() and len(number) < 9 and int(number) <= WEIGHT_MAX):
            raise ToolError(f"--weights needs a whole number from 0 to {WEIGHT_MAX}, as in {name}=2.")
        weights[name] = int(number)
    if not any(weights.values()):
        raise ToolError("--weights are all 0, so nothing would be ranked. Raise one.")
    return weights


def parse_tables(text: str) -> list[str]:
    names = [name.strip() for name in text.upper().split(",") if name.strip()]
    for name in names:
        if problem := table_problem(name, [], []):
            raise ToolError(problem)
    return names


def rank(table: list[str], tallies: Mapping[str, Tally], weights: Mapping[str, int]) -> list[dict[str, Any]]:
    """The table's venues, best first. Those that were sent nothing stay on it, last and with no score.

    A venue's score is the weighted sum of its places, so the lowest wins. Price improvement breaks a tie,
    and after it the table's present order.
    """
    tried = {venue: tallies[venue].figures() for venue in table if venue in tallies}
    rows: list[dict[str, Any]] = []
    for venue, figures in tried.items():
        places = {
            name: 1 + sum(_merit(other, measure) > _merit(figures, measure) for other in tried.values())
            for name, measure in MEASURES.items()
        }
        score = sum(weights[name] * place for name, place in places.items())
        rows.append(_row(venue, figures, score, places))
    rows.sort(key=lambda row: (row["score"], row["places"]["improvement"]))
    return rows + [_row(venue, Tally().figures(), None, {}) for venue in table if venue not in tried]


def _row(venue: str, figures: Figures, score: int | None, places: dict[str, int]) -> dict[str, Any]:
    measured = {measure.figure: figures[measure.figure] for measure in MEASURES.values()}
    return {"venue": venue, "score": score, "orders": figures["orders"], **measured, "places": places}


def _merit(figures: Figures, measure: Measure) -> Decimal:
    """A venue that never filled or never answered has no figure, and comes last by that measure."""
    figure = figures[measure.figure]
    return Decimal("-Infinity") if figure is None else measure.sign * Decimal(str(figure))
