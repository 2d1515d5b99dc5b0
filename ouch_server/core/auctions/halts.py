"""Stopping a stock on every market, its quoting period, and its reopening by the primary (Rule 4753)."""

from enum import IntEnum, auto
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MINUTE, ONE_CENT, SECOND, Cross
from ouch_server.core.auctions import cross_price, crosses
from ouch_server.core.model.book import Book, by_priority
from ouch_server.core.model.order import OrderLocation
from ouch_server.core.model.reasons import Cancel
from ouch_server.core.model.stock import Stock, TradingState
from ouch_server.core.model.timers import Timer
from ouch_server.core.trading import ledger, repricing, working

EXTENSION: Final = MINUTE
STABLE_FOR: Final = 15 * SECOND
MOVE_MIN: Final = 50 * ONE_CENT
MOVE_PERCENT: Final = 5


class QuotingStep(IntEnum):
    IMBALANCE = auto()
    NOTE_PRICE = auto()  # The timer's value is the length of the period.
    END = auto()  # The timer's value is the price that was noted.


@final
class QuotingTimer(Timer):
    """A step of a quoting period. It does nothing if the stock's state has changed since it was set."""

    def __init__(self, stock: Stock, step: QuotingStep, value: i64) -> None:
        self.stock = stock
        self.step = step
        self.value = value
        self.halts = stock.halts

    def fire(self) -> None:
        if self.stock.halts != self.halts:
            return
        if self.step is QuotingStep.IMBALANCE:
            _indicate(self.stock)
        elif self.step is QuotingStep.NOTE_PRICE:
            _note_indicative_price(self.stock, self.value)
        else:
            _end_quoting(self.stock, self.value)


def halt(stock: Stock, state: TradingState, reason: str) -> None:
    if stock.is_trading():
        stock.bid_at_halt = stock.home_book().bids.national()
    _announce(stock, state, reason)
    for book in stock.books:
        _suspend_pegs(book)
    set_trading(stock)
    _tell_router(stock)


def begin_quoting(stock: Stock, duration: int) -> None:
    """Publish the imbalance for `duration`, then reopen. A pause is a quoting period from its start."""
    if stock.is_trading():
        return
    if stock.state is TradingState.HALTED:
        _announce(stock, TradingState.QUOTING, "T3")
        # ITCH 5.0, section 4.6: the first imbalance comes one interval after quoting begins.
        _after(stock, stock.system.rules.imbalance_interval, QuotingStep.IMBALANCE, 0)
    else:
        stock.halts += 1  # This period supersedes any that is running.
        _indicate(stock)
    _after(stock, max(0, duration - STABLE_FOR), QuotingStep.NOTE_PRICE, duration)


def resume(stock: Stock) -> None:
    if stock.is_trading():
        return
    if stock.system.is_open():
        crosses.run(stock.primary(), Cross.HALT)
    reopen(stock)


def reopen(stock: Stock) -> None:
    """Let a stock trade again, once its cross has run."""
    stock.open_is_delayed = False
    _announce(stock, TradingState.TRADING, "")
    if stock.bands is not None:
        stock.bands.restart()
    for book in stock.books:
        crosses.clear(book, Cross.HALT, Cancel.CROSS)
    set_trading(stock)
    release(stock)


def set_trading(stock: Stock) -> None:
    """Bring each book into line with the hour and the stock's state."""
    for book in stock.books:
        book.set_trading(stock.system.is_open() and stock.is_trading())
        book.rules_changed = True
        stock.publish(book)
    stock.consolidate()
    stock.mark_all_dirty()
    repricing.reprice(stock.home_book())


def release(stock: Stock) -> None:
    """Activate the held orders, then tell the router.

    The listing market goes first and ours last, so that our orders find quotes to route to.
    """
    for book in sorted(
        stock.books, key=lambda book: (book.market.name != stock.listing, book.market.is_home)
    ):
        for order in by_priority(list(book.waiting)):
            if order.location is OrderLocation.HELD:
                ledger.unbook(order)
                working.activate(order)
                repricing.reprice(book)
    _tell_router(stock)


def _tell_router(stock: Stock) -> None:
    stock.home_book().market.routing.review(stock)


def _announce(stock: Stock, state: TradingState, reason: str) -> None:
    stock.state = state
    stock.halt_reason = reason
    stock.halts += 1
    for book in stock.books:
        book.market.feed.state_changed(stock)


def _suspend_pegs(book: Book) -> None:
    """Hold or cancel the pegged orders, since a halted stock has no quote to follow."""
    members = [each.order for queue in book.led_by.values() for each in queue.entries()]
    for order in by_priority(members + [order for order in book.watchers if order not in book.led_by]):
        if order.terms.pegged and order.location is OrderLocation.BOOK:
            if order.terms.managed:
                ledger.set_aside(order, OrderLocation.HELD)
                order.priority = book.next_priority()
            else:
                ledger.cancel_all(
                    order, Cancel.SYSTEM, "the stock halted, and an OUCH order is priced only once"
                )


def _after(stock: Stock, delay: i64, step: QuotingStep, value: i64) -> None:
    stock.system.at(stock.system.now + delay, QuotingTimer(stock, step, value))


def _indicate(stock: Stock) -> None:
    primary = stock.primary()
    primary.market.feed.imbalance(stock, cross_price.indicate(primary, Cross.HALT))
    if stock.system.is_open():
        _after(stock, stock.system.rules.imbalance_interval, QuotingStep.IMBALANCE, 0)


def _note_indicative_price(stock: Stock, duration: i64) -> None:
    price = cross_price.indicate(stock.primary(), Cross.HALT).near
    _after(stock, min(duration, STABLE_FOR), QuotingStep.END, price)


def _end_quoting(stock: Stock, earlier: i64) -> None:
    primary = stock.primary()
    system = stock.system
    if stock.state is TradingState.PAUSED and system.now >= system.market_close - 5 * MINUTE:
        return  # The pause began in the last ten minutes, so the closing cross ends it.
    price = cross_price.indicate(primary, Cross.HALT).near
    unstable = (
        earlier > 0 and price > 0 and abs(price - earlier) > max(MOVE_MIN, earlier * MOVE_PERCENT // 100)
    )
    if system.is_open() and (unstable or _strands_market_orders(primary)):
        _after(stock, EXTENSION - STABLE_FOR, QuotingStep.NOTE_PRICE, EXTENSION)
    else:
        resume(stock)


def _strands_market_orders(book: Book) -> bool:
    held, _ = cross_price.gather(book, Cross.HALT)
    paired = cross_price.indicate(book, Cross.HALT).paired
    return any(
        sum([curve.totals[-1] for like, curve in held if like.at_market and like.sign == sign]) > paired
        for sign in (1, -1)
    )
