"""The command line of `ouch-tools certify`."""

import asyncio
import math
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import tomli_w

from ouch_tools.certify.checks import CHECKS, Check
from ouch_tools.certify.messages import OrderProtocol
from ouch_tools.certify.proxy import Proxy
from ouch_tools.certify.trial import PREVIOUS_CLOSE, Instruction, Market, Timing, Trial
from ouch_tools.certify.verdicts import Verdict, junit_xml, run_checks
from ouch_tools.control import Control
from ouch_tools.errors import ToolError
from ouch_tools.launch import Server, find_port
from ouch_tools.market_config import ALICE, BOB, Account, market_config, parse_symbol
from ouch_tools.outputs import check_outputs, write_output
from ouch_tools.toml_text import amended

PROGRAM_PATIENCE_SECONDS = 15.0
PERSON_PATIENCE_SECONDS = 300.0
EXIT_SECONDS = 3.0
STANDARD_ERROR = 2


def main(
    protocol: OrderProtocol,
    /,
    *command: str,
    port: int | None = None,
    account: str = "ALICE:alice",
    firm: str | None = None,
    symbol: str = "ZVZZT",
    only: list[str] | None = None,
    skip: list[str] | None = None,
    junit: Path | None = None,
    patience: float | None = None,
    pause: float = 0.2,
    silence: float | None = None,
) -> int:
    """Take your client through what goes wrong in production, and judge it by what it sends.

    It starts a market of its own, and says what the client should do at each step.
    The exit status is 0 only if every check that was chosen passed.

    Parameters
    ----------
    protocol
        What your client speaks.
    command
        After --, a program to start. It reads each instruction as a line of its standard input.
        With none, you follow the instructions by hand.
    port
        Where to listen, if not on the protocol's usual port. 0 takes any that is free.
    account
        The NAME:PASSWORD that your client logs in with.
    firm
        The account's MPID, if your client puts one on its orders.
    symbol
        The stock to trade.
    only
        Run this check. Repeat it for more.
    skip
        Leave this check out. Repeat it for more.
    junit
        Write the verdicts to this file, as JUnit XML.
    patience
        Seconds to follow an instruction: 15 for a program, and 300 by hand.
    pause
        Seconds that the client has to take in what it was sent, before the next instruction.
    silence
        Seconds in which the client must give up on a silent server: 30, or on FIX 3 heartbeats and 10.
    """
    checks = _chosen(protocol, only or [], skip or [])
    for flag, seconds in (("--patience", patience), ("--pause", pause), ("--silence", silence)):
        if seconds is not None and not 0 < seconds < math.inf:
            raise ToolError(f"{flag} is {seconds:g}. Give a number of seconds above 0.")
    patience = patience or (PROGRAM_PATIENCE_SECONDS if command else PERSON_PATIENCE_SECONDS)
    port = 0 if port == 0 else find_port(protocol, port)
    check_outputs([junit], [])
    user, symbol = Account.parse(account), parse_symbol(symbol)
    other = ALICE if user.name == BOB.name else BOB
    config = amended(
        market_config({symbol: PREVIOUS_CLOSE}, [user, other]),
        'clock.mode = "manual"',
        tomli_w.dumps({"accounts": {user.name: {"firm": firm}}} if firm else {}),
    )
    verdicts: list[Verdict] = []
    with Server(config) as server, Control(server.ports["http"]) as control:
        market = Market(control, user.name, other.name, symbol)
        proxy = Proxy(protocol, server.ports[protocol])
        with suppress(KeyboardInterrupt):
            asyncio.run(
                _certify(proxy, port, market, Timing(patience, pause, silence), command, checks, verdicts)
            )
    verdicts += [Verdict(check, "not run", "The run was interrupted.") for check in checks[len(verdicts) :]]
    print(f"\n{_summary(verdicts, len(_chosen(protocol, [], [])))}")
    if junit:
        write_output(junit, junit_xml(protocol, verdicts))
    return int(any(verdict.outcome != "passed" for verdict in verdicts))


def _chosen(protocol: OrderProtocol, only: list[str], skip: list[str]) -> list[Check]:
    checks = {check.name: check for check in CHECKS if protocol in check.protocols}
    for name in (*only, *skip):
        if name not in checks:
            raise ToolError(f"{protocol} has no check {name!r}. Choose from: {', '.join(checks)}.")
    chosen = [check for name, check in checks.items() if name in (only or checks) and name not in skip]
    if not chosen:
        raise ToolError("--skip leaves no check to run. Skip fewer.")
    return chosen


async def _certify(
    proxy: Proxy,
    port: int,
    market: Market,
    timing: Timing,
    command: Sequence[str],
    checks: Sequence[Check],
    verdicts: list[Verdict],
) -> None:
    """Adds to `verdicts` as it goes, so that Ctrl-C keeps those so far."""

    def tell(instruction: Instruction) -> None:
        print(f"  > {instruction.line if program else instruction.sentence}", flush=True)
        if program and program.stdin:
            with suppress(BrokenPipeError):  # The next wait finds that the program has exited.
                program.stdin.write(f"{instruction.line}\n".encode())

    def announce(check: Check) -> None:
        print(f"{check.name}: {check.summary}", flush=True)

    await proxy.listen(port)
    with ExitStack() as stack:
        try:
            program = stack.enter_context(_started(command)) if command else None
            trial = Trial(proxy, market, timing, tell, lambda: bool(program and program.poll() is not None))
            async for verdict in run_checks(trial, checks, announce):
                verdicts.append(verdict)
                if verdict.outcome == "passed":
                    print("  passed", flush=True)
                elif verdict.outcome == "failed":
                    print(f"  FAILED. {verdict.reason}", *verdict.messages, sep="\n    ", flush=True)
        finally:
            await proxy.close()


@contextmanager
def _started(command: Sequence[str]) -> Iterator[subprocess.Popen[bytes]]:
    """The user's program. The end of its input asks it to exit, and one that stays is killed."""
    try:
        program = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=STANDARD_ERROR, bufsize=0)
    except OSError as error:
        raise ToolError(f"cannot start {command[0]!r}: {error.strerror}. Name a program after --.") from None
    try:
        yield program
    finally:
        try:
            program.communicate(timeout=EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            program.kill()
            program.wait()


def _summary(verdicts: Sequence[Verdict], offered: int) -> str:
    passed = sum(verdict.outcome == "passed" for verdict in verdicts)
    sentences = [f"{passed} of {len(verdicts)} checks passed."]
    for outcome in ("failed", "not run"):
        if names := [verdict.check.name for verdict in verdicts if verdict.outcome == outcome]:
            sentences.append(f"{outcome.capitalize()}: {', '.join(names)}.")
    if offered > len(verdicts):
        sentences.append(f"You left out {offered - len(verdicts)}.")
    return " ".join(sentences)
