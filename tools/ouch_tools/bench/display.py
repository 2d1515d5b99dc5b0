"""A section's rows, for a terminal."""

from collections.abc import Sequence
from math import log10

from rich.bar import Bar
from rich.table import Table

from ouch_tools.bench.run import Row
from ouch_tools.traffic.latency import format_latency

BAR_COLUMNS = 36
BAR_FLOOR_US = 10


def table(rows: Sequence[Row]) -> Table:
    grid = _grid()
    for row in rows:
        ratio = "" if row.ratio is None else f"{row.ratio:.2f}x {row.against.split(',')[0]}"
        grid.add_row(row.name, _amount(row.value, row.unit), ratio, _verdict(row))
    return grid


def chart(rows: Sequence[Row]) -> Table:
    """Latencies get bars, on a logarithmic scale."""
    lengths = {row: log10(max(1, row.value / BAR_FLOOR_US)) for row in rows if row.unit == "µs"}
    longest = max(lengths.values()) or 1
    grid = _grid()
    for row in rows:
        colour = "cyan" if row.name.endswith("p50") else "magenta"
        bar = Bar(longest, 0, lengths[row], width=BAR_COLUMNS, color=colour) if row in lengths else ""
        grid.add_row(row.name, _amount(row.value, row.unit), bar)
    return grid


def _grid() -> Table:
    grid = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    grid.add_column(min_width=26, no_wrap=True)
    grid.add_column(min_width=11, justify="right", no_wrap=True)
    return grid


def _amount(value: float, unit: str) -> str:
    return format_latency(value) if unit == "µs" else f"{value:,}{'' if unit == '/s' else ' '}{unit}".strip()


def _verdict(row: Row) -> str:
    limit, sign = (row.at_most, "≤") if row.at_least is None else (row.at_least, "≥")
    if limit is None:
        return ""
    target = _amount(limit, row.unit) if row.ratio is None else f"{limit}x"
    return f"{sign} {target} {'[green]met' if row.met else '[red]missed'}[/]"
