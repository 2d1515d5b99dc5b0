"""Latency figures from an HDR histogram."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from io import StringIO
from typing import Self

from hdrh.histogram import HdrHistogram
from hdrh.log import HistogramLogWriter

from ouch_protocol.terms import HOUR, MICROSECOND, MILLISECOND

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
        histogram = _histogram(nanoseconds)
        values = (histogram.get_value_at_percentile(percent) for percent in (50, 90, 99, 99.9, 100))
        return cls(histogram.get_total_count(), *(round(value / MICROSECOND, 1) for value in values))


def _histogram(nanoseconds: Iterable[int]) -> HdrHistogram:
    histogram = HdrHistogram(1, 24 * HOUR, SIGNIFICANT_FIGURES)
    for value in nanoseconds:
        histogram.record_value(value)
    return histogram


def latency_log(nanoseconds_by_second: Mapping[int, Iterable[int]], started: float) -> str:
    """HdrHistogram's interval log, with a line for each second. `started` is in seconds since the epoch."""
    text = StringIO()
    writer = HistogramLogWriter(text)
    writer.output_log_format_version()
    # The library's own methods for the start time and for an interval fail, or round the maximum down.
    writer.output_comment(f"[StartTime: {started:.3f} (seconds since epoch)]")
    writer.output_legend()
    for second in sorted(nanoseconds_by_second):
        histogram = _histogram(nanoseconds_by_second[second])
        longest_ms = histogram.get_max_value() / MILLISECOND
        text.write(f"{second:.3f},1.000,{longest_ms:.3f},{histogram.encode().decode()}\n")
    return text.getvalue()


def format_latency(microseconds: float) -> str:
    return f"{microseconds:.1f} µs" if microseconds < 1000 else f"{microseconds / 1000:,.2f} ms"
