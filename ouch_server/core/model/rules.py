"""The rulebook's figures. The defaults are 2016's."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import HOUR, MINUTE, ONE_DOLLAR, SECOND
from ouch_server.core.model.reasons import Liquidity

SYSTEM_OPEN: Final = 4 * HOUR
EARLY_START: Final = 8 * HOUR
MARKET_OPEN: Final = 9 * HOUR + 30 * MINUTE
SYSTEM_CLOSE: Final = 20 * HOUR


@final
class Rules:
    def __init__(self) -> None:
        self.imbalance_interval: i64 = 5 * SECOND
        # Until late 2016 a Post-Only order slid back from hidden orders too.
        self.post_only_slides_from_hidden = False
        self.fees = Fees()
        # A few pegs are quick to move one by one, and each then gets its own note of every move.
        self.pegs_moved_singly: i64 = 32


@final
class Fees:
    """Fees in $0.000001 a share, by liquidity; a rebate is negative."""

    def __init__(self) -> None:
        self.per_share = [0] * len(Liquidity)
        # Below $1 a taker pays millionths of the trade's value, and nobody earns a rebate.
        self.sub_dollar_take: i64 = 3_000

    def charge(self, liquidity: Liquidity, shares: i64, price: i64) -> i64:
        if price >= ONE_DOLLAR:
            kind: i64 = liquidity
            return shares * self.per_share[kind]
        took = liquidity is Liquidity.REMOVED or liquidity is Liquidity.REMOVED_MIDPOINT
        return shares * price * self.sub_dollar_take // ONE_DOLLAR if took else 0
