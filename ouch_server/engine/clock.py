"""The two times that stamp each input: elapsed time, for delays, and market time, for the rulebook."""

from collections.abc import Callable
from datetime import UTC, datetime
from time import monotonic_ns
from typing import Final, final
from zoneinfo import ZoneInfo

from mypy_extensions import i64

from ouch_protocol.terms import DAY, MICROSECOND, NEVER, SECOND
from ouch_server.calendar import day_number
from ouch_server.config.schema import LAST_DATE

REAL_SPEED: Final = 1000
# Market time stops here. A fast clock would otherwise outgrow 64 bits within hours.
LAST_TIME: Final[i64] = (day_number(LAST_DATE) + 1) * DAY - 1


@final
class Clock:
    """Neither time ever goes back. `speed` is in thousandths, and 0 makes a manual clock."""

    def __init__(self, elapsed: i64, time: i64, speed: i64, source: Callable[[], int] = monotonic_ns) -> None:
        self.source = source
        self.origin: i64 = source() - elapsed
        self.speed = speed
        self.elapsed = elapsed
        self.time = time
        self.set_at = elapsed
        self.set_to = time
        self.horizon: i64 = NEVER  # Market time waits here, and so falls behind, until the flow catches up.

    def read(self) -> None:
        """Bring `elapsed` and `time` up to date."""
        self.elapsed = self.source() - self.origin
        since = self.elapsed - self.set_at
        if self.speed != REAL_SPEED:
            since = min(int(since) * int(self.speed) // REAL_SPEED, int(LAST_TIME))
        self.time = max(self.time, min(self.set_to + since, self.horizon, LAST_TIME))

    def set(self, time: i64) -> None:
        """Set market time to `time`. If that is in the past, market time stands still until it catches up."""
        self.set_at, self.set_to = self.source() - self.origin, time

    def set_speed(self, speed: i64) -> None:
        self.read()
        self.set(self.time)
        self.speed = speed

    def until(self, time: int) -> int:
        """How much elapsed time will bring market time to `time`."""
        self.read()
        if time <= self.time:
            return 0
        if self.speed == 0 or time > int(LAST_TIME):
            return NEVER
        return max(
            1, int(self.set_at - self.elapsed) + (time - int(self.set_to)) * REAL_SPEED // int(self.speed)
        )


def wall_time() -> int:
    """The real time in New York, as market time."""
    now = datetime.now(ZoneInfo("America/New_York")).replace(tzinfo=UTC)
    return int(now.replace(microsecond=0).timestamp()) * SECOND + now.microsecond * MICROSECOND
