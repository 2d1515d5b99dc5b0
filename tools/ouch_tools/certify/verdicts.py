"""Running the checks, and what came of each, as text and as JUnit XML."""

from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from itertools import groupby
from time import monotonic
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from ouch_tools.certify.checks import Check
from ouch_tools.certify.messages import Kind, Message
from ouch_tools.certify.trial import Failure, Trial
from ouch_tools.terminal import printable

SHOWN_MAX = 40


class Verdict(NamedTuple):
    check: Check
    outcome: Literal["passed", "failed", "not run"]
    reason: str = ""
    messages: Sequence[str] = ()
    seconds: float = 0.0


async def run_checks(
    trial: Trial, checks: Iterable[Check], announce: Callable[[Check], None] = lambda _: None
) -> AsyncIterator[Verdict]:
    """A failure does not stop the run, unless the client is gone or cannot log in."""
    stopped = ""
    for check in checks:
        if stopped:
            yield Verdict(check, "not run", stopped)
            continue
        announce(check)
        started, began = monotonic(), False
        try:
            await trial.log_in()
            began = True
            await check.run(trial)
            await trial.expect_nothing_more()
        except Failure as failure:
            reason = printable(f"{failure}{'' if began else _server_says(trial)}", "?")
            verdict = Verdict(check, "failed", reason, transcript(trial.messages))
            if not began or trial.has_exited() or trial.proxy.flooded:
                stopped = f"The client could not go on after {check.name}."
        else:
            verdict = Verdict(check, "passed")
        trial.end_check()
        yield verdict._replace(seconds=monotonic() - started)


def _server_says(trial: Trial) -> str:
    """Why the server refused a login, which the wire does not always carry."""
    if not any((each.sender, each.kind) == ("client", Kind.LOGIN) for each in trial.messages):
        return ""
    closed = trial.market.control.call("GET", "/api/sessions?limit=1")["closed"]
    return f" The server's log says: {closed[0]['why_closed']}." if closed else ""


def transcript(messages: Sequence[Message]) -> list[str]:
    """The last messages, with each run of heartbeats cut to two."""
    shown: list[Message] = []
    for heartbeats, run in groupby(messages, lambda each: each.kind is Kind.HEARTBEAT):
        shown += list(run)[: 2 if heartbeats else None]
    lines = [
        f"{each.seconds:7.3f} s  {each.sender}  {each.text}{'' if each.delivered else '  [not delivered]'}"
        for each in shown[-SHOWN_MAX:]
    ]
    earlier = [f"({len(shown) - SHOWN_MAX} earlier messages)"] if len(shown) > SHOWN_MAX else []
    return [printable(line, "?") for line in (*earlier, *lines)]


def junit_xml(protocol: str, verdicts: Sequence[Verdict]) -> bytes:
    outcomes = [verdict.outcome for verdict in verdicts]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=f"certify.{protocol}",
        tests=str(len(verdicts)),
        failures=str(outcomes.count("failed")),
        errors="0",
        skipped=str(outcomes.count("not run")),
        time=f"{sum(verdict.seconds for verdict in verdicts):.3f}",
    )
    for check, outcome, reason, messages, seconds in verdicts:
        case = ElementTree.SubElement(
            suite, "testcase", classname=f"certify.{protocol}", name=check.name, time=f"{seconds:.3f}"
        )
        if outcome == "failed":
            ElementTree.SubElement(case, "failure", message=reason).text = "\n".join(messages)
        elif outcome == "not run":
            ElementTree.SubElement(case, "skipped", message=reason)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
