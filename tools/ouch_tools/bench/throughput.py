"""Orders and cancels a second: over each protocol, in the core alone, and as the market grows."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from itertools import cycle, islice

from ouch_protocol import rash, soup
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import ONE_CENT
from ouch_tools.bench.engines import Bourse, Core, Engine, Liquibook, OverTcp
from ouch_tools.bench.run import PRICE, ROUNDS, SYMBOL, Row, Run, race, start_server
from ouch_tools.errors import ToolError
from ouch_tools.launch import Server
from ouch_tools.market_config import BOB
from ouch_tools.traffic.flow import RESTING_ORDERS
from ouch_tools.traffic.sender import Line, Schedule, play
from ouch_tools.traffic.wire import ACCEPTED, EntryProtocol, Wire, token

PEGS = 10_000
# Each name starts with its package's. The targets are against the first, which is the quicker liquibook.
OTHER_BOOKS: dict[str, Callable[[], Engine]] = {
    "liquibook": Liquibook,
    "liquibook, with a listener": partial(Liquibook, heard=True),
    "bourse": Bourse,
}
OTHER_SYMBOLS = [f"OTHER{number}" for number in range(9)]
ENTRY_PROTOCOLS: tuple[EntryProtocol, ...] = ("ouch42", "ouch50", "rash")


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
        for protocol in ENTRY_PROTOCOLS:
            engines[PROTOCOLS[protocol].title] = OverTcp(stack.enter_context(start_server()), protocol)
        rates = race({name: (engine, batches) for name, engine in engines.items()})
    return [
        *_other_rates(rates),
        rates["OUCH 4.2"].beside(rates.get("liquibook"), at_least=1),
        rates["OUCH 5.0"].beside(rates["OUCH 4.2"], at_least=0.7),
        rates["RASH"].beside(rates["OUCH 4.2"], at_least=0.5),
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


def growth(run: Run) -> list[Row]:
    """The messages are the last tenth of their run. Each of the ten symbols has a book of the usual size."""
    symbols = [SYMBOL, *OTHER_SYMBOLS]
    plain_batches = run.batches(run.flow())
    with ExitStack() as stack:
        plain, aged, deep, wide, pegged = (stack.enter_context(start_server(symbols)) for _ in range(5))
        aged_flow, aged_engine = run.flow(), OverTcp(aged)
        for batch in run.batches(aged_flow, rounds=9 * ROUNDS):
            aged_engine.run(batch)
        rest_pegs(pegged, run.scaled(PEGS))
        entrants = {
            "plain flow": (OverTcp(plain), plain_batches),
            "10x messages": (aged_engine, run.batches(aged_flow)),
            "10x resting orders": (OverTcp(deep), run.batches(run.flow(resting=10 * RESTING_ORDERS))),
            "10x symbols": (OverTcp(wide), run.batches(run.flow(symbols))),
            "pegs in other symbols": (OverTcp(pegged), plain_batches),
        }
        base, *grown, with_pegs = race(entrants).values()
    for engine, _ in entrants.values():
        engine.check_accepted()
    return [base, *(row.beside(base, at_least=0.7) for row in grown), with_pegs.beside(base, at_least=0.85)]


def rest_pegs(server: Server, count: int) -> None:
    """Quote the other symbols, and rest primary, market and midpoint pegs behind those quotes."""
    quotes = [{"side": "B", "price": PRICE - ONE_CENT}, {"side": "S", "price": PRICE + ONE_CENT}]
    pegs = [
        {"side": "B", "price": PRICE, "peg_type": "R"},
        {"side": "S", "price": PRICE, "peg_type": "R"},
        {"side": "B", "price": PRICE, "peg_type": "M", "display": "N"},
        {"side": "S", "price": PRICE, "peg_type": "P", "peg_difference": 5 * ONE_CENT, "display": "N"},
    ]
    orders = [{**terms, "stock": symbol} for symbol in OTHER_SYMBOLS for terms in quotes]
    orders += islice(cycle({**terms, "stock": symbol} for symbol in OTHER_SYMBOLS for terms in pegs), count)
    line, wire = Line(BOB), Wire("rash")
    for number, terms in enumerate(orders):
        line.script += soup.frame(b"U" + rash.EnterOrder.build(token=token(number), shares=100, **terms))
    line.finish(wire, SYMBOL, len(orders))
    with line.open(server.ports["rash"]):
        play([line], Schedule(rate=1))
    if [reply.type for reply in wire.replies(line.received)] != [ACCEPTED] * (len(orders) + 1):
        raise ToolError(f"the pegs did not all rest: {server.log}")
