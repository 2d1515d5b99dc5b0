"""Orders and cancels a second as the market grows."""

from contextlib import ExitStack
from itertools import cycle, islice

from ouch_protocol import rash, soup
from ouch_protocol.terms import ONE_CENT
from ouch_tools.bench.engines import OverTcp
from ouch_tools.bench.run import PRICE, ROUNDS, SYMBOL, Row, Run, race, start_server
from ouch_tools.errors import ToolError
from ouch_tools.launch import Server
from ouch_tools.market_config import BOB
from ouch_tools.traffic.flow import RESTING_ORDERS
from ouch_tools.traffic.sender import Line, Schedule, play
from ouch_tools.traffic.wire import ACCEPTED, Wire, token

PEGS = 10_000
OTHER_SYMBOLS = [f"OTHER{number}" for number in range(9)]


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
