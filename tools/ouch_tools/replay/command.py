"""Read the options, find or start a server, and play the file."""

import json
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ouch_tools.errors import ToolError
from ouch_tools.files import Recording, Sizes
from ouch_tools.files.cells import clock_time
from ouch_tools.files.recording import CAPTURE, ITCH
from ouch_tools.launch import LOOPBACK, Server, find_port
from ouch_tools.market_config import ALICE, BOB, Account, market_config, parse_symbol
from ouch_tools.replay.options import Options
from ouch_tools.replay.orders import OrderReplay
from ouch_tools.replay.pace import Pace
from ouch_tools.replay.quotes import QuoteReplay
from ouch_tools.replay.spool import Spool
from ouch_tools.terminal import progress_bar

SPEED_MIN = 0.001
REPLAYER = Account("REPLAY", "replay")


def main(
    file: Path,
    /,
    *,
    symbol: list[str] | None = None,
    rename: Annotated[str | None, Parameter(name="--as")] = None,
    speed: float | None = None,
    start: str = "00:00:00",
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
    sender = Account.parse(account) if account else REPLAYER if own_server and not print_config else ALICE
    symbols = list(dict.fromkeys(map(parse_symbol, symbol or ())))
    options = Options(symbols, rename and parse_symbol(rename), sender, rank == "id", _pace(speed, start))
    recording = Recording(file, symbols, timezone, sizes)
    if recording.format in (ITCH, CAPTURE) and not symbols:
        raise ToolError("an ITCH feed holds every stock. Choose some with --symbol.")
    with ExitStack() as stack:
        with progress_bar("Reading", recording.size) as progress:
            events = Spool(stack.enter_context(tempfile.TemporaryFile()), recording.events(progress))
        kind = OrderReplay if recording.format.holds == "orders" else QuoteReplay
        replay = kind(recording, events, options)
        accounts = {account.name: account for account in (ALICE, BOB, sender)}
        config = market_config(replay.closes, accounts.values(), replay.away_venues)
        if print_config:
            print(config, end="")
            return
        if speed or as_json:  # The summary that has these is far off, or is not for people.
            for note in recording.tally.notes:
                print(note, file=sys.stderr)
        if own_server:
            ports = stack.enter_context(Server(config)).ports
            port = ports[replay.service]
            listed = ", ".join(f"{name} {number}" for name, number in ports.items())
            print(f"Started a server that ALICE and BOB may trade on: {listed}", file=sys.stderr)
        with progress_bar("Replaying", events.length) as progress:
            replay.play(host, find_port(replay.service, port, ready_file), progress)
    figures = asdict(replay.figures) | {"reading": recording.tally.as_json()}
    print(json.dumps(figures, indent=2) if as_json else replay.describe())


def _pace(speed: float | None, start: str) -> Pace:
    if speed is not None and not speed >= SPEED_MIN:
        raise ToolError(f"--speed must be at least {SPEED_MIN}. Leave it out to go as fast as possible.")
    if (time := clock_time(start)) is None:
        raise ToolError(f"--start {start!r} is not a time such as 09:30:00.")
    return Pace(speed, time)
