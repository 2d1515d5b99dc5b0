"""Hold what happened at a step against the script's `<` lines."""

import difflib
import re
from decimal import Decimal

from ouch_tools.scenario.script import CHECKS, Step
from ouch_tools.summary import trimmed

PLAIN_ACCEPTANCE = re.compile(r"(\S+) accepted \d+ at \S+")


def difference(step: Step, happened: list[str]) -> list[str]:
    """Empty if all is as expected. An expected line may leave off the end of the real one."""
    expected = [_plain(line) for line in step.expected]
    if step.verb not in CHECKS:
        mentioned = {line.split()[0] for line in expected if line.split()[1:2] == ["accepted"]}
        happened = [
            line
            for line in happened
            if not (match := PLAIN_ACCEPTANCE.fullmatch(line)) or match[1] in mentioned
        ]
    if step.verb not in ("book", "routes", "feed"):
        # Each order's own messages keep their order, but two sessions have no order between them.
        expected, happened = [
            sorted(each, key=lambda line: line.split()[:1]) for each in (expected, happened)
        ]
    actual = [_plain(line) for line in happened]
    if len(expected) == len(actual) and all(map(_begins, actual, expected)):
        return []
    whole = [next((line for line in actual if _begins(line, start)), start) for start in expected]
    return [f"  {line}" for line in difflib.ndiff(whole, actual) if not line.startswith("?")]


def _begins(line: str, start: str) -> bool:
    return bool(start) and f"{line} ".startswith(f"{start} ")


def _plain(line: str) -> str:
    """10.5, 10.50 and 10.5000 are one price."""
    return re.sub(r"(?<!\S)\$?([0-9]+\.[0-9]+)(?!\S)", lambda match: trimmed(Decimal(match[1])), line)
