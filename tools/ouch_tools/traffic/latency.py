"""Latency figures from an HDR histogram."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from hdrh.histogram import HdrHistogram

from ouch_protocol.terms import HOUR, MICROSECOND

SIGNIFICANT_FIGURES = 3


@dataclass(frozen=True, slots=True)
class Latency:
    count: int
    p50_us: float
    p90_us: float
    p99_us: float
    p999_us: float
    max_us: float

    @classmethod
    def of(cls, nanoseconds: Iterable[int]) -> Self:
        histogram = HdrHistogram(1, 24 * HOUR, SIGNIFICANT_FIGURES)
        for value in nanoseconds:
            histogram.record_value(value)
        values = (histogram.get_value_at_percentile(percent) for percent in (50, 90, 99, 99.9, 100))
        return cls(histogram.get_total_count(), *(round(value / MICROSECOND, 1) for value in values))


def format_latency(microseconds: float) -> str:
    return f"{microseconds:.1f} µs" if microseconds < 1000 else f"{microseconds / 1000:,.2f} ms"
