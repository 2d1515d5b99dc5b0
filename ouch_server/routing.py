"""Where the core meets the router: each supplies the narrow interface that the other asks for."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.terms import MARKET_BUY, PRICE_MAX, Cross, Quote
from ouch_router.deadlines import Deadlines
from ouch_router.home import Home, Ticket
from ouch_router.options import OPTIONS, Opening, Option, Remainder
from ouch_router.orders import Child, ChildFill, Parent, Traded
from ouch_router.router import Router
from ouch_server.core import pricing, repricing, routed, working
from ouch_server.core.listeners import Phase, Routing
from ouch_server.core.market import MarketSystem
from ouch_server.core.order import Order, Place
from ouch_server.core.order_terms import Peg, Until
from ouch_server.core.reasons import Cancel, Liquidity, Refusal, Reject
from ouch_server.core.rules import MARKET_OPEN
from ouch_server.core.stock import Stock

NYSE_MARKETS: Final = ("NYSE", "MKT")
AFFILIATE_FLAGS: Final = {"BX": Liquidity.ROUTED_BX, "PSX": Liquidity.ROUTED_PSX}
NYSE_FLAGS: Final = {
    Traded.OPENING: Liquidity.NYSE_OPENING,
    Traded.REOPENING: Liquidity.NYSE_OPENING,
    Traded.CLOSING: Liquidity.NYSE_CLOSING,
    Traded.ADDED: Liquidity.NYSE_ADDED,
    Traded.TOOK: Liquidity.ROUTED_DOT,
}


@final
@mypyc_attr(serializable=True)
class Routes(Routing):
    def __init__(self, system: MarketSystem, deadlines: Deadlines) -> None:
        self.system = system
        self.router = Router(HomeMarket(system), deadlines)
        self.parents: dict[Order, Parent] = {}

    def admit(self, order: Order) -> Refusal | None:
        terms = order.terms
        option = OPTIONS[terms.route]
        refusal = _conflict(order, option) or self._bad_destination(order, option)
        order.reroutes = option.reroutes
        before_open = self.system.phase is Phase.PRE_MARKET and order.cross is Cross.NONE
        if option.opening is Opening.ALWAYS and before_open and not (terms.immediate or self.claims(order)):
            order.cross = Cross.OPENING  # We are its primary market, so it waits for our own open.
        return refusal

    def claims(self, order: Order) -> bool:
        if order.terms.immediate and order.cross is Cross.NONE:
            return False
        return self.router.primary_for(order.terms.route, order.book.stock.listing) is not None

    def route(self, order: Order) -> None:
        parent = self.parents.get(order)
        if parent is None:
            parent = self.parents[order] = self.router.adopt(OrderTicket(order))
        self.router.route(parent)

    def locked(self, order: Order) -> bool:
        parent = self.parents.get(order)
        return parent is not None and self.router.reroute(parent)

    def recall(self, order: Order) -> None:
        self.router.recall(self.parents[order])

    def finished(self, order: Order) -> None:
        self.router.forget(self.parents.pop(order))

    def review(self, stock: Stock) -> None:
        self.router.review(stock.symbol)

    def schedule_reviews(self) -> None:
        """The times at which an order may fall due to its primary market with nothing else happening."""
        system, lead = self.system, self.router.auction_lead
        times = [venue.accepts_from for venue in self.router.venues.values()]
        for time in sorted({*times, MARKET_OPEN - lead, system.market_close - lead}):
            if system.date and time > system.now:
                system.at(time, self.router.review_all)

    def venues_of(self, order: Order) -> list[str]:
        """The away venues that an order cannot do without."""
        parent = self.parents.get(order)
        if parent is None:
            return []
        primary = [] if parent.primary is None else [parent.primary.name]
        return primary + [child.venue.name for child in parent.children]

    def _bad_destination(self, order: Order, option: Option) -> Refusal | None:
        if not option.destination:
            return None
        venue = self.router.venues.get(option.destination)
        if venue is None:
            return Refusal(Reject.DESTINATION, f"{option.destination} is not among this market's venues")
        if venue.failure:
            return Refusal(Reject.DESTINATION_CLOSED, f"{venue.name} is inaccessible, as {venue.failure}")
        if venue.needs_book_check():
            return Refusal(
                Reject.DESTINATION, "an order that skips our book may go to no affiliate but BX and PSX"
            )
        if not order.terms.immediate or order.terms.cross is not Cross.NONE:
            return _instructions("a Directed Order must be IOC")
        return None


def _conflict(order: Order, option: Option) -> Refusal | None:
    terms = order.terms
    route = terms.route
    if option.retail and not terms.designated_retail:
        return Refusal(Reject.ROUTING_NOT_ALLOWED, f"{route} is for Designated Retail Orders only")
    if option.nyse_only and order.book.stock.listing not in NYSE_MARKETS:
        return _instructions(f"{route} is for stocks listed on NYSE or NYSE MKT")
    if terms.until is Until.CANCELLED and not option.good_till_cancelled:
        return _instructions(f"{route} cannot be good till cancelled")
    if option.needs_limit and order.at_market:
        return _instructions(f"{route} needs a limit price")
    if terms.auction_only and option.opening is None:
        return _instructions(f"{route} joins no market's auction, so a cross-only order would never route")
    if terms.iso and not option.destination:
        return _instructions(
            "an ISO's sender sweeps the other markets itself, so only a Directed Order may be one"
        )
    stays_away = option.remainder is not Remainder.POSTS
    if stays_away and (
        terms.display_size or terms.discretionary or (terms.pegged and not _is_market_order(order))
    ):
        return _instructions(f"{route} never rests here, so it takes no reserve, discretion or peg")
    return None


def _instructions(text: str) -> Refusal:
    return Refusal(Reject.ROUTING_INSTRUCTIONS, text)


def _is_market_order(order: Order) -> bool:
    peg = order.terms.peg
    return order.at_market and (peg is Peg.NONE or (peg is Peg.MARKET and order.terms.offset == 0))


@final
@mypyc_attr(serializable=True)
class HomeMarket(Home):
    def __init__(self, system: MarketSystem) -> None:
        self.system = system

    def time_of_day(self) -> i64:
        return self.system.now

    def until_open(self) -> i64:
        return max(0, MARKET_OPEN - self.system.now)

    def until_close(self) -> i64:
        return max(0, self.system.market_close - self.system.now)

    def set_accessible(self, venue: str, accessible: bool) -> None:
        system = self.system
        lit = system.remote_venues.get(venue, False) or any(
            market.name == venue and market.protected for market in system.markets
        )
        for stock in system.stocks.values() if lit else []:
            for quote in stock.quotes:
                if quote.venue == venue:
                    quote.protected = accessible
            stock.consolidate()
            repricing.settle_stock(stock)


@final
@mypyc_attr(serializable=True)
class OrderTicket(Ticket):
    def __init__(self, order: Order) -> None:
        terms, stock = order.terms, order.book.stock
        super().__init__(
            order.owner.member.name, order.token, stock.symbol, stock.listing, order.side, terms.route
        )
        self.order = order
        self.cross = order.cross
        self.auction_only = terms.auction_only
        self.immediate = terms.immediate
        self.all_day = not terms.immediate and terms.until is not Until.MARKET_CLOSE
        self.displayed = terms.displayed
        self.iso = terms.iso

    def in_hand(self) -> i64:
        return self.order.open if self.order.place is Place.ROUTER else 0

    def is_resting(self) -> bool:
        return self.order.place is Place.BOOK

    def is_halted(self) -> bool:
        return not self.order.book.stock.is_trading()

    def may_trade(self) -> bool:
        order = self.order
        system = order.book.system
        if not order.book.trading or system.protecting:
            return order.book.trading
        waits_for_open = order.cross is Cross.OPENING and system.phase is Phase.PRE_MARKET
        return not (order.terms.pegged or waits_for_open or self.is_out_of_hours())

    def is_out_of_hours(self) -> bool:
        system = self.order.book.system
        return not system.protecting and (not system.is_open() or working.is_too_late(self.order))

    def limit(self) -> i64:
        return routed.limit(self.order)

    def resting_limit(self) -> i64:
        order = self.order
        return MARKET_BUY if _is_market_order(order) else pricing.resting_limit(order)

    def quotes(self) -> list[Quote]:
        book = self.order.book
        book.stock.publish(book)
        return book.stock.quotes

    def depth(self, limit: i64) -> list[tuple[int, int]]:
        return routed.depth(self.order, limit)

    def take(self, limit: i64, shares: i64) -> None:
        routed.take(self.order, limit, shares)

    def pull(self) -> None:
        routed.pull(self.order)

    def sent(self, child: Child) -> None:
        if child.price != MARKET_BUY or child.cross is Cross.NONE:
            # Rule 612 binds the child too, though its parent may be pegged between ticks.
            child.price = self.order.book.stock.on_tick(min(child.price, PRICE_MAX), self.sign)
        routed.send(self.order, child.shares)

    def filled(self, child: Child, fill: ChildFill) -> None:
        fee = 0 if OPTIONS[self.route].retail else fill.fee  # RTFY routes free of charge.
        routed.fill(
            self.order, fill.shares, fill.price, _liquidity(child, fill.traded), fee, child.venue.name
        )

    def returned(self, shares: i64) -> None:
        routed.bring_back(self.order, shares)

    def owed(self) -> i64:
        return self.order.owed

    def pay_owed(self) -> None:
        routed.pay_owed(self.order)

    def post(self) -> None:
        if self.cross is Cross.CLOSING:
            self.cross = Cross.NONE  # It was designated for one day's close.
        routed.post(self.order)

    def put_back(self) -> None:
        working.place(self.order)

    def cancel(self, refused: bool) -> None:
        ended = Cancel.CROSS if self.auction_only else Cancel.IMMEDIATE if self.immediate else Cancel.EXPIRED
        routed.cancel(self.order, Cancel.AWAY_VENUE if refused else ended)

    def note(self, text: str) -> None:
        self.order.book.system.note(self.order, text)


def _liquidity(child: Child, traded: Traded) -> Liquidity:
    venue = child.venue.name
    if venue in NYSE_MARKETS and (traded is not Traded.TOOK or OPTIONS[child.route].nyse_only):
        return NYSE_FLAGS[traded]
    if venue == "ARCA" and traded is not Traded.TOOK and traded is not Traded.ADDED:
        return Liquidity.ARCA_AUCTION
    return AFFILIATE_FLAGS.get(venue, Liquidity.ROUTED)
