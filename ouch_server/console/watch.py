"""Calls that watch the market. None holds up trading for longer as a book grows."""

from collections import Counter
from itertools import islice
from time import thread_time
from typing import Annotated, Final

from msgspec import Meta

from ouch_protocol.terms import MARKET_BUY, NO_ASK, NO_BID, Quote, Side, format_price, format_time
from ouch_router.options import OPTIONS
from ouch_server.config.schema import HOME
from ouch_server.console import replies, views
from ouch_server.console.context import Context
from ouch_server.console.request import Request
from ouch_server.core.model.book import Book, BookSide
from ouch_server.core.model.market import FILLS_KEPT, MarketSystem
from ouch_server.core.model.order import Fill
from ouch_server.core.model.stock import Stock
from ouch_server.core.model.trades import Trade
from ouch_server.core.trading import retail
from ouch_server.engine.commands.base import (
    Symbol,
    VenueName,
    doc,
    find_book,
    find_stock,
)
from ouch_server.gateway.protocols import PORTS

HIDDEN_COUNTED: Final = 500  # Orders at one price.
BOOK_SECONDS_MAX: Final = 0.001  # A book that takes longer to walk is a long answer.
SHALLOW: Final = 20  # Price levels, of which none is walked further than HIDDEN_COUNTED.
RPI_COUNTED: Final = 200
FILLS_SEARCHED: Final = 2000


class GetMarket(Request):
    """The market's symbols, accounts, entry protocols, routing options and ports."""

    async def answer(self, context: Context) -> replies.Market:
        return {
            "symbols": list(context.exchange.system.stocks),
            "accounts": list(context.config.accounts),
            "protocols": list(PORTS),
            "routes": list(OPTIONS),
            "clock_mode": context.config.clock.mode,
            "ports": context.ports,
        }


class GetSymbol(Request):
    """A stock's state, every venue's quote, our depth with hidden and RPI interest, and the newest trades."""

    symbol: Symbol
    depth: Annotated[int, Meta(ge=1, le=1000), doc("The most prices on each side")] = 10
    trades: Annotated[int, Meta(ge=1, le=1000), doc("The most trades")] = 30

    async def answer(self, context: Context) -> replies.Stock:
        stock = find_stock(context.exchange, self.symbol)
        book = stock.books[0]
        has_bands = stock.upper_band != MARKET_BUY
        return {
            "symbol": stock.symbol,
            "listing": stock.listing,
            "state": stock.state.name.lower(),
            "halt_reason": None if stock.is_trading() else stock.halt_reason,
            "short_sales_restricted": stock.restricted_days > 0,
            "bands": [format_price(stock.lower_band), format_price(stock.upper_band)] if has_bands else None,
            "tick": format_price(stock.tick),
            "previous_close": _price(stock.previous_close),
            "last_sale": _price(stock.last_sale),
            "national_bid": _price(book.bids.national()),
            "national_ask": _price(book.asks.national()),
            "quotes": [_quote(each) for each in (_own_quote(stock), *stock.quotes[1:])],
            "bids": ladder(book.bids, self.depth),
            "asks": ladder(book.asks, self.depth),
            "trades": trades(context.exchange.system, stock, self.trades),
        }

    def is_long(self, context: Context) -> bool:
        book = find_stock(context.exchange, self.symbol).books[0]
        return self.depth > SHALLOW and not _is_short(book, self.depth)


class GetPrices(Request):
    """A stock's unbroken trades among the newest 20,000 on all markets, in bars of equally many trades."""

    symbol: Symbol
    bars: Annotated[int, Meta(ge=1, le=200), doc("The most bars")] = 100

    async def answer(self, context: Context) -> replies.Prices:
        stock = find_stock(context.exchange, self.symbol)
        tape = context.exchange.system.trades.oldest_first()
        tape = [trade for trade in tape if trade.stock is stock and not trade.broken]
        size = max(1, -(-len(tape) // self.bars))
        return {"bars": [_bar(tape[at : at + size]) for at in range(0, len(tape), size)]}


class GetBook(Request):
    """A book's price levels, best first."""

    symbol: Symbol
    venue: VenueName = HOME
    depth: Annotated[
        Annotated[int, Meta(ge=1, le=10**9)] | None, doc("The most prices on each side. By default, all")
    ] = None

    async def answer(self, context: Context) -> replies.Book:
        return views.book(find_book(context.exchange, self.venue, self.symbol), self.depth)

    def is_long(self, context: Context) -> bool:
        return not _is_short(find_book(context.exchange, self.venue, self.symbol), self.depth)


def _bar(trades: list[Trade]) -> replies.Bar:
    prices = [trade.price for trade in trades]
    return {
        "time": format_time(trades[-1].time),
        "trades": len(trades),
        "high": format_price(max(prices)),
        "low": format_price(min(prices)),
        "close": format_price(prices[-1]),
    }


def _is_short(book: Book, depth: int | None) -> bool:
    ends = thread_time() + BOOK_SECONDS_MAX
    walk = (
        each for side in (book.bids, book.asks) for each in islice(views.levels(side, HIDDEN_COUNTED), depth)
    )
    return not any(level.more_hidden or thread_time() > ends for level in walk)


def ladder(side: BookSide, depth: int) -> list[replies.DepthLevel]:
    """The best price levels, among them those that hold only RPI interest."""
    rpi: Counter[int] = Counter()
    for each in retail.eligible(side, RPI_COUNTED):
        rpi[each.price] += each.maker.open_shares
    levels = {price: views.PriceLevel(price) for price in rpi}
    levels |= {level.price: level for level in islice(views.levels(side, HIDDEN_COUNTED), depth)}
    return [
        {**views.level(level), "rpi_shares": rpi[level.price], "more": level.more_hidden}
        for level in sorted(levels.values(), reverse=side.sign > 0)[:depth]
    ]


def trades(system: MarketSystem, stock: Stock, most: int) -> list[replies.Trade]:
    """The newest trades, newest first.

    A routed fill has only our side, and a cross names one order a side.
    """
    matches: dict[int, list[Fill]] = {}
    book = stock.books[0]
    for count in reversed(range(max(0, system.fill_count - FILLS_SEARCHED), system.fill_count)):
        fill = system.fills[count % FILLS_KEPT]
        if fill.book is book:
            if fill.match not in matches and len(matches) == most:
                break
            matches.setdefault(fill.match, []).append(fill)
    return [_trade(fills) for fills in matches.values()]


def _trade(fills: list[Fill]) -> replies.Trade:
    buys = [fill for fill in fills if fill.side is Side.BUY]
    sells = [fill for fill in fills if fill.side is not Side.BUY]
    return {
        "match": fills[0].match,
        "time": format_time(fills[0].time),
        "price": format_price(fills[0].price),
        "shares": max(sum(fill.shares for fill in side) for side in (buys, sells)),
        "venue": fills[0].venue,
        "buyer": views.name_of(buys[0]) if buys else None,
        "seller": views.name_of(sells[0]) if sells else None,
        "broken": fills[0].broken,
    }


def _own_quote(stock: Stock) -> Quote:
    """Our own quote, worked out from the book.

    With no away venue the published quote may be stale, and a view must not change state by publishing it.
    """
    book = stock.books[0]
    quote = Quote(book.market.name, True)
    quote.bid, quote.ask = book.bids.quote(), book.asks.quote()
    quote.bid_shares, quote.ask_shares = book.bids.quoted_shares, book.asks.quoted_shares
    return quote


def _quote(quote: Quote) -> replies.Quote:
    return {
        "venue": quote.venue,
        "protected": quote.protected,
        "bid": _price(quote.bid),
        "bid_shares": quote.bid_shares,
        "ask": _price(quote.ask),
        "ask_shares": quote.ask_shares,
    }


def _price(price: int) -> str | None:
    return None if price in (NO_BID, NO_ASK) else format_price(price)
