"""What a call of the control API may use. The server fills it in."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Final

from ouch_server.config.schema import Config
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.sequencer import Sequencer
from ouch_server.gateway.context import Diagnostic
from ouch_server.net.mold import MoldFeed
from ouch_server.net.sessions import SessionManager
from ouch_server.runtime.pauses import Pauses
from ouch_server.runtime.timekeeper import Timekeeper

DIAGNOSTICS_KEPT: Final = 2000


class DiagnosticLog:
    """The newest diagnostics, oldest first, and how many there have been since the start."""

    def __init__(self) -> None:
        self.recent: deque[Diagnostic] = deque(maxlen=DIAGNOSTICS_KEPT)
        self.count = 0

    def add(self, diagnostic: Diagnostic) -> None:
        self.recent.append(diagnostic)
        self.count += 1


@dataclass(frozen=True, kw_only=True)
class Context:
    config: Config
    ports: dict[str, int]  # The port number of each listener.
    sequencer: Sequencer
    timekeeper: Timekeeper
    sessions: SessionManager
    mold: MoldFeed
    diagnostics: DiagnosticLog
    pauses: Pauses
    reset: Callable[[], Awaitable[None]]  # Replaces the market, and with it this context.
    long_answers: asyncio.Lock = field(default_factory=asyncio.Lock)  # One is made at a time.

    @property
    def exchange(self) -> Exchange:
        return self.sequencer.exchange
