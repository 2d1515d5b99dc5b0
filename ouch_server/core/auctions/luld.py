"""Limit Up-Limit Down: bands around the last five minutes' mean trade price, limit states and pauses."""

from collections import deque
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, MARKET_SELL, MINUTE, NEVER, ONE_CENT, ONE_DOLLAR, SECOND
from ouch_server.core.auctions import halts
from ouch_server.core.model.listeners import PriceBands
from ouch_server.core.model.rules import MARKET_OPEN
from ouch_server.core.model.stock import Stock, TradingState
from ouch_server.core.model.timers import Timer
from ouch_server.core.model.trades import Trade
from ouch_server.core.trading import repricing

WINDOW: Final = 5 * MINUTE
REFERENCE_STANDS: Final = 30 * SECOND
LIMIT_STATE_MAX: Final = 15 * SECOND
PAUSE: Final = 5 * MINUTE
WIDE_AFTER_OPEN: Final = 15 * MINUTE
WIDE_BEFORE_CLOSE: Final = 25 * MINUTE


@final
class Second:
    """The trades of one second."""

    def __init__(self, start: i64) -> None:
        self.start = start
        self.total: i64 = 0
        self.count: i64 = 0


@final
class Bands(PriceBands):
    def __init__(self, stock: Stock, tier: i64) -> None:
        super().__init__(tier)
        self.stock = stock
        self.reference_is_given = False  # The control API set it, so no trade has a part in it.
        self.reference_at: i64 = 0
        self.seconds: deque[Second] = deque()
        self.newest = Second(-SECOND)
        self.total: i64 = 0
        self.count: i64 = 0
        self.limit_state_at: i64 = NEVER
        self.next_look: i64 = 0
        self.mean_changed = False

    def traded(self, price: i64) -> None:
        now = self.stock.system.now
        if now >= self.newest.start + SECOND:
            self.newest = Second(now - now % SECOND)
            self.seconds.append(self.newest)
        self.newest.total += price
        self.newest.count += 1
        self.total += price
        self.count += 1
        self.mean_changed = True

    def broken(self, trade: Trade, earlier: list[Trade], later: list[Trade]) -> None:
        if len(later) < self.count:  # The window holds the newest `count` trades.
            second = next(each for each in reversed(self.seconds) if each.start <= trade.time)
            second.total -= trade.price
            second.count -= 1
            self.total -= trade.price
            self.count -= 1
            self.mean_changed = True
        since = self.reference_at - WINDOW
        if self.reference in (0, trade.band_reference) or self.reference_is_given or trade.time <= since:
            return
        # The trade had a part in the reference, which is chosen again from the others of that moment.
        prices = [int(each.price) for each in earlier + later if since < each.time <= self.reference_at]
        self.reference = trade.band_reference or self.stock.official_open
        if trade.band_reference and prices and self._is_a_move(sum(prices) // len(prices)):
            self.reference = sum(prices) // len(prices)
        self.limit_state_at = NEVER
        self._draw()

    def restart(self) -> None:
        """The reopening price is the new reference. A stock that has not yet traded keeps the one it has."""
        stock = self.stock
        if stock.system.in_market_hours and not stock.official_open:
            self.set_reference(self.reference)
        else:
            self.set_reference(stock.last_sale if stock.system.in_market_hours else 0)
            self.reference_is_given = False

    def set_reference(self, price: i64) -> None:
        self.seconds.clear()
        self.newest = Second(-SECOND)
        self.total = self.count = self.next_look = 0
        self.limit_state_at = NEVER
        self._adopt(price)
        self.reference_is_given = True

    def review(self) -> None:
        system = self.stock.system
        if not system.in_market_hours or not self.stock.is_trading():
            return
        if self.reference == 0 and self.stock.official_open:
            self._adopt(self.stock.official_open)
        if self.reference and not self._in_limit_state() and self.mean_changed:
            self._follow_mean()

    def look(self) -> None:
        """Time alone can move the bands: trades leave the window, and the width changes with the hour."""
        self.mean_changed = True
        if self.limit_state_at == NEVER:
            self._draw()
        self.stock.mark_all_dirty()
        repricing.reprice(self.stock.home_book())

    def pause_if_still_at_limit(self, since: int) -> None:
        if self.limit_state_at == since and self.stock.is_trading():
            self.limit_state_at = NEVER
            halts.halt(self.stock, TradingState.PAUSED, "LUDP")
            halts.begin_quoting(self.stock, PAUSE)

    def _in_limit_state(self) -> bool:
        stock = self.stock
        book = stock.home_book()
        if book.asks.national() != stock.lower_band and book.bids.national() != stock.upper_band:
            if self.limit_state_at != NEVER:
                self.limit_state_at = NEVER
                self._draw()
            return False
        if self.limit_state_at == NEVER:
            self.limit_state_at = stock.system.now
            stock.system.at(stock.system.now + LIMIT_STATE_MAX, LimitStateTimer(self, stock.system.now))
        return True

    def _follow_mean(self) -> None:
        system = self.stock.system
        self.mean_changed = False
        look_at = self.reference_at + REFERENCE_STANDS
        if system.now >= look_at:
            while self.count and self.seconds[0].start + WINDOW <= system.now:
                oldest = self.seconds.popleft()
                self.total -= oldest.total
                self.count -= oldest.count
            if self.count == 0:
                return
            mean = self.total // self.count
            look_at = self.seconds[0].start + WINDOW
            if self._is_a_move(mean):
                self._adopt(mean)
                look_at = system.now + REFERENCE_STANDS
        if self.next_look <= system.now or look_at < self.next_look:
            self.next_look = look_at
            system.at(look_at, BandsTimer(self))

    def _is_a_move(self, mean: i64) -> bool:
        return abs(mean - self.reference) * 100 >= self.reference

    def _adopt(self, price: i64) -> None:
        self.reference_is_given = False
        self.reference = price
        self.reference_at = self.stock.system.now
        self._draw()

    def _draw(self) -> None:
        stock = self.stock
        lower: i64 = MARKET_SELL
        upper: i64 = MARKET_BUY
        if self.reference and stock.system.in_market_hours:
            width = self._width()
            lower = stock.on_tick(max(self.reference - width, MARKET_SELL), -1)
            upper = min(stock.on_tick(self.reference + width, 1), upper)
        if lower != stock.lower_band or upper != stock.upper_band:
            stock.lower_band, stock.upper_band = lower, upper
            stock.mark_all_dirty()

    def _width(self) -> i64:
        system = self.stock.system
        close = self.stock.previous_close or self.reference
        if close > 3 * ONE_DOLLAR:
            width = self.reference * (5 if self.tier == 1 else 10) // 100
        elif close >= 75 * ONE_CENT:
            width = self.reference * 20 // 100
        else:
            width = min(15 * ONE_CENT, self.reference * 75 // 100)
        calm = MARKET_OPEN + WIDE_AFTER_OPEN <= system.now < system.market_close - WIDE_BEFORE_CLOSE
        return width if calm else 2 * width


@final
class BandsTimer(Timer):
    def __init__(self, bands: Bands) -> None:
        self.bands = bands

    def fire(self) -> None:
        self.bands.look()


@final
class LimitStateTimer(Timer):
    def __init__(self, bands: Bands, since: i64) -> None:
        self.bands = bands
        self.since = since

    def subject(self) -> object:
        return self.bands

    def fire(self) -> None:
        self.bands.pause_if_still_at_limit(self.since)
