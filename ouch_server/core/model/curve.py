"""The shares that one side of a cross would trade at each price."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from itertools import accumulate
from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import NO_ASK


@final
class Curve:
    """Running totals of shares by rank. A rank is a signed price, and the least is the most aggressive.

    Shares that rank ahead of `cap` count as entered there, so a rule can reprice them all at no cost.
    """

    def __init__(self, sign: i64, ranks: list[int], totals: list[int], cap: i64) -> None:
        self.sign = sign
        self.ranks = ranks
        self.totals = totals
        self.cap = cap

    def capped(self, price: i64) -> Curve:
        return Curve(self.sign, self.ranks, self.totals, -self.sign * price)

    def at(self, price: i64) -> i64:
        """The shares willing to trade at this price."""
        rank = -self.sign * price
        return 0 if rank < self.cap else self.totals[bisect_right(self.ranks, rank)]

    def count(self, low: i64, high: i64) -> i64:
        """How many prices were entered from `low` to `high`."""
        start, end = self._span(low, high)
        return end - start

    def prices(self, low: i64, high: i64) -> list[int]:
        start, end = self._span(low, high)
        return [-self.sign * max(self.cap, rank) for rank in self.ranks[start:end]]

    def _span(self, low: i64, high: i64) -> tuple[i64, i64]:
        first, last = (-high, -low) if self.sign > 0 else (low, high)
        if last < self.cap:
            return 0, 0
        end = bisect_right(self.ranks, last)
        if first > self.cap:
            return bisect_left(self.ranks, first), end
        return max(0, bisect_right(self.ranks, self.cap) - 1), end


def curve_of(sign: i64, shares_by_price: dict[int, int]) -> Curve:
    ranks: list[int] = sorted([-sign * price for price in shares_by_price])
    return Curve(sign, ranks, [0, *accumulate([shares_by_price[abs(rank)] for rank in ranks])], -NO_ASK)
