"""The trading day: system hours, the opening and closing crosses, expiry, and the roll to the next day."""

from enum import IntEnum, auto
from typing import final

from ouch_protocol.terms import NO_ASK, Cross
from ouch_server.core.auctions import cross_price, crosses, halts, luld
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.order import Order
from ouch_server.core.model.reasons import Cancel
from ouch_server.core.model.rules import EARLY_START, MARKET_OPEN, SYSTEM_CLOSE, SYSTEM_OPEN
from ouch_server.core.model.stock import NOT_TRIGGERED, Stock, TradingState
from ouch_server.core.model.timers import Timer
from ouch_server.core.trading import ledger, working


class DayEvent(IntEnum):
    SYSTEM_OPEN = auto()
    EARLY_START = auto()
    MARKET_OPEN = auto()
    BAND_WIDTH = auto()
    MARKET_CLOSE = auto()
    SYSTEM_CLOSE = auto()
    OPENING_IMBALANCE = auto()
    CLOSING_IMBALANCE = auto()


@final
class DayTimer(Timer):
    def __init__(self, system: MarketSystem, event: DayEvent) -> None:
        self.system = system
        self.event = event

    def fire(self) -> None:
        system, event = self.system, self.event
        if event is DayEvent.SYSTEM_OPEN:
            open_system(system)
        elif event is DayEvent.EARLY_START:
            release_early_orders(system)
        elif event is DayEvent.MARKET_OPEN:
            open_market(system)
        elif event is DayEvent.BAND_WIDTH:
            redraw_bands(system)
        elif event is DayEvent.MARKET_CLOSE:
            close_market(system)
        elif event is DayEvent.SYSTEM_CLOSE:
            close_system(system)
        elif indicate(system, Cross.OPENING if event is DayEvent.OPENING_IMBALANCE else Cross.CLOSING):
            system.at(system.now + system.rules.imbalance_interval, self)


def start(system: MarketSystem, date: int, market_close: int | None, watched_from: int = 0) -> None:
    """Begin a calendar day; a holiday has no `market_close`. No imbalance is sent before `watched_from`."""
    system.date = date
    system.now = 0
    system.phase = Phase.OVERNIGHT
    if market_close is None:
        return
    system.market_close = market_close
    for stock in system.stocks.values():
        _roll(stock)
    home = system.markets[0]
    for time, event in [
        (SYSTEM_OPEN, DayEvent.SYSTEM_OPEN),
        (EARLY_START, DayEvent.EARLY_START),
        (MARKET_OPEN, DayEvent.MARKET_OPEN),
        (MARKET_OPEN + luld.WIDE_AFTER_OPEN, DayEvent.BAND_WIDTH),
        (market_close - luld.WIDE_BEFORE_CLOSE, DayEvent.BAND_WIDTH),
        (market_close, DayEvent.MARKET_CLOSE),
        (SYSTEM_CLOSE, DayEvent.SYSTEM_CLOSE),
        (max(int(home.cutoff(Cross.OPENING)), watched_from), DayEvent.OPENING_IMBALANCE),
        (max(int(home.cutoff(Cross.CLOSING)), watched_from), DayEvent.CLOSING_IMBALANCE),
    ]:
        system.at(time, DayTimer(system, event))


def set_previous_close(stock: Stock, price: int) -> None:
    stock.previous_close = price
    stock.set_short_sale_trigger()


def open_system(system: MarketSystem) -> None:
    _enter_phase(system, Phase.PRE_MARKET)
    for stock in system.stocks.values():
        halts.set_trading(stock)
        halts.release(stock)


def release_early_orders(system: MarketSystem) -> None:
    for stock in system.stocks.values():
        halts.release(stock)


def indicate(system: MarketSystem, cross: Cross) -> bool:
    """Publish each stock's imbalance. Returns False, and publishes nothing, once the cross has run."""
    if system.now >= (MARKET_OPEN if cross is Cross.OPENING else system.market_close):
        return False
    home = system.markets[0]
    for book in home.books.values():
        if book.trading:
            home.feed.imbalance(book.stock, cross_price.indicate(book, cross))
    return True


def open_market(system: MarketSystem) -> None:
    _enter_phase(system, Phase.MARKET_HOURS)
    for stock in system.stocks.values():
        stock.open_is_delayed = not stock.is_trading()
        if stock.open_is_delayed:
            crosses.postpone_open(stock.primary())
        _cross(stock, Cross.OPENING, stock.is_trading())
        halts.set_trading(stock)
        halts.release(stock)


def redraw_bands(system: MarketSystem) -> None:
    for stock in system.stocks.values():
        if stock.bands is not None:
            stock.bands.look()


def close_market(system: MarketSystem) -> None:
    for stock in system.stocks.values():
        if stock.open_is_delayed:
            stock.open_is_delayed = False
            crosses.clear(stock.primary(), Cross.HALT, Cancel.HALTED)
        _cross(stock, Cross.CLOSING, stock.is_trading() or stock.state is TradingState.PAUSED)
        stock.fix_official_close()
    _enter_phase(system, Phase.POST_MARKET)
    for stock in system.stocks.values():
        for order in _orders(stock):
            if working.ends_with_market_hours(order):
                working.end_day(order, Cancel.EXPIRED)
        if stock.bands is not None:
            stock.bands.set_reference(0)
        if stock.state is TradingState.PAUSED:
            halts.reopen(stock)
        else:
            halts.set_trading(stock)
            halts.release(stock)


def close_system(system: MarketSystem) -> None:
    system.phase = Phase.ENDED
    for stock in system.stocks.values():
        for order in _orders(stock):
            working.end_day(order, Cancel.EXPIRED)
        halts.set_trading(stock)
    _enter_phase(system, Phase.ENDED)


def _enter_phase(system: MarketSystem, phase: Phase) -> None:
    system.phase = phase
    system.in_market_hours = phase is Phase.MARKET_HOURS
    for market in system.markets:
        market.feed.phase_changed(phase)


def _cross(stock: Stock, cross: Cross, runs: bool) -> None:
    for book in stock.books:
        if runs:
            crosses.run(book, cross)
        crosses.clear(book, cross, Cancel.CROSS if runs else Cancel.HALTED)


def _orders(stock: Stock) -> list[Order]:
    return [order for book in stock.books for order in book.orders()]


def _roll(stock: Stock) -> None:
    stock.restricted_days = max(0, stock.restricted_days - 1)
    set_previous_close(stock, stock.official_close or stock.previous_close)
    stock.last_sale = stock.official_open = stock.official_close = 0
    stock.low, stock.days_before_trigger = NO_ASK, NOT_TRIGGERED
    for order in _orders(stock):
        order.published = False
        if order.expires and order.expires < stock.system.date:
            ledger.cancel_all(order, Cancel.EXPIRED)
