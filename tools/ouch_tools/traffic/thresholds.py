"""The figures that a load must meet."""

from dataclasses import dataclass, fields
from math import inf

from ouch_tools.errors import ToolError
from ouch_tools.traffic.latency import format_latency
from ouch_tools.traffic.open_loop import LoadResult


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    max_p50_us: float | None = None
    """Fail if the median latency is above this many microseconds."""
    max_p99_us: float | None = None
    """The same for the 99th percentile."""
    max_p999_us: float | None = None
    """The same for the 99.9th percentile."""
    max_latency_us: float | None = None
    """The same for the slowest order."""
    min_rate: float | None = None
    """Fail if fewer messages a second than this are achieved."""
    max_rejected_percent: float | None = None
    """Fail if more of the orders than this are rejected. 0 allows none."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if (limit := getattr(self, field.name)) is not None and not 0 <= limit < inf:
                raise ToolError(f"--{field.name.replace('_', '-')} is {limit:g}. Give a number from 0 up.")

    def missed(self, result: LoadResult) -> list[str]:
        """A sentence for each."""
        latency = result.latency
        limits = [
            ("p50", latency.p50_us, self.max_p50_us),
            ("p99", latency.p99_us, self.max_p99_us),
            ("p99.9", latency.p999_us, self.max_p999_us),
            ("the longest latency", latency.max_us, self.max_latency_us),
        ]
        missed = [
            f"{name} is {format_latency(figure)}, above the limit of {format_latency(limit)}."
            for name, figure, limit in limits
            if limit is not None and figure > limit
        ]
        if result.unanswered and any(limit is not None for _, _, limit in limits):
            missed.append(f"{result.unanswered:,} orders had no answer, and so met no limit on latency.")
        if self.min_rate is not None and result.achieved_per_second < self.min_rate:
            missed.append(f"the rate is {result.achieved_per_second:,}/s, below {self.min_rate:,.0f}/s.")
        percent = self.max_rejected_percent
        if percent is not None and 100 * result.rejected > percent * result.orders:
            missed.append(
                f"{result.rejected:,} of {result.orders:,} orders were rejected, above {percent:g}%."
            )
        return missed
