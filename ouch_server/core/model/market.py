"""One market, and the national market system that joins them."""

from __future__ import annotations

from collections import deque
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import DAY, HOUR, MINUTE, Cross, Quote, Side
from ouch_server.core.model.book import Book
from ouch_server.core.model.listeners import Feed, Observer, Phase, QuoteListener, Routing, Tape
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.position import Position
from ouch_server.core.model.rng import Rng
from ouch_server.core.model.rules import MARKET_OPEN, Rules
from ouch_server.core.model.stock import Stock
from ouch_server.core.model.timers import Timer, Timers
from ouch_server.core.model.trades import RecentTrades

FILLS_KEPT: Final = 10_000
NOTES_KEPT: Final = 10_000


@final
class Market:
    def __init__(self, system: MarketSystem, name: str, protected: bool) -> None:
        self.system = system
        self.name = name
        self.protected = protected
        self.is_home = not system.markets
        self.books: dict[str, Book] = {}
        self.feed = Feed()
        self.routing = Routing()
        self.opening_cutoff: i64 = 2 * MINUTE  # Before the open.
        self.closing_cutoff: i64 = 10 * MINUTE  # Before the close.
        self.references: i64 = 0
        self.matches: i64 = 0

    def next_reference(self) -> i64:
        self.references += 1
        return self.references

    def next_match(self) -> i64:
        self.matches += 1
        return self.matches

    def cutoff(self, cross: Cross) -> i64:
        if cross is Cross.OPENING:
            return MARKET_OPEN - self.opening_cutoff
        return self.system.market_close - self.closing_cutoff


@final
class OrderNote:
    """Why something happened to an order, in words."""

    def __init__(self, time: int, account: str, token: bytes, text: str) -> None:
        self.time = time
        self.account = account
        self.token = token
        self.text = text


@final
class MarketSystem:
    """Every market and stock, and the market time they share. The first market added is our own."""

    def __init__(self, rules: Rules, seed: int = 0) -> None:
        self.rules = rules
        self.rng = Rng(seed)
        self.markets: list[Market] = []
        self.remote_venues: dict[str, bool] = {}  # Venues with no book here, and whether each is protected.
        self.stocks: dict[str, Stock] = {}
        self.locates: i64 = 0

        self.date: i64 = 0  # Days since 1970.
        self.now: i64 = 0  # Since midnight, Eastern.
        self.market_close: i64 = 16 * HOUR
        self.phase = Phase.OVERNIGHT
        self.in_market_hours = False  # Rules 610 and 611 hold in market hours only.
        self.schedule = Timers()
        # Counts messages, and orders priced, passed over or taken off a book, so that the sequencer knows
        # when a client's turn may have run long. No rule reads it.
        self.work: i64 = 0

        self.fills: list[Fill] = []  # A ring of our own market's newest.
        self.fill_count: i64 = 0
        # Each account's fills that have left the ring, so that others' trades do not hide them. They
        # cannot be broken, since the other side may no longer be on record.
        self.final_fills: dict[Member, deque[Fill]] = {}
        self.trades = RecentTrades()
        self.notes: deque[OrderNote] = deque(maxlen=NOTES_KEPT)
        self.tape: Tape | None = None
        self.observer: Observer | None = None
        self.quote_listener: QuoteListener | None = None

    def add_market(self, name: str, protected: bool = True) -> Market:
        market = Market(self, name, protected)
        self.markets.append(market)
        for stock in self.stocks.values():
            self._add_book(market, stock)
        return market

    def add_remote_venue(self, name: str, protected: bool) -> None:
        self.remote_venues[name] = protected
        for stock in self.stocks.values():
            stock.quotes.append(Quote(name, protected))

    def remove_venue(self, name: str) -> None:
        self.markets = [market for market in self.markets if market.name != name]
        self.remote_venues.pop(name, None)
        for stock in self.stocks.values():
            stock.books = [book for book in stock.books if book.market.name != name]
            stock.quotes = [quote for quote in stock.quotes if quote.venue != name]
            stock.consolidate()

    def add_stock(self, symbol: str, listing: str, locate: i64 = 0) -> Stock:
        """With no `locate`, the stock gets the next that has never been used."""
        locate = locate or self.locates + 1
        self.locates = max(self.locates, locate)
        stock = self.stocks[symbol] = Stock(self, symbol, locate, listing)
        for market in self.markets:
            self._add_book(market, stock)
        stock.quotes += [Quote(name, protected) for name, protected in self.remote_venues.items()]
        return stock

    def remove_stock(self, symbol: str) -> None:
        del self.stocks[symbol]
        for market in self.markets:
            del market.books[symbol]

    def _add_book(self, market: Market, stock: Stock) -> None:
        book = market.books[stock.symbol] = Book(market, stock, Quote(market.name, market.protected))
        book.set_trading(self.is_open() and stock.is_trading())
        stock.books.append(book)
        stock.quotes.append(book.quote)
        stock.publish(stock.home_book())
        stock.consolidate()

    def is_open(self) -> bool:
        return self.phase is not Phase.OVERNIGHT and self.phase is not Phase.ENDED

    def time(self) -> i64:
        """Market time: Eastern wall-clock nanoseconds since 1970."""
        return self.date * DAY + self.now

    def at(self, time_of_day: i64, timer: Timer) -> None:
        self.schedule.set(self.date * DAY + time_of_day, timer)

    def advance(self, time: i64) -> None:
        """Move market time forward, doing everything that falls due on the way."""
        while self.schedule.next_due <= time:
            self.now = max(self.now, self.schedule.next_due - self.date * DAY)
            self.schedule.fire_next()
        self.now = max(self.now, time - self.date * DAY)

    def record(self, order: Order, fill: Fill) -> None:
        if self.fill_count < FILLS_KEPT:
            self.fills.append(fill)
        else:
            oldest = self.fill_count % FILLS_KEPT
            self._make_final(self.fills[oldest])
            self.fills[oldest] = fill
        self.fill_count += 1
        fill.number = self.fill_count
        if self.observer is not None:
            self.observer.filled(order, fill)

    def _make_final(self, fill: Fill) -> None:
        positions = fill.owner.member.final_positions
        if positions is not None:
            _count(fill, positions)
            self.keep_final(fill)

    def keep_final(self, fill: Fill) -> None:
        member = fill.owner.member
        kept = self.final_fills.get(member)
        if kept is None:
            kept = self.final_fills[member] = deque(maxlen=FILLS_KEPT)
        kept.append(fill)

    def forget_fills(self) -> None:
        for fill in self.recent_fills():
            self._make_final(fill)
        self.final_fills = {}
        self.trades = RecentTrades()
        self.fills = []
        self.fill_count = 0

    def recent_fills(self) -> list[Fill]:
        """Oldest first."""
        oldest = self.fill_count % FILLS_KEPT
        return self.fills[oldest:] + self.fills[:oldest]

    def fills_of(self, member: Member) -> list[Fill]:
        """An account's newest fills, however many others have made since. Oldest first."""
        recent = [fill for fill in self.recent_fills() if fill.owner.member is member]
        return [*self.final_fills.get(member, ()), *recent][-FILLS_KEPT:]

    def positions(self, member: Member) -> dict[str, Position]:
        """By symbol. The fills on record are counted afresh each time, so a broken one is simply left out."""
        positions = {symbol: each.copy() for symbol, each in (member.final_positions or {}).items()}
        for fill in self.recent_fills():
            if fill.owner.member is member:
                _count(fill, positions)
        return positions

    def note(self, order: Order, text: str) -> None:
        if order.book.market.is_home:
            self.notes.append(OrderNote(self.now, order.owner.member.name, order.token, text))


def _count(fill: Fill, positions: dict[str, Position]) -> None:
    if not fill.broken:
        symbol = fill.book.stock.symbol
        position = positions.get(symbol)
        if position is None:
            position = positions[symbol] = Position()
        position.add(fill.shares if fill.side is Side.BUY else -fill.shares, fill.price, fill.fee)
