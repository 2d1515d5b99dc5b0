"""What is true of a stock on every market: its quotes, its last sale, halts, bands and Rule 201."""

from __future__ import annotations

from enum import IntEnum, auto
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, MARKET_SELL, NO_ASK, NO_BID, ONE_CENT, ONE_DOLLAR, Quote, on_tick

if TYPE_CHECKING:
    from ouch_server.core.model.book import Book
    from ouch_server.core.model.listeners import PriceBands, QuoteHistory
    from ouch_server.core.model.market import MarketSystem


NOT_TRIGGERED: Final = -1


class TradingState(IntEnum):
    TRADING = auto()
    HALTED = auto()
    PAUSED = auto()
    QUOTING = auto()


@final
class Stock:
    def __init__(self, system: MarketSystem, symbol: str, locate: i64, listing: str) -> None:
        self.system = system
        self.symbol = symbol
        self.padded = symbol.ljust(8).encode()
        self.locate = locate
        self.listing = listing
        self.tick: i64 = ONE_CENT
        self.round_lot: i64 = 100
        self.books: list[Book] = []  # Ours first.
        self.quotes: list[Quote] = []  # Every venue's, including those with no book in this process.
        self.quote_history: QuoteHistory | None = None

        self.previous_close: i64 = 0
        self.last_sale: i64 = 0
        self.official_open: i64 = 0
        self.official_close: i64 = 0
        self.low: i64 = NO_ASK  # The lowest trade of today's market hours.

        self.state = TradingState.TRADING
        self.halt_reason = ""
        self.open_is_delayed = False  # It was halted at 09:30, and its halt cross will be its open.
        self.halts: i64 = 0  # Counts changes of state, so that a timer can tell it is out of date.
        self.restricted_days: i64 = 0  # Rule 201: 2 on the day it triggers, 1 on the next.
        self.short_sale_trigger: i64 = 0
        self.days_before_trigger: i64 = NOT_TRIGGERED  # `restricted_days` before a trade of today set it.
        self.bid_at_halt: i64 = NO_BID  # Rule 201 holds a reopening to the last NBB.
        self.bands: PriceBands | None = None
        self.lower_band: i64 = MARKET_SELL
        self.upper_band: i64 = MARKET_BUY

        self.dirty_books: list[Book] = []
        self.is_repricing = False

    def is_trading(self) -> bool:
        return self.state is TradingState.TRADING

    def home_book(self) -> Book:
        return self.books[0]

    def primary(self) -> Book:
        """The listing market's book, or ours when that market is another server."""
        return next((book for book in self.books if book.market.name == self.listing), self.books[0])

    def last_price(self) -> i64:
        return self.last_sale or self.previous_close

    def set_short_sale_trigger(self) -> None:
        """Rule 201 cannot trigger twice in a day."""
        self.short_sale_trigger = 0 if self.restricted_days == 2 else self.tenth_below_close()

    def tenth_below_close(self) -> i64:
        return self.previous_close * 9 // 10

    def fix_official_close(self) -> None:
        """With no closing cross, the close is the last sale of market hours."""
        self.official_close = self.official_close or (self.last_sale if self.official_open else 0)

    def restrict_short_sales(self, restricted: bool) -> None:
        """Put Rule 201 in force or lift it, whatever has traded so far. The caller then reprices."""
        self.low = NO_ASK
        self.days_before_trigger = NOT_TRIGGERED
        self.set_restricted_days(2 if restricted else 0)

    def trigger_restriction(self) -> None:
        """Rule 201: a fall of 10% restricts short sales for the rest of today and the next trading day."""
        self.days_before_trigger = self.restricted_days
        self.set_restricted_days(2)

    def set_restricted_days(self, days: i64) -> None:
        self.restricted_days = days
        self.set_short_sale_trigger()
        for book in self.books:
            book.market.feed.restriction_changed(self)
            book.rules_changed = book.rules_changed or days == 0
        self.mark_all_dirty()

    def band(self, sign: i64) -> i64:
        return self.upper_band if sign > 0 else self.lower_band

    def is_on_tick(self, price: i64) -> bool:
        # Rule 612 is about orders, not trades: a midpoint fill may land between ticks.
        return price < ONE_DOLLAR or price % self.tick == 0

    def on_tick(self, price: i64, sign: i64) -> i64:
        """The nearest valid price that is no more aggressive."""
        return on_tick(price, self.tick, sign)

    def tick_behind(self, price: i64, sign: i64) -> i64:
        return self.on_tick(price - sign, sign)

    def publish(self, book: Book) -> None:
        """Put a book's quote on the consolidated tape."""
        bid, ask = book.bids.quote(), book.asks.quote()
        self.set_quote(book.quote, bid, book.bids.quoted_shares, ask, book.asks.quoted_shares)

    def set_quote(self, quote: Quote, bid: i64, bid_shares: i64, ask: i64, ask_shares: i64) -> None:
        moved = bid != quote.bid or ask != quote.ask
        if moved or bid_shares != quote.bid_shares or ask_shares != quote.ask_shares:
            if self.quote_history is not None:
                self.quote_history.will_change(quote)
            quote.bid, quote.bid_shares, quote.ask, quote.ask_shares = bid, bid_shares, ask, ask_shares
            quote.updates += 1
            if moved and quote.protected:
                self.consolidate()
            if self.home_book().watchers and quote.protected:
                self.mark_dirty(self.home_book())  # An order that routes when locked may be waiting for it.

    def consolidate(self) -> None:
        """Tell each book the best protected prices of all the others."""
        bid: i64 = NO_BID
        next_bid: i64 = NO_BID
        ask: i64 = NO_ASK
        next_ask: i64 = NO_ASK
        for quote in self.quotes:
            if quote.protected and self.is_trading():
                next_bid, bid = max(next_bid, min(bid, quote.bid)), max(bid, quote.bid)
                next_ask, ask = min(next_ask, max(ask, quote.ask)), min(ask, quote.ask)
        for book in self.books:
            own = book.quote
            away_bid = next_bid if own.protected and own.bid == bid else bid
            away_ask = next_ask if own.protected and own.ask == ask else ask
            if away_bid != book.bids.away or away_ask != book.asks.away:
                book.bids.away, book.asks.away = away_bid, away_ask
                self.mark_dirty(book)

    def mark_dirty(self, book: Book) -> None:
        """Queue a book to be repriced."""
        if not book.dirty:
            book.dirty = True
            self.dirty_books.append(book)

    def mark_all_dirty(self) -> None:
        for book in self.books:
            self.mark_dirty(book)
