"""Holds a feed's datagrams back for a fixed time."""

import asyncio
from collections import deque
from collections.abc import Callable
from time import monotonic_ns
from typing import Final

from ouch_protocol.terms import MILLISECOND, SECOND

HELD_MAX: Final = 200_000  # Beyond this the oldest goes early, so that memory is bounded and nothing is lost.


class DelayLine:
    """Runs each action `delay` nanoseconds after it was put in, in order. With no delay it runs at once."""

    def __init__(self, delay: int) -> None:
        self.delay = delay
        self._held: deque[tuple[int, Callable[[], None]]] = deque()
        self._timer: asyncio.TimerHandle | None = None

    def put(self, action: Callable[[], None]) -> None:
        if not self.delay:
            action()
            return
        self._held.append((monotonic_ns() + self.delay, action))
        if len(self._held) > HELD_MAX:
            self._held.popleft()[1]()
        if self._timer is None:
            self._run_due()

    def flush(self) -> None:
        """Run all that is held, since the server is stopping."""
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        while self._held:
            self._held.popleft()[1]()

    def _run_due(self) -> None:
        now, self._timer = monotonic_ns(), None
        while self._held and self._held[0][0] <= now:
            self._held.popleft()[1]()
        if self._held:
            # uvloop rounds a shorter wait to nothing, and would spin.
            wait = max(self._held[0][0] - now, MILLISECOND)
            self._timer = asyncio.get_running_loop().call_later(wait / SECOND, self._run_due)
