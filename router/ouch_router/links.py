"""The asyncio side of routing: one task for each away venue, and one for the router's own delays."""

import asyncio
import contextlib
from collections.abc import Callable

from ouch_protocol.terms import NEVER, SECOND

SLEEP_SECONDS_MIN = 0.001  # uvloop rounds to the nearest millisecond, and would spin on anything shorter.


class DeadlineTask:
    """Sleeps until its next deadline, then has the sequencer deliver it.

    A timer may wake a millisecond late. That changes nothing, since deadlines fire in their own order, at
    their own modelled times, and a task stops at a deadline that is another's.
    """

    def __init__(self, name: str, wait_ns: Callable[[], int], catch_up: Callable[[], None]) -> None:
        self._wait_ns = wait_ns
        self._catch_up = catch_up
        self._woken = asyncio.Event()
        self.task = asyncio.create_task(self._run(), name=name)

    def wake(self) -> None:
        """Something new may be due sooner."""
        self._woken.set()

    async def _run(self) -> None:
        while True:
            self._woken.clear()
            wait_ns = self._wait_ns()
            if wait_ns <= 0:
                self._catch_up()
                await asyncio.sleep(0)
                continue
            seconds = None if wait_ns > NEVER // 2 else max(wait_ns / SECOND, SLEEP_SECONDS_MIN)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._woken.wait()
