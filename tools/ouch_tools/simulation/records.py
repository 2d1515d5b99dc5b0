"""What a strategy is told. Prices are `Decimal` dollars, and times are market time in New York."""

import datetime
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple


class Quote(NamedTuple):
    """Nasdaq's best round-lot bid and offer. A side with no quote has no price, and 0 shares."""

    time: datetime.datetime
    symbol: str
    bid: Decimal | None
    bid_shares: int
    ask: Decimal | None
    ask_shares: int

    @property
    def midpoint(self) -> Decimal | None:
        return None if self.bid is None or self.ask is None else (self.bid + self.ask) / 2


class Trade(NamedTuple):
    """A trade on Nasdaq. `side` is the taker's, which ITCH does not give for a hidden order or a cross."""

    time: datetime.datetime
    symbol: str
    side: Literal["buy", "sell"] | None
    shares: int
    price: Decimal


@dataclass(slots=True, eq=False)
class Order:
    """One of a strategy's orders, as far as the market's replies have told. A market order has no price."""

    time: datetime.datetime
    token: str
    symbol: str
    side: str
    shares: int
    price: Decimal | None
    open_shares: int
    filled_shares: int = 0
    status: Literal["sent", "open", "filled", "canceled", "rejected"] = "sent"
    is_canceling: bool = False
    reason: str = ""
    """Why it was cancelled or rejected."""

    @property
    def sign(self) -> int:
        """1 for a buy, and -1 for a sale."""
        return 1 if self.side == "buy" else -1


class Execution(NamedTuple):
    """One fill of a strategy's order, as its reply tells it."""

    order: Order
    shares: int
    price: Decimal
