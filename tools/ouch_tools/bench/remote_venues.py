"""Serial against simultaneous routing, where each away venue is a server process reached over TCP."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from time import monotonic, sleep

import tomli_w

from ouch_tools.bench.round_trips import VENUES, round_trip, scan_order
from ouch_tools.bench.run import PRICE, Row, Run, start_server
from ouch_tools.control import Control, api_path
from ouch_tools.errors import ToolError
from ouch_tools.launch import Server
from ouch_tools.market_config import ALICE, BOB, market_config
from ouch_tools.toml_text import amended
from ouch_tools.traffic.latency import Latency
from ouch_tools.traffic.sender import log_in

MODES = ("simultaneous", "serial")
TURNS = 10
SYMBOLS = 100
SHARES = 100
QUOTE_SECONDS_MAX = 30
POLL_SECONDS = 0.005


def dispatch(run: Run) -> list[Row]:
    """One server routes in both modes, by turns. Each order takes all three offers in a symbol of its own."""
    symbols = [f"SCAN{number}" for number in range(run.scaled(SYMBOLS))]
    times: dict[str, list[int]] = {mode: [] for mode in MODES}
    with ExitStack() as stack:
        away = {name: stack.enter_context(start_server(symbols)) for name in VENUES}
        home = stack.enter_context(Server(_home_config(symbols, away)))
        control, *away_controls = (
            stack.enter_context(Control(server.ports["http"])) for server in (home, *away.values())
        )
        for turn, mode in enumerate(MODES * TURNS):
            control.call("PUT", "/api/routing", {"dispatch": mode})
            for venue in away_controls:
                for symbol in symbols:
                    venue.set_quote("NASDAQ", symbol, ask=PRICE, ask_shares=SHARES)
            _wait_for_offers(control, symbols[-1])
            orders = [
                scan_order(number, symbol) for number, symbol in enumerate(symbols, turn * len(symbols))
            ]
            with log_in(home.ports["rash"], BOB) as connection:
                times[mode] += [round_trip(connection, *order, 1 + len(VENUES)) for order in orders]
    together, serial = (Latency.of(times[mode]) for mode in MODES)
    p50, p99 = (
        Row("simultaneous, p50", together.p50_us, "µs"),
        Row("simultaneous, p99", together.p99_us, "µs"),
    )
    return [
        p50,
        p99,
        Row("serial, p50", serial.p50_us, "µs").beside(p50),
        Row("serial, p99", serial.p99_us, "µs").beside(p99),
    ]


def _home_config(symbols: Sequence[str], away: Mapping[str, Server]) -> str:
    """No delay is modelled, so all that is timed is real."""
    venues = {
        name: {
            "ouch_port": server.ports["ouch42"],
            "itch_port": server.ports["itch"],
            "account": ALICE.name,
            "password": ALICE.password,
        }
        for name, server in away.items()
    }
    changes = {"venues": venues, "routing": {"handoff_us": 0, "timeout_ms": QUOTE_SECONDS_MAX * 1000}}
    return amended(market_config(dict.fromkeys(symbols, PRICE), venues=VENUES), tomli_w.dumps(changes))


def _wait_for_offers(control: Control, symbol: str) -> None:
    """Each venue's feed is in order, so its offer in the last symbol comes after all the others."""
    deadline = monotonic() + QUOTE_SECONDS_MAX
    while True:
        quotes = control.call("GET", api_path("symbols", symbol))["quotes"]
        offering = {quote["venue"] for quote in quotes if quote["ask_shares"] == SHARES}
        accessible = {
            each["name"] for each in control.call("GET", "/api/venues")["venues"] if each["accessible"]
        }
        if offering & accessible >= set(VENUES):
            return
        if monotonic() > deadline:
            raise ToolError(f"the away venues' offers have not arrived after {QUOTE_SECONDS_MAX} s.")
        sleep(POLL_SECONDS)
