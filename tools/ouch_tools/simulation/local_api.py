"""The server's own control API, called in this process with no HTTP."""

import json
import re
from collections.abc import Callable, Coroutine
from typing import Any, Final, NoReturn, cast
from urllib.parse import parse_qsl, unquote

from ouch_server import errors
from ouch_server.config.schema import Config, to_json
from ouch_server.console import api
from ouch_server.console.context import Context, DiagnosticLog
from ouch_server.engine.commands import Command
from ouch_server.engine.sequencer import Sequencer
from ouch_tools.control import Refused

PATTERNS: Final = [
    (re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", call.path)), call) for call in api.CALLS
]


class LocalTimekeeper:
    """The server's `Timekeeper` on a virtual clock, where nothing needs to be awaited."""

    def __init__(self, move_clock: Callable[[int], None], settle: Callable[[], None]) -> None:
        self._move_clock = move_clock
        self._settle = settle

    async def move_clock(self, time: int) -> None:
        self._move_clock(time)

    async def settle(self) -> None:
        self._settle()


class LocalContext:
    """As much of the console's `Context` as exists without sockets."""

    def __init__(
        self, config: Config, sequencer: Sequencer, timekeeper: LocalTimekeeper, diagnostics: DiagnosticLog
    ) -> None:
        self.config = config
        self.ports: dict[str, int] = {}
        self.sequencer = sequencer
        self.exchange = sequencer.exchange
        self.timekeeper = timekeeper
        self.diagnostics = diagnostics

    def __getattr__(self, name: str) -> NoReturn:
        raise errors.Refused("a simulation has no connections and no server. Use the fixture, or Live.")


def call(context: LocalContext, method: str, path: str, body: object) -> Any:
    try:
        request = _request(method, path, b"" if body is None else json.dumps(body).encode())
        if isinstance(request, Command):
            reply = context.sequencer.command(request)
        else:
            reply = _result(request.answer(cast(Context, context)))
    except errors.Refused as refusal:
        raise Refused(f"{method} {path}: {refusal}") from None
    return {} if reply is None else json.loads(to_json(reply))


def _request(method: str, path: str, content: bytes) -> Any:
    path, _, query = path.partition("?")
    for pattern, call in PATTERNS:
        if call.method == method.upper() and (match := pattern.fullmatch(path)):
            in_path = {name: unquote(part) for name, part in match.groupdict().items()}
            return api.parse(call, content, dict(parse_qsl(query, keep_blank_values=True)), in_path)
    raise errors.Refused("there is no such call. The control API's reference lists them.")


def _result(answer: Coroutine[Any, Any, object]) -> object:
    """An answer never waits here, so it needs no event loop, and works inside one too, as in a notebook."""
    try:
        answer.send(None)
    except StopIteration as done:
        return done.value
    raise AssertionError("a call of the control API waited for something")
