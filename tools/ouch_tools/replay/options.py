"""What was asked of a replay, whatever the kind of file."""

from collections.abc import Iterable
from dataclasses import dataclass

from ouch_protocol.terms import ONE_DOLLAR
from ouch_tools.errors import ToolError
from ouch_tools.market_config import Account
from ouch_tools.replay.pace import Pace

# For a stock whose file gives no price to start from. One this low keeps Rule 201 out of the replay.
UNKNOWN_CLOSE = ONE_DOLLAR
REPLAYER = Account("REPLAY", "replay")


@dataclass(frozen=True, slots=True)
class Options:
    symbols: list[str]
    rename: str | None
    account: Account
    rank_by_id: bool
    pace: Pace

    def names(self, found: Iterable[str]) -> dict[str, str]:
        """The server's name for each of these symbols."""
        names = {symbol: self.rename or symbol for symbol in found}
        if self.rename and len(names) > 1:
            raise ToolError("--as renames one symbol. Choose it with --symbol.")
        return names
