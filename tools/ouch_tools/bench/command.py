"""Choose the sections, pin the process, run them and print."""

import gc
import json
import os
import platform
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated, Any, NamedTuple

from cyclopts import Parameter
from rich.console import Console, RenderableType

from ouch_server.core.trading import matching
from ouch_tools.bench import (
    background,
    display,
    growth,
    pressure,
    remote_venues,
    resting,
    round_trips,
    simulation,
    start_up,
    throughput,
)
from ouch_tools.bench.run import Row, Run
from ouch_tools.errors import ToolError

SCALE_MAX = 5


class Section(NamedTuple):
    title: str
    measure: Callable[[Run], list[Row]]
    is_long: bool = False
    draw: Callable[[Sequence[Row]], RenderableType] = display.table


SECTIONS = {
    "round-trip": Section("Round trip over TCP, beside a bare uvloop echo", round_trips.plain),
    "pipelined": Section("Pipelined over TCP, beside books called in process", throughput.pipelined),
    "core": Section("The core alone", throughput.core),
    "flow": Section("Background flow on a virtual clock", background.flow),
    "simulation": Section("A simulation, beside a book called in process", simulation.simulation),
    "scan": Section("A SCAN order over three venues with no delay", round_trips.scan),
    "remote": Section("A SCAN order over three venues that are servers", remote_venues.dispatch),
    "start": Section("Start to listening", start_up.start_up),
    "growth": Section("A larger market, pipelined over OUCH 4.2", growth.growth, is_long=True),
    "resting": Section("Each input among ten times the resting orders", resting.resting, is_long=True),
    "million": Section("A very deep book", pressure.million, is_long=True),
    "curve": Section("Latency against offered load, on a log scale", pressure.curve, True, display.chart),
}


def main(
    *,
    everything: Annotated[bool, Parameter(name="--all")] = False,
    only: list[str] | None = None,
    cpu: int | None = None,
    scale: float = 1.0,
    seed: int = 1,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> None:
    """Measure the server beside an echo server and other order books.

    Parameters
    ----------
    everything
        Add the long sections: growth, resting, million and curve.
    only
        Run this section alone: round-trip, pipelined, core, flow, simulation, scan, remote, start or a
        long one.
        It may repeat.
    cpu
        The one core for the client and the servers. The default is the last.
    scale
        Multiplies every count. The targets are meant for 1.
    seed
        The same seed sends the same orders.
    as_json
        Print the figures as JSON.
    """
    for name in only or ():
        if name not in SECTIONS:
            raise ToolError(f"there is no section {name!r}. Choose from: {', '.join(SECTIONS)}.")
    if not 0 < scale <= SCALE_MAX:
        raise ToolError(f"--scale must be above 0 and at most {SCALE_MAX}.")
    names = only or [name for name, section in SECTIONS.items() if everything or not section.is_long]
    console = Console(quiet=as_json, highlight=False)
    sections = {}
    with pinned(cpu) as core:
        conditions = {
            "build": "pure" if matching.__file__.endswith(".py") else "compiled",
            "python": platform.python_version(),
            "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
            "pinned_to_cpu": core,
            "seed": seed,
            "scale": scale,
            "not_installed": throughput.missing_books(),
        }
        console.print(_heading(conditions), soft_wrap=True)
        for name in names:
            section = SECTIONS[name]
            console.print(f"\n[bold]{section.title}")
            with _collector_off():
                rows = section.measure(Run(seed, scale))
            console.print(section.draw(rows))
            sections[name] = [{**asdict(row), "met": row.met} for row in rows]
    if as_json:
        print(json.dumps({**conditions, "sections": sections}, indent=2))


def _heading(conditions: dict[str, Any]) -> str:
    core = conditions["pinned_to_cpu"]
    lines = [
        "Build: {build}. Python {python} on {machine}. Seed {seed}, scale {scale:g}.".format(**conditions),
        "Not pinned: this system cannot."
        if core is None
        else f"Client and servers are pinned to CPU {core}.",
        "The journal is on, and the feed is written with nobody reading it.",
    ]
    if conditions["build"] == "pure":
        lines.append("The targets are for the compiled wheel, which `make bench` builds and measures.")
    if conditions["not_installed"]:
        lines.append(f"Not installed: {', '.join(conditions['not_installed'])} (the `bench` extra).")
    return "\n".join(lines)


@contextmanager
def pinned(cpu: int | None) -> Iterator[int | None]:
    """Keep this process, and so those it starts, on one core. Gives None where the system cannot."""
    if not hasattr(os, "sched_setaffinity"):
        yield None
        return
    allowed = os.sched_getaffinity(0)
    cpu = max(allowed) if cpu is None else cpu
    if cpu not in allowed:
        raise ToolError(
            f"there is no CPU {cpu} to run on. Choose from: {', '.join(map(str, sorted(allowed)))}."
        )
    os.sched_setaffinity(0, {cpu})
    try:
        yield cpu
    finally:
        os.sched_setaffinity(0, allowed)


@contextmanager
def _collector_off() -> Iterator[None]:
    """This process holds millions of prepared steps, and a collection over them is nobody's cost."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
