"""When to send a recorded event."""

from time import monotonic

from ouch_protocol.terms import DAY, SECOND


class Pace:
    """`speed` times the recorded pace, or with None as fast as possible.

    So is all before `start`, which is a time on the first day.
    """

    def __init__(self, speed: float | None = None, start: int = 0) -> None:
        self._speed = speed
        self._start = start
        self._first_midnight: int | None = None
        self._origin: tuple[int, float] | None = None

    def wait(self, time: int) -> float:
        """The seconds until an event recorded at `time` is due. A late event does not put off the next."""
        if self._first_midnight is None:
            self._first_midnight = time - time % DAY
        if self._speed is None or time < self._first_midnight + self._start:
            return 0
        self._origin = self._origin or (time, monotonic())
        recorded, real = self._origin
        return max(0, real + (time - recorded) / SECOND / self._speed - monotonic())
