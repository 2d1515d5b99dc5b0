"""What a call of the control API may use. The server fills it in."""

from collections import deque
from dataclasses import dataclass
from typing import Final

from ouch_server.config.schema import Config
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.sequencer import Sequencer
from ouch_server.gateway.context import Remark
from ouch_server.net.mold import MoldFeed
from ouch_server.net.sessions import Lobby
from ouch_server.runtime.pauses import Pauses
from ouch_server.runtime.timekeeper import Timekeeper

REMARKS_KEPT: Final = 2000


class RemarkLog:
    """The newest diagnostics, oldest first, and how many there have been since the start."""

    def __init__(self) -> None:
        self.recent: deque[Remark] = deque(maxlen=REMARKS_KEPT)
        self.count = 0

    def add(self, remark: Remark) -> None:
        self.recent.append(remark)
        self.count += 1


@dataclass(frozen=True, kw_only=True)
class Context:
    config: Config
    ports: dict[str, int]  # The port number of each listener.
    sequencer: Sequencer
    timekeeper: Timekeeper
    lobby: Lobby
    mold: MoldFeed
    remarks: RemarkLog
    pauses: Pauses

    @property
    def exchange(self) -> Exchange:
        return self.sequencer.exchange
