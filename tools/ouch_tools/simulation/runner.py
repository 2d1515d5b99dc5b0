"""One strategy in one market. Every message and timer reaches it through the market's agenda."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Final, NamedTuple

from ouch_protocol.terms import SECOND, parse_price
from ouch_tools.control import api_path
from ouch_tools.simulation.entry import Entry
from ouch_tools.simulation.results import Results
from ouch_tools.simulation.strategy import Strategy
from ouch_tools.simulation.units import duration
from ouch_tools.simulation.view import View

if TYPE_CHECKING:
    from ouch_tools.simulation.host import Host

# A reply has no fee or venue. The market keeps only its newest fills, so they are fetched this soon.
COLLECT_AFTER: Final = 5 * SECOND
UNCOLLECTED_MAX: Final = 500


class Timer(NamedTuple):
    name: str
    due: int
    interval: int  # 0 if it does not repeat.


class Runner:
    def __init__(
        self,
        market: Host,
        strategy: Strategy,
        symbols: Sequence[str],
        account: str,
        order_delay: int,
        feed_delay: int,
    ) -> None:
        stocks = [market.call("GET", api_path("symbols", symbol, depth=1, trades=1)) for symbol in symbols]
        ticks = {stock["symbol"]: parse_price(stock["tick"]) for stock in stocks}
        self.market = market
        self.is_stopped = False
        self.view = View(list(ticks), market.time())
        self.entry = Entry(market, account, ticks, order_delay, self._tell)
        self.results = Results(type(strategy).__name__, market, account, self.entry, self.view.midpoints)
        self._strategy = strategy
        self._feed_delay = feed_delay
        self._timers: dict[str, Timer] = {}
        self._has_started = False
        self._uncollected = 0  # Fills.
        market.subscribe(account, self._on_the_way)

    def set_timer(self, seconds: float, name: str, repeat: bool) -> None:
        interval = duration("seconds", seconds, SECOND)
        self._set(Timer(name, self.market.time() + interval, interval if repeat else 0))

    def stop(self) -> None:
        self.is_stopped = True
        for order in self.entry.open.values():
            self.entry.cancel(order)

    def _set(self, timer: Timer) -> None:
        self._timers[timer.name] = timer
        self.market.agenda.at(timer.due, self._ring, timer)

    def _ring(self, timer: Timer) -> None:
        if self._timers.get(timer.name) is timer and not self.is_stopped:
            if timer.interval:
                # A live strategy may be late. It then misses the calls that it has no time for.
                missed = (self.market.time() - timer.due) // timer.interval
                self._set(timer._replace(due=timer.due + (missed + 1) * timer.interval))
            else:
                del self._timers[timer.name]
            self._strategy.on_timer(timer.name)

    def _on_the_way(self, messages: list[bytes]) -> None:
        now = self.market.time()
        self.market.agenda.at(now + self._feed_delay, self._see, (messages, now))

    def _see(self, news: tuple[list[bytes], int]) -> None:
        trades, quotes = self.view.apply(*news)
        strategy = self._strategy
        if not self._has_started and not self.is_stopped:
            self._has_started = True
            strategy.on_start()
        for trade in trades:
            if not self.is_stopped:
                strategy.on_trade(trade)
        for quote in quotes:
            if not self.is_stopped:
                strategy.on_quote(quote)

    def _tell(self, callback: str, argument: object) -> None:
        if callback == "on_fill":
            self._uncollected += 1
            if self._uncollected == 1:
                self.market.agenda.at(self.market.time() + COLLECT_AFTER, self._collect)
            elif self._uncollected == UNCOLLECTED_MAX:
                self._collect(None)
        if not self.is_stopped:
            getattr(self._strategy, callback)(argument)

    def _collect(self, _: None) -> None:
        self._uncollected = 0
        self.results._collect()
