"""What is measured of a race, and how sure a study's figures are.

Every measure is a ratio of two totals over the orders, so a large order counts for more than a small one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum, sqrt
from statistics import NormalDist
from typing import Final, NamedTuple

from ouch_protocol.terms import MICROSECOND, ONE_CENT
from ouch_server.config.schema import HOME
from ouch_tools.compare.moments import Moment
from ouch_tools.compare.race import SLICES, Race, paid

CONFIDENCE: Final = 0.95
FEE_CENT: Final = 10_000


class Outcome(NamedTuple):
    """One race, in whole shares, $0.0001 of cost, $0.000001 of fees, and nanoseconds."""

    shares: int
    filled: int
    away_needed: int
    away_got: int
    routed: int
    routed_filled: int
    cost: int
    fees: int
    time: int
    orders: int = 1
    sliced_cost: int = 0
    impact: int = 0


class Measure(NamedTuple):
    title: str
    unit: str
    over: str
    under: str
    scale: float
    places: int


MEASURES: Final = {
    "away_fill_percent": Measure("Away fill", "%", "away_got", "away_needed", 100, 1),
    "child_fill_percent": Measure("Child fill", "%", "routed_filled", "routed", 100, 1),
    "filled_percent": Measure("Filled", "%", "filled", "shares", 100, 1),
    "cost_cents_per_share": Measure("Cost", "¢/share", "cost", "shares", 1 / ONE_CENT, 3),
    "fees_cents_per_share": Measure("Fees", "¢/share", "fees", "filled", 1 / FEE_CENT, 3),
    "time_us": Measure("Time", "µs", "time", "orders", 1 / MICROSECOND, 0),
}
# Only a flow's market reacts to an order.
IMPACT_MEASURES: Final = {
    "cost_with_impact_cents_per_share": Measure(
        "With impact", "¢/share", "sliced_cost", "shares", 1 / SLICES / ONE_CENT, 3
    ),
    "impact_cents": Measure("Impact", "¢", "impact", "orders", 1 / 2 / ONE_CENT, 2),
}
ALL_MEASURES: Final = MEASURES | IMPACT_MEASURES


@dataclass(frozen=True, slots=True)
class Estimate:
    value: float
    low: float
    high: float


def outcome(moment: Moment, race: Race) -> Outcome:
    # The yardstick is the arrival quotes, taken best first with our own book first at each price.
    left, away_needed, furthest = race.shares, 0, moment.best
    for offer in moment.offers:
        if left:
            taken = min(left, offer.shares)
            left, furthest = left - taken, offer.price
            away_needed += 0 if offer.venue == HOME else taken
    promised = {
        offer.venue: offer.price for offer in moment.offers if moment.sign * (furthest - offer.price) >= 0
    }
    away_got = sum(
        trade.shares
        for trade in race.trades
        if trade.venue != HOME and moment.sign * (promised.get(trade.venue, furthest) - trade.price) >= 0
    )
    filled = sum(trade.shares for trade in race.trades)
    # Hidden shares and odd lots on our own book, which no quote shows, leave less to be got away.
    own = sum(
        each.shares
        for each in race.trades
        if each.venue == HOME and moment.sign * (furthest - each.price) >= 0
    )
    quoted = sum(offer.shares for offer in moment.offers if offer.venue == HOME and HOME in promised)
    away_needed = max(0, away_needed - max(0, own - quoted))
    return Outcome(
        shares=race.shares,
        filled=filled,
        away_needed=away_needed,
        away_got=min(away_got, away_needed),
        routed=sum(leg.shares for leg in race.legs),
        routed_filled=sum(leg.filled for leg in race.legs),
        cost=moment.sign * (paid(race.trades, race.shares, race.limit) - race.shares * moment.best),
        fees=sum(trade.fee for trade in race.trades),
        time=race.finished,
        sliced_cost=race.sliced_cost,
        impact=race.impact,
    )


def estimate(
    measure: Measure, outcomes: Sequence[Outcome], baseline: Sequence[Outcome] | None = None
) -> Estimate | None:
    """The measure, or with a baseline their difference, paired order by order. None if nothing divides it."""
    ours = _ratio(measure, outcomes)
    theirs = (0.0, [0.0] * len(outcomes)) if baseline is None else _ratio(measure, baseline)
    if ours is None or theirs is None:
        return None
    value, count = ours[0] - theirs[0], len(outcomes)
    variance = fsum((one - other) ** 2 for one, other in zip(ours[1], theirs[1], strict=True)) / (count - 1)
    margin = _student(count - 1) * sqrt(variance / count)
    return Estimate(
        *(round(each * measure.scale, 6) + 0.0 for each in (value, value - margin, value + margin))
    )


def _ratio(measure: Measure, outcomes: Sequence[Outcome]) -> tuple[float, list[float]] | None:
    """The ratio of the totals, and each order's pull on it (the delta method)."""
    pairs = [(getattr(each, measure.over), getattr(each, measure.under)) for each in outcomes]
    total = sum(under for _, under in pairs)
    if not total:
        return None
    ratio = sum(over for over, _ in pairs) / total
    return ratio, [(over - ratio * under) * len(pairs) / total for over, under in pairs]


def _student(freedom: int) -> float:
    """Student's quantile, by its series in the normal one: within 0.1% from 9 degrees of freedom up."""
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
