"""Read a scenario file. Everything that can be checked without a server is, before one starts."""

import json
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, CycloptsError, Parameter

from ouch_protocol import itch50
from ouch_protocol.errors import WireError
from ouch_server.config import file as config_file
from ouch_server.errors import StartError, suggest
from ouch_tools.default_config import DEFAULT_CONFIG
from ouch_tools.errors import ToolError
from ouch_tools.files.text import read_lines
from ouch_tools.send.order import SIDES, Instructions, order_message
from ouch_tools.toml_text import amended, read_toml

LINES_MAX = 100_000
CHARACTERS_MAX = 16 * 2**20
TOKEN = re.compile(r"[A-Za-z0-9_-]{1,8}")  # The other six of its 14 bytes tell one run from another.
SIDE = r"(?: {0} (?P<{0}_shares>[0-9]{{1,9}}) at (?P<{0}>\S+))?"
FORMS = {
    "quote": (
        rf"(?P<venue>\S+) (?P<symbol>\S+){SIDE.format('bid')}{SIDE.format('ask')}",
        "quote ARCA ZVZZT bid 100 at 10.00 ask 100 at 10.05",
    ),
    "clock": (r"(?:(?P<date>\d{4}-\d\d-\d\d) )?(?P<time>\d\d?:\d\d(?::[\d.]+)?)", "clock 15:58:00"),
    "halt": (r"(?P<symbol>\S+)", "halt ZVZZT"),
    "resume": (r"(?P<symbol>\S+)", "resume ZVZZT"),
    "venue": (r"(?P<venue>\S+) (?P<condition>well|silent|disconnected|rejecting)", "venue ARCA silent"),
    "call": (
        r"(?P<method>PUT|POST|DELETE) (?P<path>/api/[!-~]+)(?: (?P<body>.+))?",
        'call PUT /api/routing {"dispatch": "serial"}',
    ),
    "book": (r"(?P<symbol>\S+)(?: (?P<venue>\S+))?", "book ZVZZT, or book ZVZZT ARCA"),
    "routes": ("", "routes"),
    "fills": ("", "fills"),
    "feed": (r"(?P<names>.*)", "feed"),
}
ORDER_VERBS = (*SIDES, "cancel")
CHECKS = ("book", "routes", "fills", "feed")


@dataclass
class Order:
    side: str
    terms: tuple[str, ...]
    asked: Instructions
    protocol: str | None


@dataclass
class Step:
    """A line of the script, with the `<` lines below it. A comment or an empty line has no verb."""

    number: int
    text: str
    verb: str = ""
    words: dict[str, str] = field(default_factory=dict)
    order: Order | None = None
    expected: list[str] = field(default_factory=list)


@dataclass
class Script:
    path: Path
    lines: list[str]
    config: str = DEFAULT_CONFIG
    steps: list[Step] = field(default_factory=list)

    @property
    def title(self) -> str:
        return next((line.lstrip("# ") for line in self.lines if line.startswith("#")), "")

    @contextmanager
    def at_line(self, number: int) -> Iterator[None]:
        """Puts the file and the line in front of any error."""
        try:
            yield
        except (ToolError, WireError, StartError) as error:
            raise ToolError(f"{self.path}, line {number}: {error}") from None


def read_script(path: Path) -> Script:
    script = Script(path, _lines_of(path))
    settings: list[Step] = []
    owners: dict[str, str] = {}
    last: Step | None = None
    for number, text in enumerate(script.lines, start=1):
        line = " ".join(re.sub(r"(^|\s)#.*", "", text).split())
        with script.at_line(number):
            if line.startswith("<"):
                if last is None:
                    raise ToolError("a < line says what comes of the step above it, and there is none.")
                last.expected.append(line[1:].strip())
                continue
            script.steps.append(step := Step(number, text))
            if line.lower().startswith("set "):
                if last is not None:
                    raise ToolError("set lines make the market, so they go before every other step.")
                settings.append(step)
                read_toml(_setting(step))  # So that a mistake is blamed on its line.
            elif line:
                _read_step(step, line, owners)
                last = step
    if last is None:
        raise ToolError(f"{path} has no steps. `ouch-tools scenario --source rtfy` prints an example.")
    _check_market(script, settings)
    if settings:
        script.config = amended(script.config, *map(_setting, settings))
    return script


def _lines_of(path: Path) -> list[str]:
    lines, size = [], 0
    for line in read_lines(path, "plain text"):
        lines.append(line.rstrip())
        size += len(line)
        if len(lines) > LINES_MAX:
            raise ToolError(f"{path} has over {LINES_MAX:,} lines. Is it a scenario?")
        if size > CHARACTERS_MAX:
            raise ToolError(f"{path} has over {CHARACTERS_MAX // 2**20} MiB of text. Is it a scenario?")
    return lines


def _setting(step: Step) -> str:
    return step.text.strip()[len("set") :].strip()


def _check_market(script: Script, settings: list[Step]) -> None:
    """Keys depend on each other, so a fault is blamed on the line from which it stays."""

    def fault(count: int) -> str:
        try:
            config_file.parse(amended(DEFAULT_CONFIG, *map(_setting, settings[:count])))
        except StartError as error:
            return str(error)
        return ""

    if problem := fault(len(settings)):
        first = bisect_left(range(1, len(settings)), True, key=lambda count: fault(count) == problem)
        with script.at_line(settings[first].number):
            raise ToolError(problem)


def _read_step(step: Step, line: str, owners: dict[str, str]) -> None:
    words = line.split()
    verb = words[0].lower()
    if len(words) > 2 and words[2].lower() in ORDER_VERBS:
        _read_order(step, words, owners)
    elif verb in FORMS:
        pattern, example = FORMS[verb]
        match = re.fullmatch(pattern, " ".join(words[1:]), re.IGNORECASE | re.ASCII)
        if match is None:
            raise ToolError(f"this {verb} is not well formed. Write: {example}")
        step.verb, step.words = verb, match.groupdict("")
        _check_words(step.words)
    elif len(words) > 1 and words[1].lower() in SIDES:
        raise ToolError(f"the order has no token. Write: {words[0][:40]} A1 {' '.join(words[1:5])[:80]}")
    elif len(words) > 2 and _is_meant_as_order(words):
        raise ToolError(f"{words[2][:40]!a} is no side. Give one of: {', '.join(ORDER_VERBS)}.")
    else:
        raise ToolError(
            f"{words[0][:40]!a} is no step. {suggest(verb[:40], ['set', *FORMS])} "
            "An order is written: ALICE A1 buy 100 ZVZZT 10.00"
        )


def _is_meant_as_order(words: list[str]) -> bool:
    """Whether a line's first word is an account, and not a misspelt step."""
    if get_close_matches(words[0].lower(), ["set", *FORMS], cutoff=0.75):
        return False
    return any(map(str.isdecimal, words[3:4])) or bool(get_close_matches(words[2].lower(), ORDER_VERBS))


def _check_words(words: dict[str, str]) -> None:
    known = [layout.name for layout in itch50.OUTBOUND]
    for name in words.get("names", "").split():
        if name not in known:
            raise ToolError(f"the feed has no message {name[:40]!a}. {suggest(name[:40], known)}")
    try:
        json.loads(words.get("body") or "{}")
    except (ValueError, RecursionError) as error:
        raise ToolError(f'the body is not JSON ({error}). Write it as {{"key": "value"}}.') from None


def _read_order(step: Step, words: list[str], owners: dict[str, str]) -> None:
    account, token, side, rest = words[0].upper(), words[1], words[2].lower(), words[3:]
    step.words = {"account": account, "token": token}
    if side == "cancel":
        if owners.get(token) != account:
            raise ToolError(f"{account} has no order {token!a} above this line. Check the token.")
        if not re.fullmatch(r"[0-9]{0,6}", " ".join(rest)):
            raise ToolError(f"a cancel takes only the size to cut to. Write: {account} {token} cancel 100")
        step.verb, step.words["shares"] = "cancel", "".join(rest) or "0"
        return
    if not TOKEN.fullmatch(token) or token in owners:
        raise ToolError(
            f"{token[:40]!a} cannot name this order. Give up to 8 letters or digits, not yet used."
        )
    owners[token] = account
    try:
        reader: Callable[..., Order]
        reader, bound, _ = _ORDER_WORDS.parse_args([side, *rest], print_error=False, exit_on_error=False)
    except CycloptsError as error:
        raise ToolError(f"{error} The options are those of `ouch-tools send --help`.") from None
    step.verb, step.order = "order", reader(*bound.args, **bound.kwargs)
    order_message(side, step.order.terms, token, step.order.asked, step.order.protocol)


_ORDER_WORDS = App(help_flags=[], version_flags=[], default_parameter=Parameter(negative=()))


@_ORDER_WORDS.default
def _order(
    side: str,
    /,
    *terms: str,
    asked: Annotated[Instructions | None, Parameter(name="*")] = None,
    protocol: Literal["ouch42", "rash"] | None = None,
) -> Order:
    return Order(side, terms, asked or Instructions(), protocol)
