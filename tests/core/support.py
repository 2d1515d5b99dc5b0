"""One stock on our market and one away market, driven through the core alone. Prices are strings."""

from typing import NamedTuple

from ouch_protocol.terms import (
    DAY,
    HOUR,
    MARKET_BUY,
    MINUTE,
    NO_ASK,
    NO_BID,
    SECOND,
    Cross,
    Side,
    format_price,
    parse_price,
)
from ouch_server.core import day
from ouch_server.core.auctions import halts, luld
from ouch_server.core.model.listeners import Feed
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import Display, OrderType, Peg, Terms, TimeInForce
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.rules import Rules
from ouch_server.core.model.stock import TradingState
from ouch_server.core.trading import entry, repricing

HIDDEN = {"type": OrderType.NON_DISPLAYED, "display": Display.HIDDEN}
PRICE_TO_DISPLAY = {"type": OrderType.PRICE_TO_DISPLAY, "display": Display.ATTRIBUTED}
POST_ONLY = {"type": OrderType.POST_ONLY}
MIDPOINT = {**HIDDEN, "peg": Peg.MIDPOINT}
MIDPOINT_POST_ONLY = {**MIDPOINT, "type": OrderType.MIDPOINT_POST_ONLY}
RASH = {"managed": True}
IOC = {"time_in_force": TimeInForce.IMMEDIATE}
MDAY = {"time_in_force": TimeInForce.MARKET_CLOSE, "cross": Cross.OPENING}
ON_OPEN = {**IOC, "cross": Cross.OPENING, "auction_only": True}
ON_CLOSE = {**IOC, "cross": Cross.CLOSING, "auction_only": True}
ON_REOPENING = {**IOC, "cross": Cross.HALT, "auction_only": True}


def dollars(price):
    if price in (NO_BID, NO_ASK):
        return None
    text = format_price(price)
    return text[:-2] + text[-2:].rstrip("0")


def time_of_day(text):
    hours, minutes, seconds = [*map(int, text.split(":")), 0][:3]
    return hours * HOUR + minutes * MINUTE + seconds * SECOND


class Indicator(NamedTuple):
    reference: str | None
    paired: int
    imbalance: int
    far: str | None
    near: str | None


class Trader(Owner):
    """One order, and all that its owner has been told of it."""

    def __init__(self, member):
        super().__init__(member)
        self.order = None
        self.rejected = None
        self.accepted_at = None
        self.fills = []
        self.liquidity = []
        self.matches = []
        self.cancels = []
        self.notices = []

    def accepted(self, order, price):
        self.order = order
        self.accepted_at = dollars(price)

    def replaced(self, order, previous, price):
        self.accepted(order, price)

    def executed(self, order, fill):
        self.fills.append((fill.shares, dollars(fill.price)))
        self.liquidity.append(fill.liquidity)
        self.matches.append(fill.match)

    def canceled(self, order, shares, reason):
        self.cancels.append((shares, reason))

    def self_matched(self, order, shares, prevented, price, liquidity):
        self.cancels.append((shares, "self-match"))

    def cancel_pending(self, order):
        self.notices.append("cancel pending")

    def cancel_rejected(self, order):
        self.notices.append("cancel rejected")

    def repriced(self, order, reference):
        self.notices.append("repriced")

    def refilled(self, order, reference, shares):
        self.notices.append(f"refilled {shares}")

    def broken(self, fill, reason):
        self.notices.append("broken")

    @property
    def open_shares(self):
        return self.order.open_shares

    @property
    def rests_at(self):
        """Where it ranks and where it is shown; None if it is not on the book."""
        if self.order.refreshed().location is not OrderLocation.BOOK:
            return None
        return dollars(self.order.ranked_price), dollars(self.order.display_price)

    def cancel(self, size=0):
        entry.cancel(self.order, size)

    def modify(self, size, side=None):
        refusal = entry.modify(self.order, self.order.side if side is None else side, size)
        return refusal and refusal.reason

    def replace(self, shares, at):
        old = self.order
        new = Order(old.book, self, old.token + b"'", old.terms, old.side, shares, parse_price(at))
        refusal = entry.replace(old, new)
        return refusal and refusal.reason


class Public(Feed):
    def __init__(self):
        self.crosses = []
        self.indicators = []
        self.states = []
        self.displayed = []

    def added(self, queue_entry, price):
        self.displayed.append((queue_entry.shares, dollars(price)))

    def crossed(self, stock, cross, shares, price, match):
        self.crosses.append((cross, shares, dollars(price)))

    def imbalance(self, stock, imbalance):
        reference, far, near = map(dollars, (imbalance.reference, imbalance.far, imbalance.near))
        self.indicators.append(Indicator(reference, imbalance.paired, imbalance.shares, far, near))

    def state_changed(self, stock):
        self.states.append(stock.state)


class Venue:
    def __init__(self, market):
        self.book = market.books["ZVZZT"]
        self.feed = market.feed = Public()
        self.quoting = []

    def buy(self, shares, at=None, **terms):
        return self.enter(Side.BUY, shares, at, **terms)

    def sell(self, shares, at=None, **terms):
        return self.enter(Side.SELL, shares, at, **terms)

    def short(self, shares, at=None, **terms):
        return self.enter(Side.SELL_SHORT, shares, at, **terms)

    def enter(self, side, shares, at, firm="FIRM", member=None, **terms):
        """No price is a market order. `member` holds the account's settings."""
        trader = Trader(Member("TRADER", firm.encode()))
        for name, value in (member or {}).items():
            setattr(trader.member, name, value)
        for name in {"offset", "discretion", "discretion_offset"} & terms.keys():
            terms[name] = parse_price(terms[name])
        limit = MARKET_BUY if at is None else parse_price(at)
        order = Order(self.book, trader, b"1", Terms(firm=firm.encode(), **terms), side, shares, limit)
        refusal = entry.enter(order)
        trader.rejected = refusal and refusal.reason
        return trader

    def quote(self, bid=None, ask=None):
        """Move this venue's quote with no gap. The new prices may lock or cross other markets."""
        old = self.quoting
        stock = self.book.stock
        stock.is_repricing = True
        for trader in old:
            if trader.order:
                trader.cancel()
        self.quoting = [
            self.enter(side, 100, price, iso=True)
            for side, price in ((Side.BUY, bid), (Side.SELL, ask))
            if price
        ]
        stock.is_repricing = False
        repricing.reprice(self.book)

    def trade(self, price):
        self.sell(100, price, iso=True)
        assert self.buy(100, price, iso=True).fills == [(100, price)]

    def queue(self, side):
        """The queue entries in priority order, each with its shares, its rank and whether it is shown."""
        return [
            (each.shares, dollars(each.level.price), "hidden" if each.hidden else "shown")
            for each in side.entries(side.none)
        ]

    @property
    def bids(self):
        return self.queue(self.book.bids)

    @property
    def offers(self):
        return self.queue(self.book.asks)


class Market(Venue):
    def __init__(self, at="10:00", previous_close="10.00", listing="NASDAQ", tier=0, close="16:00"):
        self.system = MarketSystem(Rules())
        home, away = self.system.add_market("NASDAQ"), self.system.add_market("ARCA")
        self.stock = self.system.add_stock("ZVZZT", listing)
        super().__init__(home)
        self.away = Venue(away)
        if tier:
            self.stock.bands = luld.Bands(self.stock, tier)
        day.set_previous_close(self.stock, parse_price(previous_close))
        day.start(self.system, 17_077, time_of_day(close), time_of_day(at))
        self.clock(at)
        self.feed.crosses.clear()
        self.away.feed.crosses.clear()

    def clock(self, text):
        self.system.advance(self.system.date * DAY + time_of_day(text))

    def next_day(self, at, days=1):
        self.clock("23:59:59")
        day.start(self.system, self.system.date + days, 16 * HOUR, time_of_day(at))
        self.clock(at)

    def halt(self):
        halts.halt(self.stock, TradingState.HALTED, "T1")

    def begin_quoting(self):
        halts.begin_quoting(self.stock, 5 * MINUTE)

    def resume(self):
        halts.resume(self.stock)

    @property
    def bands(self):
        return dollars(self.stock.lower_band), dollars(self.stock.upper_band)
