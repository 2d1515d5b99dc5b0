"""What a strategy did. Every table is a list of named tuples, which `pandas.DataFrame` takes as it is."""

from __future__ import annotations

import datetime
import warnings
from array import array
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Final, NamedTuple

from ouch_protocol.terms import DAY, SECOND, parse_price
from ouch_server.core.model.position import Position as Tally
from ouch_tools.control import api_path
from ouch_tools.files.cells import clock_time
from ouch_tools.outputs import write_output
from ouch_tools.simulation.records import Order
from ouch_tools.simulation.units import as_datetime, as_market_time, dollars, duration
from ouch_tools.trader import Position

if TYPE_CHECKING:
    from ouch_tools.simulation.entry import Entry
    from ouch_tools.simulation.host import Host

HORIZONS: Final = (0.1, 1, 5, 30, 60)


class FillRow(NamedTuple):
    """The fee is in dollars for all its shares, and a rebate is negative."""

    time: datetime.datetime
    token: str
    symbol: str
    side: str
    shares: int
    price: Decimal
    venue: str
    liquidity: str
    fee: Decimal
    match: int


class Sample(NamedTuple):
    """Profit is after fees, with the inventory valued at Nasdaq's last midpoint, or else at its cost."""

    time: datetime.datetime
    symbol: str
    midpoint: Decimal | None
    inventory: int
    profit: Decimal


class Markout(NamedTuple):
    """What the fills had gained a share, before fees, against Nasdaq's midpoint so many seconds later."""

    seconds: float
    shares: int
    per_share: Decimal | None


class Summary(NamedTuple):
    """Profit is after fees, with what is still held valued at the last sale, as in a position."""

    orders: int
    fills: int
    volume: int
    fees: Decimal
    profit: Decimal


class Midpoints:
    """One stock's, through time. Each is the sum of a bid and an offer, which is always whole."""

    def __init__(self) -> None:
        self._times: array[int] = array("q")
        self._sums: array[int] = array("q")

    def add(self, time: int, bid: int, ask: int) -> None:
        if not self._sums or self._sums[-1] != bid + ask:
            self._times.append(time)
            self._sums.append(bid + ask)

    def at(self, time: int) -> Decimal | None:
        """The last that there was."""
        count = bisect_right(self._times, time)
        return dollars(self._sums[count - 1]) / 2 if count else None


class Results:
    """Only this strategy's orders count, whatever else its account has done. Broken trades are left out."""

    def __init__(
        self, name: str, market: Host, account: str, entry: Entry, midpoints: Mapping[str, Midpoints]
    ) -> None:
        self._name = name
        self._market: Host | None = market
        self._account = account
        # The entry itself would keep the whole market in memory for as long as the results.
        self._orders, self._heard_fills, self._inventory = entry.orders, entry.fills, entry.inventory
        self._midpoints = midpoints
        self._start = self._end = market.time()
        self._fills: list[tuple[int, FillRow]] = []
        self._collected = (0, 0)  # A day, and the number of its last fill that was fetched.
        self._last_prices: dict[str, int] = {}

    def summary(self) -> Summary:
        fills, positions = self.fills(), self.positions()
        fees = sum((each.fees for each in positions), Decimal(0))
        profit = sum((each.realized + each.unrealized for each in positions), -fees)
        return Summary(len(self._orders), len(fills), sum(fill.shares for fill in fills), fees, profit)

    def orders(self) -> list[Order]:
        return list(self._orders.values())

    def fills(self) -> list[FillRow]:
        return [fill for _, fill in self._timed_fills()]

    def positions(self) -> list[Position]:
        """One for each stock that the strategy was started on."""
        tallies = {symbol: Tally() for symbol in self._midpoints}
        for fill in self.fills():
            _count(fill, tallies[fill.symbol])
        return [
            Position(
                symbol,
                each.shares,
                dollars(each.cash),
                dollars(each.fees, 6),
                dollars(each.realized()),
                dollars(each.unrealized(self._last_prices.get(symbol, 0))),
            )
            for symbol, each in tallies.items()
        ]

    def history(self, seconds: float = 1) -> list[Sample]:
        """A row for each stock every so many seconds, and at the end."""
        waiting = self._timed_fills()[::-1]
        tallies = {symbol: Tally() for symbol in self._midpoints}
        samples = []
        for time in [*range(self._start, self._end, duration("seconds", seconds, SECOND)), self._end]:
            while waiting and waiting[-1][0] <= time:
                _, fill = waiting.pop()
                _count(fill, tallies[fill.symbol])
            for symbol, tally in tallies.items():
                midpoint = self._midpoints[symbol].at(time)
                worth = dollars(tally.cost) if midpoint is None else tally.shares * midpoint
                profit = dollars(tally.cash) + worth - dollars(tally.fees, 6)
                samples.append(Sample(as_datetime(time), symbol, midpoint, tally.shares, profit))
        return samples

    def markouts(self, seconds: Sequence[float] = HORIZONS) -> list[Markout]:
        """A fill that is too near the end for a horizon is left out of it."""
        fills, markouts = self._timed_fills(), []
        for horizon in seconds:
            later = duration("seconds", horizon, SECOND, may_be_zero=True)
            shares, gain = 0, Decimal(0)
            for time, fill in fills:
                midpoint = self._midpoints[fill.symbol].at(time + later)
                if midpoint is not None and time + later <= self._end:
                    shares += fill.shares
                    gain += _signed_shares(fill) * (midpoint - fill.price)
            markouts.append(Markout(horizon, shares, round(gain / shares, 6) if shares else None))
        return markouts

    def write_page(self, path: str | PathLike[str]) -> None:
        """One HTML file, with charts of profit, inventory, fills against the price, and markouts."""
        from ouch_tools.simulation.page import page  # matplotlib is slow to import.

        self._collect()
        title = f"{self._name}, as {self._account}"
        write_output(Path(path), page(title, self, (self._end - self._start) / SECOND).encode())

    def _timed_fills(self) -> list[tuple[int, FillRow]]:
        """A fill counts once the strategy has heard of it."""
        self._collect()
        return [(time, fill) for time, fill in self._fills if (fill.token, fill.match) in self._heard_fills]

    def _collect(self) -> None:
        """Fetch the new fills from the market, which knows their venues and fees."""
        market = self._market
        if market is None:
            return
        now = as_market_time(market.now())
        self._end = max(now, market.time())
        day, after = max(self._collected, (now // DAY, 0))
        for row in market._rows("fills", after, account=self._account):
            after = row["number"]
            if row["token"] in self._orders:
                time = day * DAY + (clock_time(row["time"]) or 0)
                row |= {"time": as_datetime(time), "price": Decimal(row["price"]), "fee": Decimal(row["fee"])}
                self._fills.append((time, FillRow(*(row[name] for name in FillRow._fields))))
        self._collected = day, after
        for symbol in self._inventory:
            stock = market.call("GET", api_path("symbols", symbol, depth=1, trades=1))
            self._last_prices[symbol] = parse_price(stock["last_sale"] or stock["previous_close"] or 0)

    def _finish(self) -> None:
        self._collect()
        self._market = None
        if missing := len(self._heard_fills.keys() - {(fill.token, fill.match) for _, fill in self._fills}):
            warnings.warn(
                f"{missing} fills were too old for the market to give, and the results lack them.",
                stacklevel=5,
            )


def _signed_shares(fill: FillRow) -> int:
    return fill.shares if fill.side == "buy" else -fill.shares


def _count(fill: FillRow, tally: Tally) -> None:
    tally.add(_signed_shares(fill), int(fill.price.scaleb(4)), int(fill.fee.scaleb(6)))
