"""A backtest for every combination of parameters and seeds, on the workers that the studies use."""

import pickle
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures.process import BrokenProcessPool
from itertools import product
from typing import Any

from ouch_tools.errors import ToolError
from ouch_tools.simulation.results import Results
from ouch_tools.workers import core_count, workers


def sweep(
    backtest: Callable[..., object],
    parameters: Mapping[str, Iterable[object]] | None = None,
    *,
    seeds: Iterable[int] = (0,),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Call `backtest(seed=..., **parameters)` for each combination, and give a row for each, in order.

    It returns `Results`, a dict, a named tuple or one value, which joins its arguments in the row. It runs in
    `jobs` processes, by default one for each core, or on the Dask cluster at the address `scheduler`.
    """
    import cloudpickle

    if "seed" in (parameters or {}):
        raise ToolError("give the seeds as seeds=, and not among the parameters.")
    grid = {**(parameters or {}), "seed": seeds}
    for name, values in grid.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ToolError(f"give the values of {name} as a list, as in [{values!r}].")
    cases = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    processes = min(jobs or core_count(), len(cases))
    if processes < 2 and not scheduler:
        return [case | _figures(backtest, case) for case in cases]
    # A worker cannot import what a notebook defines, so it travels whole.
    batches = [cloudpickle.dumps((backtest, case)) for case in cases]
    try:
        with workers(processes, scheduler) as run:
            return [case | figures for case, figures in zip(cases, run(_run_batch, batches), strict=True)]
    except BrokenProcessPool:
        raise ToolError(
            "a worker of the sweep stopped. Each one imports the script, "
            'so call sweep under `if __name__ == "__main__":`.'
        ) from None


def _run_batch(batch: bytes) -> dict[str, Any]:
    return _figures(*pickle.loads(batch))


def _figures(backtest: Callable[..., object], case: dict[str, Any]) -> dict[str, Any]:
    try:
        found = backtest(**case)
    except Exception as error:
        error.add_note(f"The sweep was at {case}.")
        raise
    if isinstance(found, Results):
        found = found.summary()
    if hasattr(found, "_asdict"):
        found = found._asdict()
    return dict(found) if isinstance(found, Mapping) else {"result": found}
