"""Run every order under every arm in every case: here, on all cores, or on a Dask cluster."""

from dataclasses import dataclass
from typing import Final, NamedTuple

from ouch_server.config.schema import Config
from ouch_tools.compare import race
from ouch_tools.compare.design import Arm, Case, arm_names, case_name, swept
from ouch_tools.compare.measures import MEASURES, Estimate, Outcome, estimate, outcome
from ouch_tools.compare.moments import Moment, Sample
from ouch_tools.terminal import progress_bar
from ouch_tools.workers import core_count, workers

BATCH_ORDERS: Final = 50
RACES_MAX: Final = 2_000_000
RACES_A_PROCESS_MIN: Final = 250  # Fewer are over before a process has started.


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

    def swept(self) -> list[str]:
        return swept(list(self.results))

    def case_name(self, case: Case) -> str:
        return case_name(case, self.swept())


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
    processes = min(jobs or core_count(), races // RACES_A_PROCESS_MIN)
    with workers(processes, scheduler) as run, progress_bar("Racing", races) as progress:
        for batch, found in zip(batches, run(run_batch, batches), strict=True):
            outcomes.setdefault((batch.case, batch.arm), []).extend(found)
            done += len(found)
            progress(done)
    results: dict[Case, list[Result]] = {}
    for case in cases:
        baseline = outcomes[case, arms[0]]
        for arm, name in zip(arms, arm_names(arms), strict=True):
            found = outcomes[case, arm]
            figures = {key: estimate(measure, found) for key, measure in MEASURES.items()}
            differences = {
                key: estimate(measure, found, baseline) for key, measure in MEASURES.items() if arm != arms[0]
            }
            results.setdefault(case, []).append(Result(case, arm, name, found, figures, differences))
    return Study(venues, sample, seed, results)
