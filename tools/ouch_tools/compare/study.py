"""Run every order under every arm in every case: here, on all cores, or on a Dask cluster."""

from dataclasses import dataclass
from typing import Final, NamedTuple

from ouch_server.config.schema import Config
from ouch_tools.compare import race
from ouch_tools.compare.design import Arm, Case, arm_names, case_name, swept
from ouch_tools.compare.measures import ALL_MEASURES, MEASURES, Estimate, Measure, Outcome, estimate, outcome
from ouch_tools.compare.moments import Moment, Sample
from ouch_tools.terminal import progress_bar
from ouch_tools.workers import core_count, workers

BATCH_ORDERS: Final = 50
RACES_MAX: Final = 2_000_000
RACES_A_PROCESS_MIN: Final = 250  # Fewer are over before a process has started.
FLOW_RACE_WEIGHT: Final = 10  # How many plain races one in a flow's market is worth.


class Batch(NamedTuple):
    venues: Config
    case: Case
    arm: Arm
    moments: list[Moment]


@dataclass(frozen=True, slots=True)
class Result:
    case: Case
    arm: Arm
    name: str
    outcomes: list[Outcome]
    figures: dict[str, Estimate | None]
    differences: dict[str, Estimate | None]
    """From the first arm. Empty for that arm itself."""


@dataclass(frozen=True, slots=True)
class Study:
    venues: Config
    sample: Sample
    seed: int
    results: dict[Case, list[Result]]

    def measures(self) -> dict[str, Measure]:
        return _measures(self.venues)

    def main_measures(self) -> list[str]:
        last = "cost_with_impact_cents_per_share" if self.venues.flow_models else "time_us"
        return ["away_fill_percent", "cost_cents_per_share", "fees_cents_per_share", last]

    def swept(self) -> list[str]:
        return swept(list(self.results))

    def case_name(self, case: Case) -> str:
        return case_name(case, self.swept())


def _measures(venues: Config) -> dict[str, Measure]:
    return ALL_MEASURES if venues.flow_models else MEASURES


def run_batch(batch: Batch) -> list[Outcome]:
    return [outcome(each, race.run(batch.venues, batch.case, batch.arm, each)) for each in batch.moments]


def conduct(
    venues: Config,
    sample: Sample,
    seed: int,
    cases: list[Case],
    arms: list[Arm],
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """A race depends on nothing but its batch, so the results are the same wherever it runs."""
    moments = sample.moments
    batches = [
        Batch(venues, case, arm, moments[first : first + BATCH_ORDERS])
        for case in cases
        for arm in arms
        for first in range(0, len(moments), BATCH_ORDERS)
    ]
    races, done = len(cases) * len(arms) * len(moments), 0
    outcomes: dict[tuple[Case, Arm], list[Outcome]] = {}
    processes = min(
        jobs or core_count(), races * (FLOW_RACE_WEIGHT if venues.flow_models else 1) // RACES_A_PROCESS_MIN
    )
    with workers(processes, scheduler) as run, progress_bar("Racing", races) as progress:
        for batch, found in zip(batches, run(run_batch, batches), strict=True):
            outcomes.setdefault((batch.case, batch.arm), []).extend(found)
            done += len(found)
            progress(done)
    results: dict[Case, list[Result]] = {}
    measures = _measures(venues)
    for case in cases:
        baseline = outcomes[case, arms[0]]
        for arm, name in zip(arms, arm_names(arms), strict=True):
            found = outcomes[case, arm]
            figures = {key: estimate(measure, found) for key, measure in measures.items()}
            differences = {
                key: estimate(measure, found, baseline) for key, measure in measures.items() if arm != arms[0]
            }
            results.setdefault(case, []).append(Result(case, arm, name, found, figures, differences))
    return Study(venues, sample, seed, results)
