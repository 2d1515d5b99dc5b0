"""Read the options, find or start a server, and play the file."""

import json
import sys
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ouch_tools.control import Control
from ouch_tools.errors import ToolError
from ouch_tools.files import OrderEvent, QuoteEvent, Recording, Sizes
from ouch_tools.files.cells import clock_time
from ouch_tools.launch import LOOPBACK, Server, find_port
from ouch_tools.market_config import ALICE, BOB, Account, market_config, parse_symbol
from ouch_tools.replay.file_clock import FileClock, start_of
from ouch_tools.replay.options import REPLAYER, Options
from ouch_tools.replay.pace import Pace
from ouch_tools.replay.reading import read
from ouch_tools.terminal import progress_bar
from ouch_tools.toml_text import amended

SPEED_MIN = 0.001


def main(
    file: Path,
    /,
    *,
    symbol: list[str] | None = None,
    rename: Annotated[str | None, Parameter(name="--as")] = None,
    speed: float | None = None,
    start: str = "00:00:00",
    file_times: bool = False,
    keep: bool = False,
    rank: Literal["id", "row"] = "id",
    timezone: str | None = None,
    sizes: Sizes | None = None,
    account: str | None = None,
    host: str = LOOPBACK,
    port: int | None = None,
    ready_file: Path | None = None,
    print_config: bool = False,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> None:
    """Play a recorded day into a server. With no --port or --ready-file, it starts one of its own.

    Parameters
    ----------
    file
        Orders (LOBSTER, ITCH 5.0, a capture of ITCH, or Databento MBO) or quotes (TAQ and the like).
        It may be compressed, and a table may be Parquet.
    symbol
        The stock to take from the file. Repeat it for more. A LOBSTER file's is in its name.
    rename
        The server's name for that stock, if it differs.
    speed
        1 is the recorded pace, and 60 a minute each second. The default is as fast as possible.
    start
        With --speed, play all before this time as fast as possible.
    file_times
        Move the server's manual clock to each event's own time, so that every run gives the same feed.
    keep
        Leave the server that it started running afterwards, until Ctrl-C.
    rank
        Queue the orders at a price by their ids, as Nasdaq did, or as the rows come.
    timezone
        The zone of dates and times written with no offset, such as UTC or America/New_York.
    sizes
        The unit of a quote file's sizes. The default is a guess, which is announced.
    account
        NAME:PASSWORD, to send the orders as. The default is the demo market's ALICE.
    host
        The server's address.
    port
        Its ouch42 port, or its http port for a quote file.
    ready_file
        Take the port from this file, which the server wrote.
    print_config
        Print a configuration that suits the file, and stop.
    as_json
        Print the figures as JSON.
    """
    own_server = port is None and ready_file is None
    if own_server and host != LOOPBACK:
        raise ToolError("--host needs --port or --ready-file.")
    if keep and not own_server:
        raise ToolError("--keep is for a server that replay starts. Yours stays up in any case.")
    sender = Account.parse(account) if account else REPLAYER if own_server and not print_config else ALICE
    symbols = list(dict.fromkeys(map(parse_symbol, symbol or ())))
    options = Options(symbols, rename and parse_symbol(rename), sender, rank == "id", _pace(speed, start))
    recording = Recording(file, symbols, timezone, sizes)
    if file_times and port is not None and recording.format.holds == "orders":
        raise ToolError(
            "--file-times needs the server's http port too. Give --ready-file in place of --port."
        )
    with ExitStack() as stack:
        with progress_bar("Reading", recording.size) as progress:
            replay = read(stack, recording, options, progress)
        accounts = {account.name: account for account in (ALICE, BOB, sender)}
        config = market_config(replay.closes, accounts.values(), replay.away_venues)
        if file_times:
            config = _on_file_times(config, replay.events.first())
        if print_config:
            print(config, end="")
            return
        if speed or as_json:  # The summary that has these is far off, or is not for people.
            for note in recording.tally.notes:
                print(note, file=sys.stderr)
        server = stack.enter_context(Server(config)) if own_server else None
        if server:
            ready_file = server.ready_file
            listed = ", ".join(f"{name} {number}" for name, number in server.ports.items())
            print(f"Started a server that ALICE and BOB may trade on: {listed}", file=sys.stderr)
        clock = None
        if file_times:
            clock = FileClock(stack.enter_context(Control(find_port("http", port, ready_file), host)))
        with progress_bar("Replaying", replay.events.length) as progress:
            replay.play(host, find_port(replay.service, port, ready_file), progress, clock)
        figures = asdict(replay.figures) | {"reading": recording.tally.as_json()}
        print(json.dumps(figures, indent=2) if as_json else replay.describe(), flush=True)
        if server and keep:
            with suppress(KeyboardInterrupt):
                print(f"The server stays up until Ctrl-C. Its ready file is {ready_file}", file=sys.stderr)
                server.process.wait()


def _on_file_times(config: str, first: OrderEvent | QuoteEvent) -> str:
    date = f"date = {first.day}" if first.day else ""
    return amended(config, f'[clock]\nmode = "manual"\nstart = {start_of(first)}\n{date}')


def _pace(speed: float | None, start: str) -> Pace:
    if speed is not None and not speed >= SPEED_MIN:
        raise ToolError(f"--speed must be at least {SPEED_MIN}. Leave it out to go as fast as possible.")
    if (time := clock_time(start)) is None:
        raise ToolError(f"--start {start!r} is not a time such as 09:30:00.")
    return Pace(speed, time)
