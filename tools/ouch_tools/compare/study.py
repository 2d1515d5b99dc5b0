"""Run every order under every arm in every case: here, on all cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from multiprocessing import get_context, parent_process
from signal import SIG_IGN, SIGINT, signal
from threading import Thread
from typing import Final, NamedTuple

from ouch_server.config.schema import Config
from ouch_tools.compare import race
from ouch_tools.compare.design import Arm, Case, arm_names, case_name, swept
from ouch_tools.compare.measures import MEASURES, Estimate, Outcome, estimate, outcome
from ouch_tools.compare.moments import Moment, Sample
from ouch_tools.errors import ToolError
from ouch_tools.terminal import progress_bar

BATCH_ORDERS: Final = 50
RACES_MAX: Final = 2_000_000
RACES_A_PROCESS_MIN: Final = 250  # Fewer are over before a process has started.
CLUSTER_SECONDS_MAX: Final = 15


class Batch(NamedTuple):
    venues: Config
    case: Case
    arm: Arm
    moments: list[Moment]


Runner = Callable[[list[Batch]], Iterator[list[Outcome]]]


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
    workers = (
        _cluster(scheduler) if scheduler else _cores(min(jobs or _core_count(), races // RACES_A_PROCESS_MIN))
    )
    with workers as run, progress_bar("Racing", races) as progress:
        for batch, found in zip(batches, run(batches), strict=True):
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


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _cores(count: int) -> Iterator[Runner]:
    if count < 2:
        yield lambda batches: map(run_batch, batches)
        return
    pool = ProcessPoolExecutor(count, get_context("spawn"), _start_worker)
    try:
        yield lambda batches: pool.map(run_batch, batches)
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    def stop_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal(SIGINT, SIG_IGN)  # Ctrl-C is for the parent, which then drops the batches that have not begun.
    Thread(target=stop_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Runner]:
    try:
        from distributed import Client
    except ImportError:
        raise ToolError('--scheduler needs Dask. Install it with: pip install "ouch-server[dask]"') from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=CLUSTER_SECONDS_MAX, set_as_default=False))
        except (OSError, ValueError) as error:
            raise ToolError(f"cannot reach a Dask scheduler: {error}. Check --scheduler.") from None
        try:
            client.wait_for_workers(1, CLUSTER_SECONDS_MAX)
        except TimeoutError:
            raise ToolError(
                f"the scheduler has no workers. Start some with `dask worker {address}`."
            ) from None
        _check_releases(client.run)
        yield lambda batches: (each.result() for each in client.map(run_batch, batches, pure=False))


def _check_releases(on_workers: Callable[[Callable[[], str]], dict[str, str]]) -> None:
    def release() -> str:
        # Nested, so that it travels whole to a worker that cannot import this module.
        from importlib import metadata

        return next((each.version for each in metadata.distributions(name="ouch-server")), "none")

    for worker, theirs in on_workers(release).items():
        if theirs != release():
            raise ToolError(f"the worker {worker} has ouch-server {theirs}. Install {release()} on each.")
