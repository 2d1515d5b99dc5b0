"""Orders and cancels a second: over each protocol, and in the core alone."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec

from ouch_tools.bench.engines import Bourse, Core, Engine, Liquibook, OverTcp
from ouch_tools.bench.run import Row, Run, race, start_server
from ouch_tools.errors import ToolError
from ouch_tools.traffic.wire import EntryProtocol

# Each name starts with its package's. The targets are against the first, which is the quicker liquibook.
OTHER_BOOKS: dict[str, Callable[[], Engine]] = {
    "liquibook": Liquibook,
    "liquibook, with a listener": partial(Liquibook, heard=True),
    "bourse": Bourse,
}
ENTRY_PROTOCOLS: dict[str, EntryProtocol] = {
    "OUCH 4.2": "ouch42",
    "OUCH 5.0": "ouch50",
    "RASH": "rash",
    "FIX": "fix",
}


def other_books() -> dict[str, Engine]:
    missing = missing_books()
    return {name: make() for name, make in OTHER_BOOKS.items() if name.split(",")[0] not in missing}


def missing_books() -> list[str]:
    return [package for package in ("liquibook", "bourse") if not find_spec(package)]


def check_fills(engines: dict[str, Engine]) -> int:
    """All must trade as the first does. Returns the number of fills."""
    (first, reference), *others = engines.items()
    expected = reference.fills()
    for name, engine in others:
        if (fills := engine.fills()) != expected:
            same = next((n for n, (a, b) in enumerate(zip(fills, expected, strict=False)) if a != b), None)
            detail = (
                f"{len(fills)} and {len(expected)} fills"
                if same is None
                else f"{fills[same]}, {expected[same]}"
            )
            raise ToolError(f"{name} and {first} traded differently ({detail}), so their rates mean nothing.")
    return len(expected)


def pipelined(run: Run) -> list[Row]:
    batches = run.batches(run.flow())
    engines = other_books()
    with ExitStack() as stack:
        for title, protocol in ENTRY_PROTOCOLS.items():
            engines[title] = OverTcp(stack.enter_context(start_server()), protocol)
        rates = race({name: (engine, batches) for name, engine in engines.items()})
    return [
        *_other_rates(rates),
        rates["OUCH 4.2"].beside(rates.get("liquibook"), at_least=1),
        rates["OUCH 5.0"].beside(rates["OUCH 4.2"], at_least=0.7),
        rates["RASH"].beside(rates["OUCH 4.2"], at_least=0.5),
        rates["FIX"].beside(rates["OUCH 4.2"], at_least=0.12),
        Row("fills, equal in all", check_fills(engines), ""),
    ]


def core(run: Run) -> list[Row]:
    batches = run.batches(run.flow())
    ours: dict[str, Engine] = {"core, Python loop": Core(compiled_loop=False)}
    if Core.HAS_COMPILED_LOOP:
        ours["core, compiled loop"] = Core(compiled_loop=True)
    engines = other_books() | ours
    rates = race({name: (engine, batches) for name, engine in engines.items()})
    return [
        *_other_rates(rates),
        *(rates[name].beside(rates.get("liquibook"), at_least=3) for name in ours),
        Row("fills, equal in all", check_fills(engines), ""),
    ]


def _other_rates(rates: dict[str, Row]) -> list[Row]:
    rows = [rates[name] for name in OTHER_BOOKS if name in rates]
    return rows[:1] + [row.beside(rates.get("liquibook")) for row in rows[1:]]
