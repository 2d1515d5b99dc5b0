"""Where the batches of a study or a sweep run: here, on several cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from multiprocessing import get_context, parent_process
from signal import SIG_IGN, SIGINT, signal
from threading import Thread
from typing import Any, Final

from ouch_tools.errors import ToolError

CLUSTER_SECONDS_MAX: Final = 15

# Like `map`, it gives a function's result for each batch, in order.
Runner = Callable[[Callable[[Any], Any], list[Any]], Iterator[Any]]


def workers(processes: int, scheduler: str | None = None) -> AbstractContextManager[Runner]:
    """The cluster of the Dask `scheduler` if one is given, or else that many processes."""
    return _cluster(scheduler) if scheduler else _cores(processes)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _cores(count: int) -> Iterator[Runner]:
    if count < 2:
        yield map
        return
    pool = ProcessPoolExecutor(count, get_context("spawn"), _start_worker)
    try:
        yield pool.map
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
        raise ToolError('a scheduler needs Dask. Install it with: pip install "ouch-server[dask]"') from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=CLUSTER_SECONDS_MAX, set_as_default=False))
        except (OSError, ValueError) as error:
            raise ToolError(f"cannot reach a Dask scheduler: {error}. Check its address.") from None
        try:
            client.wait_for_workers(1, CLUSTER_SECONDS_MAX)
        except TimeoutError:
            raise ToolError(
                f"the scheduler has no workers. Start some with `dask worker {address}`."
            ) from None
        _check_releases(client.run)
        yield lambda work, batches: (each.result() for each in client.map(work, batches, pure=False))


def _check_releases(on_workers: Callable[[Callable[[], str]], dict[str, str]]) -> None:
    def release() -> str:
        # Nested, so that it travels whole to a worker that cannot import this module.
        from importlib import metadata

        return next((each.version for each in metadata.distributions(name="ouch-server")), "none")

    for worker, theirs in on_workers(release).items():
        if theirs != release():
            raise ToolError(f"the worker {worker} has ouch-server {theirs}. Install {release()} on each.")
