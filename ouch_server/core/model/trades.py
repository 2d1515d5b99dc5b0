"""The consolidated tape: the newest trades on every market, kept so that one can be broken."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.terms import Cross

if TYPE_CHECKING:
    from ouch_server.core.model.stock import Stock

TRADES_KEPT: Final = 20_000


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Trade:
    def __init__(self, stock: Stock, venue: str, match: i64, price: i64, cross: Cross) -> None:
        self.stock = stock
        self.venue = venue
        self.match = match
        self.price = price
        self.cross = cross
        self.time: i64 = stock.system.now
        self.in_market_hours = stock.system.in_market_hours
        self.broken = False
        # The stock's figures just before it, from which the later trades are counted again after a break.
        self.last_sale: i64 = 0
        self.official_open: i64 = 0
        self.official_close: i64 = 0
        self.low: i64 = 0
        self.band_reference: i64 = 0 if stock.bands is None else stock.bands.reference

    def count(self) -> None:
        """Bring the stock's last sale, open, close and low up to this trade."""
        stock, price = self.stock, self.price
        self.last_sale, self.low = stock.last_sale, stock.low
        self.official_open, self.official_close = stock.official_open, stock.official_close
        stock.last_sale = price
        if self.in_market_hours:
            stock.official_open = stock.official_open or price
            stock.low = min(stock.low, price)
        if self.cross is not Cross.NONE and self.venue == stock.listing:
            if self.cross is Cross.OPENING:
                stock.official_open = price
            elif self.cross is Cross.CLOSING:
                stock.official_close = price

    def rewind(self) -> None:
        """Put the stock's figures back as they were just before this trade."""
        stock = self.stock
        stock.last_sale, stock.low = self.last_sale, self.low
        stock.official_open, stock.official_close = self.official_open, self.official_close


@final
class RecentTrades:
    def __init__(self) -> None:
        self.ring: list[Trade] = []
        self.next: i64 = 0

    def add(self, trade: Trade) -> None:
        if len(self.ring) < TRADES_KEPT:
            self.ring.append(trade)
        else:
            self.ring[self.next] = trade
            self.next = (self.next + 1) % TRADES_KEPT

    def oldest_first(self) -> list[Trade]:
        return self.ring[self.next :] + self.ring[: self.next]
