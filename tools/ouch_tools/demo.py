"""`ouch-tools demo`: start a server, and show over TCP what it does."""

import json
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Final

from cyclopts import Parameter
from rich.console import Console

from ouch_protocol.terms import MICROSECOND, ONE_CENT, ONE_DOLLAR, parse_price
from ouch_tools import load
from ouch_tools.compare import display
from ouch_tools.compare.command import short_study
from ouch_tools.launch import Server
from ouch_tools.market_config import ALICE, BOB, market_config
from ouch_tools.summary import dollars
from ouch_tools.terminal import plain_console, table
from ouch_tools.traffic.flow import Flow
from ouch_tools.traffic.open_loop import LoadResult, OpenLoop
from ouch_tools.traffic.wire import Wire
from ouch_tools.venue import OuchVenue

# SR-NASDAQ-2012-071 gives the 5,000 shares and our 500 and 500. The prices and the away quotes are ours.
SHARES: Final = 5_000
OWN_SHARES: Final = 500
OFFER: Final = 10 * ONE_DOLLAR
LIMIT: Final = OFFER + 10 * ONE_CENT
AWAY_SHARES: Final = {"BX": 500, "BZX": 800, "EDGX": 700, "ARCA": 1_000, "NYSE": 1_000}
HANDOFF_US: Final = 100
STOCKS: Final = {"serial": "ZVZZT", "simultaneous": "ZWZZT"}
TITLES: Final = {
    "serial": "Serial: our book first, then one venue at a time",
    "simultaneous": "Simultaneous: our book and every venue in one step",
}
LOAD_STOCK: Final = "ZXZZT"
LOAD_RATE: Final = 2_000
LOAD_SECONDS: Final = 2
STUDY_ORDERS: Final = 50


@dataclass(frozen=True, slots=True)
class Leg:
    """A fill on our own book, or a child order. Times run from the order's arrival."""

    venue: str
    sent_us: int
    answered_us: int
    shares: int
    price: str
    filled_shares: int


@dataclass(frozen=True, slots=True)
class Routed:
    legs: list[Leg]
    filled_shares: int
    shares_at_the_offer: int
    paid_over_the_offer: str
    finished_us: int


def main(*, seed: int = 1, as_json: Annotated[bool, Parameter(name="--json")] = False) -> None:
    """Start a server, route one order in two ways, run a short load, and compare the dispatch modes.

    Parameters
    ----------
    seed
        The same seed gives the same routed fills and the same comparison.
    as_json
        Print the figures as JSON.
    """
    console = plain_console(quiet=as_json)
    figures: dict[str, Any] = {}
    with Server(_config(seed)) as server:
        _introduce(console, server.ports)
        with OuchVenue(server.ports, dict([ALICE, BOB])) as venue:
            for dispatch in STOCKS:
                routed = _route(venue, dispatch)
                figures[dispatch] = asdict(routed)
                _show(console, TITLES[dispatch], routed)
        _heading(console, f"2. A short load: {LOAD_RATE:,} messages a second over OUCH 4.2")
        result = _load(server.ports["ouch42"], seed)
        figures["load"] = asdict(result)
        console.print(load.describe(result))
    _heading(console, "3. A short comparison, on the same router and venues with a virtual clock")
    study = short_study(STUDY_ORDERS, seed)
    figures["comparison"] = display.as_json(study)
    display.show(console, study, brief=True)
    console.print(
        "\nNext: `ouch-server` runs a market with a web console; `ouch-tools --help` lists the tools."
    )
    if as_json:
        print(json.dumps(figures, indent=2))


def _config(seed: int) -> str:
    venues = "".join(f"[venues.{venue}]\nfade = 0.1\n" for venue in AWAY_SHARES)
    return (
        f"seed = {seed % 2**62}\n{market_config(dict.fromkeys([*STOCKS.values(), LOAD_STOCK], OFFER))}\n"
        f"{venues}[routing]\nhandoff_us = {HANDOFF_US}\n"
        '[quoters]\nlink = "fibre"\nrequote = true\nlot = 100\n'
    )


def _heading(console: Console, text: str) -> None:
    console.print(f"\n{text}\n", style="bold")


def _introduce(console: Console, ports: dict[str, int]) -> None:
    listed = ", ".join(f"{name} {ports[name]}" for name in ("ouch42", "rash", "itch", "http"))
    console.print(f"Started ouch-server on 127.0.0.1: {listed}.")
    _heading(console, f"1. The {SHARES:,}-share order of SR-NASDAQ-2012-071")
    away = ", ".join(f"{venue} {shares:,}" for venue, shares in AWAY_SHARES.items())
    console.print(
        f"BOB offers {OWN_SHARES} displayed and {OWN_SHARES} hidden on our book at ${dollars(OFFER)}.\n"
        f"Away, at the same price: {away}.\n"
        "Their quoters hear of each trade over fibre, and move some shares up a cent.\n"
        f"ALICE buys {SHARES:,} with a limit of ${dollars(LIMIT)}, by SCAN over RASH."
    )


def _route(venue: OuchVenue, dispatch: str) -> Routed:
    stock, offer = STOCKS[dispatch], dollars(OFFER)
    venue.call("PUT", "/api/routing", {"dispatch": dispatch})
    for away, shares in AWAY_SHARES.items():
        venue.quote(away, stock, bid=(shares, dollars(OFFER - ONE_CENT)), ask=(shares, offer))
    bob, alice = venue.trader(BOB.name), venue.trader(ALICE.name)
    bob.sell(OWN_SHARES, stock, offer)
    bob.sell(OWN_SHARES, stock, offer, display="hidden")
    alice.buy(SHARES, stock, dollars(LIMIT), route="SCAN", tif="ioc")
    fills = [reply for reply in alice.replies() if reply.name == "Executed"]
    children = [child for child in venue.call("GET", "/api/routes")["routes"] if child["symbol"] == stock]
    arrival = children[0]["sent_ns"] - (HANDOFF_US * MICROSECOND if dispatch == "serial" else 0)
    legs = [
        Leg("NASDAQ", 0, 0, fill.shares, dollars(fill.price), fill.shares)
        for fill in fills
        if fill.liquidity == "R"
    ]
    for child in children:
        sent, answered = ((child[key] - arrival) // MICROSECOND for key in ("sent_ns", "answered_ns"))
        price = dollars(parse_price(child["price"]))
        legs.append(Leg(child["venue"], sent, answered, child["shares"], price, child["filled_shares"]))
    return Routed(
        legs,
        sum(fill.shares for fill in fills),
        sum(fill.shares for fill in fills if fill.price == OFFER),
        dollars(sum(fill.shares * (fill.price - OFFER) for fill in fills)),
        max(leg.answered_us for leg in legs),
    )


def _show(console: Console, title: str, routed: Routed) -> None:
    rows = [
        [
            leg.venue,
            f"{leg.sent_us:,}",
            f"{leg.answered_us:,}",
            f"{leg.shares:,}",
            leg.price,
            f"{leg.filled_shares:,}",
            f"{leg.shares - leg.filled_shares:,}" if leg.filled_shares < leg.shares else "",
        ]
        for leg in routed.legs
    ]
    console.print(f"\n{title}", style="bold")
    console.print(table(["Venue", "Sent µs", "Answered µs", "Shares", "Price", "Filled", "Missed"], rows))
    console.print(
        f"Bought {routed.filled_shares:,} in {routed.finished_us:,} µs: {routed.shares_at_the_offer:,} at "
        f"${dollars(OFFER)}, and ${routed.paid_over_the_offer} paid over that price."
    )


def _load(port: int, seed: int) -> LoadResult:
    steps = Flow(seed, [LOAD_STOCK], OFFER).steps(LOAD_RATE * LOAD_SECONDS)
    return OpenLoop(Wire("ouch42"), steps, LOAD_RATE, [ALICE, BOB], {ALICE: 1, BOB: 1}).run(port)
