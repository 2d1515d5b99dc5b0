"""A seeded random generator whose state is one integer, so that it replays alike on every Python."""

from typing import Final, final

from mypy_extensions import i64

# Park and Miller's minimal standard generator, with their later multiplier.
MODULUS: Final = 2_147_483_647
MULTIPLIER: Final = 48_271


@final
class Rng:
    def __init__(self, seed: int) -> None:
        self.state: i64 = (seed * 2_654_435_761 + 1_013_904_223) % (MODULUS - 1) + 1

    def below(self, bound: i64) -> i64:
        """One of 0 to `bound` - 1."""
        self.state = self.state * MULTIPLIER % MODULUS
        return self.state * bound // MODULUS

    def happens(self, millionths: i64) -> bool:
        return self.below(1_000_000) < millionths

    def jitter(self, most: i64) -> i64:
        """An extra delay of up to a second. With none asked for, nothing is drawn."""
        return self.below(most + 1) if most else 0
