"""What moves slowly in a stock's flow: the price that it leans towards, its pace, and its large parent order.

These take one step a second, from a generator of their own. So two runs with one seed share them whatever
users do, and differ only by the users' impact.
"""

from math import isqrt
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import SECOND
from ouch_server.core.model.rng import Rng

FINE: Final = 1024  # Prices and shares here are in 1,024ths, so that small steps and decays are not lost.
STEPS_MAX: Final = 600  # Of a longer lull, only the end is stepped through.
# Each step is uniform, with a deviation of the day's over the square root of its 23,400 seconds.
STEP_RANGE_PER_MILLION: Final = 11_323
RETURN_SECONDS: Final = 2_600  # The wander's half-life is half an hour.
# Hundredths of the usual pace, whose mean is 100, and their square roots.
PACES: Final = (30, 50, 80, 120, 220)
PACE_ROOTS: Final = (55, 71, 89, 110, 148)
PACE_SECONDS: Final = 20
PARENT_SECONDS_MIN: Final = 10
PARENT_SECONDS_MAX: Final = 1_800
# Half of what users take is forgotten with a half-life of two minutes, and half with one of an hour.
FAST_SECONDS: Final = 173
SLOW_SECONDS: Final = 5_200


@final
class FairPrice:
    def __init__(self, seed: int) -> None:
        self.rng = Rng(seed)
        self.stepped_at: i64 = 0
        self.start: i64 = 0
        self.wander: i64 = 0
        self.taken_fast: i64 = 0  # The shares that users have bought, less those they have sold.
        self.taken_slow: i64 = 0
        self.price: i64 = 0
        self.pace: i64 = 100
        self.pace_root: i64 = 100
        self.parent_sign: i64 = 1
        self.parent_seconds: i64 = 0

    def open(self, price: i64, now: i64) -> None:
        self.start = self.price = price
        self.wander = self.taken_fast = self.taken_slow = 0
        self.stepped_at = now - now % SECOND

    def taken(self, signed_shares: i64) -> None:
        self.taken_fast += signed_shares * FINE // 2
        self.taken_slow += signed_shares * FINE // 2

    def advance(self, now: i64, volatility: i64, volume: i64) -> None:
        """`volatility` is a day's deviation in $0.0001, and `volume` a day's shares."""
        steps = min((now - self.stepped_at) // SECOND, STEPS_MAX)
        self.stepped_at = now - now % SECOND
        while steps > 0:
            steps -= 1
            self._step(volatility * FINE * STEP_RANGE_PER_MILLION // 1_000_000)
        moved = self.wander // FINE + self._impact(volatility, volume)
        self.price = max(self.start // 2, min(self.start + moved, self.start * 2))

    def _step(self, reach: i64) -> None:
        rng = self.rng
        if rng.below(PACE_SECONDS) == 0:
            place = rng.below(len(PACES))
            self.pace, self.pace_root = PACES[place], PACE_ROOTS[place]
        self.parent_seconds -= 1
        if self.parent_seconds <= 0:
            # A parent order's life has a heavy tail, which gives the signs of trades their long memory.
            self.parent_sign = 1 if rng.below(2) else -1
            self.parent_seconds = min(PARENT_SECONDS_MIN * 1000 // (1 + rng.below(1000)), PARENT_SECONDS_MAX)
        self.wander += (rng.below(2001) - 1000) * reach // 1000 * self.pace_root // 100
        self.wander = _decayed(self.wander, RETURN_SECONDS)
        self.taken_fast = _decayed(self.taken_fast, FAST_SECONDS)
        self.taken_slow = _decayed(self.taken_slow, SLOW_SECONDS)

    def _impact(self, volatility: i64, volume: i64) -> i64:
        """The square-root law: a day's deviation, times the root of the share of a day's volume."""
        taken = self.taken_fast + self.taken_slow
        if taken == 0:
            return 0
        size: i64 = isqrt(int(volatility) ** 2 * abs(int(taken)) // (int(volume) * FINE))
        return size if taken > 0 else -size


def _decayed(amount: i64, seconds: i64) -> i64:
    """One second's decay, alike for either sign, which ends at 0."""
    loss = ((amount if amount > 0 else -amount) + seconds - 1) // seconds
    return amount - loss if amount > 0 else amount + loss
