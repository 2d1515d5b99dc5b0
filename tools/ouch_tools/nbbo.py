"""`ouch-tools nbbo`: listen to UQDF and CQS, and print each change of an NBBO."""

import asyncio
import json
import sys
from contextlib import suppress
from typing import Annotated, Any

from cyclopts import Parameter

from ouch_protocol.consolidated_book import ConsolidatedStock, Level
from ouch_protocol.consolidated_client import ConsolidatedListener
from ouch_protocol.describe import dollars, escape
from ouch_protocol.terms import format_price
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK
from ouch_tools.market_config import parse_symbol


def main(
    *symbols: str,
    uqdf: str | None = None,
    cqs: str | None = None,
    interface: str = LOOPBACK,
    from_start: bool = False,
    count: int | None = None,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> None:
    """Listen to the consolidated feeds, and print each change of an NBBO until Ctrl-C.

    Parameters
    ----------
    symbols
        Print only these stocks.
    uqdf
        An address in the server's consolidated.uqdf, such as 127.0.0.1:16001.
    cqs
        An address in the server's consolidated.cqs.
    interface
        This machine's address on the network where a multicast group is sent.
    from_start
        Ask for UQDF from the start of the day. CQS cannot be asked.
    count
        Stop after this many changes.
    as_json
        Print one JSON object a line.
    """
    if uqdf is None and cqs is None:
        raise ToolError("there is no feed to listen to. Give --uqdf, --cqs or both, as 127.0.0.1:16001.")
    if count is not None and count < 1:
        raise ToolError("--count must be at least 1.")
    listener = ConsolidatedListener(uqdf, cqs, interface=interface, from_start=from_start)
    with suppress(KeyboardInterrupt):
        asyncio.run(_print_changes(listener, {parse_symbol(each) for each in symbols}, count, as_json))


async def _print_changes(
    listener: ConsolidatedListener, symbols: set[str], count: int | None, as_json: bool
) -> None:
    try:
        await listener.open()
    except ValueError as error:
        raise ToolError(str(error)) from None
    except OSError as error:
        where = " and ".join(listener.addresses.values())
        raise ToolError(
            f"cannot listen at {where}: {error.strerror or error}. Give free addresses of this machine, "
            "and for a multicast group check --interface."
        ) from None
    lines: dict[str, str] = {}
    printed = lost = 0
    async with listener:
        while printed != count:
            stock = await listener.update()
            if listener.lost > lost:
                warning = f"{listener.lost - lost} CQS messages were lost, so an NBBO may be out of date."
                print(f"Warning: {warning}", file=sys.stderr)
                lost = listener.lost
            line = json.dumps(_figures(stock)) if as_json else _words(stock)
            is_news = stock.symbol in lines or any(stock.nbbo) or stock.halted
            if is_news and line != lines.get(stock.symbol) and (not symbols or stock.symbol in symbols):
                print(line, flush=True)
                lines[stock.symbol] = line
                printed += 1


def _retail_sides(stock: ConsolidatedStock) -> list[str]:
    quotes = stock.quotes.values()
    return [side for side in ("bid", "ask") if any(side in quote.retail_interest for quote in quotes)]


def _figures(stock: ConsolidatedStock) -> dict[str, Any]:
    sides = {
        side: level and level._asdict() | {"price": format_price(level.price)}
        for side, level in stock.nbbo._asdict().items()
    }
    return {"symbol": stock.symbol, **sides, "retail_interest": _retail_sides(stock), "halted": stock.halted}


def _words(stock: ConsolidatedStock) -> str:
    parts = [_side("bid", stock.nbbo.bid), _side("ask", stock.nbbo.ask)]
    if sides := _retail_sides(stock):
        parts.append(f"retail interest on the {' and '.join(sides)}")
    return f"{escape(stock.symbol)}: {'halted' if stock.halted else ', '.join(parts)}"


def _side(name: str, level: Level | None) -> str:
    return (
        f"no {name}"
        if level is None
        else f"{name} {dollars(level.price)} x {level.size} {escape(level.venue)}"
    )
