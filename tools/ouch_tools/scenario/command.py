"""Find the scripts, give each a server, and say how it went."""

import secrets
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ouch_server.errors import suggest
from ouch_tools.default_config import DEFAULT_CONFIG, passwords
from ouch_tools.errors import ToolError
from ouch_tools.launch import DEFAULT_PORTS, LOOPBACK, Server, read_ports
from ouch_tools.scenario.player import Mismatch, Player, show
from ouch_tools.scenario.script import Script, read_script
from ouch_tools.venue import OuchVenue

EXAMPLES = {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.scenario"))}


def main(
    *files: str,
    list_examples: Annotated[bool, Parameter(name="--list")] = False,
    source: bool = False,
    quiet: bool = False,
    ready_file: Path | None = None,
    host: str | None = None,
) -> int:
    """Run scripted markets, each on a server of its own. Exits with 1 if any does not go as written.

    For example: `scenario rpi-allocation`, or `scenario --source rtfy > mine.scenario` to start your own.

    Parameters
    ----------
    files
        Scenario files, or the names of the filings' worked examples. With none, the examples are listed.
    list_examples
        List the worked examples.
    source
        Print the scripts instead of running them.
    quiet
        Print only each verdict, and any difference.
    ready_file
        Use the running server that wrote this file. It must have what the script's `set` lines ask for.
    host
        Use a running server at this address, on the default ports unless there is a ready file.
    """
    if list_examples or not files:
        for name, path in EXAMPLES.items():
            print(f"{name:<20}{read_script(path).title}")
        return 0
    scripts = [read_script(_find(name)) for name in files]
    if source:
        for script in scripts:
            for line in script.lines:
                show(line)
        return 0
    running = read_ports(ready_file) if ready_file else DEFAULT_PORTS if host else None
    passed = [_run(script, running, host or LOOPBACK, quiet) for script in scripts]
    return 0 if all(passed) else 1


def _find(name: str) -> Path:
    if name in EXAMPLES and not Path(name).is_file():
        return EXAMPLES[name]
    if not Path(name).exists():
        raise ToolError(f"{name} is neither a file nor a worked example. {suggest(name, EXAMPLES)}")
    return Path(name)


def _run(script: Script, running: dict[str, int] | None, host: str, quiet: bool) -> bool:
    with ExitStack() as stack:
        server = None if running else stack.enter_context(Server(script.config))
        ports = server.ports if server else running or {}
        if running and script.config != DEFAULT_CONFIG and not quiet:
            show("# The set lines are not applied to a running server, which must have that market already.")
        venue = stack.enter_context(OuchVenue(ports, passwords(script.config), host))
        # A running server may have seen the script's tokens today.
        player = Player(venue, secrets.token_hex(3).upper() if running else "", quiet)
        try:
            player.play(script)
        except Mismatch as mismatch:
            for line in mismatch.lines:
                show(line)
            show(f"FAILED {script.path.stem}")
            return False
        except ToolError as error:
            if server is not None and server.process.poll() is not None:
                raise ToolError(f"{error} The server has stopped. Its log: {server.log}") from None
            raise
    show(f"passed {script.path.stem}")
    return True
