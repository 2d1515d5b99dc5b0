"""The longest time for which trading has stood still, by cause."""

import gc
from time import perf_counter


class Pauses:
    def __init__(self) -> None:
        self.longest_seconds = {"collector": 0.0, "snapshot": 0.0}
        self._collecting_since = 0.0

    def watch_collector(self) -> None:
        gc.callbacks.append(self._collecting)

    def ended(self, cause: str, began: float) -> None:
        """`began` is from `perf_counter`."""
        self.longest_seconds[cause] = max(self.longest_seconds[cause], perf_counter() - began)

    def _collecting(self, phase: str, _: object) -> None:
        if phase == "start":
            self._collecting_since = perf_counter()
        else:
            self.ended("collector", self._collecting_since)
